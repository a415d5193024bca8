"""Opening, searching and summarising large files, timed on the screen as in screen.py."""

import ast
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import big_files
import numpy as np
from report import duration, megabytes, same
from screen import SIZE, first_rows, frame_with, memory, response, settle
from terminal import FRAME_END, POBTUI, Terminal

SUFFIXES = ["safetensors", "pt", "pkl", "joblib", "npz"]
DONE = f"import os; os.write(1, b'done' + {FRAME_END!r}); input()"
SAFE_OPEN = "import safetensors; safetensors.safe_open('model.safetensors', 'np').keys()"
LOAD = "import pickle; rows = pickle.load(open('rows.pkl', 'rb'))"
LOOP = """
import time
start = time.perf_counter()
found = [n for n, row in enumerate(rows) if {text!r} in row['name'] or {text!r} in row['email']]
print(time.perf_counter() - start, *found)
"""


def write(*arguments):
    subprocess.run([sys.executable, big_files.__file__, *map(str, arguments)], check=True)
    os.sync()


def answer(file, expression):
    command = [POBTUI, file, "-c", f":repr(({expression}))"]
    return ast.literal_eval(subprocess.run(command, check=True, capture_output=True, text=True).stdout)


def in_python(code):
    return first_rows([sys.executable, "-c", f"{code}; {DONE}"], b"done")


def medians(runs):
    return tuple(map(statistics.median, zip(*runs, strict=True)))


def cell(seconds, size):
    return f"{duration(seconds)}, {megabytes(size)}"


def checkpoints():
    smallest = {}
    for gigabytes, count in ((2, 200), (20, 2000), (50, 200)):
        for suffix in SUFFIXES:
            name, is_sparse = f"model.{suffix}", gigabytes > 2
            write("checkpoint", name, count, gigabytes, int(is_sparse))
            last = f"len(self), self['layers.{count - 1}.weight'][-1, -1]"
            same(answer(name, last), repr((count, float(not is_sparse))), name)
            runs = [in_python(SAFE_OPEN) + first_rows([POBTUI, name], b"float32[") for _ in range(11)]
            peer, peer_memory, ours, our_memory = medians(runs)
            growth = f"; {ours / smallest[suffix]:.1f}x that of 2 GB" if is_sparse else ""
            smallest.setdefault(suffix, ours)
            yield (
                f"First rows of {gigabytes} GB in {count:,} arrays, `.{suffix}`",
                f"`safe_open` {cell(peer, peer_memory)}",
                cell(ours, our_memory),
                f"{ours / peer:.2f}x{growth}",
            )
            if suffix != "safetensors":
                os.remove(name)
    os.remove("model.safetensors")


def whole_load(name):
    """The times to the first rows and to the final count, and the peak memory."""
    start = time.perf_counter()
    with Terminal([POBTUI, name], size=SIZE) as term:
        first = frame_with(term, b"dict[4]") - start
        # A command waits for the end.
        whole = frame_with(term, b"whole!", "::'whole' + '!'\r") - start
        return first, whole, memory(term.process.pid, "VmHWM")


def grep_time(count):
    """The text is in the last record alone."""
    text = f"u{count - 1}@"
    loop = subprocess.check_output([sys.executable, "-c", LOAD + LOOP.format(text=text)], text=True).split()
    same(loop[1:], [str(count - 1)], "the loop")
    with Terminal([POBTUI, "rows.pkl"], size=SIZE) as term:
        frame_with(term, b"whole!", "::'whole' + '!'\r")
        settle(term, 0.5)
        return response(term, f"`{count - 1}`".encode(), f"g/{text}\r"), float(loop[0])


def records():
    for kind, count in (("flat", 2 * 10**6), ("flat", 2 * 10**7), ("tagged", 10**6)):
        write(kind, "rows", count)
        names = ["rows.pkl", "rows.json"][: 2 if kind == "flat" else 1]
        for name in names:
            same(
                answer(name, "len(self), self[-1]"), repr((count, getattr(big_files, kind)(count - 1))), name
            )
        runs = range(5 if count < 10**7 else 1)
        all_runs = [[in_python(LOAD), *(whole_load(name) for name in names)] for _ in runs]
        (peer, peer_memory), *loads = map(medians, zip(*all_runs, strict=True))
        what = f"{count:,} {'flat dicts' if kind == 'flat' else 'dicts that hold lists'}"
        for name, (first, whole, size) in zip(names, loads, strict=True):
            file, load = f"{what}, `{Path(name).suffix}`", f"`pickle.load` {duration(peer)}"
            yield f"First rows of {file}", load, duration(first), f"{first / peer:.3f}x"
            yield (
                f"All of {file}",
                f"{load}, {megabytes(peer_memory)}",
                cell(whole, size),
                f"{whole / peer:.2f}x",
            )
        if kind == "flat":
            ours, loop = medians(grep_time(count) for _ in runs)
            peers = f"`pickle.load` {duration(peer)}; a loop {duration(loop)}"
            yield f"`grep` in {what}", peers, duration(ours), f"{ours / peer:.2f}x; {ours / loop:.2f}x"
        for name in names:
            os.remove(name)


def array_statistics():
    for gigabytes in (1, 10):
        write("numbers", "numbers.npy", gigabytes)
        array, runs = np.load("numbers.npy", "r"), []
        array.max()
        for _ in range(3 if gigabytes == 1 else 1):
            start = time.perf_counter()
            least, greatest, _ = array.min(), array.max(), array.mean()
            np.histogram(array, 16, (least, greatest))
            runs.append((time.perf_counter() - start, first_rows([POBTUI, "numbers.npy"], b"missing")))
        peer, (ours, size) = statistics.median(run[0] for run in runs), medians(run[1] for run in runs)
        in_parts = "max(float(self[at : at + 10**8].max()) for at in range(0, len(self), 10**8))"
        same(answer("numbers.npy", in_parts), repr(float(greatest)), "the greatest number")
        del array
        os.remove("numbers.npy")
        yield (
            f"Statistics of {gigabytes} GB of float32",
            f"numpy {duration(peer)}",
            cell(ours, size),
            f"{ours / peer:.2f}x",
        )
