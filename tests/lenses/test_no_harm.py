"""Looking runs none of an object's code, and nothing but Esc interrupts code that is running."""

import re
import sys
import textwrap
from pathlib import Path

import pytest
from folders import SUPPORT
from lens_browser import LensBrowser, sweep


def test_no_row_or_tab_of_standard_objects_runs_their_code():
    assert sweep("standard_objects") == set()


def test_no_row_or_tab_of_library_objects_runs_their_code_or_sql():
    assert sweep("library_objects") == set()


def test_the_sweep_notices_code_and_sql_when_every_repr_is_asked_for():
    ran = sweep("library_objects", first="set auto_repr true", only=["expired"])
    assert "library_objects.py __repr__" in ran
    assert any(line.startswith("INSERT") for line in ran)


def test_e_runs_the_repr_of_one_row_once_and_capital_e_those_of_the_list():
    Path("counted.py").write_text(
        textwrap.dedent("""
            class _Counted:
                def __init__(self, name):
                    self.name, self.asked = name, 0
                def __repr__(self):
                    self.asked += 1
                    return f"<{self.name} asked {self.asked}>"
            first, second = _Counted("a"), _Counted("b")
        """)
    )
    with LensBrowser("counted") as browser:
        browser.send("k")
        browser.wait_for("Press e to run its repr.")
        assert browser.rows() == {
            "first": "_Counted(name='a', asked=0)",
            "second": "_Counted(name='b', asked=0)",
        }
        browser.send("e")
        browser.wait_until(lambda: "<a asked 1>" in browser.pane(2), "the repr in the value tab")
        browser.step("jk]][[")
        assert browser.rows() == {"first": "<a asked 1>", "second": "_Counted(name='b', asked=0)"}
        browser.send("E")
        browser.wait_for("<b asked 1>")
        browser.send("R")
        browser.wait_for("_Counted(name='b', asked=1)")
        assert browser.rows()["first"] == "_Counted(name='a', asked=1)"


def test_the_names_that_only_dir_knows_wait_for_capital_e():
    with LensBrowser("standard_objects.loud") as browser:
        assert list(browser.rows()) == ["id", "name", "method"]
        browser.send("E")
        browser.wait_for(re.compile(r"advertised +7"))


def test_auto_repr_calls_every_repr_and_dir_and_can_come_from_the_config(scratch_home):
    (scratch_home / ".config/pobtui").mkdir(parents=True)
    (scratch_home / ".config/pobtui/config.toml").write_text("[settings]\nauto_repr = true\n")
    with LensBrowser("standard_objects") as browser:
        assert browser.rows()["loud"] == "LOUD REPR"
        assert "advertised" in browser.rows_of("/standard_objects/loud")
        browser.command("set auto_repr false")
        browser.wait_gone("advertised")


def test_a_key_that_is_an_object_has_one_path_on_the_screen_and_another_in_commands(cli):
    with LensBrowser("standard_objects.keyed") as browser:
        browser.step("")
        on_screen = browser.clipboard
    assert on_screen.endswith("/`_Loud(id=1, name='ann')`#0")
    for path in [on_screen, "/standard_objects/keyed/`LOUD REPR`#0"]:
        done = cli("standard_objects", "--path", SUPPORT, "-c", f"repr {path}")
        assert "'found'" in done.stdout, done.stderr


PAUSED = """
import os, sys, time, pobtui

class Slow:
    def __repr__(self):
        open("started", "w").close()
        try:
            while not os.path.exists("go on"):
                time.sleep(0.01)
            time.sleep(0.3)
        except BaseException as error:
            outcome.append(type(error).__name__)
            raise
        outcome.append("finished")
        return "slow"

outcome = []
pobtui.shell({"slow": Slow(), "other": 1}, cmd=sys.argv[1] or None)
print("outcome:", outcome[0])
"""


@pytest.mark.parametrize(
    ("line", "keys"), [("set auto_repr true", ""), ("", "e"), ("", "E"), ("", ":repr slow<Enter>")]
)
def test_neither_moving_on_nor_quitting_interrupts_a_repr(line, keys):
    Path("paused.py").write_text(PAUSED)
    with LensBrowser(program=[sys.executable, "paused.py", line]) as browser:
        browser.wait_for("auto_repr" if line else "other")
        browser.send(keys)
        browser.wait_until(Path("started").exists, "the repr to start")
        browser.send("jkjQ")
        browser.wait_for("Python is still busy")
        Path("go on").touch()
        browser.wait_for("outcome: finished")


def test_esc_interrupts_a_repr():
    Path("paused.py").write_text(PAUSED)
    with LensBrowser(program=[sys.executable, "paused.py", ""]) as browser:
        browser.wait_for("other")
        browser.send("e")
        browser.wait_for("Esc stops")
        browser.send("<Esc>")
        browser.wait_gone("Esc stops")
        browser.send("Q")
        browser.wait_for("outcome: Interrupted")


def test_a_paused_transaction_goes_on_as_if_the_browser_had_never_opened():
    Path("paused.py").write_text(
        textwrap.dedent("""
            import pobtui, library_objects as objects
            pobtui.shell(objects)
            print("queries:", objects._queries, "pending:", objects.pending in objects.session.new)
            objects.session.commit()
            print("committed", objects.pending.id)
        """)
    )
    with LensBrowser(program=[sys.executable, "paused.py"]) as browser:
        browser.wait_for("User(expired: id, name)")
        browser.send("q")
        browser.wait_for("committed 3")
        assert "queries: [] pending: True" in browser.text


def test_a_pointer_is_followed_only_on_request():
    with LensBrowser("standard_objects") as browser:
        assert browser.rows_of("/standard_objects/pointer") == {"contents": "not evaluated: e runs it"}
        browser.send("l")
        browser.wait_for(re.compile("value +not evaluated"))
        assert browser.rows_of("/standard_objects/stray") == dict.fromkeys(
            ["codes", "label", "size"], "not evaluated: e runs it"
        )
        assert browser.quit() == 0


def test_capital_e_does_not_list_the_fields_of_a_named_tuple_twice():
    with LensBrowser("standard_objects.point") as browser:
        browser.step("E")
        assert list(browser.rows()) == ["y", "x"]
        assert "Members 2 " in browser.lines[1]
