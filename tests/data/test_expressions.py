"""Where a decoded object answers an expression by itself, it gives what numpy or pandas gives."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pickles import reload

REAL = {
    "df": pd.DataFrame({"a": [10, 20, 30, 40], "b": list("wxyz")}, index=[3, 2, 1, 0]),
    "twice": pd.Series([1, 2, 3], ["a", "b", "a"]),
    "twins": pd.DataFrame([[1, 2]], columns=["a", "a"]),
    "days": pd.Series([1, 2], pd.date_range("2020", periods=2)),
    "levels": pd.Series([1, 2], pd.MultiIndex.from_tuples([("a", 1), ("b", 2)])),
    "w": np.arange(6.0).reshape(2, 3),
    "gap": np.array([1, np.nan, 3]),
    "tenth": np.array([0.1], "f4"),
    "zero": np.array([0]),
    "scalar": np.array(2.5),
    "spans": np.array([5, 10], "m8[ns]"),
    "objects": np.array([[1, 2]], object),
    "masked": np.ma.array([1, 9], mask=[0, 1]),
}


def outcome(expression, names):
    try:
        value = eval(expression, {"np": np, **names})
    except (KeyError, IndexError, ValueError, TypeError) as error:
        return type(error)
    if type(value).__name__ == "Series":
        return list(value.items())
    return repr(value.item() if isinstance(value, np.generic) else value)


@pytest.mark.parametrize(
    "expression",
    [
        *("df['a'][3]", "df['a'][-1]", "df['a'].iloc[3]", "df['a'].iloc[-1]", "df['a'].iloc[4]"),
        *("df['a'][1:]", "df['a'][1:][1]", "df['a'].iloc[::-1][:2]", "list(df.items())[1][1]"),
        *("twice['a']", "twice['b']", "list(twins.items())[1][1]", "levels['b', 2]"),
        *("3 in df['a']", "10 in df['a']", "'a' in df", "3 in df", "bool(df)", "bool(df['a'])"),
        *("5 in w", "7 in w", "np.nan in gap", "0.1 in tenth", "bool(zero)", "bool(scalar)", "bool(w)"),
        *("spans.max()", "gap.max()", "gap.min()", "w.max()", "masked.max()", "w[:0].min()"),
        *("float(scalar)", "int(scalar)", "float(w)", "list(scalar)"),
        *("zero.dtype == int", "w.dtype == int", "w.dtype.kind", "w.dtype.itemsize", "w.size", "w.nbytes"),
        *(
            "df['a'].dtype == int",
            "df.dtypes['a'].kind",
            "list(df.columns)",
            "df.shape",
            "w.shape",
            "len(df)",
        ),
        *("np.asarray(w)", "np.asarray(objects)", "np.asarray(w[:0])"),
    ],
)
def test_an_expression_gives_what_the_library_gives(expression):
    assert outcome(expression, reload(REAL)) == outcome(expression, REAL)


def test_str_has_the_cells_that_pandas_prints():
    frame = REAL["df"]
    assert str(reload(frame)) == f"{frame}\nDataFrame 4 × 2"
    long = pd.Series(range(1000), name="n")
    ours, theirs = (str(series).splitlines() for series in (reload(long), long))
    assert [line.split() for line in ours[1:6] + ours[7:12]] == [
        line.split() for line in theirs[:5] + theirs[6:11]
    ]
    assert (len(ours), repr(reload(long))) == (13, "Series 1,000 × int64")


def test_str_of_a_large_array_shows_its_corners():
    array = np.arange(10_000).reshape(100, 100)
    lines = str(reload(array)).splitlines()
    for line, row in ((lines[1], 0), (lines[-2], 99)):
        assert line.split() == [*map(str, [row, *array[row, :5], "…", *array[row, -5:]])]
    assert len({len(line) for line in lines[:-1]}) == 1


@pytest.mark.parametrize("live", [False, True])
def test_statistics_tell_large_integers_apart(show, live):
    values = [2**62 + 2, 2**62 + 3, 2**62 + 1, 2**62 + 3]
    viewer = show(*(pd.Series(values, dtype=dtype) for dtype in ("int64", "uint64", "Int64")), live=live)
    for position in range(3):
        shown = viewer.view(position, summarised=True)
        assert (shown.stats[2:4], shown.histogram) == ((str(min(values)), str(max(values))), [4, 4, 8])


def test_missing_values_among_objects_read_as_in_pandas(show):
    series = pd.Series(["a", pd.NA, pd.NaT], dtype=object)
    assert show(series).view(0).cells == {"value": [str(value) for value in series]}
    assert repr(reload(series)[2]) == repr(pd.NaT)


def test_the_browser_lists_decoded_objects_and_its_paths_evaluate(cli):
    Path("d.pkl").write_bytes(pickle.dumps(REAL))
    for command in ("ls -l", "ls -x", "ls -xa df", "ls -l twice", "tree", "pydoc w", "pprint"):
        result = cli("d.pkl", "-c", command)
        assert (result.returncode, result.stderr.count("decoded ")) == (0, 0), command
        assert result.stdout
    rows = cli("d.pkl", "--json", "-c", "cd twice", "-c", "pypath *").stdout.splitlines()
    paths = [json.loads(row)["pypath"] for row in rows]
    assert [eval(path, {"d": reload(REAL)}) for path in paths] == [1, 2, 3]


def test_pprint_of_a_decoded_frame_shows_its_values(cli):
    pd.DataFrame({"price": [1234, 5678]}).to_pickle("frame.pkl")
    printed = cli("frame.pkl", "-c", "pprint -q .").stdout
    assert printed.split() == "price 0 1234 1 5678 DataFrame 2 × 1".split()
