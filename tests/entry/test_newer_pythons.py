"""Deferred annotations, lazy imports and `frozendict`, and pickles that pass from one version to another."""

import re
import subprocess
from pathlib import Path

import pytest
from terminal import Terminal
from test_each_python import needs, python

ANNOTATED = """
import dataclasses, functools, typing
if typing.TYPE_CHECKING:
    from decimal import Decimal

def _boom():
    open("ran", "w")
    return int

def plain(a: _boom(), b: Decimal | None = None) -> list[Decimal]: ...
@functools.wraps(plain)
def wrapped(*args, **kwargs): ...
cached = functools.cache(plain)
partly = functools.partial(plain, 1)

class Till:
    rate: _boom()
    def __init__(self, cash: _boom()): ...
    def __call__(self, coin: _boom()): ...
till = Till(1)

def by_hand(a): ...
by_hand.__annotate__ = lambda format: {"a": _boom()}

@dataclasses.dataclass
class Line:
    price: Decimal | None
    count: int = 1
class Pair(typing.NamedTuple):
    left: Decimal
class Named(typing.TypedDict):
    name: str
class Row(Named):
    cost: list[Decimal]
"""


def commands(installed, target, *lines):
    done = subprocess.run(
        [installed.pobtui, target, *(f"-c={line}" for line in lines)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def annotated(version):
    needs(version, 14)
    Path("annotated.py").write_text(ANNOTATED)


def test_moving_about_shows_annotations_as_written_and_evaluates_none(installed, annotated):
    with Terminal([installed.pobtui, "annotated"], size=(220, 50)) as term:
        for name in ["plain", "wrapped", "cached"]:
            term.wait_for(re.compile(rf"{name} +\(a: _boom\(\), b: Decimal \| None = None\)"))
        for place, rows in {
            "Line": [r"price +Decimal \| None", "count +int = 1"],
            "Pair": ["left +Decimal"],
            "Row": ["name +str", r"cost +list\[Decimal\]"],
        }.items():
            term.command(f"cd /annotated/{place}")
            for row in rows:
                term.wait_for(re.compile(row))
        term.command("cd /annotated")
        term.send("." + "j]]]]]]" * 30 + "i:cd Till\r" + "j]" * 40 + ":cd /\r")
        term.wait_until(lambda: term.lines[-2].startswith(" / "))
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("name", "signature"),
    [
        ("partly", "(b: Decimal | None = None) -> list[Decimal]"),
        ("Till", "(cash: _boom())"),
        ("till", "(coin: _boom())"),
        ("Line", "(price: Decimal | None, count: int = 1) -> None"),
        ("Pair", "(left: Decimal)"),
        ("by_hand", "(a)  # unsure"),
    ],
)
@pytest.mark.parametrize("option", ["", "--map static"])
def test_a_signature_evaluates_no_annotation(installed, annotated, name, signature, option):
    assert commands(installed, "annotated", f"signature -q {option} {name}").strip() == signature
    assert not Path("ran").exists()


def test_map_dynamic_evaluates_annotations_as_inspect_does_unless_they_raise(installed, annotated):
    printed = commands(installed, "annotated", "map dynamic", "signature -q Till", "signature -q plain")
    assert printed.splitlines() == ["(cash: int)", "(a: _boom(), b: Decimal | None = None) -> list[Decimal]"]


def test_diff_du_and_grep_evaluate_no_annotation(installed, annotated):
    Path("later.py").write_text(ANNOTATED.replace("cash: _boom()", "cash: _boom(), key: Decimal = 0"))
    done = subprocess.run([installed.pobtui, "--diff", "annotated", "later"], capture_output=True, text=True)
    assert "key: Decimal" in done.stdout
    commands(installed, "annotated", "du", "grep x", "overview", "holders till")
    assert not Path("ran").exists()


@pytest.fixture
def lazy(version):
    needs(version, 15)
    Path("heavy.py").write_text("open('ran', 'w')\nclass Engine:\n    power = 90\n")
    Path("car.py").write_text(
        "lazy import heavy\nlazy from heavy import Engine\ndef start(engine: Engine): ...\n"
    )


@pytest.mark.parametrize("mode", ["auto", "attributes", "everything", "static"])
def test_listing_and_searching_leave_a_lazy_import_lazy(installed, lazy, mode):
    lines = ["ls -l", "ls -x", "tree", "find --name power", "signature start", "grep 90", "du", "overview"]
    assert "(engine: Engine)" in commands(installed, "car", f"map {mode}", *lines)
    assert not Path("ran").exists()


def test_comparing_modules_leaves_a_lazy_import_lazy(installed, lazy):
    Path("van.py").write_text(Path("car.py").read_text() + "doors = 5\n")
    done = subprocess.run([installed.pobtui, "--diff", "car", "van"], capture_output=True, text=True)
    assert done.stdout == "+ doors  5\n" and not Path("ran").exists()


@pytest.mark.parametrize("line", ["repr -1q Engine/power", ":heavy.Engine.power", "cd heavy; :Engine.power"])
def test_using_a_lazy_import_imports_it(installed, lazy, line):
    assert commands(installed, "car", line) == "90\n"


@pytest.mark.parametrize("start", [["car"], ["--run", "stall.py"]])
def test_the_browser_imports_one_only_when_asked(installed, lazy, start):
    Path("stall.py").write_text(Path("car.py").read_text() + "raise KeyError\n")
    with Terminal([installed.pobtui, *start], size=(160, 40)) as term:
        term.wait_for("lazy import of heavy.Engine")
        term.send("jjjj/Engine<Enter>]]]]]]")
        term.wait_for("/Engine ")
        assert not Path("ran").exists()
        term.send("l")
        term.wait_for(re.compile("power +90"))


def test_a_frozendict_is_a_mapping_like_any_other(installed, version):
    needs(version, 15)
    printed = python(
        installed,
        """
        import pickle, pobtui
        class Strict(frozendict):
            def items(self): raise SystemExit("its own code ran")
            __iter__ = __getitem__ = __len__ = items
        old = frozendict({"size": 1, frozendict(key=2): "x" * 10_000, "empty": frozendict()})
        run = pobtui.pob({"old": old, "new": old | {"size": 2}, "strict": Strict(a="needle")}).cmd
        print(run("repr -1q old/size"), run("repr -1q old/empty"), run("grep needle"), run("diff old new"))
        print(int(run("memsize -1q old")) > 10_000)
        print(all(pobtui.unpack(pickle.dumps(old, protocol)) == old for protocol in range(2, 6)))
        """,
    )
    for text in ["1\n", "frozendict()", "/strict/a", "~ size  1 → 2", "True\nTrue"]:
        assert text in printed


def test_what_each_python_pickles_opens_in_another(installed, cli):
    values = python(
        installed,
        """
        import builtins, collections, datetime, decimal, fractions, pathlib, pickle, uuid
        values = [
            pathlib.Path("a/b"), pathlib.PureWindowsPath("c:/d"), decimal.Decimal("1.50"), uuid.UUID(int=7),
            fractions.Fraction(3, 4), collections.deque([1], 2), range(3), bytearray(b"x"),
            datetime.datetime(2024, 1, 2, tzinfo=datetime.timezone.utc), collections.Counter("aab"),
        ]
        frozen = getattr(builtins, "frozendict", dict)(size=11)
        pickle.dump({"values": values, "frozen": frozen}, open("saved.pkl", "wb"))
        print(*map(repr, values), sep="\\n")
        """,
    )
    assert cli("saved.pkl", "-c", "repr -1q values/", "-c", "repr -1q frozen/size").stdout == values + "11\n"


@pytest.mark.parametrize(
    "name",
    "sys._getframe sys._current_frames _signal.signal _abc._get_dump _imp.extension_suffixes".split(),
)
def test_a_private_name_that_is_missing_does_not_cost_the_program(installed, name):
    source = f"""
import inspect, signal, sys, _abc, _imp, _signal, pobtui
signal.signal = lambda number, handler, real=_signal.signal: real(number, handler)
del {name}
pobtui.shell({{"rows": [1, 22]}}, cmd="holders rows")
"""
    with Terminal([installed.python, "-c", source]) as term:
        term.wait_for("Results")
        term.command("cd /rows")
        term.wait_for("22")
        assert term.quit() == 0


def test_a_field_that_is_annotated_in_both_arms_of_an_if_has_that_of_the_arm_that_ran(installed, version):
    needs(version, 14)
    arms = "    if {}:\n        {name}: int = 1\n    else:\n        {name}: str = 'a'\n"
    fields = arms.format(True, name="x") + arms.format(False, name="y")
    Path("arms.py").write_text("import dataclasses\n@dataclasses.dataclass\nclass A:\n" + fields)
    assert commands(installed, "arms", "signature -q A").strip() == "(x: int = 1, y: str = 'a') -> None"
