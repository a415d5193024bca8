"""Parquet and Arrow files open as frames with the values that their libraries read."""

import json
import pickle
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from figures import by_name, check_figures
from format_samples import COLUMNS, TABLE
from pickles import load, messages, refusal
from terminal import POBTUI, Terminal


def cells(frame, names):
    return {name: frame[name].tolist() for name in names}


def ipc(opener, **options):
    def write(table, path):
        with opener(path, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
            writer.write_table(table, max_chunksize=2)

    return write


def parquet(**options):
    return lambda table, path: pq.write_table(table, path, row_group_size=2, **options)


WRITERS = {
    **{name: parquet(compression=name) for name in ("none", "snappy", "gzip", "brotli", "lz4", "zstd")},
    "second version": parquet(data_page_version="2.0", use_dictionary=False, write_page_checksum=True),
    "arrow": ipc(pa.ipc.new_file),
    "feather lz4": ipc(pa.ipc.new_file, compression="lz4"),
    "stream zstd": ipc(pa.ipc.new_stream, compression="zstd"),
    "polars parquet": lambda table, path: pl.from_arrow(table).write_parquet(path),
    "polars arrow": lambda table, path: pl.from_arrow(table).write_ipc(path),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_every_value_is_as_it_was_written(writer):
    WRITERS[writer](TABLE, "table")
    frame = load("table")
    assert frame.shape == TABLE.shape and cells(frame, COLUMNS) == TABLE.to_pydict()


def test_rows_are_found_in_any_order_in_any_row_group():
    numbers = np.arange(150_000)
    pq.write_table(pa.table({"n": numbers, "l": [[it] for it in numbers]}), "t", row_group_size=70_000)
    frame = load("t")
    for row in [149_999, 0, 16_384, 69_999, 70_000, 40_000, 16_383]:
        assert (frame["n"][row], frame["l"][row]) == (row, [row])
    assert frame["n"].tolist() == numbers.tolist()


FRAME = pd.DataFrame(
    {
        "run": ["a", "b", "c"],
        "at": pd.date_range("2024-01-01", periods=3, tz="Asia/Tokyo"),
        "loss": [0.5, np.nan, 2],
        "size": pd.Categorical(["s", "l", "s"], ["s", "l"], ordered=True),
    }
)
INDEXED = {
    "counted": FRAME,
    "stepped": FRAME.set_axis(pd.RangeIndex(9, 3, -2, name="step")),
    "unnamed": FRAME.set_axis([5, 1, 2]),
    "named": FRAME.set_index("at"),
    "levels": FRAME.set_index(["run", "at"]),
}


@pytest.mark.parametrize("index", INDEXED)
def test_the_real_frame_has_the_index_of_pandas(index):
    INDEXED[index].to_parquet("frame.parquet")
    pd.testing.assert_frame_equal(load("frame.parquet").copy(), pd.read_parquet("frame.parquet"))


def test_the_schema_and_the_metadata_are_attributes():
    schema = pa.schema([pa.field("n", pa.int32(), nullable=False)], {"by": "me"})
    pq.write_table(pa.table({"n": [1]}, schema), "t.parquet")
    frame = load("t.parquet")
    assert (frame.schema, frame.metadata) == ({"n": "int32 not null"}, {"by": "me"})


def test_stats_grep_and_diff_read_the_cells(cli):
    values = np.random.default_rng(0).standard_normal(40_000)
    values[30_000] = np.inf
    table = pa.table({"x": values, "name": [f"n{at}" for at in range(40_000)]})
    pq.write_table(table, "old.parquet")
    check_figures(by_name(cli("old.parquet", "--json", "-c", "stats").stdout)["x"], values)
    assert cli("old.parquet", "-c", "grep n39999").stdout.split() == ["/old/name/`39999`", "'n39999'"]
    values[7] = 0
    pq.write_table(table.set_column(0, "x", [values]), "new.parquet", row_group_size=999)
    assert "1 of 40,000 cells" in cli("--diff", "old.parquet", "new.parquet").stdout


def test_a_partitioned_folder_is_one_frame():
    table = pa.table({"n": [1, 2, 3, 4], "year": [2023, 2023, 2024, 2024], "zip": ["a/b", "007", None, "x"]})
    pq.write_to_dataset(table, "sales", partition_cols=["year", "zip"])
    Path("sales/_SUCCESS").touch()
    rows = zip(*cells(load("sales"), table.column_names).values(), strict=True)
    assert sorted(rows) == list(zip(*table.to_pydict().values(), strict=True))


def test_parts_may_lack_a_column_but_not_disagree_on_it():
    Path("t").mkdir()
    pq.write_table(pa.table({"a": [1]}), "t/part-0.parquet")
    pq.write_table(pa.table({"b": ["x"], "a": [2]}), "t/part-1.parquet")
    assert cells(load("t"), "ab") == {"a": [1, 2], "b": [None, "x"]}
    pq.write_table(pa.table({"a": ["3"]}), "t/part-2.parquet")
    assert "the column a is int64 in one file and string in another" in messages("t")
    assert len(load("t").keys()) == 3


def test_files_with_names_of_their_own_stay_apart():
    Path("splits").mkdir()
    for name in ("train", "test"):
        pq.write_table(TABLE, f"splits/{name}.parquet")
    assert list(load("splits")) == ["test.parquet", "train.parquet"]


@pytest.mark.parametrize("writer", ["snappy", "arrow"])
def test_a_cut_file_is_refused_and_a_damaged_one_is_never_a_crash(writer, cli):
    WRITERS[writer](TABLE, "whole")
    data, rng = Path("whole").read_bytes(), np.random.default_rng(0)
    assert "cut short" in refusal(data[:-20])
    Path("damaged").mkdir()
    for number in range(150):
        changed = bytearray(data)
        changed[rng.integers(8, len(data))] = rng.integers(256)
        Path(f"damaged/{number}.bin").write_bytes(changed)
    Path("damaged/z.json").write_text('["needle"]')
    done = cli("damaged", "-c", "grep needle")
    assert done.returncode == 0 and "z.json" in done.stdout and "panicked" not in done.stderr


def test_cells_of_a_file_that_was_written_to_are_an_error(cli):
    pq.write_table(TABLE, "t.parquet")
    done = cli("t.parquet", "-c", "::open('t.parquet', 'ab', 0).write(b'x')", "-c", "export - --format csv")
    assert done.returncode == 1 and "changed on disk" in done.stderr


def test_export_keeps_the_values_and_the_types_of_a_frame(cli):
    Path("t.pkl").write_bytes(pickle.dumps(TABLE))
    assert cli("t.pkl", "-c", "export out.parquet").returncode == 0
    written = pq.read_table("out.parquet")
    assert written.to_pydict() == TABLE.to_pydict()
    kept = "flag small large single double text bytes day clock moment span".split()
    assert written.select(kept).schema.types == TABLE.select(kept).schema.types


def test_export_keeps_nanoseconds_an_index_and_many_rows(cli):
    count = 100_000
    times = pd.date_range("2024-01-01", periods=count, freq="1ns", name="at")
    frame = pd.DataFrame({"n": np.arange(count, dtype="i4"), "text": ["a", np.nan] * (count // 2)}, times)
    frame.to_pickle("frame.pkl")
    assert cli("frame.pkl", "-c", "export out.parquet").returncode == 0
    pd.testing.assert_frame_equal(pd.read_parquet("out.parquet"), frame.reset_index())


@pytest.mark.parametrize(
    ("value", "columns"),
    [
        ([{"a": 1}, {"b": "x", "a": 0.5}], {"a": [1.0, 0.5], "b": [None, "x"]}),
        ({"a": [1, 2], "b": ["x"]}, {"a": [1, 2], "b": ["x", None]}),
        ({"x": {"a": 1}}, {"key": ["x"], "a": [1]}),
        (np.array([1, 2]), {"value": [1, 2]}),
        (pd.DataFrame({"a": np.array([], "i2")}), {"a": []}),
    ],
    ids=["records", "lists", "keyed", "array", "empty"],
)
def test_export_makes_a_table_of_other_data(cli, value, columns):
    Path("in.pkl").write_bytes(pickle.dumps(value))
    assert cli("in.pkl", "-c", "export out.parquet").returncode == 0
    assert pq.read_table("out.parquet").to_pydict() == columns


@pytest.mark.parametrize("values", [[1, "a"], [0.5, 2**60]], ids=["text", "rounded"])
def test_export_refuses_a_column_that_no_type_holds(cli, values):
    Path("in.json").write_text(json.dumps([{"a": it} for it in values]))
    done = cli("in.json", "-c", "export out.parquet")
    assert "a has values of several types" in done.stderr and not Path("out.parquet").exists()


def test_a_schema_nested_without_end_is_refused(cli):
    root, group, leaf = b"\x48\1r\x15\2\0", b"\x35\0\x18\1g\x15\2\0", b"\x15\2\x25\0\x18\1x\0"
    footer = b"\x15\2\x19\xfc\x82\x80\x10" + root + group * 2**18 + leaf + b"\x16\0\x19\x0c\0"
    Path("t").write_bytes(b"PAR1" + footer + len(footer).to_bytes(4, "little") + b"PAR1")
    assert "nested too deeply" in cli("t", "-c", "ls").stderr


@pytest.mark.parametrize("writer", ["snappy", "arrow"])
def test_a_table_with_a_schema_is_exported_with_it(cli, writer):
    table = pa.Table.from_pandas(INDEXED["levels"])
    table = table.append_column("map", pa.array([{"a": 1}, None, {}], pa.map_(pa.string(), pa.int32())))
    table = table.append_column("times", pa.array([[1], [], None], pa.list_(pa.timestamp("ns"))))
    WRITERS[writer](table, "t")
    assert cli("t", "-c", "export out.parquet").returncode == 0
    pq.write_table(table, "wanted.parquet")
    wanted = pd.read_parquet("wanted.parquet")
    wanted["size"] = wanted["size"].cat.as_unordered()
    pd.testing.assert_frame_equal(pd.read_parquet("out.parquet"), wanted)


def test_types_that_only_the_notes_of_pandas_give_are_restored():
    columns = [
        {"field_name": "span", "numpy_type": "timedelta64[ns]"},
        {"field_name": "at", "metadata": {"timezone": "+02:00"}},
    ]
    cells = {"span": pa.array([90 * 10**6], pa.time64("us")), "at": pa.array([0], pa.timestamp("us", "UTC"))}
    pq.write_table(pa.table(cells, metadata={"pandas": json.dumps({"columns": columns})}), "t")
    frame = load("t")
    assert (frame["span"][0].total_seconds(), frame["at"][0].hour) == (90, 2)


def test_the_metadata_of_a_column_is_compared(cli):
    for unit in "ms":
        pq.write_table(pa.table([[1]], pa.schema([pa.field("a", pa.int8(), metadata={"unit": unit})])), unit)
    assert "column_metadata/a/unit" in cli("--diff", "m", "s").stdout


def graded(order):
    return pd.DataFrame({"c": pd.Categorical(["mid", "hi", "lo"] * 9000, order, ordered=True)})


@pytest.mark.parametrize("ending", ["parquet", "feather"])
def test_ordered_categories_are_sorted_and_compared_by_their_order(cli, ending):
    for name, order in {"a": ["lo", "mid", "hi"], "b": ["hi", "mid", "lo"]}.items():
        getattr(graded(order), f"to_{ending}")(f"{name}.{ending}")
    assert "no cell differs" in cli("--diff", f"a.{ending}", f"b.{ending}").stdout
    with Terminal([POBTUI, f"a.{ending}"]) as term:
        term.wait_for("27,000")
        term.send("\ts")
        term.wait_for("▲")
        term.command("export sorted.csv")
        term.wait_until(Path("sorted.csv").exists)
    assert pd.read_csv("sorted.csv").c.tolist() == ["lo"] * 9000 + ["mid"] * 9000 + ["hi"] * 9000


def test_an_export_claims_no_order_that_the_categories_did_not_have(cli):
    graded(["lo", "mid", "hi"]).to_parquet("a.parquet")
    assert "c are written without their order" in cli("a.parquet", "-c", "export b.parquet").stderr
    written = pd.read_parquet("b.parquet").c
    assert written.tolist() == ["mid", "hi", "lo"] * 9000 and not written.cat.ordered


def test_categories_of_numbers_get_no_order_from_their_rows(cli):
    pd.DataFrame({"n": pd.Categorical([3, 1, 2], ordered=True)}).to_parquet("t.parquet")
    assert cli("t.parquet", "-c", "::int(t.n.max())").stdout == "3\n"


@pytest.mark.parametrize("ending", ["parquet", "feather"])
def test_the_attrs_and_the_nans_of_pandas_are_as_in_its_pickle(cli, ending):
    frame = pd.DataFrame({"step": [1, 2], "loss": [1.5, np.nan], "blank": pd.array([1.0, None], "Float64")})
    frame.columns.name = "metric"
    frame.attrs["run"] = ["needle"]
    frame.to_pickle("t.pkl")
    getattr(frame, f"to_{ending}")(f"t.{ending}")
    rows = by_name(cli(f"t.{ending}", "--json", "-c", "stats").stdout)
    assert (rows["loss"]["nan"], rows["blank"]["nan"], rows["blank"]["missing"]) == (1, 0, 1)
    assert "attrs/run" in cli(f"t.{ending}", "-c", "grep needle").stdout
    changes = cli("--diff", "t.pkl", f"t.{ending}").stdout
    assert not any(word in changes for word in ("attrs", "metric", "loss", "metadata")), changes
    frame.to_csv("t.csv", index=False)
    for pair in [("t.pkl", "t.csv"), ("t.csv", f"t.{ending}")]:
        assert "loss" not in cli("--diff", *pair).stdout
    for name, cell in {"nan": np.nan, "null": None}.items():
        pq.write_table(pa.table({"loss": [1.5, cell]}), f"{name}.parquet")
    assert "nan → null" in cli("--diff", "nan.parquet", "null.parquet").stdout


def test_keys_may_be_floats_or_have_the_name_of_a_column():
    for rate in ("0.1", "1e-05"):
        Path(f"rates/lr={rate}/v=1.10").mkdir(parents=True)
        pq.write_table(pa.table({"lr": [0.5, 0.25]}), f"rates/lr={rate}/v=1.10/m.parquet")
    found = cells(load("rates"), ["lr", "lr_", "v"])
    assert found == {"lr": [0.5, 0.25] * 2, "lr_": [0.1, 0.1, 1e-5, 1e-5], "v": ["1.10"] * 4}
    pl.DataFrame({"k": [1, 1, 2], "n": [1, 2, 3]}).write_parquet("kept", partition_by="k")
    assert sorted(load("kept").columns) == ["k", "n"]
    Path("kept/_delta_log").mkdir()
    assert "k=1" in list(load("kept"))


def test_the_real_frame_has_the_types_that_pandas_reads():
    frame = pd.DataFrame(
        {"b": [True, None], "n": [1, None], "s": ["a", None], "x": [0.5, None]}
    ).convert_dtypes()
    frame.to_parquet("noted.parquet")
    pl.DataFrame({"n": [1, None], "b": [True, None], "d": [Decimal("1.10"), None]}).write_parquet(
        "bare.parquet"
    )
    for name in ("noted.parquet", "bare.parquet"):
        pd.testing.assert_frame_equal(load(name).copy(), pd.read_parquet(name), check_column_type=False)


def test_parts_in_different_units_make_one_real_frame():
    Path("t").mkdir()
    for number, unit in enumerate(["ms", "us"]):
        pq.write_table(pa.table({"at": pa.array([1000], pa.timestamp(unit))}), f"t/part-{number}.parquet")
    assert load("t").copy()["at"].tolist() == [pd.Timestamp(1, unit="s"), pd.Timestamp(1, unit="ms")]


@pytest.mark.parametrize("place", ["nested field", "later part", "batch", "footer"])
def test_metadata_is_searched_and_compared_wherever_it_is(cli, place):
    for name, word in {"a": "needle", "b": "other"}.items():
        noted = {
            it: {"k": word if it == place else "same"}
            for it in ("nested field", "later part", "batch", "footer")
        }
        inner = pa.field("x", pa.int64(), metadata=noted["nested field"])
        table = pa.table({"s": pa.array([{"x": 1}], pa.struct([inner]))}, metadata={"k": "same"})
        if place == "later part":
            Path(name).mkdir()
            pq.write_table(table, f"{name}/part-0.parquet")
            pq.write_table(table.replace_schema_metadata(noted[place]), f"{name}/part-1.parquet")
            continue
        with pa.ipc.new_file(name, table.schema, metadata=noted["footer"]) as writer:
            writer.write_batch(table.to_batches()[0], custom_metadata=noted["batch"])
    assert "'needle'" in cli("./a", "-c", "grep needle").stdout
    assert "'needle' → 'other'" in cli("--diff", "./a", "./b").stdout


def test_a_file_beside_the_parts_is_named_by_a_search_that_has_left_it(cli):
    pq.write_to_dataset(pa.table({"n": [1], "k": [1]}), "t", partition_cols=["k"])
    Path("t/_meta.json").write_text('["needle"]')
    assert "may hold more than was read" in cli("./t", "-c", "grep needle").stderr
    assert "needle" in cli("./t", "-c", "grep needle files").stdout


def test_a_long_key_beside_a_fraction_is_not_rounded():
    for key in ("0.5", "-9007199254740993"):
        Path(f"t/k={key}").mkdir(parents=True)
        pq.write_table(pa.table({"n": [1]}), f"t/k={key}/m.parquet")
    assert sorted(load("t")["k"].tolist()) == ["-9007199254740993", "0.5"]


@pytest.mark.parametrize("ending", ["parquet", "feather"])
def test_a_category_that_no_row_has_is_found(cli, ending):
    getattr(pd.DataFrame({"c": pd.Categorical(["used", None], ["needle", "used"])}), f"to_{ending}")("t")
    assert "'needle'" in cli("./t", "-c", "grep needle").stdout
    assert len(cli("./t", "-c", "grep used").stdout.splitlines()) == 1


@pytest.mark.parametrize(("zone", "nanos"), [(None, 0), ("Europe/Paris", 0), ("Asia/Tokyo", 1)])
def test_timestamps_go_to_npy_as_times_in_utc(cli, zone, nanos):
    times = pa.array([1_700_000_000 * 10**9 + nanos, None], pa.timestamp("ns", zone))
    pq.write_table(pa.table({"at": times}), "t.parquet")
    cli("t.parquet", "-c", "export at.npy at")
    assert np.array_equal(np.load("at.npy"), times.to_numpy(zero_copy_only=False), equal_nan=True)


def test_an_unused_category_is_a_change_and_other_row_groups_are_none(cli):
    for name, (spare, rows) in {"a": ("x", 1), "b": ("x", 9), "c": ("y", 9)}.items():
        frame = pd.DataFrame({"c": pd.Categorical(["p", "q"], ["p", "q", spare])})
        frame.to_parquet(f"{name}.parquet", row_group_size=rows)
    assert cli("--diff", "--check", "a.parquet", "b.parquet").returncode == 0
    printed = cli("--diff", "a.parquet", "c.parquet").stdout
    assert "with the unused x → " in printed and "with the unused y" in printed
