"""Tables and columns of pyarrow and polars, live and decoded."""

import base64
import datetime as dt
import gc
import pickle
import random
import struct
import sys
import time
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pobtui
import polars as pl
import pyarrow as pa
import pytest
from pickles import PROTOCOLS, Call, load, reload, taken

WHEN = dt.datetime(2020, 7, 1, 10, 30, 5)
LONG = "too long to be inlined"
POINT = pa.struct([("x", pa.int8()), ("tag", pa.string_view())])
POINTS = [{"x": 1, "tag": LONG}, {"x": None, "tag": "b"}]
# Each type, with two values.
ARROW = [
    *((pa.type_for_alias(f"int{bits}"), -(2 ** (bits - 1)), 7) for bits in (8, 16, 32, 64)),
    *((pa.type_for_alias(f"uint{bits}"), 2**bits - 1, 7) for bits in (8, 16, 32, 64)),
    *((kind, 0.5, -2.0) for kind in (pa.float16(), pa.float32(), pa.float64())),
    *((kind, "é", LONG) for kind in (pa.string(), pa.large_string(), pa.string_view())),
    *((kind, b"\xff", LONG.encode()) for kind in (pa.binary(), pa.large_binary(), pa.binary_view())),
    (pa.binary(2), b"ab", b"\0\0"),
    (pa.null(), None, None),
    (pa.bool_(), True, False),
    *((kind, WHEN.date(), dt.date(1901, 2, 3)) for kind in (pa.date32(), pa.date64())),
    *((pa.time32(unit), WHEN.time(), dt.time()) for unit in ("s", "ms")),
    *((pa.time64(unit), WHEN.time(), dt.time(23, 59, 59, 999_999)) for unit in ("us", "ns")),
    *((pa.timestamp(unit), WHEN, dt.datetime(1950, 1, 1)) for unit in ("s", "ms", "us", "ns")),
    *(
        (pa.timestamp("us", zone), WHEN, dt.datetime(2021, 1, 1))
        for zone in ("UTC", "Europe/Paris", "-05:30")
    ),
    *((pa.duration(unit), dt.timedelta(-1, 5), dt.timedelta(0)) for unit in ("s", "ms", "us")),
    *((make(7, 2), Decimal("-1.50"), Decimal(0)) for make in (pa.decimal32, pa.decimal64, pa.decimal128)),
    (pa.decimal256(60, 3), Decimal("9" * 57), Decimal("0.001")),
    (pa.decimal128(5, -2), Decimal("12E2"), Decimal("-1E2")),
    *(
        (make(pa.int8()), [1, None], [])
        for make in (pa.list_, pa.large_list, pa.list_view, pa.large_list_view)
    ),
    (pa.list_(pa.int8(), 2), [1, None], [3, 4]),
    (pa.list_(POINT, 2), POINTS, POINTS[::-1]),
    (pa.list_(pa.list_(POINT)), [POINTS, None], [[]]),
    (POINT, *POINTS),
    (pa.struct([("inner", POINT)]), *({"inner": point} for point in POINTS)),
    (pa.struct([]), {}, {}),
    (pa.map_(pa.string(), POINT), [("a", POINTS[0]), ("a", None)], []),
    (pa.dictionary(pa.int8(), pa.string()), "u", "v"),
    (pa.list_(pa.dictionary(pa.int32(), pa.string())), ["u", None], ["v", "u"]),
]
POLARS = [
    (pl.Int8, "i8", -1, 7),
    (pl.UInt64, "u64", 2**64 - 1, 7),
    (pl.Float32, "f32", 0.5, -2.0),
    (pl.Boolean, "bool", True, False),
    (pl.String, "str", "é", LONG),
    (pl.Binary, "binary", b"\xff", LONG.encode()),
    (pl.Null, "null", None, None),
    (pl.Date, "date", WHEN.date(), dt.date(1901, 2, 3)),
    (pl.Time, "time", WHEN.time(), dt.time()),
    (pl.Datetime("ns"), "datetime[ns]", WHEN, WHEN),
    (pl.Datetime("us", "Europe/Paris"), "datetime[μs, Europe/Paris]", WHEN, dt.datetime(2021, 1, 1)),
    (pl.Duration("ms"), "duration[ms]", dt.timedelta(-1, 5), dt.timedelta(0)),
    (pl.Decimal(7, 2), "decimal[7,2]", Decimal("-1.50"), Decimal(0)),
    (pl.Categorical, "cat", "u", LONG),
    (pl.Enum(["v", "u"]), "enum", "u", "v"),
    (pl.List(pl.String), "list[str]", [LONG, None], []),
    (pl.List(pl.Null), "list[null]", [None], []),
    (pl.List(pl.Categorical), "list[cat]", ["u", None], ["v"]),
    (pl.Array(pl.Int8, 2), "array[i8, 2]", [1, None], [3, 4]),
    (pl.Struct({"x": pl.Int8, "tag": pl.String}), "struct[2]", *POINTS),
    (pl.Array(pl.Struct({"x": pl.Int8, "tag": pl.String}), 2), "array[struct[2], 2]", POINTS, POINTS[::-1]),
]
COLUMNS = {"n": [1, None, 4], "s": ["é", LONG, None], "l": [[0.5, None], [], None], "p": [*POINTS, None]}

WATCHED = """
import sys
import polars as pl, pyarrow as pa

class Unit(pa.ExtensionType):
    def __init__(self):
        super().__init__(pa.int8(), "test.unit")

    def __arrow_ext_serialize__(self):
        return b""

    @classmethod
    def __arrow_ext_deserialize__(cls, storage, serialized):
        return cls()

    def __arrow_ext_class__(self):
        return pa.ExtensionArray

class Frame(pl.DataFrame):
    def __getattribute__(self, name):
        return super().__getattribute__(name)

pa.register_extension_type(Unit())
units = pa.ExtensionArray.from_storage(Unit(), pa.array([1, 2], pa.int8()))
columns = {"n": [1, 2], "l": [["a"], None]}
table = pa.table({**columns, "unit": units, "units": pa.ListArray.from_arrays([0, 1, 2], units)})
objects = pl.Series([1, 2], dtype=pl.Object)
frame = pl.DataFrame(columns).with_columns(c=pl.lit("x", pl.Categorical), o=objects)
values = [table, table.to_batches()[0], table["n"], table["n"].chunk(0), frame, Frame(columns), frame["n"]]
del units
ran = []

def note(frame, event, _):
    file = frame.f_code.co_filename
    if event == "call" and (file == __file__ or "polars" in file or "pyarrow" in file):
        ran.append(frame.f_code.co_name)
"""


@pytest.fixture(params=[True, False], ids=["live", "decoded"])
def live(request):
    return request.param


@pytest.fixture
def either(live):
    return (lambda value: value) if live else reload


def items(column):
    return pobtui.pob(column, "contents").cmd("str -1q").splitlines()


def member(table, path):
    run = pobtui.pob(table).cmd
    run(f"cd {path}")
    run(":__import__('pickles').taken.append(self)")
    return taken.pop()


def pattern(first, second):
    """Long enough for a slice to start in the second byte of the bits that mark nulls."""
    return [first, None, second, second, first] * 3


@pytest.mark.parametrize(("kind", "first", "second"), ARROW, ids=[str(row[0]) for row in ARROW])
def test_items_of_pyarrow_are_the_values_that_it_gives(either, kind, first, second):
    array = pa.array(pattern(first, second), kind)
    columns = [array, array[9:13], array[:0], pa.chunked_array([array[3:5], array[:0], array[11:]])]
    for ours, theirs in zip(either(columns), columns, strict=True):
        assert items(ours) == list(map(str, theirs.to_pylist()))


@pytest.mark.parametrize(("kind", "name", "first", "second"), POLARS, ids=[row[1] for row in POLARS])
def test_items_of_polars_are_the_values_that_it_gives(either, kind, name, first, second):
    series = pl.Series("c", pattern(first, second), kind)
    columns = [series, series[9:13], series[:0], pl.concat([series[3:5], series[11:]], rechunk=False)]
    for ours, theirs in zip(either(columns), columns, strict=True):
        assert items(ours) == list(map(str, theirs.to_list()))
    assert repr(reload(series)) == f"Series 15 × {name}"
    assert items(member(either(pl.DataFrame([series.alias("a"), series])), "c")) == items(series)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_every_protocol_is_decoded(protocol):
    for table in reload([pa.table(COLUMNS), pa.record_batch(COLUMNS), pl.DataFrame(COLUMNS)], protocol):
        assert {name: member(table, name).tolist() for name in COLUMNS} == COLUMNS


def test_a_table_shows_cells_types_and_statistics(show, live):
    viewer = show(pa.table(COLUMNS), pa.record_batch(COLUMNS), pl.DataFrame(COLUMNS), live=live)
    views = [viewer.view(position, summarised=True) for position in range(3)]
    assert [view.description for view in views] == ["Table 3 × 4", "RecordBatch 3 × 4", "DataFrame 3 × 4"]
    assert views[0].dtypes[:2] == ["int64", "string"]
    assert views[2].dtypes == ["i64", "str", "list[f64]", "struct[2]"]
    for view in views:
        assert view.stats == (2, 1, "1", "4", "2.5")
        assert view.cells["s"] == ["é", LONG, "null"]
        assert view.cells["l"] == ["[0.5, null]", "[]", "null"]
        assert view.cells["p"][1] == "{'x': null, 'tag': 'b'}"
    viewer.send("l")
    viewer.wait_until(lambda: viewer.pane(2).startswith(" n: Series 3 × i64\n"), "the column n")


def test_empty_tables_and_repeated_names(show, live):
    twice = pa.table([pa.array([1]), pa.array(["a"])], ["x", "x"])
    empty = [
        pa.table({}),
        pl.DataFrame(),
        pa.schema({"a": pa.int8()}).empty_table(),
        pl.DataFrame(COLUMNS)[:0],
    ]
    viewer = show(twice, *empty, pa.chunked_array([], pa.int8()), live=live)
    assert viewer.view(0).columns == [("x", ["1"]), ("x", ["a"])]
    assert [viewer.view(position).description for position in range(1, 6)] == [
        "Table 0 × 0",
        "DataFrame 0 × 0",
        "Table 0 × 1",
        "DataFrame 0 × 4",
        "ChunkedArray 0 × int8",
    ]


def test_what_python_cannot_hold_exactly_is_text(either):
    assert items(either(pa.array([1, 86_400 * 10**9], pa.time64("ns")))) == [
        "00:00:00.000000001",
        "86400000000000 ns",
    ]
    assert items(either(pa.array([1, -(2**63)], pa.timestamp("ns")))) == [
        "1970-01-01 00:00:00.000000001",
        "-9223372036854775808 ns",
    ]
    assert items(either(pa.array([0], pa.timestamp("s", "No/Where")))) == ["1970-01-01 00:00:00+00:00"]
    twins = pa.StructArray.from_arrays([pa.array([1]), pa.array([2])], ["x", "x"])
    assert items(either(twins)) == ["[('x', 1), ('x', 2)]"]


def test_a_column_that_is_not_understood_costs_only_itself(show, live):
    table = pa.table({"odd": pa.array([b"0" * 16], pa.uuid()), "n": [1]})
    wide = pl.Series([2**100], dtype=pl.Int128)
    frames = [
        pl.DataFrame({"odd": odd, "n": [1]}) for odd in (wide, wide.implode(), wide.to_frame().to_struct())
    ]
    viewer = show(table, *frames, live=live)
    assert [viewer.view(position).cells for position in range(4)] == [{"odd": ["?"], "n": ["1"]}] * 4


def test_a_live_column_is_the_librarys_own_and_its_python_path_gives_it():
    for table in (pa.table(COLUMNS), pa.record_batch(COLUMNS), pl.DataFrame(COLUMNS)):
        column = member(table, "s")
        assert type(column) is type(table["s"]) and column.equals(table["s"])
        assert eval(pobtui.pob(table).cmd("pypath -q s"), {"self": table}).equals(column)


def test_a_decoded_column_works_in_expressions():
    column = member(reload(pa.table(COLUMNS)), "n")
    assert (len(column), column[-1], list(column)) == (3, 4, COLUMNS["n"])
    assert column[1:].to_pylist() == COLUMNS["n"][1:]


def test_opening_a_pickle_imports_neither_library(cli):
    Path("both.pkl").write_bytes(pickle.dumps([pa.table(COLUMNS), pl.DataFrame(COLUMNS)]))
    imported = ":[name for name in ('polars', 'pyarrow') if name in __import__('sys').modules]"
    printed = cli("both.pkl", "-c", f"ls -l `1`/n; {imported}").stdout
    assert "Series 3 × i64" in printed and printed.endswith("[]\n")


def test_no_python_code_of_the_libraries_runs(browse):
    Path("watched.py").write_text(WATCHED)
    viewer = browse("watched.values")
    viewer.view(0)
    viewer.command("::watched.sys.setprofile(watched.note)")
    views = [viewer.view(position, summarised=True) for position in reversed(range(7))][::-1]
    assert views[0].cells == {"n": ["1", "2"], "l": ["['a']", "null"], "unit": ["?"] * 2, "units": ["?"] * 2}
    assert views[4].cells == {"n": ["1", "2"], "l": ["['a']", "null"], "c": ["x"] * 2, "o": ["?"] * 2}
    viewer.command("::f'ran {watched.ran}'")
    viewer.wait_for("ran []")


def test_a_live_frame_keeps_its_chunks_and_a_lazy_one_is_not_collected():
    calls = []
    frame = pl.concat([pl.DataFrame(COLUMNS)] * 2, rechunk=False)
    lazy = frame.lazy().map_batches(lambda batch: calls.append(batch) or batch)
    assert "/frame/l/`3`/`0`" in pobtui.pob({"frame": frame, "lazy": lazy}).cmd("find . --maxdepth 4")
    assert (frame.n_chunks("all"), frame.columns, calls) == ([2] * 4, list(COLUMNS), [])


def test_a_long_table_is_not_read_again_for_each_look(live, either):
    numbers = np.arange(10**7 if live else 10**6)
    table = pa.table({"n": numbers, "s": pa.array(numbers).cast(pa.string())})
    for value in either([table, pl.DataFrame(table)]):
        run = pobtui.pob({"t": value}).cmd
        run("ls t/*")
        start = time.process_time()
        for _ in range(300):
            run("ls t/*")
        assert time.process_time() - start < 1


def test_a_list_too_long_to_build_is_a_column(either, show, live):
    vast = pa.LargeListArray.from_arrays([0, 2**40], pa.Array.from_buffers(pa.null(), 2**40, [None]))
    assert repr(member(either(vast), "`0`")) == "ChunkedArray 1,099,511,627,776 × null"
    assert show(vast, live=live).view(0).cells["value"][0].startswith("[null, null, ")


def test_what_was_decoded_is_freed_with_its_stand_in():
    array = reload([pa.array(range(100))]).pop()
    content = array.pickle_args[0][4][1].pickle_args[0]
    assert len(items(array)) == 100
    del array
    gc.collect()
    alone = object()
    assert sys.getrefcount(content) == sys.getrefcount(alone)


def restored(kind, length, buffers, offset=0, children=(), dictionary=None):
    """The description of an array that pyarrow pickles."""
    buffers = [None if content is None else Call(pa.py_buffer, content) for content in buffers]
    return kind, length, -1, offset, buffers, list(children), dictionary


def offsets(*values):
    return struct.pack(f"<{len(values)}i", *values)


TWO_BYTES = restored(pa.int8(), 2, [None, b"12"])
DAMAGED = {
    "short values": restored(pa.int64(), 2, [None, b"12345678"]),
    "short validity": restored(pa.int8(), 2, [b"", b"12"]),
    "no buffers": restored(pa.int8(), 2, []),
    "offset past the end": restored(pa.int8(), 2, [None, b"12"], offset=2**63 - 1),
    "text past the end": restored(pa.string(), 2, [None, offsets(0, 1, 9), b"ab"]),
    "text backwards": restored(pa.string(), 2, [None, offsets(0, 2, 1), b"ab"]),
    "not UTF-8": restored(pa.string(), 2, [None, offsets(0, 1, 2), b"a\xff"]),
    "view of no buffer": restored(pa.string_view(), 2, [None, offsets(20, 0, 5, 0) * 2]),
    "items past the end": restored(pa.list_(pa.int8()), 2, [None, offsets(0, 1, 3)], children=[TWO_BYTES]),
    "fixed items past the end": restored(pa.list_(pa.int8(), 1), 2, [None], offset=1, children=[TWO_BYTES]),
    "field past the end": restored(pa.struct({"a": pa.int8()}), 2, [None], offset=1, children=[TWO_BYTES]),
    "no field": restored(pa.struct({"a": pa.int8()}), 2, [None]),
    "unknown key": restored(pa.dictionary(pa.int8(), pa.int8()), 2, [None, b"\0\2"], dictionary=TWO_BYTES),
}


@pytest.mark.parametrize("name", DAMAGED)
def test_a_damaged_column_costs_only_itself(cli, name):
    columns = [Call(pa.lib._restore_array, DAMAGED[name]), pa.array([1, 2])]
    schema = pa.schema({"bad": DAMAGED[name][0], "n": pa.int64()})
    Path("bad.pkl").write_bytes(pickle.dumps([Call(pa.lib._reconstruct_record_batch, columns, schema)]))
    ran = cli("bad.pkl", "-c", "ls -l `0`/*")
    assert "panicked" not in ran.stderr
    assert [" × " in line for line in ran.stdout.splitlines() if line.startswith(("bad", "n"))] == [
        False,
        True,
    ]


def test_a_small_pickle_cannot_ask_for_vast_work():
    kind = pa.int8()
    for _ in range(30):
        kind = Call(pa.struct, [Call(pa.field, name, kind) for name in "ab"])
    text = pa.array(["é" * 10**6])
    for column in (Call(pa.chunked_array, [], kind), Call(pa.chunked_array, [text] * 10**5, text.type)):
        assert repr(reload(column)).startswith("pyarrow.lib.chunked_array(")
    view = struct.pack("<i4sii", 2 * 10**6, "éé".encode(), 0, 0)
    overlapping = restored(pa.string_view(), 10**6, [None, view * 10**6, text[0].as_py().encode()])
    assert repr(reload(Call(pa.lib._restore_array, overlapping))) == "Array 1,000,000 × string_view"


def test_a_polars_pickle_with_bytes_changed_never_crashes(capfd):
    frame = pl.DataFrame(COLUMNS).with_columns(c=pl.col("s").cast(pl.Categorical))
    whole, state = pickle.dumps(frame), frame.__getstate__()
    chance = random.Random(0)
    for _ in range(400):
        changed = bytearray(state)
        for _ in range(3):
            changed[chance.randrange(len(state))] = chance.choice([0, 1, 127, 255])
        pobtui.pob([load(whole.replace(state, changed))]).cmd("find --maxdepth 3 -l -L 50")
    assert "panicked" not in capfd.readouterr().err


# A frame that polars 1.12 pickled, compressed with zlib. It is a list of series with misaligned headers.
POLARS_1 = """
eNq9VL1OwlAUPrQNFmwMaiWMHTUhxNGxMcTZxMXFoZUqJNgSYHDEjaGDifU9fAAHnsXBODgZYxg0+t0fYikFCainufecnt97T7/TnnZ7nyVO
YbEVNJ12p1Jzus5Z27nwKnyPwlwVmgMu30Q7V9FJtB2a0rnjtRveiEVh9kgI3G9/mCH6BLWQXsN6gWxyGQbK0yrp2DUaQm9Ao+MZWZn/M/Rl
cAurhJXBVqAN2Aq0zn0NfvR3+GkyriNuw+vexfIMpF7UVxG5yXMZeHuAXZX2OlZZ1hO0BlmDX4FHsxoZ+iY1Jo/0tuS7kvckLyZ81UQcow9a
jliNbhBY0+ysljsjnsU2A//c6gaW61kNv9nwvdr89VnfGY/c+grDwLHEwOUSGNiLY0BJx8Ar/Gx5P51ysOtc9uWZ+rF89gwsPMawYEsfQXnI
AgfKjPuXpnxjSsGJkoKhRXo8VITuesEeP0F/CF6dmLUi7CZtwV/gnyZyvOFdgC0LjTY2i6fyrINY73tjvVfGep/MzeZS+YW5TJKVmNPkXCpz
zNVPc/QXc9Wf2sflMJz8bxn/8J+ilJyLzYDnVr4AzJ3Ypg==
"""


def test_a_frame_from_older_polars():
    frame = load(base64.b64decode(POLARS_1))
    assert repr(frame) == "DataFrame 3 × 3"
    assert [member(frame, name).tolist() for name in "snc"] == [
        [LONG, None, "b"],
        [1, 2, 3],
        [LONG, None, "b"],
    ]


def test_pandas_columns_of_any_arrow_type_are_decoded():
    series = reload(pd.Series(COLUMNS["l"], dtype=pd.ArrowDtype(pa.list_(pa.float64()))))
    assert (series.dtype, series.tolist()) == (pd.ArrowDtype(pa.list_(pa.float64())), COLUMNS["l"])


def test_scalars_types_and_schemas_have_a_text_in_a_cell(browse):
    row = "dict(a=pa.scalar([1.5]), b=pa.int8(), c=pa.field('x', pa.int8()), d=pa.schema({'x': pa.int8()}))"
    Path("parts.py").write_text(f"import pyarrow as pa\nvalues = [[{row}] * 2]")
    cells = browse("parts.values").view(0).cells
    assert [column[0] for column in cells.values()] == ["[1.5]", "int8", "x: int8", "Schema(x: int8)"]
