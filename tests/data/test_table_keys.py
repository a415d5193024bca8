"""The cursor in a table: sorting, searching, keeping rows, copying, and going to a cell."""

import pickle
import random
import re
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

TOWNS = pd.DataFrame(
    {
        "town": ["Oslo", "Rome", "Paris", "Rome", None, "x" * 300 + "Tail"],
        "people": [0.7, 2.8, 2.1, np.nan, 1 / 3, 2.8],
        "seen": pd.to_datetime(["2021-03-04", "2019-12-31", None, "2020-01-01", "2020-01-02", "2020-01-03"]),
    },
    index=pd.Index(["no", "it", "fr", "va", "zz", "xx"], name="code"),
)


def mixed_frame(seed, rows=18):
    chance = random.Random(seed)

    def some(*values):
        return [chance.choice(values) for _ in range(rows)]

    times = pd.to_datetime(
        some("2020-01-01", "1969-07-20", "2020-10-25 00:30", "2020-10-25 01:10", None), format="mixed"
    )
    return pd.DataFrame(
        {
            "float": some(-1.5, 0.0, -0.0, 2.0, 10.0, np.inf, np.nan),
            "huge": [2**62 + n for n in some(0, 1, 2, 3)],
            "unsigned": np.array(some(0, 2**64 - 1, 2**64 - 2), "uint64"),
            "flag": some(True, False),
            "maybe": pd.array(some(3, 20, -1, None), "Int64"),
            "text": some("b", "B", "", "é", "ab", "a", "x" * 400 + "b", "x" * 400 + "a", None),
            "python": pd.array(some("10", "9", None), "string[python]"),
            "size": pd.Categorical(some("small", "large", None), ["small", "medium", "large"], ordered=True),
            "time": times,
            "zoned": times.tz_localize("UTC").tz_convert("Europe/Paris"),
            "lasted": pd.to_timedelta(some("2 days", "10 days", "-1 hours", None)),
            "month": pd.PeriodIndex(some("2020-11", "0999-01", "2020-02", None), freq="M"),
            "span": pd.cut(some(1, 5, 15, 500), [0, 2, 10, 100]),
            "range": pd.arrays.IntervalArray.from_tuples(some((2, 10), (10, 11), (2, 3))),
            "arrow": pd.array(
                some(Decimal("9.5"), Decimal("10.5"), None), pd.ArrowDtype(pa.decimal128(5, 1))
            ),
            "objects": pd.Series(some(Decimal("9.5"), Decimal("10.5"), 3, 2**70), dtype=object),
            "deltas": pd.Series(some(timedelta(2), timedelta(10)), dtype=object),
            "sparse": pd.arrays.SparseArray(some(0, 0, 7, -2)),
        }
    )


@pytest.fixture(params=[True, False], ids=["live", "decoded"])
def live(request):
    return request.param


@pytest.fixture
def enter(show, live):
    """Gives a viewer whose cursor is in the table of a value."""

    def start(value):
        viewer = show(value, live=live)
        viewer.view(0)
        viewer.send("<Tab>")
        return viewer

    return start


def at(viewer, keys, place):
    """Presses `keys`, after which the footer must give the cursor's `place`."""
    viewer.send(keys)
    viewer.wait_until(lambda: f" {place} " in viewer.lines[-3], place)


def copy(viewer, keys):
    before = viewer.output.count(b"\x1b]52;")
    viewer.send(keys)
    viewer.wait_until(lambda: viewer.output.count(b"\x1b]52;") > before and "Copied" in viewer.text, "a copy")
    return viewer.clipboard


def test_every_kind_of_column_sorts_as_pandas_does(enter):
    frame = mixed_frame(14)
    viewer = enter(frame)
    for name in frame:
        for arrow, ascending in (("▲", True), ("▼", False)):
            order = frame[name].sort_values(ascending=ascending, kind="stable").index
            shown = viewer.after("s", lambda view, heading=arrow + name: heading in view.cells)
            assert (name, ascending, shown.index) == (name, ascending, list(map(str, order)))
        viewer.send("l")
    viewer.after("s", lambda view: view.index == list(map(str, frame.index)))


@pytest.mark.parametrize(
    ("table", "order"),
    [
        (np.array([[3, 0], [1, 0], [2, 0]]), "120"),
        (np.ma.array([[3.0], [1.0], [2.0]], mask=[[0], [1], [0]]), "201"),
        (np.array([("b", 1), ("c", 1), ("a", 1)], "U1,i4"), "201"),
        (np.array(["2020-01-02", "NaT", "1900-01-01"], "datetime64[D]"), "201"),
        ([{"v": "ten"}, {"w": 1}, {"v": 10}, {"v": 9.5}], "3201"),
        (pl.DataFrame({"v": ["b", None, "a"]}), "201"),
        (pa.table({"v": pa.chunked_array([[5], [None, -5]])}), "201"),
    ],
)
def test_other_tables_sort_with_what_is_missing_last(enter, table, order):
    enter(table).after("s", lambda view: view.index == list(order))


def test_sorting_and_filtering_change_nothing(browse):
    Path("held.py").write_text(
        f"import pickle\nvalues = [pickle.loads({pickle.dumps(TOWNS)!r})]\nbefore = pickle.dumps(values)"
    )
    viewer = browse("held.values")
    viewer.view(0)
    viewer.after("<Tab>slslss&rome<Enter>", lambda view: view.index == ["va", "it"])
    viewer.command("::f'same: {held.pickle.dumps(held.values) == held.before}'")
    viewer.wait_for("same: True")


def test_statistics_follow_the_cursor_and_the_rows_that_are_kept(enter):
    viewer = enter(TOWNS)
    assert viewer.current(True).tally.startswith("town distinct 4 missing 1 count 5 Rome ×2 Oslo ×1 Paris ×1")
    assert viewer.after("l", lambda view: view.stats).stats[:4] == (6, 0, "0.3333333", "2.8")
    assert viewer.after("l", lambda view: view.tally).tally == (
        "seen missing 1 count 5 min 2019-12-31 00:00:00 max 2021-03-04 00:00:00"
    )
    viewer.after(
        "h&Rome<Enter>", lambda view: (view.stats, view.flaws) == ((2, 0, "2.8", "2.8", "2.8"), (1, 0))
    )


def test_an_array_has_the_statistics_of_a_column_once_the_cursor_is_in_it(show, live):
    viewer = show(np.array([[1, 10], [3, 30]]), live=live)
    assert viewer.view(0, summarised=True).stats[2:4] == ("1", "30")
    viewer.after("<Tab>l", lambda view: view.stats and view.stats[2:4] == ("10", "30"))


def test_a_search_goes_from_cell_to_cell_in_the_order_on_show(enter):
    viewer = enter(TOWNS)
    at(viewer, "/2.8<Enter>", "row 2/6 · column 2/3")
    at(viewer, "n", "row 6/6 · column 2/3")
    at(viewer, "n", "row 2/6 · column 2/3")
    at(viewer, "N", "row 6/6 · column 2/3")
    # The end of a long string, a time, a label, and what is missing.
    at(viewer, "gg/tail<Enter>", "row 6/6 · column 1/3")
    at(viewer, "/2020-01<Enter>2n", "row 5/6 · column 3/3")
    at(viewer, "/fr<Enter>", "row 3/6 · column 1/3")
    at(viewer, "/NaT<Enter>", "row 3/6 · column 3/3")
    at(viewer, "s/oslo<Enter>", "row 5/6 · column 1/3")
    viewer.send("/OSLO<Enter>")
    viewer.wait_for("No match.")


def test_a_search_reaches_the_far_corner_of_a_large_array(enter):
    values = np.zeros((20_000, 300), "int16")
    values[-2, -3] = 777
    viewer = enter(values)
    at(viewer, "/777<Enter>", "row 19,999/20,000 · column 298/300")
    viewer.wait_for(re.compile(r"\n.*│ 19998 .* 777"))
    assert re.search(r" 297\b", viewer.pane(2).splitlines()[2])


def test_rows_are_kept_by_a_text_or_by_the_search_until_esc(enter):
    viewer = enter(TOWNS)
    viewer.after("&rome<Enter>", lambda view: view.index == ["it", "va"])
    at(viewer, "G", "row 2/2 of 6")
    viewer.after("/2020<Enter>&<Enter>", lambda view: view.index == ["va", "zz", "xx"])
    viewer.send("&nowhere<Enter>")
    viewer.wait_for("No row matches.")
    viewer.send("<Enter>")
    viewer.wait_for("there is no object in this cell")
    viewer.after("<Esc>", lambda view: len(view.index) == 6)


def test_a_copied_cell_is_exact(enter):
    viewer = enter(TOWNS)
    assert copy(viewer, "Gyy") == TOWNS.town.iloc[-1]
    assert copy(viewer, "lsyy") == str(1 / 3)
    assert copy(viewer, "yp").endswith("/`0`/people/zz")
    assert copy(viewer, "$yy") == "2020-01-02 00:00:00"


@pytest.mark.parametrize(
    ("table", "path"),
    [
        (pd.DataFrame({"a": [2, 1], "b": [[3], [4]]}), "b/`0`"),
        (pd.DataFrame([[2, 0], [1, 0]], ["p", "q"], ["same", "same"]), "`'same'`#1/p"),
        (pd.Series([2, 1], ["p", "q"]), "p"),
        (np.arange(8)[::-1].reshape(2, 2, 2), "`1`/`0`/`1`"),
        (np.array([(2, 0), (1, 0)], "i4,i4"), "`0`/f1"),
        ([{"a": 2, "b": 0}, {"b": 0, "a": 1}], "`0`/b"),
        (pl.DataFrame({"a": [2, 1], "b": [3, 4]}), "b/`0`"),
        (xr.DataArray([[2, 0], [1, 0]]), "data/`0`/`1`"),
    ],
)
def test_enter_goes_to_the_object_in_a_cell_and_back_finds_the_table_as_it_was(enter, table, path):
    viewer = enter(table)
    viewer.send("sjl<Enter>")
    viewer.wait_until(lambda: viewer.path.endswith(f"/`0`/{path}"), path)
    viewer.send("H")
    viewer.wait_until(lambda: "▲" in viewer.pane(2) and " row 2/" in viewer.lines[-3], "the sorted table")


@pytest.mark.parametrize("table", [TOWNS[["people"]], [{"people": n} for n in TOWNS.people]])
def test_the_table_of_the_opening_screen_takes_the_cursor_and_is_there_on_coming_back(browse, table):
    Path("towns.pkl").write_bytes(pickle.dumps(table))
    viewer = browse("towns.pkl")
    viewer.send("<Tab>sj<Enter>")
    viewer.wait_until(lambda: viewer.path in ("/towns/people/no", "/towns/`0`/people"), "the cell")
    at(viewer, "Hj", "row 3/6")
    assert "overview" in viewer.lines[1] and "▲people" in viewer.text


def test_the_rows_of_a_time_series_go_by_their_times(show, live):
    viewer = show(pd.Series([1, 2], pd.to_datetime(["2020-01-11 00:00", "2020-01-12 09:30"])), live=live)
    viewer.send("l")
    viewer.wait_for(re.compile(r"(?s)# 2020-01-11 +1 .*# 2020-01-12 09:30:00 +2"))


def test_the_header_and_the_index_stay_in_view(browse):
    pd.DataFrame(np.arange(6000).reshape(200, 30), [f"r{n}" for n in range(200)]).add_prefix("c").to_pickle(
        "wide.pkl"
    )
    viewer = browse("wide.pkl", size=(80, 24))
    viewer.wait_for("c0")
    at(viewer, "<Tab>G$", "row 200/200 · column 30/30")
    viewer.wait_for(re.compile(r"(?s)c29.*r199 [ \d]* 5999"))
    at(viewer, "0", "column 1/30")
    viewer.wait_for(re.compile(r"(?s)c0 .*r199 +5970"))


def test_a_click_moves_the_cursor_and_one_on_a_heading_sorts(enter):
    viewer = enter(TOWNS)
    viewer.click(*viewer.locate("0.3333333"))
    at(viewer, "", "row 5/6 · column 2/3")
    viewer.click(*viewer.locate("seen"))
    viewer.after("", lambda view: view.index[0] == "it")


def test_a_long_filter_can_be_cancelled_and_leaves_the_table_as_it_was(browse):
    Path("vast.py").write_text("import numpy\nvalues = [numpy.broadcast_to(numpy.float32(1), (10**8, 1000))]")
    viewer = browse("vast.values")
    viewer.send("1G<Tab>j&2<Enter>")
    viewer.wait_for("filtering /vast/values/`0`")
    viewer.send("<Esc>")
    viewer.wait_for("cancelled")
    at(viewer, "j", "row 3/100,000,000")


def test_the_row_of_a_column_has_its_dtype_and_its_distribution_or_its_first_values(show, live):
    frame = pd.DataFrame({"n": [0] * 18 + [5, None], "s": list("ab") * 10})
    viewer = show(frame, pd.DataFrame({"long": np.arange(200_000)}), live=live)
    viewer.send("l")
    viewer.wait_for(re.compile(r"n +float64 ▆    ▁ 0.0 to 5.0, 1 NaN"))
    viewer.wait_for(re.compile(rf"s +{frame.s.dtype} a, b, a, b"))
    viewer.send("hjl")
    viewer.wait_for(re.compile(r"long +int64 +[▁-▆]{6} in a sample"))


@pytest.mark.parametrize("kind", [bytes, bytearray])
def test_a_hex_dump_is_searched_for_text_and_for_bytes(show, kind):
    # The first lies across the boundary between two stretches of the search.
    viewer = show(
        kind(bytes(2**20 - 3) + b"Needle" + bytes(5000) + b"\xde\xad\xbe\xef" + bytes(999) + b"needle")
    )
    viewer.view(0)
    for keys, shown in [
        ("<Tab>/needle<Enter>", "0ffff0 .* 4e 65 65  "),
        ("n", "·needle"),
        ("N", "0ffff0 .* 4e 65 65  "),
        ("/de ad be ef<Enter>", "de ad be ef"),
        ("/absent<Enter>", "No match"),
    ]:
        viewer.send(keys)
        viewer.wait_for(re.compile(shown))
