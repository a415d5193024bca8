"""Text is never cut without a mark, and in a pipe only where the line asks for it."""

import json
import time
from pathlib import Path

import numpy
import pobtui
import pytest
from terminal import POBTUI, Terminal

GRID = numpy.arange(6).reshape(3, 2)
JOINED = repr(GRID).replace("\n", " ")
SAMPLE = '''
import numpy
grid = numpy.arange(6).reshape(3, 2)
wide = "w" * 500 + "end"
accents = "e\\u0301" * 500

def long():
    """First of several.

    Third.
    """

def short():
    """The only one."""
'''


@pytest.mark.parametrize(
    "line", ["ls -l", "ls -x", "ls -q", "ls -1q", "find -l", "find -x", "tree", "pathinfo", "ls -l | cat"]
)
@pytest.mark.parametrize("value", [GRID, [GRID, 1]], ids=["bare", "in a list"])
def test_the_lines_of_a_value_are_joined(dynamic, line, value):
    command, _, pipe = line.partition("|")
    assert JOINED in dynamic(x=value)(f"{command} x {_}{pipe}")


def test_the_lines_of_a_default_are_joined_in_an_extended_listing(dynamic):
    assert f"(a={JOINED})" in dynamic(f=lambda a=GRID: a)("ls -x f")


@pytest.mark.parametrize("line", ["ls -l", "ls -x", "repr -1", "str -1", "find -l", "tree", "pprint -1"])
def test_a_long_line_reaches_a_file_and_a_program_whole(over, line):
    run, text = over(x="é" * 1_500_000), "é" * 1_500_000
    run(f"{line} x > out.txt")
    assert all(text in printed for printed in [Path("out.txt").read_text(), run(f"{line} x | cat")])


@pytest.fixture
def on_a_terminal():
    """What a line prints on a terminal 80 cells wide."""
    Path("sample.py").write_text(SAMPLE, encoding="utf-8")

    def run(line):
        with Terminal([POBTUI, "sample.py", "-c", line, "-c", "!echo finished"], size=(80, 40)) as terminal:
            terminal.wait_for("finished")
            assert terminal.wait_exit() == 0
            return terminal.text

    return run


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("doc -1 long", "First of several. …"),
        ("doc -n 1 long", "First of several. …"),
        ("ls -x long", "def long(): …"),
        ("repr -1 grid", "array([[0, 1], …"),
        ("tree grid -d 0 -n 2 --map dynamic", "[2, 3], …"),
        ("ls -l wide", "ww…"),
        ("str -1 accents", "…"),
    ],
)
def test_on_a_terminal_every_cut_is_marked(on_a_terminal, line, shown):
    assert shown in on_a_terminal(line)


@pytest.mark.parametrize("line", ["doc -1 short", "doc -n 3 long", "doc -1 long | cat", "ls -l wide | cat"])
def test_what_is_whole_or_goes_to_a_program_has_no_mark(on_a_terminal, line):
    assert "…" not in on_a_terminal(line)


def test_a_pipe_to_less_is_not_cut(on_a_terminal, tmp_path, monkeypatch):
    (tmp_path / "less").write_text("#!/bin/sh\nexec cat\n")
    (tmp_path / "less").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    assert "…" not in on_a_terminal("ls -l wide | less -R")


@pytest.mark.parametrize(
    "key", ["k" * 300 + "end", "a b" * 100 + "end", (*range(100), "end"), b"k" * 300 + b"end"]
)
def test_a_long_key_is_printed_and_matched_whole(over, key):
    run = over(d={"other": 0, key: 7})
    for line in ["find d --name *end*", "find d --abspath *end*", "ls -v d/*end*"]:
        [path] = run(line).splitlines()
        assert "…" not in path and "end" in path
        assert run(f"repr -q {path}") == "7\n"


def test_a_long_key_can_still_be_typed_as_the_panes_cut_it(over):
    assert over(d={"other": 0, "a b" * 100: 7})(f"repr -q d/`{repr('a b' * 100)[:199]}…`#1") == "7\n"


class Wordy:
    @property
    def bad(self):
        raise ValueError("x" * 5000 + "\nend")


def test_a_long_error_is_given_whole(dynamic, lines):
    run = dynamic(x=Wordy())
    assert run("ls -l x/").endswith("x" * 5000 + " end\n")
    with pytest.raises(pobtui.CommandError, match="x{5000}\nend"):
        run(":x.bad")
    done = lines(
        "::class A: bad = property(lambda _: {}['x' * 5000])", "::a = A()", "ls /a/bad", flags=["--json"]
    )
    assert json.loads(done.stdout)["error"] == f"KeyError: {'x' * 5000!r}"


class Slow:
    def __repr__(self):
        time.sleep(0.4)
        return "slow"


def test_items_that_are_merely_slow_are_all_written(over):
    assert over(x=[Slow()] * 10)("repr -q x") == f"[{', '.join(['slow'] * 10)}]\n"


def nested(levels):
    nest = ["needle"]
    for _ in range(levels):
        nest = [nest]
    return nest


def test_a_deep_nest_is_written_and_matched_whole(over, capsys):
    run = over(x=nested(500))
    assert run("repr -q x") == "[" * 501 + "'needle'" + "]" * 501 + "\n"
    assert run("ls --repr *needle*") == "x\n"
    assert capsys.readouterr().err == ""


def test_a_limit_leaves_a_mark_that_no_cycle_has(over):
    loop = []
    loop.append(loop)
    run = over(deep=nested(2000), loop=loop)
    assert "[…]" in run("repr -q deep")
    assert run("repr -q loop") == "[[...]]\n"


@pytest.mark.parametrize(
    "line", ["repr x", "ls --repr *needle*", "ls --str *needle*", "ls --matchpy pn.repr"]
)
def test_a_line_warns_if_it_printed_or_tested_only_part_of_a_text(over, capsys, line):
    run = over(x=nested(2000))
    run(line)
    assert "too large or too slow to write in full" in capsys.readouterr().err
    run("pwd")
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("option", ["--str", "--repr", "--doc"])
def test_a_filter_sees_past_the_width_and_the_first_line(over, option):
    text = "x" * 100_000 + "\nneedle"
    thing = type("Thing", (), {"__doc__": text, "__repr__": lambda _: text})()
    assert over(x=thing)(f"set width 20; ls -l {option} *needle*").startswith("x ")
