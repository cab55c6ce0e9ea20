"""Data frames read what `cborptr --readable` writes back to the same rows and text."""

import os
import subprocess

import cbor2
import duckdb
import pandas as pd
import polars as pl
import pytest

from support import ROOT

CBORPTR = os.environ.get("CBORPTR", ROOT / "target/debug/cborptr")
TEXTS = [
    *["plain", "a,b", "a\tb", 'say "hi"', '"', '"hi', "two\nlines", "cr\rlf\r\n", "\n", "C:\\new"],
    *[" ", " padded ", "#hash", "\ufeffmark", "grüße 🚀", "\x1b[0m", "=1+1", "it's", "\\", "\x85"],
]


def with_pandas(path, separator):
    return pd.read_csv(path, sep=separator, dtype=str, keep_default_na=False).to_numpy().tolist()


def with_polars(path, separator):
    return pl.read_csv(path, separator=separator, infer_schema=False).rows()


def with_duckdb(path, separator):
    return duckdb.read_csv(path, sep=separator, header=True, all_varchar=True).fetchall()


@pytest.mark.parametrize("read", [with_pandas, with_polars, with_duckdb])
@pytest.mark.parametrize(("to", "separator"), [("csv", ","), ("tsv", "\t")])
@pytest.mark.parametrize("width", [1, 3])
def test_rows_and_text_come_back(tmp_path, read, to, separator, width):
    values = [*TEXTS, "", None, {"k": ["a,b", None]}]
    cells = [*TEXTS, "", "", '{"k":["a,b",null]}']
    records = b"".join(cbor2.dumps([value] * width) for value in values)
    pointers = [f"--pointer=c{column}=/{column}" for column in range(width)]
    command = [CBORPTR, "each", *pointers, "--to", to, "--readable", "--verbatim"]
    path = tmp_path / f"table.{to}"
    path.write_bytes(subprocess.check_output(command, input=records))
    rows = [[cell or "" for cell in row] for row in read(path, separator)]
    assert rows == [[cell] * width for cell in cells]
