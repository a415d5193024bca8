"""pobtui in a pseudo-terminal, with the parts of its screen picked out."""

import re

from terminal import POBTUI, Terminal

SHOP = '''\
"""A small shop."""
import json

class Base:
    """The base."""
    def close(self):
        """Close it."""

class Cart(Base):
    """Holds goods."""
    def add(self, item, count=1):
        """Put an item in."""
        return item * count

    class Line:
        """One line of a cart."""

class Till:
    calls = 0

    @property
    def total(self):
        Till.calls += 1
        return 4200 + Till.calls

    @property
    def vat(self):
        return 777

def manual():
    """LONG_DOC"""

till = Till()
numbers = list(range(1000))
records = [{f"field{column}": row * 100 + column for column in range(30)} for row in range(500)]
sizes = {"medium": [0] * 50, "small": 1, "large": "x" * 9000}
config = {"server": {"ports": [80, 443], "name": "alpha"}}
blob = bytes(range(256)) * 20
essay = "word " * 30000 + "needle"
_secret = "hush"
'''.replace("LONG_DOC", "\n    ".join(f"doc line {number}." for number in range(200)))


class Browser(Terminal):
    def __init__(self, *arguments, size=(120, 30), **options):
        super().__init__([POBTUI, *arguments], size=size, **options)

    @property
    def path(self):
        """The path in the header: that of the selected object."""
        found = re.match(r" pobtui  (.*?)(  |$)", self.lines[0])
        return found and found[1]

    @property
    def cwd(self):
        """The path in the prompt."""
        found = re.match(r" (\S.*?) ▶", self.lines[-2])
        return found and found[1]

    def pane(self, index):
        """The text of the tree (0), the list (1) or the detail (2), while all three show."""
        rows = [line.split("│", 2) for line in self.lines[2:-3]]
        return "\n".join(row[index].rstrip() for row in rows if len(row) == 3)

    def at(self, path):
        self.wait_until(lambda: self.path == path, f"the selection to be {path}")

    def press(self, keys, path):
        """Presses `keys`, which must select `path`."""
        self.send(keys)
        self.at(path)

    def finished(self):
        """Waits for the end of a search. Until then, Esc is for stopping it."""
        self.wait_until(lambda: self.lines[-2].endswith(" found "), "the search to end")

    def select(self, name):
        """Puts the cursor on a member."""
        self.send(f"/{name}<Enter>")
        self.wait_until(lambda: f"/{name} " in self.lines[1] and self.path.endswith(f"/{name}"), name)
        self.send("<Esc>")
        self.wait_until(lambda: f"/{name} " not in self.lines[1], "the filter to end")
