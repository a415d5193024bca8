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


@pytest.mark.parametrize("line", ["find --doc *zebra*", "stripes", "about zebra"])
def test_a_result_opens_at_its_highlighted_match_however_the_search_was_typed(line):
    Path("zoo.py").write_text(
        'def animal():\n    """Top.\n' + "\n    Filler.\n" * 100 + '    One zebra."""\n'
    )
    with Terminal([POBTUI, "zoo.py"], size=(120, 30)) as browser:
        browser.wait_for("animal")
        for definition in ["alias create stripes find --doc *zebra*", "macro create about find --doc *{1}*"]:
            browser.command(definition)
            browser.wait_for(f"'{definition.split()[2]}' created")
        browser.command(line)
        browser.wait_for("One zebra.")
        column, row = browser.locate("One zebra.")
        plain, matched = (browser.screen.buffer[row][column + offset] for offset in (0, 4))
        assert (plain.bg, plain.reverse) != (matched.bg, matched.reverse)


def test_the_panes_follow_a_command_into_a_key_that_they_cut():
    Path("keys.py").write_text('table = {"other": 0, "a b" * 100 + "end": {"inside": 4242}}')
    with Terminal([POBTUI, "keys.py"]) as browser:
        browser.wait_for("table")
        browser.command(f"cd table/`'{'a b' * 100}end'`")
        browser.wait_for("Members")
        browser.command(":inside + 1")
        browser.wait_for("4243")
        browser.command("find /keys --name *bend*")
        browser.wait_for("1 found")
