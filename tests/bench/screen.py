"""The browser in a pseudo-terminal. A time runs from a key, or the launch, to the end of the frame that
shows the expected text, read from the raw bytes so that the terminal emulator is not counted."""

import os
import re
import select
import statistics
import sys
import time
from pathlib import Path

from report import duration, megabytes
from terminal import FRAME_END, POBTUI, Terminal

SIZE = (160, 45)
PATIENCE = 180
# The header names the selected member, so a frame that answers a move goes to the first line.
HEADER_CHANGES = b"\x1b[1;"


def frame_with(term, text=b"", keys=""):
    """Types the keys and gives the time at which a frame holding `text` had arrived."""
    term.type(keys)
    data, deadline = b"", time.monotonic() + PATIENCE
    while (at := data.find(text)) < 0 or FRAME_END not in data[at:]:
        if not select.select([term.master], [], [], max(0, deadline - time.monotonic()))[0]:
            raise SystemExit(f"no frame with {text!r}")
        data += os.read(term.master, 1 << 16)
    return time.perf_counter()


def settle(term, moment=0.15):
    """Drops output until none has come for a moment."""
    while select.select([term.master], [], [], moment)[0]:
        os.read(term.master, 1 << 16)


def response(term, text, keys):
    start = time.perf_counter()
    return frame_with(term, text, keys) - start


def memory(pid, field):
    line = next(
        line for line in Path(f"/proc/{pid}/status").read_text().splitlines() if line.startswith(field)
    )
    return int(line.split()[1]) * 1024


def first_rows(argv, text):
    """The time to the first rows, and the peak memory by then."""
    start = time.perf_counter()
    with Terminal(argv, size=SIZE) as term:
        return frame_with(term, text) - start, memory(term.process.pid, "VmHWM")


def launch():
    # Both start in a pseudo-terminal, so that both pay for one.
    bare = [sys.executable, "-c", f"import argparse, os; os.write(1, b'done' + {FRAME_END!r}); input()"]
    pairs = [
        (first_rows(bare, b"done")[0], first_rows([POBTUI, "argparse"], b"ArgumentParser")[0])
        for _ in range(21)
    ]
    peer, ours = map(statistics.median, zip(*pairs, strict=True))
    ratio = ours / peer
    cells = f"`import argparse` {duration(peer)}", duration(ours), f"{ratio:.2f}x"
    yield "Launch to first rows, `pobtui argparse`", *cells


def key_times(term, changed):
    """The time from each of a thousand moves to a frame that has `changed` in it."""
    times = []
    for turn in range(1000):
        # Frames that follow the last key, as its detail arrives, must not count for the next.
        settle(term, 0.004)
        times.append(response(term, changed, "jk"[turn // 100 % 2]))
    return times


def key_latency():
    for state, line in (
        ("idle", None),
        ("during a search", "find -d 9 --revisit all --isclass --repr *a*"),
    ):
        with Terminal([POBTUI, "pandas"], size=SIZE) as term:
            frame_with(term, b"DataFrame")
            if line:
                term.command(line)
                term.wait_for(re.compile(r"\d,\d{3} found"))
            times = key_times(term, HEADER_CHANGES)
            if line:
                # It says so only if the search was still running.
                frame_with(term, b"Cancelled", "\x1b")
        worst = statistics.quantiles(times, n=100)[98]
        yield f"Key to frame, 99th percentile, {state}", "", duration(worst), ""
    # Every name and every summary has to be cut, against all the others in view.
    Path("alike.py").write_text(
        "rows = {f'{at} ' * 30: 'the same words ' * 9 + str(at) for at in range(1000)}\n"
    )
    with Terminal([POBTUI, "alike.rows"], size=SIZE, env={"PYTHONDONTWRITEBYTECODE": "1"}) as term:
        frame_with(term, b"words")
        times = key_times(term, HEADER_CHANGES)
    yield (
        "Key to frame, 99th percentile, among long rows",
        "",
        duration(statistics.quantiles(times, n=100)[98]),
        "",
    )


def enter_and_last(kind, count):
    """The times to enter a container, and then to reach its last item."""
    fill = {
        "list": "['FIRST'] + [0] * ({n} - 2) + ['LAST']",
        "dict": "{{-1: 'FIRST', **dict.fromkeys(range({n} - 2), 0), -2: 'LAST'}}",
    }
    Path("held.py").write_text(f"class a:\n    pass\nb = {fill[kind].format(n=count)}\n")
    with Terminal([POBTUI, "held"], size=SIZE, env={"PYTHONDONTWRITEBYTECODE": "1"}) as term:
        frame_with(term, f"{kind}[".encode())
        times = []
        for _ in range(9):
            settle(term)
            entering = response(term, b"FIRST", ":cd /held/b\r")
            settle(term)
            times.append((entering, response(term, b"LAST", "G")))
            term.type("gg:cd /held/a\rR")
    return tuple(map(statistics.median, zip(*times, strict=True)))


def huge_containers():
    for kind in ("list", "dict"):
        few = enter_and_last(kind, 10)
        for count in (10**7, 10**8)[: 2 if kind == "list" else 1]:
            many = enter_and_last(kind, count)
            ratio = sum(many) / sum(few) if kind == "list" else many[0] / few[0]
            cells = [f"{duration(enter)} + {duration(last)}" for enter, last in (few, many)]
            result = f"{ratio:.1f}x" + (" to enter" if kind == "dict" else "")
            yield f"Enter a {kind} of {count:,}, then `G`", f"10 items {cells[0]}", cells[1], result


def long_source():
    for lines in (10_000, 100_000):
        Path(f"long{lines}.py").write_text(
            "# OPENING\n'Its doc.'\n"
            + "".join(f"def f{n}(x):\n    return x + {n}\n" for n in range(lines // 2))
        )
        times = []
        for _ in range(5):
            with Terminal([POBTUI, "json", f"long{lines}"], size=SIZE) as term:
                frame_with(term, b"JSON")
                term.type("j")
                settle(term)
                times.append(response(term, b"return", "]"))
        yield f"`cat` tab of a {lines:,}-line module", "", duration(statistics.median(times)), ""


def processor_time(pid):
    return (
        sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9
    )


def idle():
    with Terminal([POBTUI, "json"], size=SIZE) as term:
        frame_with(term, b"JSONDecoder")
        time.sleep(1)
        before = processor_time(term.process.pid)
        time.sleep(10)
        used = processor_time(term.process.pid) - before
    yield "Processor time in 10 s of idling", "", duration(used), f"{used * 10:.3f}%"


SOAK = """
import weakref, pobtui
class Node:
    def __init__(self, depth):
        self.children = [Node(depth - 1) for _ in range(12)] if depth else []
        self.text = "x" * 200
root = Node(4)
alive = weakref.ref(root.children[0].children[0])
pobtui.shell(root.children)
del root
open("released", "w").write(str(alive() is None))
"""


def soak():
    with Terminal([sys.executable, "-c", SOAK], size=SIZE) as term:
        frame_with(term, b"Node")
        sizes = []
        for lap in range(5_000):
            down = [f"{lap % 11 + 1}jll", f"{lap // 11 % 11 + 1}jl]jk", "ggl", "jkjk", "hhhh", "gg]yp"]
            frame_with(term, b"]52;", "".join(down))
            if lap in (999, 4_999):
                sizes.append(memory(term.process.pid, "VmRSS"))
        term.type("Q")
        term.process.wait()
    ratio = sizes[1] / sizes[0]
    cells = f"after 20,000 {megabytes(sizes[0])}", megabytes(sizes[1]), f"{ratio:.2f}x"
    yield "Memory after 100,000 moves", *cells
    released = Path("released").read_text() == "True"
    yield "Browsed objects released on closing", "", "yes" if released else "no", ""
