"""Races `Item.value` against `cbor2.loads`, on several kinds of data."""

import random
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import cbor2
from extract import log_line

from cbor_pointer import Query

WHOLE = Query("[]")


def by_pointer(data: bytes) -> Any:
    item = WHOLE.get(data)
    return item and item.value


def seconds(decode: Callable[[bytes], Any], data: bytes) -> float:
    return timeit.timeit(partial(decode, data), number=max(1, 2_000_000 // len(data)))


def main() -> None:
    rng = random.Random(8949)
    kinds = {
        "one log line": log_line(rng, 0),
        "10,000 log lines": [log_line(rng, number) for number in range(10_000)],
        "integer keys": [{0: "t", 2: rng.random(), 6: number} for number in range(20_000)],
        "integers": [rng.randrange(1 << 32) for _ in range(100_000)],
        "pairs of floats": [[rng.random(), rng.random()] for _ in range(50_000)],
        "distinct keys": {f"{rng.random()}": "grüße" for _ in range(20_000)},
    }
    for name, value in kinds.items():
        data = cbor2.dumps(value)
        if not by_pointer(data) == cbor2.loads(data) == value:
            raise SystemExit(f"{name}: the values differ")
        rounds = [(seconds(cbor2.loads, data), seconds(by_pointer, data)) for _ in range(9)]
        theirs, ours = map(min, zip(*rounds, strict=True))
        print(f"{name:<18} {theirs / ours:4.1f}x cbor2.loads")


if __name__ == "__main__":
    main()
