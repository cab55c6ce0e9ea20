"""The deterministic encodings, and the texts that keep every byte."""

import random
import struct

import cbor2
import pytest

from cbor_pointer import Error, Query, check, from_notation, to_annotated, to_notation


def leaf(rng: random.Random) -> object:
    layout = rng.choice([">e", ">f", ">d"])
    (number,) = struct.unpack(layout, rng.randbytes(struct.calcsize(layout)))
    return rng.choice(
        [
            rng.choice([1, -1]) * rng.getrandbits(rng.choice([4, 8, 16, 32, 64, 80])),
            # cbor2 drops the payload of a NaN, which the profiles keep.
            number if number == number else 0.5,
            "é" * rng.randrange(15),
            rng.randbytes(rng.randrange(30)),
            rng.choice([None, True, False]),
        ]
    )


def value(rng: random.Random, depth: int) -> object:
    size = range(rng.randrange(6))
    kind = rng.randrange(4) if depth else 0
    if kind == 0:
        return leaf(rng)
    if kind == 1:
        return [value(rng, depth - 1) for _ in size]
    keys = [rng.choice([leaf(rng), leaf(rng), (leaf(rng),)]) for _ in size]
    return {key: value(rng, depth - 1) for key in keys}


def test_length_first_is_the_canonical_encoding_of_cbor2() -> None:
    for seed in range(1000):
        data = value(random.Random(seed), 3)
        loose, canonical = cbor2.dumps(data), cbor2.dumps(data, canonical=True)
        assert from_notation(to_notation(loose), profile="length-first") == canonical, seed
        assert check(canonical, profile="length-first") == 1
        if loose != canonical:
            with pytest.raises(Error):
                check(loose, profile="length-first")


def test_a_new_key_goes_in_its_sorted_place() -> None:
    data = from_notation("{24: 0}")
    assert Query("[-1]").set(data, b"\0", profile="deterministic").hex() == "a21818002000"
    assert Query("[-1]").set(data, b"\0", profile="length-first").hex() == "a22000181800"


def test_exact_notation_and_annotated_hex_keep_the_bytes() -> None:
    data = bytes.fromhex("81190005 fa3fc00000")
    assert to_notation(data, exact=True) == "[5_1], 1.5_2"
    lines = [line.split("#") for line in to_annotated(data).splitlines()]
    assert bytes.fromhex("".join(digits for digits, _ in lines)) == data
    assert lines[1][1] == " unsigned(5), not the shortest"
