"""`stats` agrees with numpy, finds what is not finite wherever it is, and says what it could not read."""

import array
import collections
import csv
import json
import pickle
import resource
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import joblib
import ml_dtypes
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
import xarray as xr
from browser import POBTUI
from figures import by_name, change, check_figures, records
from safetensors.numpy import save_file

FLOATS = ["f2", "f4", "f8", ">f8", ml_dtypes.bfloat16, ml_dtypes.float8_e5m2, ml_dtypes.float8_e4m3fn]


def flawed(dtype="f8", shape=(300, 250), seed=0):
    values = np.random.default_rng(seed).normal(3, 2, shape)
    values.flat[[1, -2]], values.flat[[5, 7, -1]], values.flat[10:20] = np.nan, (np.inf, -np.inf, np.inf), 0
    with np.errstate(invalid="ignore"):
        return values.astype(dtype)


def stats_of(cli, *arguments, line="stats"):
    done = cli(*arguments, "--json", "-c", line)
    assert done.returncode == 0, done.stderr
    return by_name(done.stdout)


@pytest.fixture(params=[[], ["--trust"]], ids=["decoded", "live"])
def measured(cli, request):
    def measure(line="stats", **values):
        Path("data.pkl").write_bytes(pickle.dumps(values))
        return stats_of(cli, "data.pkl", *request.param, line=line)

    return measure


def test_every_dtype_and_layout_agrees_with_numpy(measured):
    whole = np.random.default_rng(1).integers(0, 100, 70_001)
    arrays = {f"float{at}": flawed(dtype) for at, dtype in enumerate(FLOATS)}
    arrays |= {f"whole{at}": whole.astype(it) for at, it in enumerate(["?", "i1", "u2", ">i4", "i8", "u8"])}
    arrays |= {
        "columns_first": np.asfortranarray(flawed()),
        "strided": flawed(shape=(40, 50, 60))[::-2, 1:, ::3].transpose(2, 0, 1),
        "far_from_zero": 1e9 + np.random.default_rng(2).normal(size=100_000) * 1e3,
        "lone": np.array(2.5),
        "empty": np.zeros((0, 3)),
        "void": np.full(4, np.nan),
        "objects": np.array([1, 2.5, np.nan], object),
    }
    rows = measured(**arrays)
    assert list(rows) == list(arrays)
    for name, values in arrays.items():
        check_figures(rows[name], values)
        assert rows[name]["shape"] == list(values.shape)
    assert (rows["float4"]["dtype"], rows["void"]["norm"], rows["empty"]["norm"]) == ("bfloat16", None, 0)


def test_numbers_whose_squares_overflow_have_figures(measured):
    row = measured(huge=np.array([3e200, -4e200]))["huge"]
    assert (row["norm"], row["std"]) == pytest.approx((5e200, 3.5e200))


def test_a_masked_cell_is_no_value(measured):
    data = flawed()
    masked = np.ma.array(data, mask=np.random.default_rng(3).random(data.shape) < 0.3)
    rows = measured(masked=masked, hidden=np.ma.masked_invalid(data))
    check_figures(rows["masked"], masked.compressed())
    assert (rows["masked"]["missing"], rows["hidden"]["nan"]) == (masked.mask.sum(), 0)


def test_a_sparse_matrix_counts_the_zeros_that_it_does_not_store(measured):
    dense = flawed(shape=(30, 40)) * (np.arange(40) < 8)
    dense[np.isnan(dense) & (np.arange(40) >= 8)] = 0
    kinds = {
        kind: scipy.sparse.coo_matrix(dense).asformat(kind) for kind in "coo csr csc bsr dia lil dok".split()
    }
    twice = scipy.sparse.coo_matrix(([1.0, 2.0, -5.0, 5.0], ([0, 0, 1, 1], [1, 1, 0, 0])), (2, 2))
    vast = scipy.sparse.csr_matrix(([3.0, 4.0], ([0, 99_999], [0, 9_999_999])), (100_000, 10_000_000))
    rows = measured(**kinds, twice=twice, vast=vast)
    for kind in kinds:
        check_figures(rows[kind], dense)
    check_figures(rows["twice"], twice.toarray())
    assert (rows["vast"]["zeros"], rows["vast"]["norm"]) == (10**12 - 2, pytest.approx(5))


def scattered(seed, dtype="f8", count=1_200_000):
    """In no order, with repeats, and with most of its values in one row."""
    rng = np.random.default_rng(seed)
    rows = np.where(rng.random(count) < 0.6, 3, rng.integers(0, 5000, count))
    values = rng.normal(size=count) * 50 + (1j if dtype == "c16" else 0)
    return scipy.sparse.coo_matrix(
        (values.astype(dtype), (rows, rng.integers(0, 10**7, count))), (5000, 10**7)
    )


@pytest.mark.parametrize(
    ("dtype", "kind", "count"),
    [("f8", "csr", 1_200_000), ("f8", "coo", 4_300_000), ("i1", "csc", 600_000), ("c16", "csr", 5000)],
)
def test_large_sparse_matrices_in_any_order_are_measured_and_compared(cli, dtype, kind, count):
    old, new = scattered(1, dtype, 300_000).asformat(kind), scattered(1, dtype, count)
    Path("data.pkl").write_bytes(pickle.dumps({"old": old, "new": new}))
    old, new = (it.tocsr().astype("c16") for it in (old, new))
    moved = pytest.approx(np.linalg.norm((new - old).data) / np.linalg.norm(old.data))
    for line, wanted in [("stats new", None), ("stats new --against old", moved)]:
        [row] = stats_of(cli, "data.pkl", line=line).values()
        assert (row["count"], row["zeros"]) == (5 * 10**10, 5 * 10**10 - new.count_nonzero())
        assert (row["norm"], row.get("change")) == (pytest.approx(np.linalg.norm(new.data)), wanted)
    assert f" {(new - old).count_nonzero():,} of " in cli("data.pkl", "-c", "diff old new").stdout


def test_keys_that_were_sorted_as_text_come_as_people_count(cli):
    save_file({f"h.{n}.w": np.ones(1, "f4") for n in range(12)} | {"ids": np.ones(1, "i8")}, "m.safetensors")
    assert list(stats_of(cli, "m.safetensors")) == ["ids", *(f"h.{n}.w" for n in range(12))]


def write_log(name, records):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("".join(json.dumps(record) + "\n" for record in records))


def test_a_log_has_rows_for_its_rare_and_its_nested_keys(cli):
    records = [{"train": {"loss": n / 2}, "note": "fine"} for n in range(3000)]
    records[1001]["val"], records[7]["train"]["loss"] = 0.5, float("nan")
    write_log("log.jsonl", records)
    rows = stats_of(cli, "log.jsonl")
    assert [(row["path"], row["count"], row["nan"]) for row in rows.values()] == [
        ("/log/*/train/loss", 3000, 1),
        ("/log/*/val", 1, 0),
    ]
    assert list(stats_of(cli, "log.jsonl", line="stats /log/*/train/loss").values()) == [rows["loss"]]


@pytest.mark.parametrize("count", [1, 3, 30])
def test_a_log_that_export_has_written_still_fails_the_check(cli, count):
    write_log("log.jsonl", [{"step": n, "loss": 1.5 if n else float("inf")} for n in range(count)])
    cli("log.jsonl", "-c", "export again.jsonl")
    Path("all.json").write_text(f'{{"log": [{",".join(Path("again.jsonl").read_text().splitlines())}]}}')
    done = cli("all.json", "-c", "stats --check")
    assert done.returncode == 1 and "NaN or infinity in 1 of" in done.stderr


def test_a_column_of_each_run_is_checked_and_a_cut_log_is_named_once(cli):
    for run in "abc":
        write_log(f"{run}/log.jsonl", [{"loss": 0.5, "best": float("inf")}] * 3)
    assert cli(".", "-c", "stats */log.jsonl/*/loss --check").returncode == 0
    assert cli(".", "-c", "stats a/log.jsonl/0/loss --check").returncode == 0
    Path("b/log.jsonl").write_text('{"loss": 1}\n{"loss": 2}\n{"lo')
    done = cli(".", "-c", "stats */log.jsonl/*/loss --check")
    assert done.returncode == 1 and "1 file may hold more than was read: b/log.jsonl" in done.stderr


def test_shared_and_wrapped_weights_meet_their_likes(measured):
    weights = {"fc.w": np.ones(2)}
    apart = {"model": {"module._orig_mod.fc.w": np.ones(2)}, "ema": {"fc.w": np.full(2, 3.0)}}
    rows = measured("stats apart --against shared", shared={"model": weights, "ema": weights}, apart=apart)
    assert [row["change"] for row in rows.values()] == [0, 2]


def test_categories_that_are_floats_are_numbers(measured):
    frame = pd.DataFrame({"size": [1.0, np.inf], "label": [1, 2], "name": ["a", "b"]}).astype("category")
    assert {name: row["inf"] for name, row in measured(frame=frame).items()} == {"size": 1}


def test_an_infinity_is_found_in_a_coded_column_and_among_texts(measured):
    coded = pa.table({"coded": pa.array([1.0, np.inf]).dictionary_encode()})
    rows = measured(table=coded, texts=pd.Series(["a", np.nan, np.inf]))
    assert {name: (row["nan"], row["inf"]) for name, row in rows.items()} == {"coded": (0, 1), "2": (0, 1)}


def test_a_getter_before_a_wildcard_runs_once(cli):
    Path("lazy.py").write_text(
        "class Runs:\n"
        "    @property\n"
        "    def all(self):\n"
        "        print('ran')\n"
        "        return {'a': {'x': [1.0]}, 'b': {'x': [2.0]}}\n"
        "runs = Runs()\n"
    )
    done = cli("lazy", "--json", "-c", "stats runs/all/*/x")
    assert ([row["max"] for row in records(done.stdout)], done.stderr.split().count("ran")) == ([1, 2], 1)


def test_the_ending_of_a_file_gets_a_hint(cli):
    np.save("new.npy", np.ones(1))
    np.save("old.npy", np.ones(1))
    assert "did you mean 'new'?" in cli("old.npy", "new.npy", "-c", "stats new.npy").stderr


def test_a_fill_value_and_labels_are_no_values(measured):
    masked = np.ma.array([1.0, 2.0], mask=[0, 1], fill_value=np.nan)
    frame = pd.DataFrame({"x": [1.0, 2.0]}, index=[np.nan, np.inf])
    assert list(measured("stats --check", masked=masked, frame=frame, bare=frame[[]])) == ["masked", "x"]


def test_complex_numbers_have_counts_and_a_norm(measured):
    row = measured(z=np.array([3 + 4j, complex(0, np.nan), complex(np.inf, 1), 0]))["z"]
    assert [row[name] for name in ("nan", "inf", "zeros", "norm", "mean")] == [
        1,
        1,
        1,
        pytest.approx(5),
        None,
    ]


@pytest.mark.parametrize(
    "make",
    [
        lambda columns: pd.DataFrame(columns).astype({"n": "Int64"}),
        pl.DataFrame,
        pa.table,
        lambda columns: [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
    ],
    ids=["pandas", "polars", "arrow", "records"],
)
def test_each_numeric_column_has_a_row_in_which_null_is_not_nan(measured, make):
    columns = {"x": [1.5, np.nan, -np.inf, 0.0] * 3, "text": list("abcd") * 3, "n": [1, None, 3, 8] * 3}
    rows = measured(table=make(columns))
    assert list(rows) == ["x", "n"]
    check_figures(rows["x"], columns["x"])
    check_figures(rows["n"], [1, 3, 8] * 3)
    assert rows["n"]["missing"] == 3


def test_other_holders_of_numbers_have_rows(measured):
    values = flawed("f4", 30).astype("f8")
    rows = measured(
        series=pd.Series(values),
        labelled=xr.DataArray(values),
        losses=values.tolist(),
        scalars=list(values.astype("f4")),
        recent=collections.deque(values.tolist()),
        packed=array.array("d", values),
        decimals=pd.Series([*map(Decimal, values.tolist()), None]),
        records=np.rec.fromarrays([values, ["a"] * 30], names="field,text"),
    )
    assert len(rows) == 8
    for row in rows.values():
        check_figures(row, values)


def test_a_short_list_or_a_lone_number_has_a_row_only_if_it_is_not_finite(measured):
    rows = measured(
        betas=(0.9, 0.99), lr=0.1, best=float("inf"), last=[0.5, float("nan")], loss=np.float32("nan")
    )
    assert {name: (row["nan"], row["inf"]) for name, row in rows.items()} == {
        "best": (0, 1),
        "last": (1, 0),
        "loss": (1, 0),
    }


SAVERS = {
    "w.safetensors": save_file,
    "w.npz": lambda arrays, name: np.savez(name, **arrays),
    "packed.npz": lambda arrays, name: np.savez_compressed(name, **arrays),
    "w.joblib": joblib.dump,
}


@pytest.mark.parametrize("name", SAVERS)
def test_arrays_in_a_file_agree_with_numpy(cli, name):
    arrays = {"large": flawed("f4", (1500, 1501)), "small": flawed("f2", 25), "wide": flawed()}
    SAVERS[name](arrays, name)
    rows = stats_of(cli, name)
    for key, values in arrays.items():
        check_figures(rows[key], values)


def test_a_file_larger_than_the_memory_there_is_is_measured():
    count, room = 100_000_000, 300 << 20
    np.lib.format.open_memmap("w.npy", "w+", "f8", (count,))[-2:] = np.nan, 2
    done = subprocess.run(
        [POBTUI, "w.npy", "--json", "-c", "stats"],
        # macOS has no such limit.
        preexec_fn=lambda: sys.platform == "darwin" or resource.setrlimit(resource.RLIMIT_DATA, (room, room)),
        capture_output=True,
        text=True,
    )
    [row] = records(done.stdout)
    assert (row["nan"], row["zeros"], row["max"]) == (1, count - 2, 2), done.stderr


def test_against_gives_the_change_by_norm_and_names_what_has_no_like(cli):
    rng = np.random.default_rng(4)
    old = {
        name: rng.normal(size=(200, 300)).astype("f4")
        for name in ["frozen", "moved", "broken", "cut", "gone"]
    }
    new = {**old, "moved": old["moved"] + 0.1, "broken": flawed("f4", (200, 300)), "cut": old["cut"][:5]}
    new["added"] = new.pop("gone")
    save_file(old, "old.safetensors")
    np.savez("new.npz", **{**new, "moved": np.asfortranarray(new["moved"])})
    done = cli("old.safetensors", "new.npz", "--json", "-c", "stats new --against old")
    assert {name: row["change"] for name, row in by_name(done.stdout).items()} == {
        "frozen": 0,
        "moved": change(old["moved"], new["moved"]),
        **dict.fromkeys(["broken", "cut", "added"]),
    }
    assert "1 array only in the old object" in done.stderr and "2 arrays with no like" in done.stderr


def test_columns_under_other_labels_have_no_change(measured):
    old = pd.DataFrame({"x": [1.0, 2.0]}, index=["a", "b"])
    assert measured("stats new --against old", old=old, new=old[::-1])["x"]["change"] is None
    assert measured("stats new --against old", old=old, new=old * 2)["x"]["change"] == pytest.approx(1)


def test_diff_leads_with_the_change_orders_by_it_and_counts_what_is_the_same(cli):
    old = {name: np.ones(5) for name in "abcde"}
    save_file(old, "old.safetensors")
    save_file({**old, "a": old["a"] * 1.5, "b": old["b"] * 3, "c": old["c"] * 1.25}, "new.safetensors")
    done = cli("--diff", "old.safetensors", "new.safetensors", "--sort", "change")
    heads = [line.split(";")[0] for line in done.stdout.splitlines()]
    assert heads == ["~ b  change 2", "~ a  change 0.5", "~ c  change 0.25"]
    assert "2 arrays are the same" in done.stderr
    found = records(cli("--diff", "old.safetensors", "new.safetensors", "--json").stdout)
    assert [row["norm_change"] for row in found] == pytest.approx([0.5, 2, 0.25])


def test_check_passes_only_where_every_value_is_known_to_be_finite(cli):
    save_file({"w": np.ones(3)}, "good.safetensors")
    save_file({"v": np.ones(3), "w": flawed()}, "bad.safetensors")
    Path("none.json").write_text('{"a": "b"}')
    Path("run").mkdir()
    save_file({"w": np.ones(3)}, "run/a.safetensors")
    Path("run/README.md").write_text("# A run\n")
    assert [cli(name, "-c", "stats --check").returncode for name in ["good.safetensors", "run"]] == [0, 0]
    assert cli("bad.safetensors", "-c", "stats").returncode == 0
    Path("run/b.safetensors").write_bytes(Path("bad.safetensors").read_bytes()[:30])
    Path("cut.pkl").write_bytes(pickle.dumps([np.ones(3)]) + pickle.dumps([flawed()])[:-2000])
    for name, cause in [
        ("bad.safetensors", "NaN or infinity in 1 of 2 arrays, first in w"),
        ("none.json", "no array or numeric column was found"),
        ("run", "not all could be read"),
        ("cut.pkl", "not all could be read"),
    ]:
        done = cli(name, "-c", "stats --check")
        assert done.returncode == 1 and cause in done.stderr, done.stderr


def test_every_path_that_is_printed_can_be_entered(on):
    run = on(state={"a.b": np.ones(2), "c/d": [np.ones(2)], 3: pd.DataFrame({"x y": [1.0], 0: [2]})})
    labels = [line.split("  ")[0] for line in run("stats state").out.splitlines()[1:5]]
    assert len(set(labels)) == 4
    for label in labels:
        assert run(f'cd "/state/{label}"').err == "", label


def test_the_table_is_exported_with_every_digit(cli):
    save_file({"=w": np.array([1 / 3, np.nan])}, "w.safetensors")
    assert cli("w.safetensors", "-c", "stats", "-c", "export out.csv /stats").returncode == 0
    [row] = csv.DictReader(Path("out.csv").read_text().splitlines())
    assert (float(row["mean"]), row["nan"]) == (1 / 3, "1") and not row["path"].startswith("=")


def test_the_overview_of_a_modest_file_says_where_values_are_not_finite_and_a_large_one_offers_the_key(cli):
    save_file({"fine": np.ones(3), "layer.weight": flawed()}, "w.safetensors")
    assert "NaN or infinity in 1 of 2 arrays: layer.weight" in cli("w.safetensors", "-c", "overview").stdout
    header = json.dumps({"w": {"dtype": "F32", "shape": [10**9], "data_offsets": [0, 4 * 10**9]}}).encode()
    with open("large.safetensors", "wb") as file:
        file.write(len(header).to_bytes(8, "little") + header)
        file.truncate(file.tell() + 4 * 10**9)
    assert "not read yet: S, or stats" in cli("large.safetensors", "-c", "overview").stdout


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "i4", ml_dtypes.bfloat16])
@pytest.mark.parametrize("moved", [slice(None), slice(-10, None)], ids=["all", "few"])
def test_diff_and_stats_have_the_same_change(cli, dtype, moved):
    old = np.random.default_rng(5).normal(0, 100, 1_200_001).astype(dtype)
    new = old.copy()
    new[moved] *= 2
    save_file({"w": old}, "old.safetensors")
    save_file({"w": new}, "new.safetensors")
    done = cli(
        "old.safetensors", "new.safetensors", "--json", "-c", "diff old new", "-c", "stats new --against old"
    )
    compared, measured = records(done.stdout)
    assert compared["norm_change"] == change(old, new) == measured["change"]


def test_a_large_figure_is_not_padded_with_zeros(cli):
    save_file({"w": np.array([128571.3])}, "w.safetensors")
    assert cli("w.safetensors", "-c", "stats").stdout.splitlines()[1].split()[3] == "128571"


@pytest.mark.parametrize(
    ("losses", "fails"),
    [
        ([0.5, "skipped", "NaN"] * 10, True),
        (["NaN"] * 30, True),
        ([[0.5, "-Infinity"]] * 30, True),
        ([[0.5, "skipped", "NaN"]] * 30, True),
        (["Ann", "NaN"] * 15, False),
    ],
    ids=["among texts", "alone", "in lists", "in mixed lists", "among names"],
)
def test_a_spelt_nan_counts_wherever_numbers_are_meant(cli, losses, fails):
    Path("log.json").write_text(json.dumps([{"step": at, "loss": it} for at, it in enumerate(losses)]))
    assert cli("log.json", "-c", "stats --check").returncode == fails
