"""The browser in a window large enough for whole lists, and a sweep over everything that it shows."""

import re
import sys
from pathlib import Path

from browser import Browser
from folders import SUPPORT
from terminal import POBTUI, Terminal

TABS = 6
# Of each object's members, this many are visited with the cursor. All of them get their rows drawn.
VISITED = 8


class LensBrowser(Browser):
    def __init__(self, *arguments, program=None, size=(330, 70), folder=SUPPORT):
        Terminal.__init__(self, program or [POBTUI, *arguments], size=size, env={"PYTHONPATH": folder})

    def step(self, keys):
        """Presses `keys` and waits until Python has caught up: a copy is answered after the work in hand."""
        self.wait_until(lambda: self.output.count("▶".encode()) > 1, "the first screen")
        for text in [keys + "yp", "yp"]:
            before = len(self.output)
            self.send(text)
            self.wait_until(lambda before=before: b"\x1b]52;" in self.output[before:], "a copy")

    def rows(self):
        """The name and the summary of each row, once they have settled."""
        rows = None
        while rows != (rows := self._rows()):
            self.step("")
        return rows

    def _rows(self):
        self.step("")
        found = (
            re.match(r".[^a-zA-Z ] (\S+) *(.*?)(   +\w.*)?$", line) for line in self.pane(1).splitlines()
        )
        return {row[1]: row[2] for row in found if row}

    def headings(self):
        return [line.strip() for line in self.pane(1).splitlines() if re.match(" [a-z]{2}", line)]

    def rows_of(self, path):
        self.step("")
        self.command(f"cd {path}")
        self.wait_until(lambda: self.cwd == path, path)
        return self.rows()


WATCHED = """
import importlib, sys, pobtui

# Importing these on the way would run the finders of whatever is installed.
import ast, gc, importlib.util, inspect, unicodedata
ast.unparse(ast.parse("x"))

objects = importlib.import_module(sys.argv[1])
log = open("calls.log", "w", buffering=1)

def note(frame, event, argument):
    # The text of annotations comes from running their code over dummies, with none of its module's names.
    if event == "call" and not (frame.f_code.co_name == "__annotate__" and "__name__" not in frame.f_globals):
        print(frame.f_code.co_filename, frame.f_code.co_name, file=log)

print(*(name for name in vars(objects) if not name.startswith("_")), file=log)
sys.setprofile(note)
pobtui.shell(objects, cmd=sys.argv[2] or None)
assert sys.getprofile() is note
sys.setprofile(None)
for sql in getattr(objects, "_queries", []):
    print("SQL", sql.split()[0], file=log)
"""
# What the table of lenses trusts: sympy's printing, and pandas wrapping a column as a Series.
TRUSTED = re.compile(r"/site-packages/(sympy/|mpmath/|pandas/core/(internals/|generic|flags))")
STANDARD = re.compile(
    rf"<frozen |<string>|{re.escape(str(Path(re.__file__).parent.parent))}/(?!site-packages)"
)
# The parts of the standard library whose objects are being looked at.
SPECIMENS = re.compile(r"/(asyncio|ctypes|logging|sqlite3|unittest|xml)/|/(dataclasses|weakref)\.py")


def sweep(module, first="", only=None, folder=SUPPORT):
    """Moves over every object of a module, its tabs and its members, hidden ones too. Gives the functions
    and the SQL that ran, but for what pobtui itself uses of the standard library and what it trusts."""
    Path("watched.py").write_text(WATCHED)
    program = [sys.executable, "watched.py", module, first]
    with LensBrowser(program=program, size=(120, 50), folder=folder) as browser:
        browser.step("")
        names = only or Path("calls.log").read_text().splitlines()[0].split()
        assert names
        browser.step(".")
        for name in names:
            browser.command(f"cd /{name}")
            browser.wait_until(lambda name=name: browser.cwd == f"/{name}", name)
            for keys in ["i", "k", *"j" * VISITED, "<Ctrl-f>", "<Ctrl-f>", "G", "h", *"]" * TABS, "p", "p"]:
                browser.step(keys)
        browser.send("<Ctrl-p>zzz")
        browser.wait_for("zzz")
        browser.send("<Esc>")
        browser.wait_gone("zzz")
        assert browser.quit() == 0, browser.text
    ran = set()
    for line in Path("calls.log").read_text().splitlines()[1:]:
        file, function = line.rsplit(" ", 1)
        if file == "SQL":
            ran.add(function)
        elif SPECIMENS.search(file) or not (STANDARD.match(file) or TRUSTED.search(file)):
            ran.add(f"{file.partition('/site-packages/')[2] or Path(file).name} {function}")
    return ran
