"""Getters and reprs that raise, count, block, print or crash."""

import re
import signal

import pytest


def ask(term, expression):
    """The value of a Python expression, read from the browser's screen."""
    ask.count = getattr(ask, "count", 0) + 1
    term.command(f"::'=%s=' % {ask.count} + repr({expression}) + '='")
    return term.wait_for(re.compile(f"={ask.count}=(.*?)="))[1]


def test_getters_that_raise_are_listed_with_their_errors(run, browse):
    listing = run("ls -l raising/ --map dynamic")
    for shown in ("before", "OSError: no disk", "SystemExit: 3", "zafter"):
        assert shown in listing
    term = browse("awkward.raising", "zafter")
    term.send("E")
    term.wait_for("OSError: no disk")
    term.wait_for("SystemExit: 3")
    assert term.quit() == 0


def test_moving_runs_no_getter_and_e_runs_one_once(browse):
    term = browse("awkward.counting", "cached")
    for _ in range(2):
        term.send("]]]]]]j")
    term.wait_for("Counts its calls")
    assert ask(term, "(dict(awkward.calls), vars(awkward.counting))") == "({}, {})"
    term.send("Ge")
    term.wait_for(re.compile(r"counted +42"))
    term.send("kj")
    assert ask(term, "dict(awkward.calls)") == "{'counted': 1}"


def test_commands_run_getters_only_under_map_dynamic(run):
    for binding in ("stored", "static"):
        assert run(f"map {binding}", "ls -l counting/", "::dict(awkward.calls)").endswith("{}\n")
    assert "42" in run("map dynamic", "ls -l counting/")


def test_the_panes_call_nothing_of_an_object(browse):
    term = browse("awkward.traps", "Wiredlist")
    for name in "abcdefghij":
        term.command(f"cd /awkward/traps/{name}")
        term.wait_for(f"pobtui  /awkward/traps/{name}")
        term.send("h")
        term.wait_for("Wiredlist")
        for _ in range(6):
            term.send("]yp")
            term.wait_until(lambda name=name: term.clipboard == f"/awkward/traps/{name}")
            term.output.clear()
            term._fed = 0
    term.send("ssss<Ctrl-p>ck")
    term.wait_for("c/k")
    term.send("<Esc>")
    term.wait_gone("c/k")
    assert ask(term, "dict(awkward.calls)") == "{}"


@pytest.mark.parametrize("steps", ["", "j", "jj"])
def test_esc_cancels_a_getter_that_does_not_return(browse, steps):
    term = browse("awkward.blocking", "waits")
    term.send(steps + "e")
    term.wait_for("evaluating /awkward/blocking/")
    term.send("<Esc>")
    term.wait_for("cancelled")
    assert ask(term, "6 * 7") == "42"


def test_native_code_that_holds_the_interpreter_is_reported_and_q_still_leaves(browse):
    term = browse("awkward.raising", "zafter")
    term.command("::sum(range(10**12))")
    term.wait_for("Esc")
    term.wait_until(lambda: term.send("<Esc>") or "stuck" in term.text)
    term.quit()
    assert term.is_restored()


def test_a_getter_that_prints_or_reads_leaves_the_screen_and_the_results_alone(cli, browse):
    done = cli("awkward.noisy", "-c", "ls -l --map dynamic")
    assert "quiet" in done.stdout and "written raw" not in done.stdout and "written raw" in done.stderr
    term = browse("awkward.noisy", "prints")
    term.send("E")
    term.wait_for("EOFError")
    term.wait_for("'quiet'")
    assert b"printed \x1b[2J" not in term.output
    assert ask(term, "1") == "1"


def test_a_crash_restores_the_terminal_and_names_the_path(browse):
    term = browse("awkward.crashing", "boom")
    term.send("e")
    assert term.wait_exit() == -signal.SIGSEGV
    assert term.is_restored()
    assert "/awkward/crashing/boom" in term.text and "map stored" in term.text


def test_a_crash_with_no_screen_names_the_path_too(cli):
    done = cli("awkward.crashing", "-c", "ls -l --map dynamic")
    assert done.returncode == -signal.SIGSEGV
    assert "/awkward/crashing/boom" in done.stderr and "map stored" in done.stderr


def test_iterators_are_never_advanced(run, browse):
    rest = "(list(awkward.lazy.gen), list(awkward.lazy.mapped), awkward.lazy.file.tell())"
    untouched = "([0, 1, 2], ['0', '1', '2'], 0)"
    assert untouched in run("ls -x lazy/", "find lazy --repr *x*", "tree lazy --map everything", f"::{rest}")
    term = browse("awkward.lazy", "mapped")
    term.send("lhjlhjlh")
    assert ask(term, rest) == untouched


def test_a_dict_that_creates_what_it_is_asked_for_stays_empty(run, browse):
    lines = ["ls -x vivifying", "ls -la vivifying/", "pydoc vivifying", "find vivifying --cat *x* -a"]
    assert run(*lines, "::len(awkward.vivifying)").endswith("\n0\n")
    term = browse("awkward.vivifying", "vivifying")
    term.send(".]]]]]]h]]]]]]")
    assert ask(term, "len(awkward.vivifying)") == "0"


def test_endless_getters_can_be_stopped_and_stop_by_themselves(cli, browse):
    done = cli("awkward.endless", "-c", "find -d -1 --name nothing --map dynamic")
    assert re.search(r"\d", done.stderr) and done.stdout == ""
    term = browse("awkward.endless", "again")
    term.send("llllll")
    term.wait_for("/again/again/again/again/again/again")


def test_objects_are_seen_from_the_calling_thread(run, browse):
    assert "<answer 42>" in run("repr threaded/db")
    assert "this thread" in run("ls -l threaded/local/")
    term = browse("awkward.threaded", "local")
    term.send("e")
    term.wait_for("<answer 42>")
    term.send("jl")
    term.wait_for("this thread")


def test_a_line_typed_while_a_cancel_takes_effect_still_runs(tmp_path, browse):
    (tmp_path / "slow.py").write_text(
        "import os, time\n"
        "def linger():\n"
        "    try:\n"
        "        open('started', 'w').close()\n"
        "        time.sleep(1000)\n"
        "    except BaseException:\n"
        "        while not os.path.exists('go'):\n"
        "            try: time.sleep(0.01)\n"
        "            except BaseException: pass\n"
        "        raise\n"
    )
    term = browse("slow", "linger")
    term.command(":linger()")
    term.wait_until((tmp_path / "started").exists)
    term.send("<Ctrl-c>")
    term.command("::6 * 707")
    term.wait_for("It will run after")
    (tmp_path / "go").touch()
    term.wait_for("4242")
