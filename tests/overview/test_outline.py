"""The outline of data folds like siblings, and says when it rests on a sample."""

import collections
import dataclasses
import datetime
import enum
import re

import numpy as np
import pandas as pd
import pytest
from expected_text import fits


@dataclasses.dataclass
class User:
    id: int
    name: str
    boss: object = None


Point = collections.namedtuple("Point", "x y")
Colour = enum.Enum("Colour", "RED")


def tree(depth):
    return {"name": "n", "children": [tree(depth - 1) for _ in range(2 if depth else 0)]}


def test_a_long_list_of_records_is_one_line_from_a_sample_that_a_period_does_not_fool(overview):
    rows = [{"id": n, "name": "x", **({"tags": ["a"]} if n % 5 < 2 else {})} for n in range(200_000)]
    text = overview(rows)
    assert text.startswith("list of 200,000 × {id: int, name: str, tags: list[str] (in 40%)}\nfrom a sample")
    assert overview(rows) == text


@pytest.mark.parametrize(
    ("value", "title"),
    [
        ([{"a": 1, "b": None}, {"a": 2, "b": "x"}], "list of 2 × {a: int, b: str | None (50%)}"),
        ({f"u{n}": {"age": n} for n in range(50)}, "dict of 50 × str → {age: int}"),
        ({n: {m: 0.5 for m in range(n % 4)} for n in range(100)}, "dict of 100 × int → dict[int, float]"),
        ([{f"w{n}": 1, f"v{n}": 2} for n in range(100)], "list of 100 × dict[str, int]"),
        ([1, 2, 3, "a"] * 5, "list of 20 × int | str (25%)"),
        ([(n, "a", 0.5) for n in range(9)], "list of 9 × (int, str, float)"),
        ([[n, "a"] for n in range(9)], "list of 9 × [int, str]"),
        ([[0.5] * 64 for _ in range(9)], "list of 9 × list of 64 × float"),
        ([User(n, "a") for n in range(9)], "list of 9 × User(id: int, name: str, boss: None)"),
        ([Point(n, 0.5) for n in range(9)], "list of 9 × Point(x: int, y: float)"),
        ([(datetime.date(2020, 1, n), Colour.RED) for n in (1, 2)], "list of 2 × (date, Colour)"),
        ([np.zeros((n, 3), "f4") for n in range(2, 9)], "list of 7 × float32[2..8, 3]"),
        ([{"a": 1}] * 9, "list of 9 × the same {a: 1}"),
        (set(range(30)), "set of 30 × int"),
        (collections.deque("ab" * 9), "deque of 18 × str"),
        ([tree(3), tree(3)], "list of 2 × {name: str, children: list[dict (recursive)]}"),
        ([], "empty list"),
    ],
)
def test_like_siblings_are_folded_and_what_was_read_whole_is_no_sample(overview, value, title):
    text = overview(value)
    assert text.splitlines()[0] == title
    assert "sample" not in text


def test_a_small_config_shows_its_values(overview):
    config = {"lr": 0.01, "sizes": [64, 32], "data": {"path": "/d", "shuffle": True}, "a\nb": None}
    assert fits(
        overview(config),
        """
        dict of 4 keys
        lr: 0.01
        sizes: [64, 32]
        data: {path: '/d', shuffle: True}
        'a\\nb': None
        """,
    )


def test_fields_that_do_not_fit_on_a_line_get_one_each(overview):
    rows = [{f"column_number_{n}": n for n in range(6)} for _ in range(3)]
    text = overview({"rows": rows}, width=40)
    assert "rows: list of 3 × dict\n  column_number_0: int\n  column_number_1: int\n" in text


def test_underscored_fields_are_shown_where_they_hold_the_data(overview):
    class Graph:
        def __init__(self):
            self.name, self._edges, self._cache, self._version = "g", [(n, n + 1) for n in range(50)], {}, 3

    text = overview(Graph())
    assert "name: 'g'" in text and "_edges: list of 50 × (int, int)" in text
    assert "_cache" not in text and "_version" not in text


def test_a_sample_deep_inside_is_marked_on_its_own_line(overview):
    text = overview({"few": list(range(20)), "inner": {"many": list(range(10**5))}})
    assert "few: list of 20 × int\n" in text
    assert "many: list of 100,000 × int (sampled)\n" in text


@pytest.mark.parametrize("kind", [list, dict, collections.OrderedDict])
def test_the_sample_reaches_the_end(overview, kind):
    values = [1] * 150_000 + ["a"] * 50_000
    assert "int | str (25%)" in overview(values if kind is list else kind(enumerate(values)))


@pytest.mark.parametrize("kept", [6_000, 120_000])
def test_deleted_keys_do_not_skew_the_sample(overview, kept):
    data = dict.fromkeys(range(400_000), 1)
    for key in range(400_000 - kept):
        del data[key]
    data.update(dict.fromkeys(range(400_000 - kept // 2, 400_000), "a"))
    assert 40 <= int(re.search(r"\((\d+)%\)", overview(data))[1]) <= 55


def test_a_container_that_is_read_in_order_says_where_its_sample_is_from(overview):
    assert "near the start" in overview(collections.deque(range(10**6)))


def test_cycles_and_shared_parts_are_named_and_not_followed(overview):
    shared = {"a": 1}
    data = {"first": shared, "second": shared}
    data["self"] = data
    assert fits(overview(data), "...first: {a: 1}\nsecond: dict (shared, as above)\nself: dict (cycle)")


@pytest.mark.parametrize(
    ("wrap", "levels"),
    [
        (lambda x: (x, x), 60),
        (lambda x: [x] * 500, 60),
        (lambda x: [x], 2_000),
        (lambda x: User(1, "a", x), 2_000),
        (lambda x: {f"k{n}": [x, 1] if n % 2 else n for n in range(50)}, 12),
    ],
)
def test_the_text_stays_short_however_much_there_is_to_reach(overview, wrap, levels):
    value = 0
    for _ in range(levels):
        value = wrap(value)
    assert 0 < len(overview(value).splitlines()) < 700


def test_none_of_an_objects_code_runs(overview):
    calls = []

    def spy(name):
        return lambda *args: calls.append(name)

    names = "__repr__ __str__ __len__ __iter__ __getitem__ __getattr__ __dir__ __eq__ items".split()
    methods = {name: spy(name) for name in names} | {
        "lazy": property(spy("lazy")),
        "__hash__": object.__hash__,
    }
    instance, mapping = type("Spy", (), methods)(), type("Spies", (dict,), methods)(a=1)
    instance.stored = 1
    for value in [instance, mapping, [instance, mapping] * 20, {instance: mapping}, [{"a": instance}] * 3]:
        assert "Sp" in overview(value)
    assert calls == []


def test_a_frame_has_its_shape_dtypes_and_as_many_columns_as_fit(overview):
    frame = pd.DataFrame({f"column{n}": np.arange(100) / 2 for n in range(9)} | {"last": np.arange(100)})
    text = overview(frame, width=40)
    assert text.startswith("DataFrame 100 × 10\ndtypes   9 × float64, 1 × int64\n")
    assert fits(text, "...\n1 0.5 0.5 0.5 0.5\n...… 90 more rows, 6 more columns\n...last int64")
    assert max(map(len, text.splitlines())) <= 40


def test_an_array_has_its_dtype_shape_and_bytes(overview):
    assert fits(overview(np.ones((2, 2), "i2")), "ndarray int16[2, 2], 8 B\n0 1\n0 1 1\n1 1 1")
