"""The overview on opening, the tabs that are skipped, and how the panes share the window."""

import json
import re
from pathlib import Path

import pytest
from browser import SHOP, Browser


@pytest.fixture
def opened():
    """Opens a JSON file of this value."""
    browsers = []

    def start(value, size=(120, 30)):
        Path("data.json").write_text(json.dumps(value))
        browsers.append(Browser("data.json", size=size))
        browsers[-1].wait_for("overview")
        return browsers[-1]

    yield start
    for browser in browsers:
        browser.close()


def current_tab(browser):
    cells = [browser.screen.buffer[1][x] for x in range(browser.screen.columns)]
    return "".join(cell.data for cell in cells if cell.underscore or cell.reverse)


def test_the_overview_is_there_on_opening_and_one_key_brings_it_back():
    Path("shop.py").write_text(SHOP)
    with Browser("shop.py") as browser:
        browser.wait_until(lambda: "A small shop." in browser.pane(2), "the overview")
        assert (current_tab(browser), browser.path) == ("overview", "/shop/Base")
        browser.send("k")
        browser.wait_until(lambda: "The base." in browser.pane(2), "the first member")
        browser.send("jli")
        browser.wait_until(
            lambda: "Holds goods." in browser.pane(2) and browser.cwd == "/shop/Cart", "the class"
        )
        assert current_tab(browser) == "overview"
        browser.send("i")
        browser.wait_until(lambda: "Put an item in." in browser.pane(2), "the member again")


def test_the_overview_is_what_the_command_prints(opened, cli):
    browser = opened([{"id": n, "tags": ["a"]} for n in range(50)], size=(200, 30))
    printed = cli("data.json", "-c", "overview").stdout
    browser.wait_until(lambda: browser.pane(2).split() == printed.split(), "the same words")


def test_the_overview_can_be_scrolled_and_searched(opened):
    browser = opened(
        {f"key{n}": [None] * n if n % 2 else {f"inner{n}": n} for n in range(20)}, size=(120, 14)
    )
    browser.wait_until(lambda: "JSON" in browser.pane(2), "the overview")
    browser.send("J")
    browser.wait_until(
        lambda: "JSON" not in browser.pane(2) and current_tab(browser) == "overview", "a scroll"
    )
    browser.send("<Tab>/JSON<Enter>")
    browser.wait_until(lambda: "JSON" in browser.pane(2) and browser.path == "/data", "the match")


def test_tabs_with_nothing_to_show_are_dimmed_and_skipped():
    Path("shop.py").write_text(SHOP)
    with Browser("shop.py") as browser:
        browser.at("/shop/Base")
        browser.select("numbers")
        for keys, tab in [("", "value"), ("]", "mro"), ("]", "pathinfo"), ("3[", "pathinfo"), ("]", "value")]:
            browser.send(keys)
            browser.wait_until(lambda tab=tab: current_tab(browser) == tab, tab)
        colours = {
            tab: browser.screen.buffer[1][browser.lines[1].index(tab)].fg
            for tab in ["doc", "cat", "sig", "mro"]
        }
        assert colours["doc"] == colours["cat"] == colours["sig"] != colours["mro"]


def test_a_chosen_tab_that_is_empty_gives_way_and_comes_back():
    Path("mixed.py").write_text(
        "def first():\n    'One.'\nfrom math import sqrt as second\ndef third():\n    'Three.'"
    )
    with Browser("mixed.py") as browser:
        browser.at("/mixed/first")
        for keys, tab in [("]", "cat"), ("/second<Enter><Esc>", "doc"), ("/third<Enter><Esc>", "cat")]:
            browser.send(keys)
            browser.wait_until(
                lambda tab=tab: current_tab(browser) == tab and "/" not in browser.lines[1], tab
            )


@pytest.mark.parametrize("size", [(80, 24), (140, 30)])
@pytest.mark.parametrize("depth", [3, 7, 12, 40])
def test_each_ancestor_in_the_tree_is_further_in_than_the_last(opened, size, depth):
    value = [0]
    for level in reversed(range(depth)):
        value = {f"k{level}": value}
    browser = opened(value, size=size)
    browser.send("l" * depth)
    browser.wait_until(lambda: f"▸ k{depth - 1}\n" in browser.pane(0) + "\n", "the deepest level")
    indents = [found.start(1) - found.start() for found in re.finditer("(?m)^.*([▾▸])", browser.pane(0))]
    assert len(indents) >= min(depth, 7) and indents == sorted(set(indents))


def test_summaries_get_the_width_that_the_detail_does_not_need(opened):
    story = "word " * 8 + "THE END"
    browser = opened({"flag": None, "story": story, "rows": [{"n": n} for n in range(9)]})
    browser.send("k")
    browser.wait_until(lambda: story in browser.pane(1), "the whole summary")
    browser.send("G")
    browser.wait_until(
        lambda: "mean" in browser.pane(2) and story not in browser.pane(1), "room for the table"
    )


@pytest.mark.parametrize("width", [80, 100, 160])
def test_summaries_start_in_one_column(opened, width):
    names = ["a", "of_middle_size", "rather_longer_than_most", "漢字", "long_" * 7]
    browser = opened({name: "SUMMARY" for name in names}, size=(width, 24))
    browser.wait_until(lambda: browser.pane(1).count("'SUM") >= 3, "the summaries")
    rows = [
        [cell.data for _, cell in sorted(browser.screen.buffer[y].items())] for y in range(2, 2 + len(names))
    ]
    in_list = [row[row.index("│") + 1 :] for row in rows]
    assert len({row.index("'") for row in in_list if "'" in row[: row.index("│")]}) == 1


def test_a_position_is_shown_with_the_name_of_its_item():
    Path("named.py").write_text(
        "import types\n"
        "class Guarded:\n    name = property(lambda self: 1 / 0)\n"
        "items = [{'name': 'ann'}, ('scaler', {}), types.SimpleNamespace(name='bob'), len,"
        " ('x', 1), Guarded()]"
    )
    with Browser("named.items") as browser:
        browser.wait_until(lambda: "Guarded" in browser.pane(1), "the rows")
        labels = re.findall(r"(?m)^.. (\d(?: \w+)?)  ", browser.pane(1))
        assert labels == ["0 ann", "1 scaler", "2 bob", "3 len", "4", "5"]
        browser.press("/bob<Enter>", "/named/items/`2`")
        browser.send("l")
        browser.wait_until(lambda: "▸ 1 scaler" in browser.pane(0), "the name in the tree")
