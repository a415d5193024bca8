"""What `export` writes is read back with json, csv, pandas and numpy."""

import collections
import csv
import dataclasses
import datetime as dt
import decimal
import http
import json
import os
import pickle
import random
import struct
import uuid
from pathlib import Path

import numpy as np
import pandas as pd
import pobtui
import pytest
from browser import Browser
from pickles import run
from test_npy import ARRAYS

both_ways = pytest.mark.parametrize("flags", [[], ["--trust"]], ids=["decoded", "live"])


Pair = collections.namedtuple("Pair", "a b")


@dataclasses.dataclass
class Point:
    x: object
    _y: int = 2


def export(value, name, flags=()):
    Path("in.pkl").write_bytes(pickle.dumps(value))
    Path(name).unlink(missing_ok=True)
    return run("in.pkl", *flags, "-c", f"export {name}")


def exported(value, name, flags=()):
    status, said = export(value, name, flags)
    assert status == 0, said
    return name


def as_json(value, flags=()):
    return json.loads(Path(exported(value, "out.json", flags)).read_bytes(), parse_constant=pytest.fail)


def as_rows(value, flags=()):
    with open(exported(value, "out.csv", flags), newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_plain_data_comes_back_the_same():
    value = {"": [None, True, -0.0, 2**200, 'é😀"\\\n\x1b\u202e\ud800', {}, []], "b": {"c": [[1]]}}
    assert repr(as_json(value)) == repr(value)


@both_ways
def test_numbers_keep_every_bit(flags):
    chance = random.Random(16)
    floats = [x for x in struct.unpack("500d", chance.randbytes(4000)) if np.isfinite(x)] + [5e-324, 0.1]
    for value in (
        floats,
        np.array(floats),
        np.array([0.1, 1e38], "f4"),
        np.array([2**64 - 1, 2**53 + 1], "u8"),
    ):
        numbers = np.asarray(value).tolist()
        assert as_json(value, flags) == numbers
        assert [type(numbers[0])(cell) for [cell] in as_rows(value, flags)] == numbers
        assert np.load(exported(value, "out.npy", flags)).tolist() == numbers


LACKING = [
    (float("nan"), None),
    (float("-inf"), "-Infinity"),
    (b"\xff\0", "/wA="),
    (1 - 2.5j, "(1.0-2.5j)"),
    (decimal.Decimal("0.10000000000000000000001"), "0.10000000000000000000001"),
    (dt.datetime(2020, 1, 2, 3, 4, 5, 6, dt.timezone.utc), "2020-01-02T03:04:05.000006+00:00"),
    (dt.date(2020, 1, 2), "2020-01-02"),
    (dt.timedelta(seconds=-90.5), "-PT90.5S"),
    (uuid.UUID(int=1), "00000000-0000-0000-0000-000000000001"),
    (Path("a/b"), "a/b"),
    ((1, 2), [1, 2]),
    ({1}, [1]),
    (collections.deque([1]), [1]),
    (collections.OrderedDict(b=1, a=2), {"b": 1, "a": 2}),
    ({1: 0, None: 0, (1, "a"): 0}, {"1": 0, "null": 0, "(1, 'a')": 0}),
    (http.HTTPStatus.OK, 200),
    (Point(1), {"x": 1, "_y": 2}),
    (np.float32(0.5), 0.5),
    (np.array([[True], [False]]), [[True], [False]]),
    (np.ma.array([1, 2], mask=[0, 1]), [1, None]),
    (np.array([(1, "a")], [("n", "i4"), ("s", "U1")]), [{"n": 1, "s": "a"}]),
    (np.array(["2020-01-02T03:04:05.123456789", "NaT"], "M8[ns]"), ["2020-01-02T03:04:05.123456789", None]),
    (np.array([5, 10**9], "m8[ns]"), ["PT0.000000005S", "PT1S"]),
    (pd.Series([1, None], dtype="Int64"), [1, None]),
    (pd.DataFrame({"a": [1]}, pd.Index(["x"], name="id")), [{"id": "x", "a": 1}]),
]


@both_ways
@pytest.mark.parametrize(("value", "expected"), LACKING, ids=lambda value: type(value).__name__)
def test_what_becomes_of_a_type_that_json_lacks(value, expected, flags):
    assert as_json([value], flags) == [expected]


def test_json_lines_has_a_line_for_each_item():
    records = [{"a": "x\ny\u2028"}, [1], 2]
    lines = Path(exported(records, "out.jsonl")).read_text().splitlines()
    assert list(map(json.loads, lines)) == records


def test_depth_and_sharing_are_no_cycle():
    shared, deep = [1], []
    assert as_json([shared, shared]) == [[1], [1]]
    for _ in range(100_000):
        deep = [deep]
    pobtui.pob({"deep": deep}).cmd("export deep.json deep")
    assert Path("deep.json").read_text().count("[") == 100_001


@pytest.mark.parametrize("name", ["out.json", "out.jsonl", "out.csv", "out.npy"])
def test_a_cycle_is_an_error_that_leaves_no_file(name):
    loop = [[1]]
    loop[0].append(loop)
    status, said = export(loop, name)
    assert status == 1 and ("cycle" in said or name == "out.npy")
    assert sorted(os.listdir()) == ["home", "in.pkl"]


def test_two_keys_that_would_be_written_alike_are_an_error():
    assert "would be lost" in export({1: "a", "1": "b"}, "out.json")[1]
    assert "would be lost" in export([{"1": "a", 1: "b"}], "out.csv")[1]


@pytest.mark.parametrize(
    ("value", "rows"),
    [
        ([{"a": 1}, {"b": [2], "a": None}], [["a", "b"], ["1", ""], ["", "[2]"]]),
        ([Point('q"\n,')], [["x", "_y"], ['q"\n,', "2"]]),
        ([[1, 2], [3]], [["1", "2"], ["3"]]),
        ([None, ""], [[""], [""]]),
        ({"a": [1, 2], "b": [3]}, [["a", "b"], ["1", "3"], ["2", ""]]),
        ({"x": {"a": 1}}, [["key", "a"], ["x", "1"]]),
        ({"x": {"key": 1}}, [["key_", "key"], ["x", "1"]]),
        ([Pair(1, 2)], [["1", "2"]]),
        ({"x": 1, "y": [2]}, [["key", "value"], ["x", "1"], ["y", "[2]"]]),
        (np.eye(2, dtype=int), [["1", "0"], ["0", "1"]]),
        (pd.DataFrame(columns=["a", "a"]), [["a", "a"]]),
    ],
)
def test_the_layouts_of_csv(value, rows):
    assert as_rows(value) == rows


@both_ways
def test_a_formula_stays_text_wherever_it_is_and_a_number_stays_a_number(flags):
    for text in ["=1+1", "+1", "-1", "@A1", "\t=1", "\r=1", " =1"]:
        frame = pd.DataFrame({text: [text], "n": [-1.5]}, pd.Index([text], name="id"))
        assert as_rows(frame, flags) == [["id", f"'{text}", "n"], [f"'{text}", f"'{text}", "-1.5"]]
        assert as_rows({text: Path(text)}, flags)[1] == [f"'{text}"] * 2


@both_ways
def test_pandas_reads_a_frame_back(flags):
    frame = pd.DataFrame(
        {
            "n": [1, 2],
            "x": [0.1 + 0.2, np.nan],
            "flag": [True, False],
            "text": ["a,b", None],
            "when": pd.to_datetime(["2020-01-02 03:04:05.123456789", "NaT"], utc=True),
        },
        pd.MultiIndex.from_tuples([("a", 1), ("b", 2)], names=["outer", "inner"]),
    )
    options = {"index_col": [0, 1], "parse_dates": ["when"]}
    pd.testing.assert_frame_equal(pd.read_csv(exported(frame, "out.csv", flags), **options), frame)
    records = np.load(exported(frame[["n", "x", "text"]], "out.npy", flags))
    assert repr(records.tolist()) == repr([("a", 1, 1, 0.1 + 0.2, "a,b"), ("b", 2, 2, float("nan"), "")])


@both_ways
@pytest.mark.parametrize(
    "array", [it for it in ARRAYS if not it.dtype.hasobject], ids=lambda it: str(it.dtype)[:20]
)
def test_numpy_reads_an_array_back_without_pickle(array, flags):
    back = np.load(exported(array, "out.npy", flags), max_header_size=10**6)
    assert (back.shape, repr(back.tolist())) == (array.shape, repr(array.tolist()))
    assert (back.dtype.name, back.dtype.names) == (
        array.dtype.name,
        array.dtype.names,
    ) or array.dtype.isalignedstruct


@pytest.mark.parametrize("value", [[[1, 2], [3, 4]], [1, 2.5], [True], ["a", "bcd"], [2**63], [1j], [], 7])
def test_a_list_gets_the_dtype_that_numpy_would_give_it(value):
    back = np.load(exported(value, "out.npy"))
    assert (back.dtype, back.tolist()) == (np.array(value).dtype, value)


@pytest.mark.parametrize("value", [[[1], [2, 3]], [1, "a"], [2**53 + 1, 0.5], [2**70], {"a": 1}])
def test_what_npy_cannot_hold_is_refused(value):
    status, said = export(value, "out.npy")
    assert status == 1 and "cannot hold" in said


def test_a_file_is_replaced_only_with_force_and_a_browsed_one_never(cli):
    Path("in.json").write_text("[1]")
    Path("out.json").write_text("mine")
    assert "--force" in cli("in.json", "-c", "export out.json").stderr
    assert Path("out.json").read_text() == "mine"
    assert cli("in.json", "-c", "export --force out.json").returncode == 0
    assert json.loads(Path("out.json").read_text()) == [1]
    os.symlink("in.json", "soft.json")
    os.link("in.json", "hard.json")
    for name in ("in.json", "./home/../in.json", "soft.json", "hard.json"):
        assert cli("in.json", "-c", f"export --force {name}").returncode == 1
    assert Path("in.json").read_text() == "[1]"


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("out.txt", "--format"),
        ("-", "--format"),
        ("no/out.json", "cannot write"),
        ("home --format csv", "regular"),
    ],
)
def test_a_bad_destination_is_explained(cli, arguments, reason):
    Path("in.json").write_text("[1]")
    assert reason in cli("in.json", "-c", f"export {arguments}").stderr


def test_the_browser_shows_progress_and_cancelling_keeps_the_old_file():
    Path("endless.py").write_text("x = (1,)\nfor _ in range(60):\n    x = (x, x)\n")
    Path("out.json").write_text("mine")
    with Browser("endless", env={"PYTHONDONTWRITEBYTECODE": "1"}) as browser:
        browser.wait_until(lambda: browser.path)
        browser.command("export --force --no-limit out.json x")
        browser.wait_for("B written")
        browser.send("<Esc>")
        browser.wait_for("Cancelled")
    assert (Path("out.json").read_text(), sorted(os.listdir())) == (
        "mine",
        ["endless.py", "home", "out.json"],
    )
