"""Random data with much to share, and the real cbor-x to write it."""

import json
import subprocess
from pathlib import Path

import pytest

CBOR_X = Path(__file__).parent / "cbor_x"
WORDS = ["", "a", "id", "one", "name", "value", "größe", "a/b~c", "quite a long string"]


def document(rng, depth, seen, leaves):
    """Later containers may be the very objects that came earlier."""
    if seen and rng.random() < 0.2:
        return rng.choice(seen)
    if depth == 0 or (depth < 3 and rng.random() < 0.3):
        return rng.choice(leaves)
    children = [document(rng, depth - 1, seen, leaves) for _ in range(rng.randrange(6))]
    keys = rng.sample(WORDS[: rng.choice([5, 9])], len(children))
    seen.append(children if rng.random() < 0.5 else dict(zip(keys, children, strict=True)))
    return seen[-1]


def places(value, pointer=""):
    yield pointer, value
    if isinstance(value, dict | list):
        for key, child in value.items() if isinstance(value, dict) else enumerate(value):
            token = str(key).replace("~", "~0").replace("/", "~1")
            yield from places(child, f"{pointer}/{token}")


def run_cbor_x(script, given):
    if not (CBOR_X / "node_modules").exists():
        pytest.fail(f"run `npm install` in {CBOR_X}")
    command = ["node", CBOR_X / script]
    return json.loads(subprocess.check_output(command, input=json.dumps(given).encode()))
