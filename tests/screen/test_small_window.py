"""What must stay readable, and what must explain itself, in a window of 80 by 24."""

import re
from pathlib import Path

import pytest
from browser import Browser

PARK = '''\
def told():
    """Return the number of visitors who came through the gates on a
    given day, as the turnstiles counted them for the Gate.

    =========  ===============================  =====
    day        what                             count
    =========  ===============================  =====
    """

def long():
    """Starts here.
FILLER
    The Zebra sleeps."""
    return "walrus"

class Gate:
    @property
    def total(self):
        return 1

sizes = {"a_rather_long_name_for_a_list": list(range(5000)), "text": "x" * 900}
many = {"inner": {f"AdaBoost{n}{kind}": {} for n in range(30) for kind in ("Classifier", "Regressor")}}
wide = {f"key{n}x": n for n in range(1001)}
'''.replace("FILLER", "    Filler.\n" * 60)


@pytest.fixture
def park():
    Path("park.py").write_text(PARK)
    with Browser("park.py", size=(80, 24)) as browser:
        browser.at("/park/Gate")
        yield browser


def test_sizes_show_when_the_list_is_ordered_by_them(park):
    park.command("cd sizes")
    park.send("sss")
    park.wait_until(lambda: len(re.findall(r"\d [kK]?i?B$", park.pane(1), re.MULTILINE)) == 2, "two sizes")
    assert "*" not in park.pane(1)


def test_a_paragraph_is_reflowed_and_a_table_is_cut_and_scrolls(park):
    park.select("told")
    # The panes get their widths once the whole list is back.
    park.wait_for("dict[1,001]")
    park.wait_for("gates on a given")
    park.wait_for(re.compile("day +what +›"))
    park.send("2>")
    park.wait_for(re.compile(r" count *\n"))
    park.send("zz")
    park.wait_for("gates on a given day, as")


@pytest.mark.parametrize(
    ("test", "shown"), [("--cat *walrus*", 'return "walrus"'), ("-i --doc *ZEBRA*", "The Zebra sleeps")]
)
def test_a_result_opens_at_its_match_and_esc_comes_back_to_it(park, test, shown):
    park.command(f"find -d 1 --isfunction --name long {test}")
    park.wait_for(shown)
    park.finished()
    park.send("<Enter>")
    # The hint changes at once, while the old rows stay up until the new ones are there.
    park.wait_for("Esc results")
    park.wait_for("Members")
    park.wait_for(shown)
    park.send("<Esc>")
    park.wait_for("Results 1")
    park.send("<Esc>")
    park.wait_for("Members")
    park.select("long")
    park.wait_for("Starts here.")


def test_the_tree_keeps_ancestors_in_view_and_what_tells_long_names_apart(park):
    park.command("cd many/inner/AdaBoost25Regressor")
    park.wait_until(lambda: re.search(r"…25Cl.*\n.*…25Re", park.pane(0)), "names cut where they are alike")
    assert re.match(r"/\n.*park\n.*many\n.*inner", park.pane(0))
    park.click(*park.locate("▾ many"))
    park.wait_until(lambda: park.cwd == "/park/many")


def test_a_filter_or_jump_that_finds_nothing_says_where_it_looked(park):
    park.send("/walrus")
    park.wait_for(":find --str *walrus*")
    park.send("<Esc>")
    park.wait_gone("walrus*")
    park.send("<Ctrl-p>key999x")
    park.at("/park/wide/key999x")
    park.send("<Ctrl-u>key1000x")
    park.wait_for("1,000")
    park.wait_for(":find --name")


def test_the_hints_name_what_e_does_beside_how_to_move(park):
    park.command("::gate = park.Gate()")
    park.command("cd /gate")
    park.wait_for("hjkl move  e evaluate")
    with Browser("json", size=(80, 24)) as browser:
        browser.wait_for("JSONDecoder")
        browser.select("tool")
        browser.wait_for("hjkl move  e import")


def test_the_help_explains_the_signs(park):
    park.send("?G")
    park.wait_for("↻  A cycle")
