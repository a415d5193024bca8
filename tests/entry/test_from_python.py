"""`shell`, `pob`, `breakpoint()`, `post_mortem` and `--run`."""

import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from terminal import Terminal


def script(text):
    Path("app.py").write_text(textwrap.dedent(text))
    return "app.py"


def without_terminal(python, text):
    command = [python, script(text)]
    return subprocess.run(command, capture_output=True, text=True, start_new_session=True, timeout=120)


def test_shell_shows_the_callers_variables_and_returns_what_is_picked(installed):
    source = """
        import pobtui as pobshell
        def work():
            a_local = ["picked"]
            print("got", pobshell.shell() is a_local, "then", pobshell.shell())
        work()
    """
    with Terminal([installed.python, script(source)]) as term:
        term.wait_for("a_local")
        term.send("r")
        term.wait_until(lambda: term.output.count(b"\x1b[?1049h") == 2 and "a_local" in term.text)
        term.send("q")
        term.wait_for("got True then None")
        assert term.wait_exit() == 0 and term.is_restored()


def test_shell_takes_a_falsy_root_a_map_and_a_first_command(installed):
    source = "import pobtui; pobtui.shell([], map_init='attributes static', cmd='cd append')"
    with Terminal([installed.python, script(source)], size=(140, 30)) as term:
        term.wait_for("pobtui  /append")
        term.wait_for("map attributes static")
        assert term.quit() == 0


def test_die_skips_later_calls_until_reset(installed):
    source = """
        import pobtui
        for turn in range(3):
            pobtui.shell({f"turn{turn}": 1})
        pobtui.reset()
        pobtui.shell({"after_reset": 1})
    """
    with Terminal([installed.python, script(source)]) as term:
        term.wait_for("turn0")
        term.command("die")
        term.wait_for("after_reset")
        assert term.quit() == 0 and b"turn1" not in term.output


@pytest.mark.parametrize(
    "call",
    ["t = threading.Thread(target=go); t.start(); t.join()", "asyncio.run(in_loop())"],
    ids=["thread", "loop"],
)
def test_it_works_and_cancels_in_a_thread_and_in_a_running_loop(installed, call):
    source = f"""
        import asyncio, threading, pobtui
        class Busy:
            @property
            def spins(self):
                while True: pass
        def go(): pobtui.shell(Busy())
        async def in_loop():
            go()
            await asyncio.sleep(0)
        {call}
        print("went on")
    """
    with Terminal([installed.python, script(source)]) as term:
        term.wait_for("spins")
        term.send("e")
        term.wait_for("evaluating /spins")
        term.send("<Esc>")
        term.wait_for("cancelled")
        assert term.quit() == 0 and "went on" in term.text


@pytest.mark.parametrize(("args", "prompt"), [(["-q"], ">>>"), (["-m", "pdb", "app.py"], "(Pdb)")])
def test_it_works_from_the_repl_and_from_pdb(installed, args, prompt):
    script("pass")
    with Terminal([installed.python, *args], env={"PYTHON_BASIC_REPL": "1"}) as term:
        term.wait_for(prompt)
        term.type("print(__import__('pobtui').shell({'in' + 'side': 6 * 7}), 'back')\r")
        term.wait_for("inside")
        term.send("r")
        term.wait_for("42 back")
        term.type("print(6 * 8)\r")
        term.wait_for("48")


def test_it_works_from_ipython():
    with Terminal([sys.executable, "-m", "IPython", "--no-banner"]) as term:
        term.wait_for("In [1]")
        term.type("print(__import__('pobtui').shell({'in' + 'side': 6 * 7}), 'back')\r")
        term.wait_for("inside")
        term.send("r")
        term.wait_for("42 back")


def test_it_works_under_pytest():
    Path("test_it.py").write_text(
        "import pobtui\ndef test_it():\n    Fixture = 7\n    assert pobtui.shell() == 7\n"
    )
    with Terminal([sys.executable, "-m", "pytest", "-s", "--assert=plain", "test_it.py"]) as term:
        term.wait_for("Fixture")
        term.send("r")
        assert term.wait_exit() == 0


def test_the_process_is_left_as_it_was_and_its_objects_are_let_go(installed):
    source = """
        import gc, os, signal, sys, warnings, weakref, pobtui
        class Meddler:
            @property
            def meddles(self):
                warnings.simplefilter("error")
                sys.stdout = open(os.devnull, "w")
                return "meddled"
        def state():
            handlers = [signal.getsignal(number) for number in signal.valid_signals()]
            files = [os.fstat(descriptor).st_ino for descriptor in range(3)]
            return handlers, files, sys.stdin, sys.stdout, sys.stderr, list(warnings.filters), gc.isenabled()
        signal.signal(signal.SIGURG, print)
        before, browsed = state(), Meddler()
        alive = weakref.ref(browsed)
        pobtui.shell(browsed)
        del browsed
        print("same", state() == before, "alive", alive())
    """
    with Terminal([installed.python, script(source)]) as term:
        term.wait_for("meddles")
        term.send("e")
        term.wait_for("'meddled'")
        assert term.quit() == 0 and "same True alive None" in term.text


def test_with_no_terminal_shell_points_at_pob(installed):
    done = without_terminal(installed.python, "import pobtui; pobtui.shell()")
    assert re.search(r"RuntimeError: .*no terminal.*pobtui\.pob", done.stderr)


def test_pob_keeps_its_place_and_sees_changes(installed):
    source = """
        import pobtui
        data = {"rows": [1]}
        handle = pobtui.pob(data, cmd="cd rows", persistent_history_file=None)
        data["rows"].append(2)
        assert handle.cmd("ls").split() == ["`0`", "`1`"]
        assert "handle" in pobtui.pob().cmd("ls")
        try:
            handle.cmd("cd nowhere")
        except pobtui.CommandError as error:
            print(error)
    """
    done = without_terminal(installed.python, source)
    assert "nowhere" in done.stdout and done.stderr == ""


def test_breakpoint_opens_at_the_paused_line_and_q_resumes(installed):
    source = """
        def work(argument):
            breakpoint()  # paused here
            print("resumed")
        work(1)
    """
    with Terminal([installed.python, script(source)], env={"PYTHONBREAKPOINT": "pobtui.shell"}) as term:
        term.wait_for("argument")
        term.command("cat /.")
        term.wait_for(re.compile(r"(->|▶|→).*paused here"))
        assert term.quit() == 0 and "resumed" in term.text


CRASH = """
    import sys
    def parse(text):
        try:
            return int(text)
        except ValueError as error:
            raise LookupError("bad input") from error
        finally:
            text = text.upper()
    def main():
        outer_only = "from main"
        parse(sys.argv[1])
    if __name__ == "__main__":
        print("running")
        result = main()
"""


def test_run_opens_the_globals_of_a_script_that_ends(installed):
    command = [installed.pobtui, "--run", script(CRASH), "-c", "ls", "-c", "::sys.argv", "--", "12", "-c"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "result" in done.stdout and "['app.py', '12', '-c']" in done.stdout
    assert (done.returncode, done.stderr) == (0, "running\n")


def test_run_opens_the_failing_frame_with_its_callers_and_causes(installed):
    with Terminal([installed.pobtui, "--run", script(CRASH), "--", "oops"], size=(160, 40)) as term:
        for shown in ("LookupError: bad input", "Caused by", "'OOPS'", "app.py:7"):
            term.wait_for(shown)
        term.command("cd traceback/`1`")
        term.wait_for("'from main'")
        term.command("cd /exception/__cause__")
        term.wait_for("invalid literal")
        assert term.quit() == 0


def test_a_script_that_cannot_start_is_exit_2(cli):
    for name in ("missing.py", script("def broken(:")):
        done = cli("--run", name, "-c", "ls")
        assert done.returncode == 2 and name in done.stderr


def test_post_mortem_opens_the_exception_being_handled(installed):
    source = """
        import pobtui
        def divide(numerator):
            return numerator / 0
        try:
            divide(5)
        except ZeroDivisionError as error:
            print("picked", pobtui.post_mortem() is error)
    """
    with Terminal([installed.python, script(source)], size=(160, 40)) as term:
        term.wait_for("numerator")
        term.wait_for("ZeroDivisionError")
        term.send("r")
        term.wait_for("picked True")


def test_the_stubs_match_the_extension():
    done = subprocess.run(
        [sys.executable, "-m", "mypy.stubtest", "pobtui._native"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
