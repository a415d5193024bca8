"""What counts as a change, and how it is written."""

import collections
import copy
import dataclasses
import datetime
import decimal
import enum
import fractions
import functools
import io
import os
import pathlib
import pickle
import random
import re
import sys
import threading
import types
import uuid
import zoneinfo

import pobtui
import pytest
from changes import lines, lines_of_files, program, records, saved

NOON = datetime.datetime(2024, 5, 1, 12)
Point = collections.namedtuple("Point", "x y")


class Colour(enum.Enum):
    RED = 1
    GREEN = 2


class Box:
    def __init__(self, **fields):
        vars(self).update(fields)


class Slotted:
    __slots__ = ("_private", "public")

    def __init__(self, public, private):
        self.public, self._private = public, private


@dataclasses.dataclass
class User:
    id: int
    name: str


def people(count):
    return [{"id": n, "name": f"user{n}", "score": n / 8, "tags": ["a", f"t{n}"]} for n in range(count)]


def test_an_insertion_is_one_change_and_an_edited_record_is_paired_with_its_former_self(diff):
    old, new = people(2000), people(2000)
    new[0]["score"] = -1.0
    new[700].update(name="x", score=0.5)
    new[1500]["tags"].insert(0, "first")
    del new[1000]
    new.insert(0, {"id": -1, "name": "new", "score": 0.0, "tags": []})
    assert diff(old, new) == [
        "+ `0`  {'id': -1, 'name': 'new', 'score': 0.0, 'tags': []}",
        "~ `1`/score  0.0 → -1.0",
        "~ `701`/name  'user700' → 'x'",
        "~ `701`/score  87.5 → 0.5",
        "- `1000`  {'id': 1000, 'name': 'user1000', 'score': 125.0, 'tags': ['a', 't1000']}",
        "+ `1500`/tags/`0`  'first'",
    ]


def test_records_find_their_former_selves_when_every_one_has_changed():
    old = [{"id": n, "name": f"user{n}", "run": 1} for n in range(5000)]
    new = [{**record, "run": 2} for record in old[:2000] + old[2100:]]
    new[:0] = [{"id": -n, "name": "new", "run": 2} for n in range(1, 201)]
    marks = collections.Counter(re.sub(r" `\d+`|  .*", "", line) for line in lines(old, new))
    assert marks == {"+": 200, "-": 100, "~/run": 4900}


def test_a_record_with_nothing_in_common_is_another_record():
    old = [{"id": 1, "name": "ann", "age": 30, "active": True}]
    new = [{"id": 2, "name": "bob", "age": 41, "active": True}]
    assert [line[0] for line in lines(old, new)] == ["-", "+"]


def test_a_long_list_of_few_values_gets_one_change_for_each_edit():
    rng = random.Random(1)
    old = [int(rng.random() < 0.02) for _ in range(20_000)]
    new = old[:]
    for place in range(100, 20_000, 997):
        new[place] ^= 1
    assert len(lines(old, new)) == 20


@pytest.mark.parametrize("make", [dict, User, Box])
def test_key_pairs_records_in_any_order(diff, make):
    old = [make(id=1, name="ann"), make(id=2, name="bob"), make(id=3, name="cy")]
    new = [make(id=4, name="cy"), make(id=2, name="rob"), make(id=1, name="ann")]
    assert [line.split("  ")[0] for line in diff({"k": old}, {"k": new}, "--key id")] == [
        "~ k/`1`/name [id=2]",
        "- k/`2` [id=3]",
        "+ k/`0` [id=4]",
    ]


def test_keys_may_be_several_or_positions_and_one_that_nothing_has_is_pointed_out():
    old, new = [("a", 1, 5), ("a", 2, 6)], [("a", 2, 7), ("a", 1, 5)]
    assert lines(old, new, "--key 0 --key 1") == ["~ `0`/`2` [0='a', 1=2]  6 → 7"]
    assert "--key had no effect" in program("--diff", *saved(old, new), "--key", "idd").stderr


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (1, 1.0),
        (1, True),
        (0, None),
        ("1", b"1"),
        (b"1", bytearray(b"1")),
        (2**64, 2**64 + 1),
        (-1, 2**64 - 1),
        ("\ud800", "\\ud800"),
        ([1], (1,)),
        ({1}, frozenset({1})),
        ({}, []),
        ({"a": 1}, collections.OrderedDict(a=1)),
        (NOON, NOON.replace(tzinfo=datetime.timezone.utc)),
        (NOON, NOON.replace(fold=1)),
        (
            NOON.replace(tzinfo=zoneinfo.ZoneInfo("Europe/Paris")),
            NOON.replace(tzinfo=zoneinfo.ZoneInfo("Europe/Rome")),
        ),
        (NOON.date(), NOON),
        (decimal.Decimal("1.0"), decimal.Decimal("1.00")),
        (uuid.UUID(int=1), uuid.UUID(int=2)),
        (pathlib.PurePosixPath("a"), pathlib.PurePosixPath("b")),
        (range(10**18), range(10**18 + 1)),
        (1j, 2j),
        (Colour.RED, Colour.GREEN),
        (Point(1, 2), Point(1, 3)),
        (Point(1, 2), (1, 2)),
        (Box(_secret=1), Box(_secret=2)),
        (Box(a=1), User(1, "a")),
        (Slotted(1, 1), Slotted(1, 2)),
        ({"_key": 1}, {"_key": 2}),
        ({"__key__": 1}, {"__key__": 2}),
        (re.compile("a" * 300 + "b"), re.compile("a" * 300 + "c")),
        (ValueError("a"), ValueError("b")),
        (collections.deque([1], maxlen=2), collections.deque([1], maxlen=3)),
        (collections.defaultdict(list), collections.defaultdict(set)),
        (collections.UserDict(a=1), collections.UserDict(a=2)),
        (functools.partial(max, 1), functools.partial(max, 2)),
        (int, float),
        (max, min),
    ],
    ids=lambda value: ascii(value)[:30].split(" object at")[0],
)
def test_these_differ_by_one_change_and_each_is_the_same_as_its_copy(diff, old, new):
    assert [line[0] for line in diff({"x": [old]}, {"x": [new]})] == ["~"]
    assert diff([old, new], pickle.loads(pickle.dumps([old, new]))) == []


def test_nan_equals_nan_and_the_order_of_a_dict_or_a_set_does_not_count(diff):
    nan = lambda: float("nan")  # noqa: E731
    old = {"a": nan(), "b": [complex(nan(), 1), -0.0], nan(): {8, 0, nan()}, "d": decimal.Decimal("nan")}
    new = {"d": decimal.Decimal("nan"), nan(): {nan(), 0, 8}, "b": [complex(nan(), 1), 0.0], "a": nan()}
    assert diff(old, new) == []


def test_the_order_of_an_ordered_dict_is_one_change(diff):
    old, new = collections.OrderedDict(a=1, b=2, c=3), collections.OrderedDict(b=2, c=4, a=1)
    assert diff(old, new) == ["~ . (order)  moved ['a']", "~ c  3 → 4"]


def test_keys_of_different_types_are_different_keys(diff):
    assert diff({1: "a"}, {1.0: "a"}) == ["- `1`  'a'", "+ `1.0`  'a'"]


def test_objects_as_keys_and_in_sets_go_by_what_they_store():
    assert lines({Box(n=1): 1, Box(n=2): 2}, {Box(n=2): 3, Box(n=1): 1}) == ["~ `Box(n=2)`#0  2 → 3"]
    assert lines({Box(n=1), Box(n=2)}, {Box(n=2), Box(n=3)}) == [
        "- `Box(n=1)`  Box(n=1)",
        "+ `Box(n=3)`  Box(n=3)",
    ]


def test_tolerances_are_those_of_isclose_and_never_hide_a_change_of_type(diff):
    old, new = [100.0, 0.0, 5, 1.0, float("inf"), 2**60], [100.5, 0.001, 5.0, 1.2, 1e308, 2**60 + 1]
    changed = lambda options: [line[3] for line in diff(old, new, options)]  # noqa: E731
    assert changed("--rtol 0.01") == ["1", "2", "3", "4"]
    assert changed("--atol 0.01") == ["0", "2", "3", "4", "5"]
    assert changed("--rtol 0.01 --atol 0.3") == ["2", "4"]


def test_noise_within_the_tolerance_does_not_upset_the_alignment():
    rng = random.Random(0)
    old = [rng.random() for _ in range(5000)]
    new = [number * (1 + 1e-9) for number in old]
    new.insert(10, 7.0)
    del new[3000]
    assert [line[0] for line in lines(old, new, "--rtol 1e-6")] == ["+", "-"]
    assert lines([[[1.0]], [[1.001]]], [[[1.001]], [[1.0]]], "--atol 0.01") == []


@pytest.mark.parametrize(
    "glob", ["at", "a?", "*/at", "runs/*/at", "/runs/*/at", "/new/runs/*/at", "runs/1/at", "runs/`1`"]
)
def test_ignore_takes_a_name_or_a_path(diff, glob):
    old = {"runs": [{"id": 1, "at": 5}, {"id": 2, "at": 6}], "loss": 1}
    new = {"runs": [{"id": 1, "at": 5}, {"id": 2, "at": 7}], "loss": 2}
    assert diff(old, new, f"--ignore {glob}") == ["~ loss  1 → 2"]


def test_a_long_text_gets_a_line_diff_and_a_long_line_is_shown_where_it_differs(diff):
    text = "".join(f"line {n}\n" for n in range(100))
    assert diff({"t": text}, {"t": text.replace("line 50\n", "fifty\x1b\n")}) == [
        "~ t  1 line removed, 1 added",
        "    @@ -49,5 +49,5 @@",
        *["     line 48", "     line 49", "    -line 50", "    +fifty\\x1b", "     line 51", "     line 52"],
    ]
    [line] = diff("x" * 9000 + "old" + "y" * 9000, "x" * 9000 + "new" + "y" * 9000)
    assert re.fullmatch(r"~ \.  …'x+oldy+… → …'x+newy+…", line)


def test_bytes_that_hold_a_pickle_differ_by_what_they_hold(diff):
    assert diff({"blob": pickle.dumps({"a": 1})}, {"blob": pickle.dumps({"a": 2})}) == ["~ blob/a  1 → 2"]
    assert len(diff([pickle.dumps({"a": 1}, 3)], [pickle.dumps({"a": 1}, 4)])) == 1


def test_none_of_an_objects_code_runs_and_nothing_is_consumed():
    ran = []

    class Loud:
        def __init__(self, n):
            self.n = n

        def note(self, *_):
            ran.append(sys._getframe(1))
            return 1

        __eq__ = __ne__ = __hash__ = __repr__ = __str__ = __len__ = __iter__ = __getattr__ = __lt__ = note
        total = property(note)

    def make(n):
        return {"a": [Loud(n), Loud(5)], "s": {Loud(n)}, Loud(0): n, "g": (x for x in [1]), "i": iter([1])}

    old, new = make(1), make(2)
    ran.clear()
    assert "".join(line[0] for line in lines(old, new, "--key n")) == "-+??~-+"
    assert (ran, list(old["g"]), list(new["i"])) == ([], [1], [1])


@pytest.mark.parametrize(
    "make",
    [
        threading.Lock,
        lambda: io.BufferedReader(io.BytesIO()),
        random.Random,
        lambda: iter([]),
        lambda: memoryview(b""),
        lambda: re.match("", ""),
    ],
)
def test_what_cannot_be_compared_is_listed_and_fails_a_check(make):
    old, new = {"x": [make()]}, {"x": [make()]}
    [line] = lines(old, new)
    assert line.startswith("? x/`0`  not compared: ")
    with pytest.raises(pobtui.CommandError, match="1 not compared"):
        lines(old, new, "--check")
    assert lines(old, new, "--check --ignore x") == lines(old, copy.copy(old), "--check") == []


def test_a_function_that_is_held_as_data_goes_by_its_code_and_what_it_closes_over():
    def adder(n):
        return lambda x: x + n

    def one():
        return lambda x: x + 1

    two = types.FunctionType(one().__code__.replace(co_consts=(None, 2)), {})
    two.__qualname__, two.__module__ = one().__qualname__, __name__
    assert lines([adder(1)], [adder(1)]) == []
    assert lines([adder(1)], [adder(2)]) == ["~ `0`/n  1 → 2"]
    assert lines([one()], [two])[0].startswith("~ `0` (code)")


def ring(values):
    nodes = [Box(value=value) for value in values]
    for before, node in zip(nodes[-1:] + nodes[:-1], nodes, strict=True):
        before.next, node.before = node, before
    return nodes


def test_a_change_in_a_graph_is_found_once_by_its_shortest_path():
    assert lines(ring(range(50_000)), ring(range(50_000))) == []
    assert lines(ring([1, 2, 3, 4]), ring([1, 2, 9, 4])) == [
        "~ `2`/value  3 → 9",
        "changes in a shared object are listed once: `2` is also at `1`/next, and there is 1 more such place",
    ]
    assert lines(ring([1, 2, 3, 4])[0], ring([1, 2, 3, 9])[0])[0] == "~ before/value  4 → 9"


def test_cycles_of_different_lengths_end_and_say_what_was_left():
    found = lines(ring([0] * 10_000)[0], ring([0] * 10_001)[0])
    assert {line[0] for line in found} == {"?"}


def test_sixty_levels_of_sharing_cost_their_size(diff):
    def tower(leaf):
        return functools.reduce(lambda x, _: (x, x), range(60), [leaf])

    assert diff(tower(1), tower(1)) == []
    change, remark = diff(tower(1), tower(2))
    assert change == "~ " + "`0`/" * 60 + "`0`  1 → 2"
    assert remark.endswith("there are 59 more such places")


def test_a_small_tuple_that_is_shared_by_accident_is_listed_at_each_place():
    assert len(lines({"a": (3, 4), "b": (3, 4)}, {"a": (3, 5), "b": (3, 5)})) == 2


def test_nesting_has_no_limit():
    def nest(leaf):
        return functools.reduce(lambda x, n: [x] if n % 2 else {"k": x}, range(200_000), leaf)

    assert lines(nest(1), nest(1)) == []
    assert lines(nest(1), nest(2)) == ["~ …199,990 levels…" + "/`0`/k" * 5 + "  1 → 2"]


def test_the_text_is_the_same_in_every_process():
    old = {"b": {"x", "y", "z"}, "a": 1, "layer10": 1, "layer2": 1}
    new = {"layer2": 2, "layer10": 2, "c": Box(s={"q", "p", "r"}), "b": {"u", "v", "z"}}
    runs = [program("--diff", *saved(old, new), env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "123"]
    assert {done.stdout for done in runs} == {
        "- a  1\n+ b/`'u'`  'u'\n+ b/`'v'`  'v'\n- b/`'x'`  'x'\n- b/`'y'`  'y'\n"
        "+ c  Box(s={'p', 'q', 'r'})\n~ layer2  1 → 2\n~ layer10  1 → 2\n"
    }
    assert runs[0].stderr.endswith("8 changes: 3 added, 3 removed, 2 changed\n")


def test_json_has_a_record_for_each_change_whose_path_leads_to_it():
    found = records({"a": [5, 1, {"n": 1}], "gone": "x"}, {"a": [1, {"n": None}, [2]]})
    assert [[it[key] for key in ["change", "path", "name", "type", "old", "new"]] for it in found] == [
        ["removed", "/old/a/`0`", "`0`", "int", 5, None],
        ["changed", "/new/a/`1`/n", "n", "NoneType", 1, None],
        ["added", "/new/a/`2`", "`2`", "list", None, [2]],
        ["removed", "/old/gone", "gone", "str", "x", None],
    ]
    assert (found[1]["old_path"], found[2]["old_parent"]) == ("/old/a/`2`/n", "/old/a")


def test_private_state_counts_behind_a_lens_too(diff):
    from pydantic import SecretStr
    from sklearn.neighbors import KNeighborsClassifier
    from sklearn.pipeline import Pipeline
    from sklearn.preprocessing import MinMaxScaler, StandardScaler

    fit = lambda top: KNeighborsClassifier(1, algorithm="brute").fit([[0.0], [top]], [0, 1])  # noqa: E731
    assert [line.split("  ")[0] for line in diff(fit(1.0), fit(2.0))] == ["~ _fit_X"]
    assert [line[0] for line in diff([SecretStr("a")], [SecretStr("b")])] == ["~"]
    steps = lambda: [("a", StandardScaler()), ("b", MinMaxScaler())]  # noqa: E731
    assert [line.split("  ")[0] for line in diff(Pipeline(steps()), Pipeline(steps()[::-1]))] == [
        "~ . (order)"
    ]


def test_a_function_that_was_pickled_by_value_goes_by_its_code(tmp_path):
    import cloudpickle

    for name, source in [("a.pkl", "lambda x: x + 1"), ("b.pkl", "lambda x: x - 1")]:
        (tmp_path / name).write_bytes(cloudpickle.dumps(eval(source, {})))
    assert program("--diff", "a.pkl", "b.pkl", "--check").returncode == 1


def test_instances_from_files_need_no_classes():
    assert lines_of_files([User(1, "a")], [User(0, "z"), User(1, "b")]) == [
        "+ `0`  User(id=0, name='z')",
        "~ `1`/name  'a' → 'b'",
    ]


def test_a_subclass_that_claims_a_standard_module_is_not_asked_for_its_repr():
    made = type("Made", (fractions.Fraction,), {"__repr__": lambda _: pytest.fail("its repr ran")})
    assert lines(made(1), made(2))[0] == "~ _numerator  1 → 2"


def test_the_attributes_of_a_subclass_of_a_date_count():
    class Day(datetime.date):
        pass

    old, new = Day(2024, 1, 2), Day(2024, 1, 2)
    old.note, new.note, old.itself, new.itself = "rain", "sun", old, new
    assert "~ note  'rain' → 'sun'" in lines(old, new)


@pytest.mark.parametrize("inserted", [[], [7]])
def test_edits_among_items_that_repeat_are_edits(diff, inserted):
    new = [int(at % 10 == 0) for at in range(1000)]
    found = diff([0] * 1000, new[:505] + inserted + new[505:])
    assert len(found) == 100 + len(inserted)
