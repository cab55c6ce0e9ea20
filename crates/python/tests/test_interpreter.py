"""Programs that could crash or hang the interpreter, each in a process of its own."""

import gzip
import io
import subprocess
import sys
import tarfile
import textwrap

import pytest

# A batch and a half.
ROWS = 100_000
DATA = b"\x81\x42\x81\x07" * ROWS

PRELUDE = f"""
import gzip, io, mmap, os, socket, sys, tarfile, threading, time
from cbor_pointer import Query, QuerySet
ROWS = {ROWS}
DATA = {DATA[:4]} * ROWS
queries, schema = QuerySet({{"p": "[0]"}}), {{"p": "binary"}}

def count(scan):
    return sum(map(len, scan))

def is_refused(scan, why="has been read"):
    try:
        count(scan)
    except OSError as error:
        return why in str(error)
"""


def run(program, given=b"", *, stalls=False):
    """With `stalls`, standard input stays open after what is `given`."""
    program = PRELUDE + textwrap.dedent(program) + "\nprint('done')"
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", program], bufsize=0, **pipes) as child:
        try:
            if stalls:
                child.stdin.write(given)
                child.wait(60)
            output, errors = child.communicate(None if stalls else given, 60)
        finally:
            child.kill()
    assert (child.returncode, output.decode(), errors.decode()) == (0, "done\n", "")


@pytest.mark.parametrize("source", ["path", "io.BytesIO(DATA)", "sys.stdin.buffer"])
def test_a_consumer_calls_back_without_the_gil(source, tmp_path):
    (tmp_path / "data").write_bytes(DATA)
    program = f"""
        import duckdb, pyarrow as pa
        path = {str(tmp_path / "data")!r}
        records = queries.scan({source}, schema)
        table = pa.table(queries.extract(duckdb.sql("select p from records")))
        assert table["p"].to_pylist() == [7] * ROWS
    """
    run(program, DATA if "stdin" in source else b"")


def test_a_stream_is_read_and_released_inside_another_call():
    run("""
        import polars as pl, pyarrow as pa
        class Column:
            def __arrow_c_stream__(self, requested_schema=None):
                reader = pa.RecordBatchReader.from_stream(queries.scan(io.BytesIO(DATA), schema))
                return reader.read_all().__arrow_c_stream__()
        class File(io.BytesIO):
            def read(self, size):
                assert len(pl.DataFrame(queries.scan(io.BytesIO(DATA)))) == ROWS
                return super().read(size)
        assert len(queries.extract(Column())) == ROWS
        assert len(queries.extract(queries.scan(File(DATA)))) == ROWS
    """)


def test_a_stream_is_read_on_another_thread_than_made_it():
    run("""
        import polars as pl
        from concurrent.futures import ThreadPoolExecutor
        capsule = queries.scan(io.BytesIO(DATA), schema).__arrow_c_stream__()
        class Made:
            def __arrow_c_stream__(self, requested_schema=None):
                return capsule
        assert len(ThreadPoolExecutor().submit(pl.DataFrame, Made()).result()) == ROWS
    """)


@pytest.mark.parametrize("arguments", ["", "schema", "schema, threads=2"])
@pytest.mark.parametrize("end", ["break", "sys.stdin.close(); break"])
def test_leaving_a_scan_of_a_pipe_that_stalls(arguments, end):
    program = f"for batch in queries.scan(sys.stdin.buffer, {arguments}): {end}"
    # Exactly one batch, so that any further read waits.
    run(program, DATA[: 4 << 16], stalls=True)


def test_a_file_is_left_alone_while_nobody_waits_for_a_batch():
    run("""
        class File(io.BytesIO):
            def read(self, size):
                assert threading.current_thread() is threading.main_thread()
                return super().read(size)
        file = File(DATA * 50)
        batches = iter(queries.scan(file, schema, threads=2))
        next(batches)
        file.seek(0)
        time.sleep(0.2)
        assert file.tell() == 0
    """)


@pytest.mark.parametrize("consumer", ["count", "pa.table"])
def test_a_daemon_thread_is_reading_at_exit(consumer):
    run(f"""
        import pyarrow as pa
        class Slow(io.BytesIO):
            def read(self, size):
                time.sleep(0.1)
                return DATA[:4]
        def forever():
            {consumer}(queries.scan(Slow(), schema))
        class Lingers:
            def __del__(self, sleep=time.sleep):
                sleep(0.3)
        sys.modules["lingers"] = Lingers()
        threading.Thread(target=forever, daemon=True).start()
        time.sleep(0.2)
    """)


def test_a_forked_child_can_begin_a_scan_but_not_continue_one():
    run("""
        import signal, warnings
        warnings.simplefilter("ignore", DeprecationWarning)
        records = queries.scan(io.BytesIO(DATA * 20))
        batches = iter(records)
        first = len(next(batches))
        if os.fork() == 0:
            signal.alarm(30)
            try:
                count(batches)
            except OSError as error:
                os._exit("fork" not in str(error) or count(records) != ROWS * 20)
            os._exit(1)
        assert os.wait()[1] == 0
        assert first + count(batches) == ROWS * 20
    """)


@pytest.mark.parametrize(
    "source",
    [
        "io.BytesIO(DATA)",
        "gzip.open(io.BytesIO(gzip.compress(DATA)))",
        "open(path, 'rb', 0)",
        "mmap.mmap(os.open(path, os.O_RDWR), 0)",
    ],
)
def test_a_file_that_seeks_is_scanned_from_where_it_stands(source, tmp_path):
    (tmp_path / "data").write_bytes(DATA)
    run(f"""
        path = {str(tmp_path / "data")!r}
        file = {source}
        file.seek(4)
        first, second = queries.scan(file), queries.scan([file, file])
        assert file.tell() == 4
        assert (count(first), count(second), count(first)) == (ROWS - 1, 2 * ROWS - 2, ROWS - 1)
        assert (file.tell(), count(queries.scan(file))) == (len(DATA), 0)
        begun = iter(first)
        rows = len(next(begun))
        left = file.tell()
        file.seek(40)
        assert count(queries.scan(file)) == ROWS - 10
        file.seek(left)
        assert count(queries.scan(file)) == ROWS - left // 4
        assert rows + count(begun) == ROWS - 1
    """)


def archived(data):
    archive, member = io.BytesIO(), tarfile.TarInfo("records")
    member.size = len(data)
    with tarfile.open(fileobj=archive, mode="w:gz") as tar:
        tar.addfile(member, io.BytesIO(data))
    return archive.getvalue()


MEMBER = "(tar := tarfile.open(fileobj=sys.stdin.buffer, mode='r|gz')).extractfile(tar.next())"
STREAMS = {
    "buffered": ("sys.stdin.buffer", bytes),
    "raw": ("sys.stdin.buffer.raw", bytes),
    "buffered gzip": ("io.BufferedReader(gzip.open(sys.stdin.buffer))", gzip.compress),
    "gzip": ("gzip.open(sys.stdin.buffer)", gzip.compress),
    "tar": (MEMBER, archived),
    "gzip in tar": (f"gzip.open({MEMBER})", lambda data: archived(gzip.compress(data))),
    "socket": ("connected().makefile('rb')", None),
    "raw socket": ("connected().makefile('rb', 0)", None),
    "path": ("'/dev/stdin'", bytes),
    "path of gzip": ("'/dev/stdin'", gzip.compress),
    "unhashable": ("type('Unhashable', (Short,), {'__hash__': None})()", None),
    "slots": ("Slots()", None),
    "short reads": ("Short()", None),
    "list": ("[Short(b''), io.BytesIO(DATA[:40]), Short(DATA[40:])]", None),
}
MAKERS = """
        def connected():
            ours, theirs = socket.socketpair()
            threading.Thread(target=lambda: (theirs.sendall(DATA), theirs.close())).start()
            return ours
        class Short:
            def __init__(self, data=DATA):
                self.file = io.BytesIO(data)
            def read(self, size):
                return bytearray(self.file.read(min(size, 1001)))
        class Slots:
            __slots__ = ["file"]
            __init__, read = Short.__init__, Short.read
"""


@pytest.mark.parametrize("is_inferred", [False, True])
@pytest.mark.parametrize("stream", STREAMS)
def test_a_stream_gives_all_rows_once_and_is_then_refused(stream, is_inferred):
    source, wrap = STREAMS[stream]
    program = f"""
        file = {source}
        if {is_inferred}:
            earlier = queries.scan(file)
        records = queries.scan(file, None if {is_inferred} else schema)
        assert count(records) == ROWS
        assert is_refused(records) and (not {is_inferred} or is_refused(earlier))
        assert count(queries.scan(file, schema)) == 0
    """
    run(MAKERS + program, wrap(DATA) if wrap else b"")


@pytest.mark.parametrize("source", ["sys.stdin.buffer", "'/dev/stdin'", "Slots(DATA * 20)"])
@pytest.mark.parametrize("use", ["next(iter(records))", "count(queries.scan(file, wrong))"])
def test_a_stream_that_was_left_midway_is_refused(source, use):
    program = f"""
        import contextlib, cbor_pointer
        file, wrong = {source}, dict(p="bool")
        records = queries.scan(file, schema)
        with contextlib.suppress(cbor_pointer.Error):
            {use}
        assert is_refused(queries.scan(file, schema)) and is_refused(queries.scan(file))
    """
    run(MAKERS + program, DATA * 20)


def test_readers_are_told_apart_by_identity_and_released():
    program = """
        class Equal(Short):
            __eq__, __hash__ = lambda *_: True, lambda _: 0
        first, second = Equal(DATA[:12]), Equal(DATA[:8])
        queries.scan(first)
        assert (count(queries.scan(second)), count(queries.scan(first))) == (2, 3)
        for kind in (Short, Slots):
            released = []
            class Mortal(kind):
                __slots__ = []
                def __del__(self):
                    released.append(None)
            for rows in range(1, 50):
                queries.scan(Mortal())
                assert count(queries.scan(Mortal(DATA[: 4 * rows]))) == rows
            assert len(released) > 90
    """
    run(MAKERS + program)


@pytest.mark.parametrize("types", ["schema", "None"])
def test_a_named_pipe_is_opened_afresh_by_each_scan(types, tmp_path):
    run(f"""
        path = {str(tmp_path / "pipe")!r}
        os.mkfifo(path)
        def write():
            with open(path, "wb") as pipe:
                pipe.write(DATA)
        for _ in range(2):
            threading.Thread(target=write).start()
            queries.scan(path, {types})
            records = queries.scan(path, {types})
            assert count(records) == ROWS and is_refused(records)
    """)


@pytest.mark.parametrize("types", ["schema", "None"])
def test_polling_gives_each_record_once(types, tmp_path):
    run(f"""
        path = {str(tmp_path / "log")!r}
        def poll(file):
            rows = 0
            try:
                for batch in queries.scan(file, {types}):
                    rows += len(batch)
            except (BlockingIOError, TimeoutError) as error:
                return rows, type(error)
            return rows, None
        class Polled:
            def __init__(self, pause):
                self.data, self.pause = b"", pause
            def write(self, data):
                self.data += data
            def read(self, size):
                if self.pause and not self.data:
                    raise self.pause
                data, self.data = self.data[:size], self.data[size:]
                return data
        ours, theirs = os.pipe()
        os.set_blocking(ours, False)
        for writer, reader, pause in [
            (open(path, "wb", 0), open(path, "rb"), None),
            (open(theirs, "wb", 0), open(ours, "rb"), BlockingIOError),
            (ends := Polled(None), ends, None),
            (waits := Polled(TimeoutError), waits, TimeoutError),
        ]:
            for rows in (10, 0, 10, 1000):
                writer.write(DATA[: 4 * rows])
                assert poll(reader) == (rows, pause)
        waits.write(DATA[:42])
        assert poll(waits) == (10, TimeoutError)
        waits.write(DATA[42:80])
        assert is_refused(queries.scan(waits, schema))
    """)


@pytest.mark.parametrize(
    "source", ["Slow(DATA * 50)", "Stalls(DATA * 2)", "sys.stdin.buffer.raw", "'/dev/stdin'"]
)
def test_a_consumer_joins_its_reading_thread_at_exit(source):
    program = f"""
        import pyarrow as pa, pyarrow.dataset as ds
        class Slow(io.BytesIO):
            def read(self, size):
                time.sleep(0.02)
                return super().read(min(size, 60_000))
        class Stalls(Slow):
            def read(self, size):
                return super().read(size) or time.sleep(600)
        reader = pa.RecordBatchReader.from_stream(queries.scan({source}, schema, threads=1))
        assert len(ds.Scanner.from_batches(reader).head(1)) == 1
    """
    # Arrow wants a few batches before it answers.
    run(program, DATA * 2 if "stdin" in source else b"", stalls=True)


def test_a_hook_at_exit_can_still_scan():
    program = """
        import atexit, io, pyarrow as pa, pyarrow.dataset as ds
        @atexit.register
        def report():
            records = QuerySet({"n": "[0]"}).scan(io.BytesIO(bytes([0x81, 7]) * 3))
            print(ds.Scanner.from_batches(pa.RecordBatchReader.from_stream(records)).count_rows())
        from cbor_pointer import QuerySet
    """
    command = [sys.executable, "-c", textwrap.dedent(program)]
    assert subprocess.check_output(command, timeout=60) == b"3\n"


def test_files_that_only_claim_to_seek():
    run("""
        class Refuses(io.BytesIO):
            def seek(self, position):
                raise io.UnsupportedOperation
        class Stays(io.BytesIO):
            def seek(self, position):
                pass
        records = queries.scan(Refuses(DATA))
        assert count(records) == ROWS and is_refused(records)
        records = queries.scan(Stays(DATA), schema)
        assert count(records) == ROWS and is_refused(records, "did not move")
    """)


def test_scans_of_one_file_on_several_threads():
    run("""
        from concurrent.futures import ThreadPoolExecutor
        class File(io.BytesIO):
            def read(self, size):
                time.sleep(0.001)
                return super().read(min(size, 10_001))
        file = File(DATA)
        counts = ThreadPoolExecutor(4).map(count, [queries.scan(file) for _ in range(4)] * 2)
        assert list(counts) == [ROWS] * 8
    """)


@pytest.mark.parametrize(
    "use",
    [
        "next(iter(pa.RecordBatchReader.from_stream(records)))",
        "duckdb.sql('from records limit 1').fetchall()",
    ],
)
def test_a_consumer_leaves_a_scan_of_a_pipe(use):
    program = f"""
        import duckdb, pyarrow as pa
        records = queries.scan(sys.stdin.buffer, schema)
        {use}
    """
    run(program, DATA[: 4 << 16], stalls=True)


def test_ctrl_c_while_a_pipe_stalls():
    program = """
        import signal
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        try:
            signal.setitimer(signal.ITIMER_REAL, 0.2)
            sys.exit(queries.scan(sys.stdin.buffer))
        except KeyboardInterrupt:
            pass
    """
    run(program, DATA[:40], stalls=True)


@pytest.mark.parametrize("buffering", [0, -1])
def test_a_file_that_does_not_block_is_not_taken_to_have_ended(buffering):
    run(f"""
        ours, theirs = os.pipe()
        os.write(theirs, DATA[:4000])
        os.set_blocking(ours, False)
        try:
            sys.exit(count(queries.scan(open(ours, "rb", {buffering}), schema)))
        except BlockingIOError:
            pass
    """)


def test_a_polars_column_of_nulls():
    run("""
        import polars as pl, pyarrow as pa
        nulls = pl.Series("cbor", [None] * 3)
        for column in (nulls, nulls.to_frame(), pl.concat([nulls[:1], nulls[1:]])):
            assert pa.table(queries.extract(column))["p"].to_pylist() == [None] * 3
    """)


def test_binary_metadata():
    run(r"""
        import pyarrow as pa
        binary = {b"\xff": b"a", b"b": b"\x80\0"}
        table = pa.table([[DATA[:4]]], pa.schema([pa.field("c", "binary", True, binary)], binary))
        field = pa.field("p", "binary", True, {**binary, "cbor_pointer": "cbor"})
        for column in (table, table.to_batches()[0].to_struct_array()):
            for types in (pa.schema([field], binary), {"p": field}):
                assert pa.table(queries.extract(column, types))["p"].to_pylist() == [DATA[1:4]]
    """)


KEPT = ["_day=1/a", "a b#%", "a1", "a2", "b[1]", "day=2/sub/a", "ü"]
LEFT_OUT = [".a", "_SUCCESS", "_temporary/a", "a3._COPYING_", "day=2/.a=1"]
LISTINGS = {
    "": KEPT,
    "*": KEPT,
    "a?": ["a1", "a2"],
    "a[^1]": ["a2"],
    "a[0-1]*": ["a1"],
    "*=?/": ["_day=1/a", "day=2/sub/a"],
    "*/a": ["_day=1/a", "_temporary/a"],
    "_t*": None,
    "*/sub/*": ["day=2/sub/a"],
    "{a{2,1},a1,day=2/sub}": ["a2", "a1", "day=2/sub/a"],
    "a b#%": ["a b#%"],
    "b[1]": ["b[1]"],
    r"b\[?\]": ["b[1]"],
    "_temporary": ["_temporary/a"],
    "c*": None,
    "absent/*": None,
}


@pytest.mark.parametrize("scheme", ["", "file:", "file://"])
def test_files_are_listed_for_spark(scheme, tmp_path):
    folder = tmp_path / "my logs"
    for name in KEPT + LEFT_OUT:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(name.encode())
    run(f"""
        from cbor_pointer._files import files
        folder = {f"{scheme}{folder}/"!r}
        for glob, names in {LISTINGS}.items():
            try:
                found = [(file.name, file.open().read().decode()) for file in files(folder + glob)]
            except FileNotFoundError:
                found = None
            assert found == (names and [(folder + name, name) for name in names]), (glob, found)
    """)
