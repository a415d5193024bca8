"""`diff` beside deepdiff, and beside reading the files."""

import os
import statistics
import subprocess
import time
import types

import numpy as np
import pobtui
from big_files import flat
from deepdiff import DeepDiff
from files import write
from report import duration, megabytes, same
from terminal import POBTUI

PEAK = "::[line for line in open('/proc/self/status') if 'VmHWM' in line][0].split()[1]"


def timed(work, runs=1):
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), answer


def in_process(old, new):
    handle = pobtui.pob(types.SimpleNamespace(old=old, new=new))
    handle.cmd("set quiet true")
    return timed(lambda: handle.cmd("diff old new").splitlines(), runs=5)


def edited_records(count):
    old, new = ([flat(n) for n in range(count)] for _ in "ab")
    for n in range(count // 10, count, count // 5):
        new[n]["score"] = -1.0
    return old, [flat(-1), *new]


def records():
    old, new = edited_records(200_000)
    ours, lines = in_process(old, new)
    peer, theirs = timed(lambda: DeepDiff(old, new, group_by="id"))
    same((len(lines), len(theirs.affected_paths)), (6, 6), "the number of changes")
    yield "`diff` of 200,000 records", f"deepdiff {duration(peer)}", duration(ours), f"{peer / ours:.0f}x"
    larger, lines = in_process(*edited_records(2_000_000))
    same(len(lines), 6, "the number of changes")
    yield (
        "`diff` of 2,000,000 records",
        f"a tenth of them {duration(ours)}",
        duration(larger),
        f"{larger / ours:.1f}x",
    )
    old, new = np.ones((1000, 1000)), np.ones((1000, 1000))
    new[500, 500] = 2
    (ours, [line]), (peer, _) = in_process(old, new), timed(lambda: DeepDiff(old, new))
    same("1 of 1,000,000 cells differs; at [500, 500]" in line, True, line)
    yield (
        "`diff` of one cell in a million",
        f"deepdiff {duration(peer)}",
        duration(ours),
        f"{peer / ours:.0f}x",
    )


def read(*names):
    room = bytearray(1 << 17)
    for name in names:
        with open(name, "rb", buffering=0) as file:
            while file.readinto(room):
                pass


def compared(*names):
    """The number of lines, and the peak memory."""
    done = subprocess.run([POBTUI, "--diff", *names, "-c", PEAK], check=True, capture_output=True, text=True)
    *lines, kilobytes = done.stdout.splitlines()
    return len(lines), int(kilobytes.strip("'")) * 1024


def arrays():
    smaller = {}
    for count in (20, 200):
        write("trained", "old.pt", count, 1)
        for seed, what, changes in ((1, "the same", 0), (2, "all cells changed", count)):
            write("trained", "new.safetensors", count, seed)
            names = "old.pt", "new.safetensors"
            peer, _ = timed(lambda names=names: read(*names), runs=5)
            ours, (lines, peak) = timed(lambda names=names: compared(*names), runs=5)
            same(lines, changes, "the number of changes")
            if smaller.setdefault(what, ours) is not ours:
                yield (
                    f"`--diff` of 2 GB as `.pt` and `.safetensors`, {what}",
                    f"reading both {duration(peer)}",
                    f"{duration(ours)}, {megabytes(peak)}",
                    f"{ours / peer:.2f}x; {ours / smaller[what]:.1f}x that of 200 MB",
                )
    for name in names:
        os.remove(name)
