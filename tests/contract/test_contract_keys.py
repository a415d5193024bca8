"""Every key action does its job, under each of its default keys and under a key from config.toml."""

import re
import shlex
from pathlib import Path

import pytest
from browser import SHOP, Browser
from terminal import NAMED_KEYS, POBTUI, Terminal

BROWSING = {
    "down": "j <Down>",
    "up": "k <Up>",
    "left": "h <Left> <Backspace>",
    "right": "l <Right>",
    "open": "<Enter> <Ctrl-j>",
    "inside": "gi",
    "top": "gg <Home>",
    "bottom": "G <End>",
    "half-page-down": "<Ctrl-d>",
    "half-page-up": "<Ctrl-u>",
    "page-down": "<Ctrl-f> <PageDown>",
    "page-up": "<Ctrl-b> <PageUp>",
    "command": ":",
    "search": "/",
    "next-match": "n",
    "previous-match": "N",
    "jump": "<Ctrl-p>",
    "definition": "gd",
    "root": "gh",
    "back": "H <Ctrl-o>",
    "forward": "L",
    "set-mark": "m",
    "go-to-mark": "'",
    "next-pane": "<Tab>",
    "previous-pane": "<Shift-Tab>",
    "next-tab": "]",
    "previous-tab": "[",
    "detail-down": "J",
    "detail-up": "K",
    "detail-right": ">",
    "detail-left": "<",
    "next-link": "f",
    "previous-link": "F",
    "zoom": "zz +",
    "toggle-tree": "zt",
    "toggle-fold": "za",
    "unfold": "zo",
    "fold": "zc",
    "fold-all": "zM",
    "toggle-hidden": ".",
    "order": "s",
    "fold-paths": "zp",
    "evaluate": "e",
    "evaluate-all": "E",
    "refresh": "R",
    "copy-value": "yy",
    "copy-path": "yp",
    "copy-python-path": "yP",
    "edit": "o",
    "return": "r",
    "help": "? <F1>",
    "results": "gr",
    "output": "go",
    "log": "gl",
    "cancel": "<Esc> <Ctrl-c>",
    "redraw": "<Ctrl-l>",
    "suspend": "<Ctrl-z>",
    "quit": "q",
    "quit-now": "Q",
    "overview": "i",
    "first-column": "0 ^",
    "last-column": "$",
    "keep-rows": "&",
    "picture": "p",
    "grep": "g/",
    "compare": "=",
    "next-change": "}",
    "previous-change": "{",
    "stats": "S",
    "table": "t",
    "sizes": "D",
    "sizes-by-type": "T",
    "holders": "W",
    "caller": "u",
    "callee": "d",
    "next-exception": ")",
    "previous-exception": "(",
}
TYPING = {
    "accept": "<Enter> <Ctrl-j>",
    "abort": "<Esc> <Ctrl-c> <Ctrl-g>",
    "complete": "<Tab>",
    "complete-back": "<Shift-Tab>",
    "previous": "<Up> <Ctrl-p>",
    "next": "<Down> <Ctrl-n>",
    "search-history": "<Ctrl-r>",
    "char-left": "<Left> <Ctrl-b>",
    "char-right": "<Right> <Ctrl-f>",
    "word-left": "<Alt-b> <Ctrl-Left> <Alt-Left>",
    "word-right": "<Alt-f> <Ctrl-Right> <Alt-Right>",
    "line-start": "<Home> <Ctrl-a>",
    "line-end": "<End> <Ctrl-e>",
    "delete-left": "<Backspace> <Ctrl-h>",
    "delete-right": "<Delete> <Ctrl-d>",
    "cut-word-left": "<Ctrl-w> <Alt-Backspace>",
    "cut-word-right": "<Alt-d>",
    "cut-to-start": "<Ctrl-u>",
    "cut-to-end": "<Ctrl-k>",
    "put": "<Ctrl-y>",
    "undo": "<Ctrl-_>",
}
DEFAULTS = {action: keys.split() for action, keys in (BROWSING | TYPING).items()}
# Each action under a key of the user's: as config.toml writes it, and as it is pressed.
REBOUND = {
    **{action: (f"Space {n + 10}", f" {n + 10}") for n, action in enumerate(BROWSING)},
    **{action: (f"Alt-{c}", f"\x1b{c}") for c, action in zip("aceghijklmnopqrstuvwx", TYPING, strict=True)},
}
BYTES = NAMED_KEYS | {
    "Ctrl-Left": "\x1b[1;5D",
    "Ctrl-Right": "\x1b[1;5C",
    "Alt-Left": "\x1b[1;3D",
    "Alt-Right": "\x1b[1;3C",
    "Alt-Backspace": "\x1b\x7f",
    "Ctrl-_": "\x1f",
}


def at(path):
    return lambda browser: browser.path == path


def item(index):
    return at(f"/shop/numbers/`{index}`")


def between(low, high):
    return lambda browser: any(item(index)(browser) for index in range(low, high + 1))


def inside(path):
    return lambda browser: browser.cwd == path


def shows(text, pane=None):
    return lambda browser: text in (browser.text if pane is None else browser.pane(pane))


def has_found(count):
    """While a search runs, the key that would close its results stops it."""
    return lambda browser: f"Results {count}" in browser.text and " stops" not in browser.text


def lacks(text, pane=None):
    return lambda browser: not shows(text, pane)(browser)


def typed(line):
    return lambda browser: browser.lines[-2].rstrip().endswith(f"▶ {line}".rstrip())


def copied(text):
    return lambda browser: browser.clipboard == text


def ended(browser):
    return browser.process.poll() == 0


# A step is what is typed, with `{action}` for the key under test, and what must then be true.
TOURS = {
    "moving": [
        (":cd numbers\r", item(0)),
        ("5{down}", item(5)),
        ("{up}", item(4)),
        ("{bottom}", item(999)),
        ("{half-page-up}", between(984, 991)),
        ("{top}", item(0)),
        ("{half-page-down}", between(8, 15)),
        ("200{bottom}", item(199)),
        ("{page-down}", between(217, 229)),
        ("100{top}", item(99)),
        ("{page-up}", between(69, 81)),
        ("7G{left}", at("/shop/numbers")),
        ("{right}", item(6)),
        ("h", at("/shop/numbers")),
        ("{open}", item(6)),
        ("{set-mark}a:cd /shop/config\r", at("/shop/config/server")),
        ("{back}", item(6)),
        ("{forward}", at("/shop/config/server")),
        ("{root}", inside("/")),
        ("{go-to-mark}a", item(6)),
    ],
    "finding": [
        ("{search}manual\r", at("/shop/manual")),
        ("{inside}", inside("/shop/manual")),
        (":cd /shop/records/`0`\r/field2\r", at("/shop/records/`0`/field2")),
        ("{next-match}", at("/shop/records/`0`/field20")),
        ("{next-match}", at("/shop/records/`0`/field21")),
        ("{previous-match}", at("/shop/records/`0`/field20")),
        ("{command}cd /shop/Cart\r/close\r", at("/shop/Cart/close")),
        ("{definition}", lambda browser: (browser.path or "").startswith("/shop/Base")),
        (":cd /shop/config\r", at("/shop/config/server")),
        ("{jump}ports", at("/shop/config/server/ports")),
    ],
    "the detail": [
        ("j", shows("Holds goods.", 2)),
        ("{next-tab}", shows("class Cart(Base):", 2)),
        ("{previous-tab}", lacks("class Cart(Base):", 2)),
        ("", shows("Holds goods.", 2)),
        ("3]", shows("object", 2)),
        ("{next-link}{next-link}{previous-link}\r", at("/shop/Base")),
        (":cd /shop\r/manual\r", at("/shop/manual")),
        ("3[", shows("doc line 1.")),
        ("10{detail-down}", shows("doc line 45.")),
        ("10{detail-up}", shows("doc line 1.")),
        ("/records\r", shows("field0", 2)),
        ("3{detail-right}", shows("column 4/30")),
        ("{detail-left}", shows("column 3/30")),
        ("{next-pane}G", shows("49902")),
        ("{zoom}", lacks("Members")),
        ("{zoom}", shows("Members")),
    ],
    "tables": [
        ("/records\r", shows("field0", 2)),
        ("{last-column}", shows("column 30/30")),
        ("{first-column}", shows("column 1/30")),
        ("{keep-rows}4990\r", shows("of 500")),
        ("{picture}", shows("1 value of 500")),
        ("{overview}", shows("A small shop.")),
    ],
    "data": [("{grep}alpha\r", at("/shop/config/server/name"))],
    "comparing": [
        (":cd records\r", at("/shop/records/`0`")),
        ("maj{compare}", at("/changes/field0")),
        ("2{next-change}", at("/changes/field2")),
        ("{previous-change}", at("/changes/field1")),
    ],
    "tables of commands": [
        (":cd records\r", at("/shop/records/`0`")),
        ("{table}", at("/table")),
        (":cd /shop\r", inside("/shop")),
        (":cd /shop/records\r", at("/shop/records/`0`")),
        ("{stats}", at("/stats")),
    ],
    "memory": [
        (":cd records\r", at("/shop/records/`0`")),
        ("{sizes}", inside("/sizes")),
        ("{sizes-by-type}", shows("instances")),
        (":cd /shop/records\r", at("/shop/records/`0`")),
        ("{holders}", shows("Results")),
    ],
    "the stack": [
        (
            ":::exec('try: json.loads(str())\\nexcept ValueError as e: error = e', vars(shop))\r",
            inside("/shop"),
        ),
        (":cd /shop/error/__traceback__/1\r", inside("/shop/error/__traceback__/`1`")),
        ("{callee}", inside("/shop/error/__traceback__/`2`")),
        ("2{caller}", inside("/shop/error/__traceback__/`0`")),
        ("{next-exception}", inside("/shop/error/__context__/__traceback__/`0`")),
        ("{previous-exception}", inside("/shop/error/__traceback__/`3`")),
    ],
    "the tree": [
        ("{previous-pane}jj", inside("/shop/Cart")),
        ("{toggle-fold}", shows("Line", 0)),
        ("{toggle-fold}", lacks("Line", 0)),
        ("{unfold}", shows("Line", 0)),
        ("{fold}", lacks("Line", 0)),
        ("zo", shows("Line", 0)),
        ("{fold-all}", lacks("Line", 0)),
        ("{toggle-tree}", lacks("Tree")),
    ],
    "members": [
        ("j{edit}", shows("editing +9")),
        ("\r", at("/shop/Cart")),
        ("{toggle-hidden}/secret\r", shows("hush")),
        (".:cd till\r/total\r", shows("○ total")),
        ("{evaluate}", shows("4201")),
        ("/\r", shows("○ vat")),
        ("{evaluate-all}", shows("777", 1)),
        ("{refresh}", shows("○ vat")),
        (":cd /shop/config/server\r", at("/shop/config/server/ports")),
        ("{copy-value}", copied("[80, 443]")),
        ("{copy-path}", copied("/shop/config/server/ports")),
        ("{copy-python-path}", copied("shop.config['server']['ports']")),
        ("{order}", lambda browser: re.search("(?s)name.*ports", browser.pane(1))),
        ("{return}", ended),
    ],
    "views": [
        (":find --name close -d 2 --revisit successes\r", has_found(2)),
        ("{fold-paths}", shows("Results 1")),
        ("{cancel}", shows("Members")),
        ("{results}", shows("Results")),
        (":doc /shop/manual\r", shows("doc line 1.")),
        ("{quit}", lacks("doc line 1.")),
        ("{output}", shows("doc line 1.")),
        ("q", lacks("doc line 1.")),
        ("{help}", shows("Ctrl-d")),
        ("q", lacks("Ctrl-d")),
        ("::__import__('os').write(2, b'WHIS' + b'PER\\n') * 1000\r", shows("8000")),
        ("{log}", shows("WHISPER")),
        ("{quit-now}", ended),
    ],
    "quitting": [("{quit}", ended)],
    "editing a line": [
        (":one two three{cut-word-left}", typed("one two")),
        ("{line-start}{put} ", typed("three one two")),
        ("{word-right}{cut-to-end}", typed("three one")),
        ("{word-left}{cut-to-start}", typed("one")),
        ("{delete-right}{char-right}x", typed("nxe")),
        ("{line-end}ab{delete-left}", typed("nxe a")),
        ("{char-left}z", typed("nxe za")),
        ("{line-start}{cut-word-right}", typed(" za")),
        ("{undo}", typed("nxe za")),
        ("{abort}", typed("")),
        ("j", at("/shop/Cart")),
    ],
    "history and completion": [
        (":cd numb{complete}{accept}", item(0)),
        (":cd /shop/sizes\r", at("/shop/sizes/medium")),
        (":{previous}", typed("cd /shop/sizes")),
        ("{previous}", typed("cd numbers")),
        ("{next}", typed("cd /shop/sizes")),
        ("\x15cd ..\r", inside("/shop")),
        (":{search-history}numb\r", item(0)),
        (":cd /shop/sizes/\t", shows("╭")),
        ("\t\t{complete-back}\r\r", inside("/shop/sizes/medium")),
    ],
}
ACTION = re.compile(r"\{([a-z-]+)\}")
KEY_SETS = ["first", "second", "third"]


def actions_of(tour):
    return {action for keys, _ in TOURS[tour] for action in ACTION.findall(keys)}


def pressed(action, key_set):
    if key_set == "rebound":
        return REBOUND[action][1]
    key = DEFAULTS[action][min(KEY_SETS.index(key_set), len(DEFAULTS[action]) - 1)]
    return BYTES[key[1:-1]] if len(key) > 2 else key


@pytest.fixture(autouse=True)
def keys(config, key_set):
    Path("shop.py").write_text(SHOP)
    if key_set == "rebound":
        lines = [f'"{written}" = "{action}"\n' for action, (written, _) in REBOUND.items()]
        config.write_text("[keys]\n" + "".join(lines))


# An action in the tables above that nothing presses would be held to nothing.
assert {"redraw", "suspend"}.union(*map(actions_of, TOURS)) == set(DEFAULTS)


@pytest.mark.parametrize(
    ("tour", "key_set"),
    [
        (tour, key_set)
        for tour in TOURS
        for key_set in [*KEY_SETS[: max(len(DEFAULTS[action]) for action in actions_of(tour))], "rebound"]
    ],
)
def test_each_key_does_its_job(tour, key_set, program):
    editor = program("editor", 'echo "editing $@"; read reply')
    with Browser("shop.py", env={"EDITOR": editor}) as browser:
        browser.at("/shop/Base")
        for keys, holds in TOURS[tour]:
            browser.type(ACTION.sub(lambda action: pressed(action[1], key_set), keys))
            browser.wait_until(lambda holds=holds: holds(browser), f"the effect of {keys!r}")


@pytest.mark.parametrize("key_set", ["first", "rebound"])
def test_redraw_mends_the_screen_and_suspend_gives_it_to_the_shell(key_set):
    with Terminal(["sh", "-i"], env={"PS1": "ready> ", "ENV": None}) as term:
        term.wait_for("ready>")
        term.send(f"{shlex.quote(POBTUI)} shop.py<Enter>")
        term.wait_for("The base.")
        term.stream.feed(b"\x1b[25;1HGRAFFITI")
        term.type(pressed("redraw", key_set))
        term.wait_gone("GRAFFITI")
        term.type(pressed("suspend", key_set))
        term.wait_for("Stopped")
        term.send("fg<Enter>")
        term.wait_for("The base.")
        term.send("Q")
        term.wait_gone("The base.")
