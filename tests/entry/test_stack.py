"""Going up and down the stack of a paused or crashed program, and through its exceptions."""

import re
import subprocess
from pathlib import Path

from terminal import Terminal
from test_each_python import needs
from test_from_python import script

SIZE = (160, 40)
IN_A_LIBRARY = """
    import json
    UNIT = "litres"
    def load(text):
        in_load = "loading"
        return json.loads(text)
    def main():
        in_main = "starting"
        load("{oops")
    main()
"""


def shows(term, place, *texts):
    """Waits until the prompt, which may have only the end of a long path, is at `place`."""

    def has_arrived():
        shown = term.lines[-2].partition(" ▶")[0].strip()
        return place.endswith(shown[1:]) if shown.startswith("…") else place == shown

    term.wait_until(has_arrived, f"the prompt to be at {place}")
    for text in texts:
        term.wait_for(text)


def test_a_crash_in_a_library_starts_at_the_users_frame_and_the_keys_move_from_there(installed):
    with Terminal([installed.pobtui, "--run", script(IN_A_LIBRARY)], size=SIZE) as term:
        shows(
            term, "/traceback/`2`", "'loading'", re.compile("> +6 +return json"), "frame 3 of 6", "ud stack"
        )
        term.send("u")
        shows(term, "/traceback/`1`", "'starting'", re.compile("> +9 +load"))
        term.command(":UNIT.upper() + in_main")
        term.wait_for("LITRESstarting")
        term.send("uu")
        shows(term, "/traceback/`0`", "This is the outermost frame.")
        term.send("dd9d")
        shows(term, "/", "raw_decode", "frame 6 of 6")
        term.send("d")
        term.wait_for("This is the innermost frame.")


def test_the_root_is_still_the_frame_that_raised(installed):
    command = [installed.pobtui, "--run", script(IN_A_LIBRARY), "-c", "pwd", "-c", "repr -1q s"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "/\n'{oops'\n"


def test_generated_code_and_installed_packages_are_not_the_users(project, installed):
    (project.site / "shelf.py").write_text("def lend():\n    raise KeyError\n")
    source = """
        import dataclasses, shelf
        @dataclasses.dataclass
        class Loan:
            title: str = dataclasses.field(default_factory=shelf.lend)
        def borrow():
            Loan()
        borrow()
    """
    with Terminal([installed.pobtui, "--python", ".venv", "--run", script(source)], size=SIZE) as term:
        shows(term, "/traceback/`1`", "failed in borrow")


def test_causes_are_walked_and_each_has_its_own_stack(installed):
    source = """
        def read():
            in_read = "reading"
            raise OSError("no disk") from KeyError("never raised")
        def work():
            try:
                read()
            except OSError as error:
                raise RuntimeError("no data") from error
        work()
    """
    with Terminal([installed.pobtui, "--run", script(source)], size=SIZE) as term:
        shows(term, "/", "failed in work", "() exceptions")
        term.send(")")
        shows(term, "/exception/__cause__/__traceback__/`1`", "'reading'", "failed in read")
        term.send("u")
        shows(term, "/exception/__cause__/__traceback__/`0`", re.compile(r"> +7 +read\(\)"))
        term.send("))")
        shows(term, "/exception/__cause__/__cause__", "never raised", "This is the last exception.")
        term.send("((")
        shows(term, "/", "failed in work")


def test_every_member_of_nested_groups_is_reached_once(installed, version):
    needs(version, 11)
    source = """
        def caught(name):
            try:
                raise ValueError(name)
            except ValueError as error:
                return error
        first, second, third = map(caught, ["north", "south", "east"])
        third.__cause__ = first
        raise ExceptionGroup("outer", [first, ExceptionGroup("inner", [second, third])])
    """
    inner = "/exception/exceptions/`1`"
    with Terminal([installed.pobtui, "--run", script(source)], size=SIZE) as term:
        shows(term, "/exception/exceptions/`0`/__traceback__/`0`", re.compile("name +'north'"))
        term.send("2)")
        shows(term, f"{inner}/exceptions/`0`/__traceback__/`0`", re.compile("name +'south'"))
        term.send("))")
        shows(term, f"{inner}/exceptions/`1`/__traceback__/`0`", "This is the last exception.")
        term.send("9(")
        shows(term, "/", "raise ExceptionGroup")
    command = [installed.pobtui, "--run", script(source), "-c", "repr -1q second"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "ValueError('south')\n"


def test_a_group_whose_member_failed_in_a_library_starts_where_the_user_gathered_it(installed, version):
    needs(version, 11)
    source = """
        import asyncio
        async def main():
            in_main = "gathering"
            async with asyncio.TaskGroup() as group:
                group.create_task(asyncio.sleep("a while"))
        asyncio.run(main())
    """
    with Terminal([installed.pobtui, "--run", script(source)], size=SIZE) as term:
        term.wait_for("failed in main")
        term.wait_for("'gathering'")


PAUSED = """
    import pobtui
    def inner(stack):
        breakpoint()
    def outer():
        in_outer = "waiting"
        inner("the user's own")
        pobtui.shell({"given": 1})
    outer()
    print("resumed")
"""


def test_a_paused_program_has_its_callers_and_none_of_pobtuis(installed):
    command = [installed.pobtui, "--run", script(PAUSED)]
    with Terminal(command, size=SIZE, env={"PYTHONBREAKPOINT": "pobtui.shell"}) as term:
        shows(term, "/", "paused in inner", "frame 3 of 3")
        assert "stack_" not in term.text
        term.send("u")
        shows(term, "/stack_/`1`", "'waiting'", re.compile("> +7 +inner"))
        term.send("uu")
        shows(term, "/stack_/`0`", "This is the outermost frame.")
        term.send("2d")
        shows(term, "/", "the user's own")
        term.send("q")
        term.wait_for("/given")
        term.send("u")
        shows(term, "/stack/`1`", re.compile("> +8 +pobtui.shell"))
        term.send("q")
        term.wait_until(lambda: b"resumed" in term.output)


def test_a_pause_from_inside_the_standard_library_starts_at_the_users_frame(installed):
    source = """
        import contextlib, pobtui
        def work():
            with contextlib.ExitStack() as later:
                later.callback(pobtui.shell)
        work()
    """
    with Terminal([installed.python, script(source)], size=SIZE) as term:
        shows(term, "/stack/`1`", "later")


def test_with_no_program_the_keys_say_what_they_need(installed):
    Path("data.json").write_text('{"key": 1}')
    with Terminal([installed.pobtui, "data.json"], size=SIZE) as term:
        term.send("u")
        term.wait_for("there is no stack here")
        term.send(")")
        term.wait_for("there is no exception here")


def test_the_keys_move_in_the_stack_of_the_thread_that_a_frame_belongs_to(installed):
    source = """
        import sys, threading, pobtui
        has_begun, gate = threading.Event(), threading.Lock()
        def wait():
            in_wait = "waiting"
            has_begun.set()
            gate.acquire()
        def work():
            in_work = "working"
            wait()
        gate.acquire()
        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        has_begun.wait()
        while (other := sys._current_frames()[thread.ident]).f_code.co_name != "wait":
            pass
        pobtui.shell(cmd="cd other")
    """
    with Terminal([installed.python, script(source)], size=SIZE) as term:
        shows(term, "/other", "'waiting'")
        term.send("u")
        shows(term, "/callers/`3`", "'working'")
        term.send("d")
        shows(term, "/callers/`4`", "'waiting'")
