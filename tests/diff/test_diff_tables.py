"""Arrays, frames and checkpoints."""

import collections
import copy
import json
import pickle
import re
import resource
import subprocess
import sys

import joblib
import ml_dtypes
import numpy as np
import pandas as pd
import pobtui
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
from changes import POBTUI, lines, lines_of_files, program, records
from safetensors.numpy import save_file


def with_cells(array, cells):
    array = array.copy()
    for place, value in cells.items():
        array[place] = value
    return array


def test_an_array_is_one_line_that_says_how_many_cells_differ_and_where_most(diff):
    old = np.arange(1.0, 1_000_001).reshape(1000, 1000)
    assert diff({"w": old}, {"w": with_cells(old, {(3, 4): 3006.5})}) == [
        "~ w  change 2.598e-9; 1 of 1,000,000 cells differs; at [3, 4]: 3005.0 → 3006.5; "
        "abs 1.5; rel 0.0004992"
    ]
    new = with_cells(old, {(0, 1): 3.0, (999, 0): 999_011.0, (5, 5): np.nan})
    assert diff(old, np.asfortranarray(new)) == [
        "~ .  change NaN; 3 of 1,000,000 cells differ; max abs 10 at [999, 0]; max rel 0.5 at [0, 1]; "
        "1 NaN, missing or infinite on one side"
    ]


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", ">f4", ml_dtypes.bfloat16, "i1", "u2", "i8"])
@pytest.mark.parametrize("options", [(), ("--rtol", "0.25"), ("--atol", "7.5", "--rtol", "0.125")])
def test_the_figures_are_those_of_numpy(dtype, options):
    rng = np.random.default_rng(0)
    old, new = (rng.uniform(0, 100, (300, 700)).astype(dtype) for _ in "ab")
    bounds = {"rtol": 0.0, "atol": 0.0} | {
        name[2:]: float(it) for name, it in zip(options[::2], options[1::2], strict=True)
    }
    [found] = records(old, new, *options)
    a, b = old.astype("f8"), new.astype("f8")
    differs = ~np.isclose(b, a, **bounds)
    gap = np.where(differs, abs(a - b), 0)
    share = np.divide(gap, a, out=np.zeros_like(a), where=a != 0)
    assert (found["cells"], found["cells_changed"]) == (a.size, differs.sum())
    assert (found["max_abs"], found["max_rel"]) == pytest.approx((gap.max(), share.max()), rel=1e-5)
    assert gap[tuple(found["max_abs_cell"]["at"])] == found["max_abs"]
    assert share[tuple(found["max_rel_cell"]["at"])] == found["max_rel"]
    assert [cell["at"] for cell in found["first_cells"]] == np.argwhere(differs)[:10].tolist()


def test_a_change_of_shape_or_dtype_is_said(diff):
    assert diff(np.zeros((2, 3)), np.zeros((3, 2))) == ["~ .  float64[2, 3] → float64[3, 2]"]
    assert diff(np.ones(3), np.ones(3, "f4")) == ["~ .  float64[3] → float32[3]; no cell differs"]
    assert diff(np.ones(0), np.ones(0, "i4")) == ["~ .  float64[0] → int32[0]; no cell differs"]


def objects(*items):
    array = np.empty(len(items), object)
    array[:] = items
    return array


@pytest.mark.parametrize(
    ("old", "cell"),
    [
        (np.array([2**62, 1]), 2**62 + 1),
        (np.array([2**64 - 1, 1], "u8"), 2**64 - 2),
        (np.array([1, np.nan], np.longdouble), 1 + np.finfo(np.longdouble).eps),
        (np.array([1j, np.nan]), 2j),
        (np.array([np.inf, np.nan]), -np.inf),
        (np.array([True, False]), False),
        (np.array(["ab", "c"]), "ac"),
        (np.array([b"ab", b"c"]), b"ac"),
        (np.array(["2020-01-01", "NaT"], "M8[ns]"), np.datetime64("2020-01-01T00:00:00.000000001")),
        (np.array([(1, 2.0), (3, np.nan)], [("n", "i4"), ("x", "f8")]), (1, 2.5)),
        (np.ma.array([1.0, 2.0], mask=[0, 1]), np.ma.masked),
        (objects(1, None), 1.0),
        (objects(None, "a"), np.nan),
        (objects({"a": np.ones(5000)}, [1]), {"a": with_cells(np.ones(5000), {999: 2})}),
    ],
    ids=lambda value: str(getattr(value, "dtype", "")),
)
def test_one_changed_cell_is_found_in_every_kind_of_array(diff, old, cell):
    # A file does not say how its long doubles are laid out, which is a line of its own.
    [line] = [line for line in diff(old, with_cells(old, {0: cell})) if "x86's format" not in line]
    assert "1 of 2 cells differs; at [0]" in line
    assert diff(old, copy.deepcopy(old)) == []


def test_a_lone_record_goes_by_its_fields(diff):
    rows = np.array([(1, (2.0, "a")), (1, (2.0, "b"))], [("n", "i4"), ("inner", "f8,U1")])
    [line] = diff(rows[0], rows[1])
    assert line.startswith("~ . (field inner.f1)") and line.endswith("'a' → 'b'")
    assert diff(rows[0], rows.copy()[0]) == []


def test_a_sparse_matrix_goes_by_its_stored_cells_whatever_its_format(diff):
    old = scipy.sparse.csr_array(([1.0, 2.0], ([0, 70_000], [5, 9])), shape=(100_000, 100_000))
    new = scipy.sparse.csr_array(([1.0, 3.0], ([0, 70_001], [5, 9])), shape=(100_000, 100_000))
    assert diff(old, new) == [
        "~ .  change 1.612; 2 of 10,000,000,000 cells differ; max abs 3 at [70001, 9]; "
        "max rel 1 at [70000, 9]"
    ]
    assert diff(old, old.copy()) == []


def test_an_array_inserted_in_a_list_of_arrays_is_one_change(diff):
    old = [np.full((40, 40), n) for n in range(5)]
    assert [line[:5] for line in diff(old, [np.full((40, 40), 9), *copy.deepcopy(old)])] == ["+ `0`"]


def test_an_array_that_holds_itself_ends():
    old, new = objects(None, 1), objects(None, 2)
    old[0], new[0] = old, new
    assert len(lines(old, new)) == 1


def test_a_dict_that_was_saved_as_an_array_is_gone_into():
    np.save("a.npy", {"n": 1})
    np.save("b.npy", {"n": 2})
    assert program("--diff", "a.npy", "b.npy").stdout == "~ `()`/n  1 → 2\n"


def prices():
    return pd.DataFrame(
        {"price": [1.0, 2.0, np.nan], "name": ["a", "b", None], "n": [1, 2, 3]}, index=["x", "y", "z"]
    )


def test_frames_go_by_the_labels_of_their_columns_and_rows(diff):
    new = prices().drop(index="x", columns="n").assign(extra=True)
    new.loc["y", ["price", "name"]] = [2.5, "B"]
    new.loc["w"] = [9.0, "d", False]
    found = diff(prices(), new.iloc[::-1, ::-1])
    assert [line.split("  ")[0] for line in found] == [
        "- . (row x)",
        "+ . (row w)",
        "~ price",
        "~ name",
        "- n",
        "+ extra",
    ]
    assert found[0].endswith("{'price': 1.0, 'name': 'a', 'n': 1}")
    assert found[2].endswith("1 of 2 cells differs; at row y: 2.0 → 2.5; abs 0.5; rel 0.25")
    assert found[3].endswith("at row y: 'b' → 'B'")
    assert diff(prices(), prices().iloc[::-1, ::-1]) == []


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_key_pairs_the_rows_of_any_frame(diff, make):
    old, new = (
        make({"id": [1, 2, 3], "v": ["a", "b", "c"]}),
        make({"id": [0, 3, 2, 1], "v": ["z", "c", "B", "a"]}),
    )
    assert diff(old, new, "--key id") == [
        "+ . (id=0)  {'id': 0, 'v': 'z'}",
        "~ v  1 of 3 cells differs; at id=2: 'b' → 'B'",
    ]


DAYS = pd.date_range("2024-01-01", periods=3, unit="ns")


@pytest.mark.parametrize(
    "values",
    [
        pd.Categorical(["a", "b", "c"]),
        pd.array([2**62, 2**62 + 1, None], "Int64"),
        pd.array([True, False, None], "boolean"),
        pd.array(["a", "b", None], "string[pyarrow]"),
        pd.array([1.5, 2.5, None], "double[pyarrow]"),
        DAYS,
        DAYS.tz_localize("Europe/Paris"),
        DAYS.to_period("D"),
        DAYS - DAYS[0],
        pd.interval_range(0, 3),
        pd.arrays.SparseArray([0.0, 1.0, 2.0]),
        objects([1], [2], {"a": np.ones(2)}),
    ],
    ids=lambda values: str(values.dtype),
)
def test_one_changed_cell_is_found_in_every_kind_of_column(diff, values):
    old, new = pd.DataFrame({"v": values}), pd.DataFrame({"v": values.take([1, 1, 2])})
    [line] = diff(old, new)
    assert line.startswith("~ v  1 of 3 cells differs; at row 0: ")
    assert diff(old, pickle.loads(pickle.dumps(old))) == []
    if values.dtype != object:
        series = pd.Series([1, 2, 3], index=values)
        assert diff(series, series.iloc[::-1]) == []


def test_names_dtypes_and_categories_count(diff):
    old = pd.Series([1, 2], pd.Index([0, 1], name="i"), name="a")
    assert diff(old, pd.Series([1.0, 2.0], name="b")) == [
        "~ . (name)  'a' → 'b'",
        "~ . (index name)  'i' → None",
        "~ .  int64 → float64; no cell differs",
    ]
    codes = lambda names: pd.Series(pd.Categorical.from_codes([0, 1], names))  # noqa: E731
    assert "2 of 2 cells differ" in diff(codes(["a", "b"]), codes(["b", "a"]))[0]
    assert "category(a, b) → category(a, b, c)" in diff(codes(["a", "b"]), codes(["a", "b", "c"]))[0]


def test_hierarchical_and_repeated_labels_and_ignored_columns(diff):
    index = pd.MultiIndex.from_tuples([("a", 1), ("a", 1), ("b", 2)])
    old = pd.DataFrame([[1, 2, 0], [3, 4, 0], [5, 6, 0]], index, ["x", "x", "at"])
    new = pd.DataFrame([[1, 2, 1], [3, 9, 1]], index[:2], ["x", "x", "at"])
    assert [line.split(";")[0] for line in diff(old, new, "--ignore at")] == [
        "- . (row b, 2)  {'x': 6, 'at': 0}",
        "~ `'x'`#1  1 of 2 cells differs",
    ]


SAVERS = {
    "safetensors": lambda arrays, name: save_file(arrays, name, {"format": "np"}),
    "npz": lambda arrays, name: np.savez(name, **arrays),
    "joblib": joblib.dump,
    "pkl": lambda arrays, name: open(name, "wb").write(pickle.dumps(collections.OrderedDict(arrays))),  # noqa: SIM115
}


@pytest.mark.parametrize("suffix", SAVERS)
def test_checkpoints_of_different_formats_differ_only_by_their_arrays(suffix):
    old = {"z.weight": np.ones((600, 600), "f4"), "a.bias": np.zeros(3, "f4")}
    SAVERS["safetensors"](old, "old.safetensors")
    SAVERS[suffix](old, f"same.{suffix}")
    SAVERS[suffix](old | {"z.weight": with_cells(old["z.weight"], {(599, 1): 1.1})}, f"new.{suffix}")
    assert program("--diff", "old.safetensors", f"same.{suffix}", "--check").returncode == 0
    assert program("--diff", "old.safetensors", f"new.{suffix}").stdout == (
        "~ `'z.weight'`  change 0.0001667; 1 of 360,000 cells differs; at [599, 1]: 1.0 → 1.1; "
        "abs 0.1; rel 0.1\n"
    )


def test_files_larger_than_the_memory_there_is_are_compared():
    count, room = 500_000_000, 1 << 30
    header = json.dumps({"w": {"dtype": "F32", "shape": [count], "data_offsets": [0, 4 * count]}}).encode()
    with open("old.safetensors", "wb") as file:
        file.write(len(header).to_bytes(8, "little") + header)
        file.truncate(file.tell() + 4 * count)
    np.lib.format.open_memmap("new.npy", "w+", "f4", (count,))[-1] = 2
    done = subprocess.run(
        [POBTUI, "old.safetensors", "new.npy", "-c", "diff old/w new"],
        # macOS has no such limit.
        preexec_fn=lambda: sys.platform == "darwin" or resource.setrlimit(resource.RLIMIT_DATA, (room, room)),
        capture_output=True,
        text=True,
    )
    assert f"1 of 500,000,000 cells differs; at [{count - 1}]" in done.stdout, done.stderr


@pytest.mark.parametrize("dtype", ["float16", "bfloat16", "float32"])
@pytest.mark.parametrize("seed", range(4))
def test_the_extremes_of_narrow_floats_are_those_of_numpy(dtype, seed):
    rng = np.random.default_rng(seed)
    old = rng.normal(size=100_000).astype(getattr(ml_dtypes, dtype, dtype))
    new = (old.astype("f8") + (rng.normal(size=old.size) if seed % 2 else 0.25)).astype(old.dtype)
    old[::1000], new[5::700], new[90_000] = 0, old[5::700], np.inf
    [found] = records(old, new)
    before, after = old.astype("f8"), new.astype("f8")
    distance = np.where(np.isfinite(after), abs(after - before), 0)
    relative = np.divide(distance, abs(before), out=np.zeros(old.size), where=before != 0)
    assert (found["cells_changed"], found["max_abs_cell"]["at"], found["max_rel_cell"]["at"]) == (
        (before != after).sum(),
        [distance.argmax()],
        [relative.argmax()],
    )


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "i8", "M8[s]"])
@pytest.mark.parametrize("options", ["", "--rtol 0.5"])
def test_arrays_in_files_differ_as_they_do_in_memory(cli, dtype, options):
    rng = np.random.default_rng(5)
    old = (rng.random(9_000_001) * 1000).astype(dtype)
    new = old.copy()
    # Fewer than are listed in the first stretch, and more in later ones.
    changed = np.concatenate([rng.integers(0, len(old), 700), rng.integers(7_000_000, len(old), 900), [-1]])
    new[changed] = (rng.random(len(changed)) * 2000).astype(dtype)
    np.savez("old.npz", w=old)
    np.savez("new.npz", w=new)
    in_memory = pobtui.pob({"old": {"w": old}, "new": {"w": new}}).cmd(f"diff old new {options}")
    assert "cells differ" in in_memory
    assert cli("--diff", "old.npz", "new.npz", *options.split()).stdout == in_memory.splitlines(True)[0]


@pytest.mark.parametrize("share", [0.1, 0.3, 0.99])
def test_an_array_that_is_damaged_anywhere_in_its_archive_is_not_compared(cli, share):
    for name in ["old.npz", "new.npz"]:
        np.savez(name, w=np.zeros(3_000_000))
    with open("new.npz", "r+b") as file:
        file.seek(int(share * 24_000_000))
        file.write(b"x")
    assert re.match(r"\? w .*checksum", cli("--diff", "old.npz", "new.npz").stdout)


@pytest.mark.parametrize(
    ("make", "change"),
    [
        (lambda last: pd.DataFrame({"a": [1]}).rename_axis(columns=last), "(columns name)  'b' → 'c'"),
        (
            lambda last: pd.Series([1], pd.CategoricalIndex(["a"], ["a", last])),
            "(index dtype)  category(a, b) → category(a, c)",
        ),
        (
            lambda last: pd.Series(pd.Categorical(["a"], ordered=last == "c")),
            "category(a) → ordered category(a)",
        ),
        (lambda last: pl.Series(["a"], dtype=pl.Enum(["a", last])), "enum(a < b) → enum(a < c)"),
    ],
)
def test_the_names_and_categories_around_equal_cells_count(make, change):
    assert change in lines(make("b"), make("c"))[0]
    assert change in lines_of_files(make("b"), make("c"))[0]
