"""`--diff`, git, and the tree in the browser."""

import json
import os
import pickle
import re
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest
from browser import Browser
from changes import POBTUI, program, saved

OLD = {
    "config": {"lr": 0.1, "seed": 1, "deep": {"er": [1]}},
    "same": [1],
    "weights": np.ones((3, 3)),
    "zap": "a\nb\nc",
}
NEW = {"config": {"lr": 0.2, "deep": {"er": [1, 2]}}, "same": [1], "weights": np.eye(3), "zap": "a\nB\nc"}


def test_the_status_is_0_unless_a_check_fails_or_the_usage_is_wrong():
    old, new = saved([1], [2])
    assert program("--diff", old, new).returncode == program("--diff", old, old, "--check").returncode == 0
    failed = program("--diff", old, new, "--check")
    assert (failed.returncode, failed.stdout, failed.stderr) == (
        1,
        "~ `0`  1 → 2\n",
        "pobtui: 1 change: 1 changed\n",
    )
    for wrong, reason in [
        (["--diff", old], "two targets"),
        (["--diff", old, "missing.pkl"], "missing"),
        (["--diff", old, new, "--rtol", "nan"], "0 or more"),
        ([old, new, "--check"], "--diff"),
    ]:
        done = program(*wrong)
        assert (done.returncode, reason in done.stderr) == (2, True)
    assert "two paths" in program(old, "-c", "diff .").stderr
    assert "0 or more" in program(old, "-c", "diff . . --atol -1").stderr


def test_an_alias_called_diff_does_not_reach_the_flag(scratch_home):
    Path("lib.py").write_text("diff, a, b = 41, 1, 2")
    config = scratch_home / ".config/pobtui/config.toml"
    config.parent.mkdir(parents=True)
    config.write_text('version = 1\n[aliases]\ndiff = "pwd"')
    assert program("lib", "-c", "diff").stdout == "/lib\n"
    assert (
        program("--diff", "lib.a", "lib.b").stdout
        == program("lib", "-c", r"\diff a b").stdout
        == "~ .  1 → 2\n"
    )


def test_two_folders_are_compared_file_by_file_and_what_is_no_data_is_listed():
    for name, loss in [("run1", 1), ("run2", 2)]:
        Path(name).mkdir()
        Path(name, "log.json").write_text(json.dumps({"loss": loss}))
        Path(name, "broken.pkl").write_bytes(b"\x80\x04nonsense")
    found = program("--diff", "run1", "run2").stdout.splitlines()
    assert [line.split("  ")[0] for line in found] == ["? `'broken.pkl'`", "~ `'log.json'`/loss"]


def test_the_difftool_of_the_docs_works():
    docs = (Path(__file__).parents[2] / "docs/diff.md").read_text()
    [commands] = re.findall(r"```sh\n(git config.*?)```", docs, re.DOTALL)
    env = os.environ | {"PATH": f"{Path(POBTUI).parent}:{os.environ['PATH']}"}

    def git(line):
        return subprocess.run(
            shlex.split(line, comments=True), env=env, check=True, capture_output=True, text=True
        ).stdout

    git("git init")
    Path("model.pkl").write_bytes(pickle.dumps({"lr": 1}))
    git("git add model.pkl")
    git("git -c user.name=test -c user.email=test@example.org commit -m first")
    Path("model.pkl").write_bytes(pickle.dumps({"lr": 2}))
    assert [git(line) for line in commands.splitlines()][-1] == "~ lr  1 → 2\n"
    Path("model.pkl").unlink()
    assert git(commands.splitlines()[-1]) == "~ .  {'lr': 1} → None\n"


@pytest.mark.parametrize("size", [(80, 24), (160, 45)])
def test_the_browser_opens_on_a_tree_of_only_what_changed(size):
    with Browser("--diff", *saved(OLD, NEW), size=size, env={"NO_COLOR": "1"}) as browser:
        browser.wait_until(lambda: re.search(r"± config +\+1 -1 ~1", browser.text), "the counts")
        assert ("~ weights" in browser.text, "same" in browser.text) == (True, False)
        browser.press("}", "/changes/config/deep/er/`1`")
        browser.press("}", "/changes/config/lr")
        browser.wait_until(lambda: re.search(r"- 0\.1 +│ \+ 0\.2", browser.text), "both values in a row")
        browser.press("3}", "/changes/zap")
        browser.wait_until(lambda: re.search(r"- b +│ \+ B", browser.text), "the lines side by side")
        browser.send("}")
        browser.wait_for("This is the last change.")
        browser.press("{l", "/changes/weights/`'[0, 1]'`")
        browser.wait_until(lambda: re.search(r"\[2, 1\] +1\.0 → 0\.0", browser.text), "the cells")
        browser.press("{", "/changes/config/seed")
        browser.press("gd", "/old/config/seed")


def test_one_key_compares_the_marked_object_with_the_selected_one():
    with Browser(saved({"a b": [1, 2], "c": [1, 3], "changes": [1, 2]}, None)[0]) as browser:
        browser.at("/old/`'a b'`")
        browser.send("=")
        browser.wait_for("Mark the old object first")
        browser.press("maj=", "/changes/`1`")
        browser.press("l", "/changes/`1`/old")
        browser.press("'ajj", "/old/changes")
        browser.send("=")
        browser.wait_for("no differences")
        assert browser.path == "/old/changes"


@pytest.mark.parametrize("folder", ["", "/log.jsonl"])
@pytest.mark.parametrize(("ending", "status"), [('{"a": 3,', 1), ("", 1), ('{"a": 2,', 0)])
def test_what_was_left_out_of_a_file_is_not_known_to_be_the_same(folder, ending, status):
    for name, last in [("old", '{"a": 2,'), ("new", ending)]:
        Path(name + folder).parent.mkdir(exist_ok=True)
        Path(name + folder).write_text('{"a": 0}\n{"a": 1}\n' + last)
    done = program("--diff", "./old", "./new", "--check")
    assert (done.returncode, done.stdout.startswith("? "), "cut short" in done.stdout) == (status,) * 3
