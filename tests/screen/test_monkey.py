"""Thousands of seeded random keys, clicks and resizes on awkward objects."""

import random
import re
from pathlib import Path

import pytest
from browser import Browser

AWKWARD = r'''
import collections, os

class Raises:
    @property
    def os_error(self): raise OSError("no \x1b[31m disk")
    @property
    def exits(self): raise SystemExit(3)
    @property
    def prints(self): os.write(1, b"\x1b[2Jnoise\n")
    @property
    def fresh(self): return Raises()
    def __repr__(self): return 42
    def __dir__(self): return ["ghost", 7]
    def __len__(self): raise ValueError
    def __eq__(self, other): raise ValueError

class Liar:
    """\x00 \x1b]0;title\x07 漢字 \u202e\ttab"""
    __class__ = dict
    def __getattribute__(self, name): raise RuntimeError(name)

class Grows(dict):
    def __getattr__(self, name): return self.setdefault(name, Grows())

raises, liar, grows = Raises(), Liar(), Grows(a=1)
cycle = [1]
cycle.append(cycle)
deep = []
for _ in range(5000):
    deep = [deep]
keys = ["a/b", "a`b", "", "..", 0, "0", float("nan"), float("nan"), (1, 2), "漢\n", "\udc80"]
keys = {key: [key] for key in keys}
mixed = [1, Raises(), 7**9000, range(10**30), iter("abc"), {1, 2}, collections.deque("xy")]
many = list(range(50_000))
table = [{"n": n, "text": "漢" * (n % 40), "none": None} for n in range(300)]
text = "z\t\x1b" * 10**6
blob = bytes(range(256)) * 999
torn = b"\x89PNG\r\n\x1a\n" + bytes(99)
curve = [float("nan"), float("inf"), 1e308, -1e308, None, 0] * 9
'''

# Left out: the keys that start other programs, suspend or quit. Their letters are not typed alone either,
# since a line may or may not be open.
KEYS = """j j j j k k h l l l l <Enter> <Enter> gi gg G 3 12 <Ctrl-d> <Ctrl-u> <Ctrl-f> <Ctrl-b> / / n N a e E
<Ctrl-p> gd gh H L ma 'a <Tab> <Shift-Tab> ] ] [ J K > f F zz zt za zc zM . s zp R yp yP ? gl 漢
i p p & 0 $ <
<Esc> <Esc> <Esc> <Up> <Down> <Backspace> <Ctrl-l>""".split()
COMMANDS = ["cd /awkward", "cd ..", "ls -l -L 30", "find -d 2 -L 50 --name *e*", "doc .", "fnid", "pwd"]


def calm(browser):
    """Closes whatever is open, and gives the list the focus in a window with three panes."""
    browser.resize(200, 30)

    def is_calm():
        while browser.read(0.05):
            pass
        if "Nothing to stop" in browser.lines[-1]:
            return True
        browser.send("<Ctrl-c>")

    browser.wait_until(is_calm, "Esc to have nothing left to do")
    browser.wait_for(re.compile("^( Tree| Members)", re.MULTILINE))
    if not browser.lines[1].startswith(" Tree"):
        browser.send("zt")


def panes_agree(browser):
    """The tree's cursor is on the prompt's path, and the header is on the list's cursor within it."""
    cwd, path = browser.cwd, browser.path
    if not (cwd and path):
        return False
    cells = browser.screen.buffer
    marked = [y for y in range(2, 27) if cells[y][0].bg != cells[0][0].bg]
    if len(marked) != 1:
        return False
    node = browser.lines[marked[0]].split("│")[0].strip(" ▸▾╎")
    # A label may be cut in its middle, or have a name after it.
    node = re.split("[… ]", node)[0]
    row = re.search(r"^▶. ([^… \n]*)", browser.pane(1), re.MULTILINE)
    is_in_cwd = cwd.startswith("…") or path.startswith(cwd)
    return (
        is_in_cwd
        and node.strip("`'") in cwd
        and (row[1].strip("`'") in path if row else path.endswith(cwd[1:]))
    )


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_random_keys_and_resizes_never_break_the_screen_or_split_the_panes(seed):
    Path("awkward.py").write_text(AWKWARD, encoding="utf-8")
    chance = random.Random(seed)
    with Browser("awkward.py", env={"PATH": ""}) as browser:
        browser.wait_for("Members")
        for _ in range(12):
            if chance.random() < 0.7:
                browser.command(chance.choice(COMMANDS))
                browser.send("<Ctrl-e><Ctrl-u>")
            for _ in range(120):
                roll = chance.random()
                if roll < 0.03:
                    browser.resize(chance.choice([1, 10, 40, 60, 80, 150]), chance.choice([1, 3, 9, 24, 50]))
                elif roll < 0.1:
                    browser.click(chance.randrange(100), chance.randrange(30), chance.choice([0, 0, 64, 65]))
                else:
                    browser.send(chance.choice(KEYS))
                browser.read(chance.choice([0, 0, 0.01]))
            calm(browser)
            browser.wait_until(lambda: panes_agree(browser), "the panes to agree")
        assert b"\x1b]0;" not in browser.output and b"\x1b[2J" not in browser.output
        assert browser.quit() == 0 and browser.is_restored()
