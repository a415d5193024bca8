"""Rows that have no labels, and what arrays, frames and images keep beside their cells."""

import pickle
import random

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from changes import lines, lines_of_files, records
from PIL import Image

UNLABELLED = pytest.mark.parametrize("make", [pl.DataFrame, pa.Table.from_pylist], ids=["polars", "pyarrow"])


def orders(count):
    return [{"id": n, "price": n / 4, "paid": n % 2 == 0, "city": "abc"[n % 3]} for n in range(count)]


def heads(found):
    return [line.split(";")[0].split("  {")[0] for line in found]


@UNLABELLED
def test_a_row_that_is_inserted_among_rows_without_labels_is_one_change(diff, make):
    new = orders(1000)
    new[500]["price"] = -1.0
    del new[700]
    new.insert(0, {"id": -1, "price": 0.5, "paid": True, "city": "z"})
    assert heads(diff(make(orders(1000)), make(new))) == [
        "+ . (row 0)",
        "- . (row 700)",
        "~ price  1 of 999 cells differs",
    ]


@UNLABELLED
def test_rows_are_aligned_though_a_whole_column_has_changed(diff, make):
    new = [row | {"price": row["price"] + 0.1} for row in orders(1000)][1:]
    assert heads(diff(make(orders(1000)), make(new))) == ["- . (row 0)", "~ price  999 of 999 cells differ"]
    assert heads(diff(make(orders(1000)), make(new), "--ignore price")) == ["- . (row 0)"]


@UNLABELLED
def test_frames_with_nothing_in_common_are_a_line_for_each_column(diff, make):
    rng = random.Random(0)
    old, new = ([{name: rng.random() for name in "abcd"} for _ in range(count)] for count in (300, 301))
    assert heads(diff(make(old), make(new))) == [
        "+ . (row 300)",
        *(f"~ {name}  300 of 300 cells differ" for name in "abcd"),
    ]


def test_cells_that_agree_by_chance_do_not_pull_the_rows_apart():
    rng = np.random.default_rng(0)
    assert len(lines(pl.Series(rng.random(2000) < 0.5), pl.Series(rng.random(2001) < 0.5))) == 2


@pytest.mark.parametrize("make", [pl.Series, pa.array, pd.Index, pd.array])
def test_a_column_without_labels_is_aligned_as_a_list_is(diff, make):
    assert diff(make(list(range(50))), make([-1, *range(50)])) == ["+ . (row 0)  -1"]


@pytest.mark.parametrize("seed", range(20))
def test_the_changes_to_rows_without_labels_turn_the_old_frame_into_the_new(seed):
    rng = random.Random(seed)
    row = lambda: {"a": rng.randrange(3), "b": rng.randrange(1000)}  # noqa: E731
    old = [row() for _ in range(rng.randrange(5, 9))]
    new = [it | {"a": rng.randrange(3)} if rng.random() < 0.3 else it for it in old if rng.random() < 0.8]
    for _ in range(rng.randrange(1, 3)):
        new.insert(rng.randrange(len(new) + 1), row())
    found = records(pl.DataFrame(old), pl.DataFrame(new))
    rows = lambda change: {int(it["aspect"][4:]): it for it in found if it["change"] == change}  # noqa: E731
    replayed = [dict(it) for at, it in enumerate(old) if at not in rows("removed")]
    for at, added in sorted(rows("added").items()):
        replayed.insert(at, added["new"])
    for column in found:
        for cell in column.get("first_cells", []):
            replayed[int(cell["at"])][column["name"]] = cell["new"]
    assert replayed == new


class Measured(pd.DataFrame):
    _metadata = ["unit"]


def with_fields(value, **fields):
    for name, field in fields.items():
        setattr(value, name, field)
    return value


def daily(freq):
    return pd.DatetimeIndex(["2024-01-01", "2024-01-02"], freq=freq)


def table(metadata=None, **field):
    return pa.table({"a": [1]}, pa.schema([pa.field("a", pa.int64(), **field)], metadata))


@pytest.mark.parametrize(
    ("make", "old", "new", "line"),
    [
        (lambda it: np.ma.array([1, 2], mask=[0, 1], fill_value=it), 0, 7, "~ fill_value  0 → 7"),
        (lambda it: np.ma.array([1.0], fill_value=it), None, -1, "+ fill_value  -1.0"),
        (lambda it: with_fields(pd.DataFrame({"a": [1]}), attrs=it), {}, {"run": 2}, "+ attrs/run  2"),
        (lambda it: with_fields(pd.Series([1]), attrs={"run": it}), 1, 2, "~ attrs/run  1 → 2"),
        (lambda it: with_fields(Measured({"a": [1]}), unit=it), "m", "ft", "~ unit  'm' → 'ft'"),
        (lambda it: pd.Series([1, 2], daily(it)), "D", None, "~ . (freq)  <Day> → None"),
        (daily, "D", "B", "~ . (freq)  <Day> → <BusinessDay>"),
        (table, {"by": "ann"}, {"by": "bob"}, "~ metadata/`b'by'`  b'ann' → b'bob'"),
        (lambda it: table(nullable=it), True, False, "+ not_null/`'a'`  'a'"),
        (
            lambda it: pa.table({"a": [1]}, pa.schema([pa.field("a", pa.int64(), metadata={"unit": it})])),
            "m",
            "ft",
            "~ column_metadata/a/`b'unit'`  b'm' → b'ft'",
        ),
        (lambda it: pd.Period("2020Q1", it), "Q-DEC", "Q-MAR", "~ freq  'Q-DEC' → 'Q-MAR'"),
        (lambda it: pd.DataFrame({it: [1]}), 1, 1.0, "~ . (columns dtype)  int64 → float64"),
        (
            lambda it: pd.Series([1]).set_flags(allows_duplicate_labels=it),
            True,
            False,
            "+ allows_duplicate_labels  False",
        ),
        (
            lambda it: pd.Series([1], pd.MultiIndex.from_arrays([np.ones(1, it), [0.5]])),
            "i4",
            "i8",
            "~ . (index dtype)  (int32, float64) → (int64, float64)",
        ),
        (
            lambda it: pa.DictionaryArray.from_arrays([0], ["x"], ordered=it),
            False,
            True,
            "~ .  dictionary<string>(int64 codes) → dictionary<string>(int64 codes, ordered) ['x']; "
            "no cell differs",
        ),
        (
            lambda it: pl.Series([{"x": 1}], dtype=pl.Struct({"x": it})),
            pl.Int32,
            pl.Int64,
            "~ .  struct[1](x: i32) → struct[1](x: i64); no cell differs",
        ),
    ],
)
def test_what_is_kept_beside_equal_cells_counts(diff, make, old, new, line):
    assert diff(make(old), make(new)) == [line]
    assert diff(make(old), make(old)) == diff(make(new), make(new)) == []


@pytest.mark.parametrize(
    "dtype", ["?", "i1", "u2", "i8", "f2", "f4", "f8", "c8", "U1", "S5", "O", "M8[s]", "i2,f4"]
)
@pytest.mark.filterwarnings("ignore")
def test_having_asked_for_the_default_fill_value_is_no_change(diff, dtype):
    old, new = (np.ma.array(np.zeros(2, dtype), mask=[0, 1]) for _ in "ab")
    assert new.fill_value is not None
    assert diff(old, new) == diff(old, new[:]) == []


def test_an_empty_series_has_a_dtype(diff):
    assert diff(pd.Series([], dtype=int), pd.Series([], dtype=float)) == [
        "~ .  int64 → float64; no cell differs"
    ]


def test_a_period_as_a_label_is_not_taken_for_a_string(diff):
    old = pd.Series([1, 2], pd.period_range("2024-01", periods=2, freq="M"))
    assert diff(old, old.iloc[:1]) == ["- . (row 2024-02)  2"]


def test_a_freq_that_was_lost_with_a_row_is_no_change_of_its_own(diff):
    old = pd.Series([1, 2, 3, 4], pd.date_range("2024-01-01", periods=4))
    assert diff(old, old.drop(old.index[1])) == ["- . (row 2024-01-02)  2"]


def test_a_calendar_is_compared_in_a_file_and_is_never_passed_over():
    def make(holiday):
        return daily(pd.offsets.CustomBusinessDay(holidays=[holiday]))

    assert lines_of_files(make("2024-05-01"), make("2024-05-01")) == []
    assert lines_of_files(make("2024-05-01"), make("2024-05-02"))[0].startswith("~ . (freq)")
    assert lines(make("2024-05-01"), make("2024-05-02"))[0][1:].startswith(" . (freq)")


@pytest.mark.parametrize("mode", ["1", "L", "P", "I", "F", "I;16", "LA", "RGB", "CMYK"])
def test_the_pixels_of_an_image_are_one_line(diff, mode):
    old = Image.new(mode, (30, 20))
    new, bands = old.copy(), len(old.getbands())
    for x in range(30):
        new.putpixel((x, 7), (0,) * (bands - 1) + (1,) if bands > 1 else 1)
    [line] = diff(old.copy(), new)
    assert line.startswith(f"~ pixels  change inf; 30 of {600 * bands:,} cells differ; max abs 1 at [7, 0")
    assert diff(old.copy(), old.copy()) == []


def test_things_that_differ_do_not_print_alike(diff):
    assert diff(pd.Series([5], [1], object), pd.Series([5], ["1"], object))[-2:] == [
        "- . (row 1)  5",
        "+ . (row '1')  5",
    ]
    old, new = (pl.Series([[*range(300), last]]) for last in (1, 2))
    assert diff(old, new) == ["~ .  1 of 1 cell differs; at row 0: …[300]: 1 → …[300]: 2"]
    old, new = (pd.Series(pd.Categorical([], [*range(1000, 1100), last])) for last in (1, 2))
    [line] = diff(old, new)
    assert len(line) < 100 and "1099, 1) → …" in line


def test_an_image_from_a_file_is_its_own_pickle_once_it_is_loaded():
    Image.new("P", (4, 4), (9, 9, 9)).save("a.png")
    with Image.open("a.png") as old, Image.open("a.png") as new:
        assert lines(old, new) == ["? pixels  not compared: it cannot be read"]
        assert lines(old, pickle.loads(pickle.dumps(old))) == []
