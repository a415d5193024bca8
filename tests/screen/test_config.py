"""The config file, the themes and the sizes of window."""

import re
from pathlib import Path

import pytest
from browser import Browser
from terminal import MOUSE


@pytest.fixture
def config(scratch_home):
    file = scratch_home / ".config" / "pobtui" / "config.toml"
    file.parent.mkdir(parents=True)
    return file


def is_light(browser):
    return browser.screen.buffer[0][0].bg[0] == "f"


def test_the_example_in_the_docs_sets_theme_mouse_keys_and_aliases(config):
    page = (Path(__file__).parents[2] / "docs" / "config.md").read_text()
    config.write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    with Browser("json") as browser:
        browser.wait_for("Space f jump")
        assert is_light(browser) and not browser.has_mode(MOUSE)
        browser.send("r f")
        browser.wait_for("Jump")
        browser.send("<Esc>")
        browser.command("classes")
        browser.wait_for("/json/JSONDecoder")
        browser.command("set default_maxdepth")
        browser.wait_for(re.compile(r"default_maxdepth\W+6"))


def test_each_mistake_is_shown_with_its_line_and_the_browser_opens(config):
    config.write_text('theme = "drak"\n[keys]\nx = "dwon"\nw = "quit"\n[settings]\nwdith = 3\n')
    with Browser("json", size=(200, 30)) as browser:
        for problem in [
            "toml:1: unknown theme 'drak'",
            "toml:3: unknown action 'dwon'",
            "toml:6: ",
            "JSONDecoder",
        ]:
            browser.wait_for(problem)
        browser.send("w")
        assert browser.wait_exit() == 0


def test_the_theme_switches_while_the_browser_runs():
    with Browser("json") as browser:
        browser.wait_for("JSONDecoder")
        assert not is_light(browser)
        browser.command("set theme light")
        browser.wait_until(lambda: is_light(browser))


@pytest.mark.parametrize(
    ("env", "fits"),
    [
        ({"NO_COLOR": "1"}, lambda colours: not colours),
        (
            {"TERM": "xterm", "COLORTERM": None},
            lambda colours: not colours,
        ),
        ({"COLORTERM": None}, lambda colours: min(colours) >= (5, 16)),
        ({}, lambda colours: {kind for kind, _ in colours} == {2}),
    ],
    ids=["none", "16", "256", "true"],
)
def test_only_colours_that_the_terminal_has_are_used(env, fits):
    with Browser("json", env=env) as browser:
        browser.wait_for("JSONDecoder")
        assert fits({(int(a), int(b)) for a, b in re.findall(rb"[34]8;([25]);(\d+)", browser.output)})
        assert bool(re.search(rb"\x1b\[[39][0-7];40m", browser.output)) == (env.get("TERM") == "xterm")


def test_the_screen_follows_a_resize_down_to_one_cell_and_back():
    with Browser("json", size=(80, 24)) as browser:
        browser.wait_for(re.compile("Tree .* Members .* overview"))
        browser.send("k")
        browser.wait_for(re.compile("Tree .* Members .* doc cat sig mro path value"))
        browser.resize(60, 20)
        browser.wait_for(re.compile("^ Members .* doc ", re.MULTILINE))
        browser.resize(10, 3)
        browser.wait_for(re.compile("^▶.*\n.*\n.*▶", re.MULTILINE))
        browser.resize(1, 1)
        browser.send("j:pwd<Enter>?<Esc>")
        browser.wait_for("▶")
        browser.resize(160, 45)
        browser.wait_until(lambda: "q quit" in browser.lines[44])
