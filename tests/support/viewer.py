"""Reads tables and statistics off the real screen."""

import dataclasses
import re

from browser import Browser

BARS = " ▁▂▃▄▅▆▇█"
FIGURES = re.compile(r"(.*)\n ((?:min \S+  max \S+  )?count \S+\n (?:NaN|inf|mean|missing) .*)")
OTHER_FIGURES = re.compile(r"(?m)^.*missing \S+  count \S+\n.*\n?.*")


@dataclasses.dataclass
class View:
    """The value tab. With no table on it, `text` is all there is."""

    description: str
    text: str
    index: list = dataclasses.field(default_factory=list)
    index_name: str | None = None
    columns: list = dataclasses.field(default_factory=list)
    dtypes: list = dataclasses.field(default_factory=list)
    # The count, the number missing, the least, the greatest and the mean.
    stats: tuple | None = None
    # How many are NaN, and how many infinite.
    flaws: tuple = (0, 0)
    # The height of each bar, in eighths of the tallest.
    histogram: list | None = None
    # The statistics of text or times, on one line.
    tally: str | None = None

    @property
    def cells(self):
        return dict(self.columns)

    @property
    def extent(self):
        return len(self.index), len(self.columns)


def split_columns(lines):
    """Columns are set apart by two spaces that run through every line."""
    width = max(map(len, lines), default=0)
    inked = "".join("x" if any(line[x : x + 1].strip() for line in lines) else " " for x in range(width))
    return [[line[slice(*span.span())].strip() for line in lines] for span in re.finditer("x( ?x)*", inked)]


def read_view(pane):
    title, _, body = pane.partition("\n")
    view = View(title.strip().partition(": ")[2], body.strip())
    if figures := FIGURES.search(body):
        bars, said = figures[1], dict(re.findall(r"(\S+) (\S+)", figures[2]))
        counts = [int(said.get(name, "0").replace(",", "")) for name in ("count", "missing", "NaN", "inf")]
        view.stats, view.flaws = (*counts[:2], *map(said.get, ["min", "max", "mean"])), tuple(counts[2:])
        view.histogram = [BARS.index(bar) for bar in re.sub(f"^[^{BARS[1:]}]*", "", bars)]
        body = body[: figures.start()]
    elif figures := OTHER_FIGURES.search(body):
        view.tally, body = " ".join(figures[0].split()), body[: figures.start()]
    labels, *columns = split_columns([line for line in body.splitlines() if line]) or [[]]
    # The name of an index stands above the blank that is beside the dtypes.
    if labels[1:2] == [""] and labels[0]:
        view.index_name, labels[0] = labels[0], ""
    view.index = [label for label in labels if label]
    header = len(labels) - len(view.index)
    if header:
        view.columns = [(column[0], column[header:]) for column in columns]
        view.dtypes = [column[1] for column in columns if header == 2]
    return view


class Viewer(Browser):
    """The browser on a list, in a window so wide that no table here is cut."""

    def __init__(self, *arguments, size=(480, 32), **options):
        super().__init__(*arguments, size=size, **options)

    def view(self, position, summarised=False):
        """Selects an item. Statistics come after their table, and `summarised` waits for them."""
        self.send(f"{position + 1}G")
        self.wait_until(lambda: self.pane(2).startswith(f" {position}: "), f"item {position}")
        return self.current(summarised)

    def after(self, keys, has_arrived, summarised=False):
        """Presses `keys`, and gives the view once it satisfies `has_arrived`."""
        self.send(keys)
        self.wait_until(lambda: has_arrived(read_view(self.pane(2))), f"the effect of {keys}")
        return self.current(summarised)

    def member(self, name, summarised=False):
        self.wait_until(lambda: self.path, "the first screen")
        self.select(name)
        self.wait_until(lambda: self.pane(2).startswith(f" {name}: "), name)
        return self.current(summarised)

    def current(self, summarised):
        if summarised:
            self.wait_until(lambda: FIGURES.search(self.pane(2)) or " missing " in self.pane(2), "statistics")
        else:
            # A copy is answered after the work in hand, which gives any statistics time to follow.
            copies = self.output.count(b"\x1b]52;")
            self.send("yp")
            self.wait_until(
                lambda: self.output.count(b"\x1b]52;") > copies and "Copied" in self.text, "a copy"
            )
        return read_view(self.pane(2))
