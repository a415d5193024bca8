"""Descriptions, items, tables and statistics, of live objects and of decoded ones."""

import numpy as np
import pandas as pd
import pytest
from pickles import FIXTURES, PROTOCOLS, columns, load, reload, view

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


@pytest.fixture(params=["live", "decoded"])
def either(request):
    return reload if request.param == "decoded" else lambda value: value


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_decoded_frame_has_the_cells_of_the_live_one(protocol):
    ours = reload(FRAME, protocol)
    assert not isinstance(ours, pd.DataFrame)
    assert columns(ours) == columns(FRAME)
    for position in range(FRAME.shape[1]):
        assert view(ours, column=position).get("stats") == view(FRAME, column=position).get("stats")


def test_the_cells_of_a_frame(either):
    shown = view(either(FRAME))
    assert (shown["is_data"], shown["description"], shown["dtypes"][9]) == (True, "DataFrame 3 × 15", "Int64")
    cells = dict(shown["columns"])
    assert cells["x"] == ["0.5", "NaN", "0.3333333"]
    assert cells["day"] == ["2020-01-01", "NaT", "2020-01-03"]
    assert cells["zoned"][1] == "2020-04-10 09:30:00+02:00"
    assert [label for label, _ in shown["items"]] == list(FRAME)
    assert view(shown["items"][3][1])["description"] == "Series 3 × int64"


@pytest.mark.parametrize("index", INDEXES, ids=lambda index: type(index).__name__)
def test_indexes_label_rows_and_columns_as_the_live_ones_do(index):
    frame = pd.DataFrame(np.arange(9).reshape(3, 3), index, index)
    for value in (frame, frame.iloc[:, 1], frame.iloc[::-1, [2, 0]]):
        ours, live = view(reload(value)), view(value)
        assert [ours[part] for part in ("description", "index", "columns")] == [
            live[part] for part in ("description", "index", "columns")
        ]


@pytest.mark.parametrize("name", ["pandas1.pkl", "pandas2.pkl"])
def test_frames_from_older_pandas(name):
    saved = load(FIXTURES / name)
    assert view(saved["frame"])["index"] == ["2021-03-01", "2021-03-02", "2021-03-03"]
    assert columns(saved["frame"]) == {
        "n": ["1", "2", "3"],
        "x": ["0.5", "NaN", "2.5"],
        "s": ["a", "b", "None"],
        "m": ["4", "5", "6"],
        "cat": ["u", "v", "u"],
        "maybe": ["1", "<NA>", "3"],
        "when": ["2020-01-01 10:00:00+01:00", "2020-07-01 10:00:00+02:00", "NaT"],
        "month": ["2020-01", "2020-02", "2020-03"],
    }
    assert view(saved["series"])["items"] == [(("a", 1), 1.5), (("b", 2), 2.5)]
    assert columns(saved["series"]) == {"price": ["1.5", "2.5"]}


def test_a_decoded_frame_works_in_expressions():
    frame = reload(FRAME.set_axis(["a", "b", "c"]))
    assert (frame.shape, len(frame), frame.columns, frame.index) == ((3, 15), 3, list(FRAME), ["a", "b", "c"])
    assert (frame["m"].iloc[-1], frame["m"]["b"], list(frame["m"][:2]), sum(frame["m"])) == (6, 5, [4, 5], 15)
    with pytest.raises(KeyError):
        frame["absent"]


def test_a_column_that_is_not_understood_falls_back_alone():
    frame = reload(pd.DataFrame({"odd": pd.array([b"x"], "binary[pyarrow]"), "n": [1]}))
    assert columns(frame) == {"odd": ["?"], "n": ["1"]}
    assert type(frame["odd"]).__name__ == "ArrowExtensionArray"


def test_trust_gives_the_real_frame():
    pd.testing.assert_frame_equal(reload(FRAME, 5, trust=True), FRAME)


def test_an_array_is_laid_out_with_its_last_axis_across(either):
    shown = view(either(np.arange(12.0).reshape(2, 2, 3)), row=3, column=1)
    assert (shown["description"], shown["extent"]) == ("float64[2, 2, 3]", (4, 3))
    assert (shown["index"], shown["columns"]) == (["1, 1"], [("1", ["10.0"]), ("2", ["11.0"])])
    assert view(either(np.arange(3)))["items"] == [(0, 0), (1, 1), (2, 2)]
    assert view(either(np.arange(3)), row=9, column=9)["columns"] == []


def test_statistics_count_what_is_missing_and_keep_every_digit(either):
    shown = view(either(np.array([[1, np.nan], [2, 2]])))
    assert (shown["stats"], shown["histogram"]) == ((3, 1, "1.0", "2.0", "1.666667"), [1, 2])
    assert view(either(FRAME))["stats"][3] == str(2**62 + 1)
    assert view(either(np.array([np.nan])))["stats"][:2] == (0, 1)
    assert sum(view(either(np.array([-np.inf, 0.5, 1e308, np.inf])))["histogram"]) == 4
    assert "stats" not in view(either(np.array(["a"])))


def test_statistics_of_a_plain_list():
    assert view([1, None, 2.5])["stats"] == (2, 1, "1", "2.5", "1.75")
    assert "stats" not in view([1, "a"])
    shown = view(list(range(18)))
    assert (shown["extent"], shown["histogram"]) == ((18, 1), [2] * 9)


def test_only_the_window_of_a_vast_array_is_read():
    shown = view(np.broadcast_to(np.int8(1), (10**9, 10**6)), row=10**9 - 1)
    assert shown["index"] == ["999999999"] and "stats" not in shown


def test_a_list_of_like_dicts_is_a_table_and_other_lists_are_not():
    rows = [{"a": 1, "b": "x"}, {"a": 2}, {"b": [1], "a": 6}]
    assert columns(rows) == {"a": ["1", "2", "6"], "b": ["x", "", "[1]"]}
    assert view(rows)["stats"] == (3, 0, "1", "6", "3.0")
    for other in ([], [{}], [{"a": 1}, 2], [{n: 0} for n in range(9)], "text"):
        assert "columns" not in view(other) and not view(other)["is_data"]


def test_no_code_of_a_subclass_runs():
    ran = []

    def watched(base):
        def watch(name):
            return lambda self, *args: ran.append(name) or getattr(base, name)(self, *args)

        names = ("__getattribute__", "__getitem__", "__len__", "__iter__", "__array_finalize__")
        return type("Watched", (base,), {name: watch(name) for name in names if hasattr(base, name)})

    rows = watched(list)([watched(dict)(a=1)])
    values = [
        np.ones((1, 1)).view(watched(np.ndarray)),
        watched(pd.DataFrame)([1]),
        watched(pd.Series)([1]),
        rows,
    ]
    ran.clear()
    assert [view(value)["extent"] for value in values] == [(1, 1)] * 4
    assert ran == []


def test_views_share_one_buffer(either):
    array = either(np.zeros((10, 10)))
    assert view(array)["buffer"] == view(array[2:][1])["buffer"]
    assert view(array)["buffer"][1] == 800


def test_arrays_and_long_series_of_numbers_or_times_are_bulk(either):
    bulk = [
        np.zeros((50, 50)),
        np.zeros(9),
        pd.Series(range(2000)),
        pd.Series(pd.date_range("2020", periods=2000)),
    ]
    assert all(view(either(value))["is_bulk"] for value in bulk)
    other = [np.zeros(2000, object), pd.Series(["a"] * 2000), pd.DataFrame(bulk[0]), [0] * 2000]
    assert not any(view(either(value))["is_bulk"] for value in other)
