"""`grep`, and its key in the browser."""

import collections
import dataclasses
import datetime
import json
import pickle
import random
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pobtui
import pytest
from browser import Browser


def paths(root, arguments):
    return sorted(line.split("  ")[0] for line in pobtui.pob(root).cmd(f"grep {arguments}").splitlines())


def test_keys_and_leaves_match_and_the_containers_above_them_do_not():
    root = {"a": [{"needle": 1, "b": ("x", "a needle here")}], "needles": {"c": b"needle"}, "d": "hay"}
    assert paths(root, "needle") == ["/a/`0`/b/`1`", "/a/`0`/needle", "/needles", "/needles/c"]
    assert paths(root, "needle a") == ["/a/`0`/b/`1`", "/a/`0`/needle"]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("a.c", ["/dot"]),
        ("-i A.C", ["/dot"]),
        ("-r ^a.c$", ["/dot", "/plain"]),
        ("-i ÉTÉ", ["/word"]),
        ("1234", ["/float", "/int"]),
        ("2020-03", ["/day"]),
        ("None", ["/nothing"]),
        ("-- -5", ["/minus"]),
        ("'two words'", ["/text"]),
    ],
)
def test_what_a_text_matches(arguments, expected):
    root = {"dot": "a.c", "plain": "abc", "word": "été", "int": 12345, "float": 0.1234, "minus": -5}
    root |= {"day": datetime.date(2020, 3, 1), "nothing": None, "text": "one\ntwo words"}
    assert paths(root, arguments) == expected


def test_any_container_is_searched_at_any_depth_and_a_cycle_ends():
    deep = "needle"
    for _ in range(2000):
        deep = [deep]
    point = collections.namedtuple("Point", "x")("needle")
    root = [deep, {"needle"}, collections.deque(["needle"]), SimpleNamespace(_hidden="needle"), point]
    root.append(root)
    assert len(paths(root, "needle")) == 5


def test_shared_subtrees_cost_no_more_than_their_size():
    shared = ("hay",)
    for _ in range(60):
        shared = (shared, shared)
    assert paths({"shared": shared, "last": "needle"}, "needle") == ["/last"]


def random_value(chance, depth):
    def word():
        return "".join(chance.choices("abc", k=3))

    size = chance.choice([0, 2, 5, 300] if depth == 1 else [1, 3, 4])
    return chance.choice(
        [
            lambda: [random_value(chance, depth - 1) for _ in range(size)],
            lambda: {word(): random_value(chance, depth - 1) for _ in range(size)},
        ]
        if depth
        else [word, chance.random]
    )()


def by_a_loop(value, text, path=""):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        place = f"{path}/{key}" if isinstance(key, str) else f"{path}/`{key}`"
        if text in str(key) or (isinstance(item, str) and text in item):
            yield place
        if isinstance(item, (list, dict)):
            yield from by_a_loop(item, text, place)


@pytest.mark.parametrize("seed", range(10))
def test_the_matches_are_those_of_a_plain_loop(seed):
    root = random_value(random.Random(seed), 4)
    assert paths(root, "ab") == sorted(by_a_loop(root, "ab"))


def test_no_code_of_an_object_runs():
    calls = []

    class Nosy:
        def __init__(self):
            self.stored = "needle"

        def note(self, *_):
            calls.append(self)
            return "needle"

        __repr__ = __str__ = __iter__ = __len__ = __getattr__ = __getitem__ = __dir__ = note
        computed = property(note)

    class Text(str):
        __repr__ = __str__ = __contains__ = Nosy.note

    lines = (line for line in ["needle"])
    found = paths({"a": Nosy(), "b": Text("needle"), "c": lines, "d": {Nosy(): 1}}, "needle")
    assert found == ["/a/stored", "/b", "/d/`Nosy(stored='needle')`#0"]
    assert (calls, next(lines)) == ([], "needle")


@pytest.mark.parametrize("flags", [[], ["--trust"]])
def test_the_text_of_frames_and_arrays_is_searched(cli, flags):
    cells = ["hay", "needle", None]
    frame = pd.DataFrame({kind: pd.Series(cells, dtype=kind) for kind in ("str", "object", "category")})
    labelled = pd.DataFrame({"n": [1], "needle_count": [2]}, ["needle"])
    root = {"f": frame, "g": labelled, "a": np.array([cells[:2]]), "o": np.array([{"k": "needle"}])}
    Path("d.pkl").write_bytes(pickle.dumps(root))
    found = [
        json.loads(line) for line in cli("d.pkl", *flags, "--json", "-c", "grep needle").stdout.splitlines()
    ]
    expected = ["f/str/`1`", "f/object/`1`", "f/category/`1`", "g/n/needle", "g/needle_count"]
    expected += ["a/`0`/`1`", "o/`0`/k"]
    assert sorted(match["path"] for match in found) == sorted(f"/d/{path}" for path in expected)
    assert [match["value"] for match in found if "/g/" not in match["path"]] == ["needle"] * 5


@pytest.mark.parametrize("flags", [[], ["--trust"]])
def test_records_and_what_numpy_wraps_in_an_array_are_searched(cli, flags):
    np.savez("z.npz", text="needle", config={"k": "needle"}, rows=np.array([(1, "needle")], "i4, U9"))
    found = [line.split()[0] for line in cli("z.npz", *flags, "-c", "grep needle").stdout.splitlines()]
    assert sorted(found) == ["/z/config/`()`/k", "/z/rows/`0`/f1", "/z/text/`()`"]
    path = cli("z.npz", *flags, "-c", "pypath -q config/`()`/k").stdout
    assert eval(path, {"z": np.load("z.npz", allow_pickle=True)}) == "needle"


def test_hidden_fields_of_a_dataclass_are_searched():
    assert paths(dataclasses.make_dataclass("Row", ["a", "_b"])("hay", "needle"), "needle") == ["/_b"]


def test_mistakes_and_misses_are_explained(cli):
    Path("d.json").write_text('{"a": "b"}')
    assert "needs a text" in cli("d.json", "-c", "grep").stderr
    assert cli("d.json", "-c", "grep -r (").returncode != 0
    assert "find --cat *needle*" in cli("json", "-c", "grep needle").stderr
    missed = cli("d.json", "-c", "grep needle")
    assert (missed.stdout, "no match" in missed.stderr) == ("", True)


def test_its_key_lists_the_matches_and_enter_goes_to_one():
    Path("d.json").write_text(json.dumps({"a": [{"b": "hay"}, {"b": "a 'needle'; -x | y"}]}))
    with Browser("d.json") as browser:
        browser.wait_until(lambda: browser.path)
        browser.send("g/'needle'; -x | y<Enter>")
        browser.at("/d/a/`1`/b")
        browser.send("<Enter>")
        browser.wait_until(lambda: browser.cwd == "/d/a/`1`", "the place of the match")


@pytest.mark.parametrize("name", ["grep", "export"])
def test_an_alias_of_the_same_name_wins(name):
    shell = pobtui.pob({"a": 1})
    shell.cmd(f"alias create {name} pwd")
    assert shell.cmd(name) == "/\n"
