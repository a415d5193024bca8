"""Descriptions, items, tables and statistics, of live objects and of decoded ones."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pobtui
import pytest
from folders import FIXTURES
from pickles import PROTOCOLS, load, reload

FRAME = pd.DataFrame(
    {
        "n": [1, 2, 2**62 + 1],
        "x": [0.5, None, 1 / 3],
        "s": ["é", "", "c"],
        "m": [4, 5, 6],
        "python": pd.array(["a", None, "c"], "string[python]"),
        "arrow": pd.array([1.5, None, 3], "double[pyarrow]"),
        "o": [{"a": 1}, None, (1, 2)],
        "flag": [True, False, True],
        "cat": pd.Categorical(["u", None, "v"]),
        "maybe": pd.array([1, None, 3], "Int64"),
        "day": pd.to_datetime(["2020-01-01", None, "2020-01-03"]),
        "zoned": pd.date_range("2020-01-01 09:30", periods=3, freq="100D", tz="Europe/Paris"),
        "month": pd.period_range("2020-11", periods=3, freq="M"),
        "span": pd.interval_range(0, 3),
        "sparse": pd.arrays.SparseArray([0, 7, 0]),
    }
)
INDEXES = [
    pd.RangeIndex(10, 4, -2),
    pd.Index(["a", "b", "a"]),
    pd.Index([1.5, 2.5, 3.5]),
    pd.date_range("2020", periods=3),
    pd.period_range("2020", periods=3, freq="Q"),
    pd.CategoricalIndex(["x", "y", "x"]),
    pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)]),
]
NUMERIC = {"n", "x", "m", "arrow", "flag", "maybe", "sparse"}
SQUARES = [pd.DataFrame(np.arange(9).reshape(3, 3), index, index) for index in INDEXES]
LABELLED = [value for frame in SQUARES for value in (frame, frame.iloc[:, 1], frame.iloc[::-1, [2, 0]])]

WATCHED = """
import numpy as np, pandas as pd
ran = []

def watched(base):
    def watch(name):
        return lambda self, *args: ran.append(name) or getattr(base, name)(self, *args)

    names = ("__getattribute__", "__getitem__", "__len__", "__iter__", "__array_finalize__")
    return type("Watched", (base,), {name: watch(name) for name in names if hasattr(base, name)})

values = [
    np.ones((1, 1)).view(watched(np.ndarray)),
    watched(pd.DataFrame)([1]),
    watched(pd.Series)([1]),
    watched(list)([watched(dict)(a=1)]),
]
ran.clear()
"""


@pytest.fixture(params=[True, False], ids=["live", "decoded"])
def live(request):
    return request.param


@pytest.fixture
def either(live):
    return (lambda value: value) if live else reload


def items(value):
    """The name and the value of each item."""
    run = pobtui.pob(value, "contents").cmd
    return list(zip(run("ls").splitlines(), run("str -1q").splitlines(), strict=True))


def cells_and_statistics(viewer):
    """Statistics are of the cursor's column, so this goes through them all."""
    shown = viewer.view(0, summarised=True)
    stats = [shown.stats]
    for name in FRAME.columns[1:]:
        viewer.send(">")
        viewer.wait_until(lambda name=name: f"\n\n {name} " in viewer.pane(2), f"the statistics of {name}")
        stats.append(viewer.current(summarised=True).stats)
    return shown.columns, stats


def test_a_decoded_frame_has_the_cells_of_the_live_one(show):
    columns, stats = cells_and_statistics(show(FRAME, live=True))
    assert [name for name, _ in columns] == list(FRAME)
    assert {name for name, figures in zip(FRAME, stats, strict=True) if figures} == NUMERIC
    for protocol in PROTOCOLS:
        assert type(reload(FRAME, protocol)) is not pd.DataFrame
        assert cells_and_statistics(show(FRAME, protocol=protocol)) == (columns, stats), protocol


def test_the_cells_of_a_frame(show, live, either):
    viewer = show(FRAME, live=live)
    shown = viewer.view(0)
    assert (shown.description, shown.dtypes[9]) == ("DataFrame 3 × 15", "Int64")
    assert shown.cells["x"] == ["0.5", "NaN", "0.3333333"]
    assert shown.cells["day"] == ["2020-01-01", "NaT", "2020-01-03"]
    assert shown.cells["zoned"][1] == "2020-04-10 09:30:00+02:00"
    assert pobtui.pob(either(FRAME)).cmd("ls").split() == list(FRAME)
    viewer.send("l4G")
    viewer.wait_until(lambda: viewer.pane(2).startswith(" m: Series 3 × int64\n"), "the column m")


def test_indexes_label_rows_and_columns_as_the_live_ones_do(show, browse):
    decoded, live = show(*LABELLED), browse("test_tables.LABELLED")
    for position, value in enumerate(LABELLED):
        ours, theirs = decoded.view(position, summarised=True), live.view(position, summarised=True)
        assert (ours.description, ours.index, ours.columns) == (
            theirs.description,
            theirs.index,
            theirs.columns,
        )
        assert ours.extent == (3, value.size // 3)


@pytest.mark.parametrize("name", ["pandas1", "pandas2"])
def test_frames_from_older_pandas(browse, name):
    viewer = browse(FIXTURES / f"{name}.pkl")
    frame = viewer.member("frame")
    assert frame.index == ["2021-03-01", "2021-03-02", "2021-03-03"]
    assert frame.cells == {
        "n": ["1", "2", "3"],
        "x": ["0.5", "NaN", "2.5"],
        "s": ["a", "b", "None"],
        "m": ["4", "5", "6"],
        "cat": ["u", "v", "u"],
        "maybe": ["1", "<NA>", "3"],
        "when": ["2020-01-01 10:00:00+01:00", "2020-07-01 10:00:00+02:00", "NaT"],
        "month": ["2020-01", "2020-02", "2020-03"],
    }
    assert items(load(FIXTURES / f"{name}.pkl")["series"]) == [("`('a', 1)`", "1.5"), ("`('b', 2)`", "2.5")]
    assert viewer.member("series").cells == {"price": ["1.5", "2.5"]}


def test_a_decoded_frame_works_in_expressions():
    frame = reload(FRAME.set_axis(["a", "b", "c"]))
    assert (frame.shape, len(frame), [*frame.columns], [*frame.index]) == ((3, 15), 3, [*FRAME], [*"abc"])
    assert (frame["m"].iloc[-1], frame["m"]["b"], list(frame["m"][:2]), sum(frame["m"])) == (6, 5, [4, 5], 15)
    with pytest.raises(KeyError):
        frame["absent"]


class Cents(pd.arrays.IntegerArray):
    """A pickle does not say what this derives from."""


def test_a_column_that_is_not_understood_falls_back_alone(show):
    frame = pd.DataFrame({"odd": Cents(np.array([5]), np.array([False])), "n": [1]}, copy=False)
    assert show(frame).view(0).cells == {"odd": ["?"], "n": ["1"]}
    assert type(reload(frame)["odd"]).__name__ == "Cents"


def test_trust_gives_the_real_frame():
    pd.testing.assert_frame_equal(reload(FRAME, 5, trust=True), FRAME)


def test_an_array_is_laid_out_with_its_last_axis_across(show, live, either):
    viewer = show(np.arange(12.0).reshape(2, 2, 3), np.arange(120).reshape(20, 2, 3), live=live)
    shown = viewer.view(0)
    assert (shown.description, shown.extent) == ("float64[2, 2, 3]", (4, 3))
    shown = viewer.after(">", lambda view: view.extent == (4, 2))
    assert shown.index == ["0, 0", "0, 1", "1, 0", "1, 1"]
    assert shown.columns == [("1", ["1.0", "4.0", "7.0", "10.0"]), ("2", ["2.0", "5.0", "8.0", "11.0"])]
    viewer.view(1)
    # Scrolling stops at the last row and the last column.
    shown = viewer.after("99J99>", lambda view: view.index[-1] == "19, 1" and len(view.columns) == 1)
    assert shown.cells["2"][-2:] == ["116", "119"]
    assert items(either(np.arange(3))) == [("`0`", "0"), ("`1`", "1"), ("`2`", "2")]


def test_statistics_count_nan_and_infinity_apart_and_keep_every_digit(show, live):
    values = [
        np.array([[1, np.nan], [2, 2]]),
        FRAME,
        np.array([np.nan]),
        np.array([-np.inf, 0.5, 1e308, np.inf]),
    ]
    viewer = show(*values, np.array(["a"]), live=live)
    gap, frame, nothing, infinite = (viewer.view(position, summarised=True) for position in range(4))
    assert (gap.stats, gap.histogram) == ((4, 0, "1.0", "2.0", "1.666667"), [4, 8])
    assert frame.stats[3] == str(2**62 + 1)
    assert nothing.stats == (1, 0, None, None, None)
    assert (gap.flaws, nothing.flaws, infinite.flaws) == ((1, 0), (1, 0), (0, 2))
    assert (infinite.stats[0], infinite.histogram) == (4, [8, *[0] * 14, 8])
    text = viewer.view(4)
    assert (text.extent, text.stats) == ((1, 1), None)


def test_statistics_of_a_plain_list(show):
    viewer = show([1, None, 2.5] * 4, [1, "a"] * 6, list(range(18)))
    assert viewer.view(0, summarised=True).stats == (8, 4, "1", "2.5", "1.75")
    assert viewer.view(1).stats is None
    shown = viewer.view(2, summarised=True)
    assert (shown.extent, shown.stats[0], shown.histogram) == ((18, 1), 18, [8] * 9)


def test_only_the_window_of_a_vast_array_is_read(browse):
    Path("vast.py").write_text("import numpy\nvalues = [numpy.broadcast_to(numpy.int8(1), (10**9, 10**6))]")
    viewer = browse("vast.values")
    viewer.send("1G")
    viewer.wait_until(lambda: viewer.pane(2).startswith(" 0: int8[1000000000, 1000000]"), "the array")
    viewer.send("<Tab>G")
    viewer.wait_until(lambda: re.search(r"(?m)^ 999999999( +1)+$", viewer.pane(2)), "the last row")
    assert "mean" not in viewer.pane(2)
    assert viewer.quit() == 0


def test_a_list_of_like_dicts_is_a_table_and_other_lists_are_not(show):
    others = [[], [{}], [{"a": 1}, 2], [{n: 0} for n in range(9)], "text"]
    viewer = show([{"a": 1, "b": "x"}, {"a": 2}, {"b": [1], "a": 6}], *others)
    shown = viewer.view(0, summarised=True)
    assert shown.cells == {"a": ["1", "2", "6"], "b": ["x", "", "[1]"]}
    assert shown.stats == (3, 0, "1", "6", "3.0")
    for position, other in enumerate(others, 1):
        written = "".join(viewer.view(position).text.split()).replace(",]", "]")
        assert written == str(other).replace(" ", "")


def test_no_code_of_a_subclass_runs(browse):
    Path("watched.py").write_text(WATCHED)
    viewer = browse("watched.values")
    assert [viewer.view(position, summarised=True).extent for position in range(4)] == [(1, 1)] * 4
    viewer.command("::f'ran {watched.ran}'")
    viewer.wait_for("ran []")


def test_views_share_one_buffer(either):
    def memsize(*values):
        return int(pobtui.pob(values).cmd("memsize -q ."))

    array = either(np.zeros((100, 100)))
    for size in (memsize(array), memsize(array[2:][1]), memsize(array, array[2:][1])):
        assert 80_000 < size < 82_000


class Noted(np.ndarray):
    pass


def test_find_reaches_what_was_put_on_an_array_under_every_map():
    array = np.zeros(5).view(Noted)
    array.note = "NOTE"
    assert pobtui.pob({"a": array}).cmd("find -d 2 --map everything --name note").split() == ["/a/note"]


def test_find_stays_out_of_arrays_and_long_series_of_numbers_or_times(either):
    def is_entered(value):
        return bool(pobtui.pob([either(value)]).cmd("find --mindepth 2 -L 1"))

    bulk = [
        np.zeros((50, 50)),
        np.zeros(9),
        pd.Series(range(2000)),
        pd.Series(pd.date_range("2020", periods=2000)),
    ]
    assert not any(map(is_entered, bulk))
    other = [np.zeros(2000, object), pd.Series(["a"] * 2000), pd.DataFrame(bulk[0]), [0] * 2000]
    assert all(map(is_entered, other))
