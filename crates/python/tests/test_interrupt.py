"""Ctrl-C ends each long call before that call would have ended."""

import os
import signal
import subprocess
import sys

import pytest

PROGRAM = """
import itertools, os, signal, sys, threading, time
import pyarrow as pa
from cbor_pointer import Query, QuerySet, check

first = QuerySet({"n": "[0]"}, where="[0] == 0")
rows = pa.record_batch({"cbor": [b"\\x81\\x07"] * 500_000})
large = b"\\x9f" + b"\\x81\\x07" * (100 << 20) + b"\\xff"
item = Query("[]").get(b"\\x9f" + b"\\x81\\x07" * (10 << 20) + b"\\xff")
endless = pa.RecordBatchReader.from_batches(rows.schema, itertools.repeat(rows))
silent = sys.argv[2]

# The handler of Ctrl-C, set off by a timer that needs no GIL.
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.02)
results = []
try:
    try:
        # No Python code runs between the call's return and the keeping of its result.
        results.extend(itertools.starmap(*eval(sys.argv[1])))
    except OSError:
        time.sleep(0)
except KeyboardInterrupt:
    print("ran to its end" if results else "interrupted")
"""

CALLS = [
    'first.extract, [(endless, {"n": "int8"})]',
    'list, [(first.scan(silent, {"n": "int8"}),)]',
    'pa.table, [(first.scan(silent, {"n": "int8"}),)]',
    "first.scan, [(silent,)]",
    'Query("$..a").all, [(large,)]',
    "check, [(large,)]",
    'list, [(Query("[1]").each(large[1:-1]),)]',
    'getattr, [(item, "value")]',
]


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX timers")
@pytest.mark.parametrize("call", CALLS)
def test_ctrl_c(call, tmp_path):
    silent = tmp_path / "pipe"
    os.mkfifo(silent)
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM, call, silent], capture_output=True, text=True, timeout=60
    )
    assert (done.stdout, done.stderr) == ("interrupted\n", "")
