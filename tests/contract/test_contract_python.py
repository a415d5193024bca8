"""The `pobtui` module."""

import re
import subprocess
import sys
import weakref
from pathlib import Path

import pobtui
import pytest
from terminal import Terminal


def running(source, **options):
    Path("app.py").write_text(f"import pobtui\n{source}\n")
    return Terminal([sys.executable, "app.py"], **options)


def test_a_star_import_gives_every_public_name():
    names = {}
    exec("from pobtui import *", names)
    assert set(names) >= {"CommandError", "Handle", "__version__", "pob", "post_mortem", "reset", "shell"}
    assert re.match(r"\d+\.\d+\.\d+", pobtui.__version__)
    assert Path(pobtui.__file__).with_name("py.typed").exists()


@pytest.mark.parametrize(
    "call",
    [
        lambda: pobtui.pob([7], "attributes static", "ls count"),
        lambda: pobtui.pob(root=[7], map_init="attributes,static", cmd="ls count"),
        lambda: pobtui.pob([7], "attributes static", "ls count", persistent_history_file=None),
    ],
    ids=["by position", "by name", "without history"],
)
def test_pob_takes_a_root_a_map_and_a_first_command(call, capsys):
    handle = call()
    assert isinstance(handle, pobtui.Handle)
    assert capsys.readouterr().out == "count\n"
    assert handle.cmd(line="typename -q count") == "method_descriptor\n"


def test_pob_with_no_root_has_the_variables_of_its_caller():
    answer = 42
    assert pobtui.pob().cmd("repr -q answer") == f"{answer}\n"


def test_a_failed_command_raises_command_error():
    assert issubclass(pobtui.CommandError, Exception)
    with pytest.raises(pobtui.CommandError, match="zebra"):
        pobtui.pob({}).cmd("cd zebra")


def test_onecmd_plus_hooks_prints_and_says_whether_to_stop(capsys):
    handle = pobtui.pob({"key": 1})
    assert [handle.onecmd_plus_hooks(line=line) for line in ("ls", "cd zebra", "quit")] == [
        False,
        False,
        True,
    ]
    printed = capsys.readouterr()
    assert printed.out == "key\n" and "zebra" in printed.err


def test_clear_refs_lets_go_of_the_root():
    root = {"key"}
    handle, alive = pobtui.pob(root), weakref.ref(root)
    del root
    assert alive()
    handle.clear_refs()
    assert not alive()
    with pytest.raises(RuntimeError):
        handle.cmd("ls")


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda: pobtui.pob({}, map_init="zebra"), ValueError),
        (lambda: pobtui.pob({}, zebra=1), TypeError),
        (lambda: pobtui.post_mortem("zebra"), TypeError),
    ],
)
def test_a_bad_argument_raises_the_same_kind_of_error(call, error):
    with pytest.raises(error):
        call()


@pytest.mark.parametrize(
    "arguments",
    [
        "{'a': {'b': 4200}}, 'contents', 'cd a'",
        "root={'a': {'b': 4200}}, map_init='contents', cmd='cd a', persistent_history_file=None",
    ],
)
def test_shell_takes_a_root_a_map_and_a_first_command_and_returns_the_pick(arguments, scratch_home):
    with running(f"print('picked', pobtui.shell({arguments}))") as term:
        term.wait_for("/a/b")
        term.wait_for("map contents")
        term.send("r")
        term.wait_for("picked 4200")
    assert (scratch_home / ".local/state/pobtui/history.jsonl").exists() == ("history" not in arguments)


def test_shell_is_a_breakpoint_hook_and_q_resumes():
    source = "def work(marker):\n    print('resumed', breakpoint())\nwork(4200)"
    with running(source, env={"PYTHONBREAKPOINT": "pobtui.shell"}) as term:
        term.wait_for("/marker")
        term.send("q")
        term.wait_for("resumed None")


@pytest.mark.parametrize("arguments", ["", "error", "exc=error"])
def test_post_mortem_opens_the_frame_that_raised(arguments):
    source = f"""
def fail(marker):
    raise KeyError(1)
try:
    fail(4200)
except KeyError as error:
    print('picked', pobtui.post_mortem({arguments}))"""
    with running(source) as term:
        term.wait_for("marker")
        term.send("/marker<Enter>")
        term.wait_for("pobtui  /marker")
        term.send("r")
        term.wait_for("picked 4200")


def test_die_makes_shell_return_at_once_until_reset():
    source = (
        "pobtui.shell({'first': 1})\npobtui.shell({'second': 2})\npobtui.reset()\npobtui.shell({'third': 3})"
    )
    with running(source) as term:
        term.wait_for("first")
        term.command("die")
        term.wait_for("third")
        assert term.quit() == 0 and b"second" not in term.output


def test_shell_raises_runtime_error_with_no_terminal():
    source = "import pobtui\ntry:\n    pobtui.shell({})\nexcept RuntimeError:\n    raise SystemExit(7)"
    nowhere = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.DEVNULL)
    assert subprocess.run([sys.executable, "-c", source], start_new_session=True, **nowhere).returncode == 7
