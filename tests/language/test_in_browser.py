"""Commands as the browser runs them: completion, history, and programs that need the terminal."""

from pathlib import Path

import pytest
from terminal import POBTUI, Terminal

SCRIPT = """
class Lazy:
    @property
    def costly(self):
        open("ran", "w").close()
lazy = Lazy()
table = {"two words": 1, "plain": 2}
"""


@pytest.fixture
def browser():
    Path("sample.py").write_text(SCRIPT)
    with Terminal([POBTUI, "sample.py"]) as terminal:
        terminal.wait_for("table")
        yield terminal


@pytest.mark.parametrize(
    ("typed", "completed"),
    [
        ("signa", "signature"),
        ("find --nisgets", "find --nisgetsetdescriptor"),
        ("ls --map ever", "ls --map everything"),
        ("set linen", "set linenumbers"),
        ("ls lazy/co", "ls lazy/costly"),
        ("ls table/tw", "ls table/`'two words'`"),
        (":len(lazy.co", ":len(lazy.costly"),
        (":table['pl", ":table['plain']"),
        ("printpy pn.sig", "printpy pn.signature"),
        ("@sam", "@sample.py"),
    ],
)
def test_tab_completes_and_runs_no_getter(browser, typed, completed):
    browser.send(f":{typed}<Tab>")
    browser.wait_for(completed)
    assert not Path("ran").exists()


def test_history_comes_back_in_the_next_run(browser):
    browser.command("comment remember me")
    browser.command(":6 * 7 * 1001")
    browser.wait_for("42042")
    with Terminal([POBTUI, "json"]) as second:
        second.wait_for("dumps")
        second.send(":<Up><Up>")
        second.wait_for("comment remember me")


def test_the_output_of_a_filter_opens_in_the_text_view(browser):
    browser.command("ls | tr a-z A-Z")
    browser.wait_for("TABLE")
    browser.wait_for("pobtui")


def test_another_program_gets_the_terminal_and_gives_it_back(browser):
    browser.command("!test -t 0 && test -t 1 && echo real-$((1 + 1)) && read word && echo $word > heard")
    browser.wait_for("real-2")
    browser.send("hello<Enter>")
    browser.wait_for("key")
    browser.send("<Enter>")
    browser.wait_for("table")
    assert Path("heard").read_text() == "hello\n"


def test_the_python_prompt_gets_the_terminal_and_gives_it_back(browser):
    browser.command("py")
    browser.wait_for(">>>")
    browser.send("table['plain'] * 1111<Enter>")
    browser.wait_for("2222")
    browser.send("exit()<Enter>")
    browser.wait_for("Members")
    assert browser.quit() == 0
