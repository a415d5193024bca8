"""The user's files, and the environment variables that say where they are and how to behave.

fixtures/history.jsonl was written by the first release, and fixtures/config.toml uses every option that
it read. Never regenerate either.
"""

import json
import re
import shutil
from pathlib import Path

import pytest
from browser import Browser
from terminal import MOUSE, POBTUI, Terminal

FIXTURES = Path(__file__).with_name("fixtures")
HISTORY = [
    "ls -l",
    'find --doc "*bound item*" -d 1',
    r":'back\\slash' + 'é漢😀'",
    "alias create ll ls -l",
    "ll stock/`'a b'`",
    "cd nowhere",
    "## a note",
    "doc count | grep once",
    ":6 * 7000",
]
CONFIGURED = {
    "allow_style": "Never",
    "auto_import": "True",
    "column_width": "12",
    "contents_limit": "500",
    "debug": "True",
    "default_maxdepth": "6",
    "echo": "True",
    "editor": "nano -w",
    "find_flags": "P",
    "flatten_multiline": "True",
    "global_ns": "none",
    "linenumbers": "True",
    "missing": "blank",
    "null_separator": "True",
    "path_width": "80",
    "prompt_char": "$",
    "quiet": "True",
    "recursive_find_protection": "2",
    "simple_cat_and_doc": "False",
    "theme": "light",
    "timing": "True",
    "trace_frequency": "1000",
    "width": "200",
}
# The keys that the fixture binds to `down`.
DOWN = "gx <Ctrl-n> <Enter> <Esc> <Tab> <Shift-Tab> <Backspace> <Delete> <Up> <Left> <Right>".split()
DOWN += [" f", "<Home>", "<End>", "<PageUp>", "<PageDown>", "<F1>"]
DOWN += ["\x1bx", "\x1b[2~", "\x1b[24~"]  # Alt-x, Insert and F12


def is_light(colour):
    return int(colour[:2], 16) > 0x80


def corner(browser):
    """The top left cell, which has the theme's plain colours."""
    browser.wait_for("Book")
    return browser.screen.buffer[0][0]


@pytest.fixture
def full_config(config):
    """The fixture is the user's config, and must be as it was when the test ends."""
    shutil.copy(FIXTURES / "config.toml", config)
    written = config.stat().st_mtime_ns
    yield
    assert (config.read_bytes(), config.stat().st_mtime_ns) == (
        (FIXTURES / "config.toml").read_bytes(),
        written,
    )


@pytest.fixture
def history(scratch_home):
    file = scratch_home / ".local/state/pobtui/history.jsonl"
    file.parent.mkdir(parents=True)
    return Path(shutil.copy(FIXTURES / "history.jsonl", file))


def test_every_setting_and_alias_in_the_config_applies(cli, full_config):
    done = cli("shelf", "-c", "set", "-c", "classes", "-c", "my-ls.1")
    assert done.returncode == 0 and "config.toml" not in done.stderr
    for name, value in CONFIGURED.items():
        assert re.search(rf"(?m)^{name} +{re.escape(value)}( |$)", done.stdout), name
    assert {"Book", "Item", "Torn", "new"} <= set(done.stdout.split())


def test_the_theme_the_mouse_and_every_kind_of_key_in_the_config_apply(full_config):
    Path("numbers.json").write_text(json.dumps(list(range(50))))
    with Browser("numbers.json") as browser:
        browser.at("/numbers/`0`")
        cell = browser.screen.buffer[0][0]
        assert cell.bg == "default" and not is_light(cell.fg) and not browser.has_mode(MOUSE)
        for row, key in enumerate(DOWN, 1):
            browser.press(key, f"/numbers/`{row}`")
        for keys, row in [("x", 49), ("<Down>", 48), ("rX", 0)]:
            browser.press(keys, f"/numbers/`{row}`")
        browser.send("::6 * 7000<Ctrl-t>")
        browser.wait_for("42000")
        assert browser.quit() == 0 and b"config.toml" not in browser.output


@pytest.mark.parametrize(
    ("text", "env", "light"),
    [
        ("", {}, False),
        ("", {"COLORFGBG": "0;15"}, True),
        ("", {"COLORFGBG": "0;7"}, True),
        ('theme = "light"', {}, True),
        ('[settings]\ntheme = "light"', {}, True),
        ('theme = "dark"\nmouse = true\ntransparent = false', {"COLORFGBG": "0;15"}, False),
    ],
)
def test_the_theme_is_dark_and_the_mouse_on_until_something_says_otherwise(config, text, env, light):
    config.write_text(text)
    with Browser("shelf", env=env) as browser:
        assert is_light(corner(browser).bg) == light and browser.has_mode(MOUSE)


def test_a_mistake_in_the_config_is_named_and_the_rest_applies(cli, config):
    config.write_text("zebra = 1\n[aliases]\nhere = 'pwd'\n")
    done = cli("shelf", "-c", "here")
    assert (done.returncode, done.stdout) == (0, "/shelf\n") and "config.toml:1" in done.stderr


def test_user_defs_gives_filters_prune_sets_and_globals(cli, config):
    config.with_name("user_defs.py").write_text(
        "def ispair(obj):\n    return obj == [10, 20]\nPRUNE_SETS = {'OURS': ['ispair']}\nanswer = 42\n"
    )
    lines = ["find --ispair", "find stock --typename int --OURS", "set global_ns user", ":answer"]
    printed = cli("shelf", *[f"-c={line}" for line in lines]).stdout
    assert printed.splitlines() == ["/shelf/stock/new", "/shelf/stock/`'a b'`", "42"]


def test_old_history_is_read_whole_and_new_lines_follow_it(history):
    old, lines = history.read_bytes(), list(HISTORY)
    for place, first in [("stock", "new"), ("stock/new", "`0`")]:
        new = ["history -a -s > all.txt", f"cd {place}"]
        with Browser("shelf") as browser:
            for line in new:
                browser.command(line)
            browser.at(f"/shelf/{place}/{first}")
            assert browser.quit() == 0
        assert Path("all.txt").read_text("utf-8").splitlines() == lines
        lines += new
    assert history.read_bytes().startswith(old)
    assert [json.loads(line) for line in history.read_bytes().splitlines()] == lines


def test_old_history_is_recalled_and_searched_in_the_command_bar(history):
    with Browser("shelf") as browser:
        browser.wait_for("Book")
        browser.send(":<Up><Enter>")
        browser.wait_for("42000")
        browser.send(":<Ctrl-r>bound<Enter>")
        browser.wait_for("Results")


def test_with_no_screen_the_history_is_left_alone(cli, history):
    assert cli("shelf", "-c", "pwd", "-c", "history -a -s").stdout == "/shelf\npwd\n"
    assert history.read_bytes() == (FIXTURES / "history.jsonl").read_bytes()


def test_the_xdg_variables_move_the_config_and_the_history(tmp_path):
    Path("c/pobtui").mkdir(parents=True)
    Path("c/pobtui/config.toml").write_text("[aliases]\ngo = 'cd stock'\n")
    with Browser(
        "shelf", env={"XDG_CONFIG_HOME": tmp_path / "c", "XDG_STATE_HOME": tmp_path / "s"}
    ) as browser:
        browser.command("go")
        browser.at("/shelf/stock/new")
    assert Path("s/pobtui/history.jsonl").read_text() == '"go"\n'


@pytest.mark.parametrize(
    ("env", "line", "printed"),
    [
        ({"EDITOR": "echo second"}, "edit x", "second"),
        ({"EDITOR": "echo second", "VISUAL": "echo first"}, "edit x", "first"),
        ({"PAGER": "tr a-z A-Z"}, "ls -p dumps", "DUMPS"),
        ({"PYTHONDOCS": "/my/docs"}, "pydoc .", "/my/docs/json.html"),
        ({"SHELL": "{folder}/myshell"}, "!true", "mine"),
    ],
)
def test_a_variable_names_the_program_or_the_docs_to_use(cli, program, monkeypatch, env, line, printed):
    folder = program("myshell", "echo mine").parent
    for name, value in env.items():
        monkeypatch.setenv(name, value.format(folder=folder))
    assert printed in cli("json", "-c", line).stdout.split()


@pytest.mark.parametrize(
    ("term", "others", "depth"),
    [
        ("xterm", {"COLORTERM": "truecolor", "NO_COLOR": "1"}, "none"),
        ("dumb", {}, "none"),
        ("vt100", {}, "none"),
        ("xterm", {}, "16"),
        *((name, {}, "256") for name in ("xterm-256color", "xterm-kitty", "alacritty", "foot")),
        *((name, {}, "256") for name in ("xterm-ghostty", "wezterm")),
        ("xterm", {"COLORTERM": "truecolor"}, "true"),
        ("xterm", {"COLORTERM": "24bit"}, "true"),
        ("xterm-direct", {}, "true"),
    ],
)
def test_the_terminal_variables_choose_the_colours(term, others, depth):
    signs = {
        "true": rb"[34]8;2;\d",
        "256": rb"[34]8;5;\d",
        "16": rb"\x1b\[(\d+;)*[349][0-7](;\d+)*m",
        "none": b"",
    }
    with Browser("shelf", env={"TERM": term, "COLORTERM": None, **others}) as browser:
        browser.wait_for("Book")
        assert next(name for name, sign in signs.items() if re.search(sign, browser.output)) == depth


@pytest.mark.parametrize(("env", "is_coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_no_color_also_applies_with_no_screen(env, is_coloured):
    with Terminal([POBTUI, "shelf", "-c", "ls -l"], env=env) as term:
        assert term.wait_exit() == 0 and (b"\x1b[" in term.output) == is_coloured
