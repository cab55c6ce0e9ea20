import random
import threading

import cbor2
import pytest

from cbor_pointer import Error, Map, Query, Simple, Tag

WHOLE = Query("[]")

# From RFC 8949, appendix A.
APPENDIX_A = {
    "1bffffffffffffffff": 2**64 - 1,
    "c249010000000000000000": 2**64,
    "3bffffffffffffffff": -(2**64),
    "c349010000000000000000": -(2**64) - 1,
    "f98000": -0.0,
    "f90001": 5.960464477539063e-8,
    "fa47c35000": 100000.0,
    "f97e00": float("nan"),
    "f4": False,
    "f7": Simple(23),
    "f8ff": Simple(255),
    "c11a514b67b0": Tag(1, 1363896240),
    "d74401020304": Tag(23, b"\1\2\3\4"),
    "64f0908591": "\U00010151",
    "5f42010243030405ff": b"\1\2\3\4\5",
    "7f657374726561646d696e67ff": "streaming",
    "9fff": [],
    "83019f0203ff820405": [1, [2, 3], [4, 5]],
    "bf61610161629f0203ffff": {"a": 1, "b": [2, 3]},
}
BEYOND_A_DICT = {
    "a30100f93c0001f502": Map([(1, 0), (1.0, 1), (True, 2)]),
    "a2616100616101": Map([("a", 0), ("a", 1)]),
    "a20100c2410101": Map([(1, 0), (1, 1)]),
    "a1810100": Map([([1], 0)]),
    "a1a000": Map([({}, 0)]),
    "a1c10000": Map([(Tag(1, 0), 0)]),
    "c26161": Tag(2, "a"),
}


@pytest.mark.parametrize(("encoded", "expected"), [*APPENDIX_A.items(), *BEYOND_A_DICT.items()])
def test_values_are_exact(encoded, expected):
    # Unlike `==`, `repr` tells 1 from 1.0 and True, and -0.0 from 0.0.
    assert repr(WHOLE.get(bytes.fromhex(encoded)).value) == repr(expected)


def random_value(rng, depth=0):
    children = [random_value(rng, depth + 1) for _ in range(rng.randrange(5 - depth))]
    integer = rng.getrandbits(rng.randrange(1, 100)) * rng.choice([1, -1])
    leaves = [integer, rng.random(), rng.randbytes(rng.randrange(30)), "é" * depth, None, True]
    keyed = {rng.choice([n, str(n), b"%d" % n]): child for n, child in enumerate(children)}
    return rng.choice([children, keyed, rng.choice(leaves)])


@pytest.mark.parametrize("indefinite", [False, True])
def test_reads_what_cbor2_writes(indefinite):
    rng = random.Random(1)
    for value in (random_value(rng) for _ in range(1000)):
        encoded = cbor2.dumps(value, indefinite_containers=indefinite)
        assert repr(WHOLE.get(encoded).value) == repr(value)


def test_damaged_input_gives_a_value_or_a_named_error():
    rng, kinds = random.Random(2), set()
    for _ in range(5000):
        data = bytearray(cbor2.dumps(random_value(rng), indefinite_containers=rng.random() < 0.5))
        data[rng.randrange(len(data))] = rng.randrange(256)
        try:
            _ = WHOLE.get(data).value
        except Error as error:
            kinds.add(error.kind)
    assert kinds == {"malformed", "truncated", "utf8"}


@pytest.mark.parametrize("level", [b"\x81", b"\xc6", b"\xa1\x00"])
@pytest.mark.parametrize("depth", [1025, 1_000_000])
def test_deep_nesting_is_refused_by_name(level, depth):
    item = WHOLE.get(level * depth + b"\x00")
    with pytest.raises(Error, match="nesting limit of 1024") as caught:
        _ = item.value
    assert (caught.value.kind, caught.value.offset) == ("limit", 1024 * len(level))


def test_the_deepest_value_needs_no_stack():
    values = []
    usual = threading.stack_size(64 << 10)
    thread = threading.Thread(target=lambda: values.append(WHOLE.get(b"\x81" * 1024 + b"\7").value))
    thread.start()
    threading.stack_size(usual)
    thread.join()
    for _ in range(1025):
        (values,) = values
    assert values == 7


def test_bad_text_is_located_in_the_input():
    item = Query("[1]").get(b"\x82\x00\x82\x00\x61\xff")
    with pytest.raises(Error, match=r"UTF-8.*at offset [45]$") as caught:
        _ = item.value
    assert caught.value.kind == "utf8"
    assert item.encoded == b"\x82\x00\x61\xff"
