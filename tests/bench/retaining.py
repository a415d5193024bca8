"""`du` and `holders` beside guppy. Each size of heap is measured in a process of its own."""

import gc
import json
import re
import subprocess
import sys
from pathlib import Path

import pobtui
from comparing import timed
from report import duration, same


class Customer:
    """Five objects: itself, an int, a string, a float and a list."""

    def __init__(self, n, shop):
        self.id, self.name, self.balance, self.tags, self.shop = n + 1000, f"user{n}", n / 3, ["new"], shop


def status(field):
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def measure(count, with_peer):
    root = {"shop": object()}
    root["customers"] = [Customer(n, root["shop"]) for n in range(count)]
    gc.collect()
    command = pobtui.pob(root).cmd
    Path("/proc/self/clear_refs").write_text("5")
    before = status("VmRSS")
    objects = int(re.search(r"in ([\d,]+) objects", command("du"))[1].replace(",", ""))
    found = {"objects": objects, "own": (status("VmHWM") - before) / objects}
    for line in ["du", "du customers -L 40", "du --by type", "holders shop"]:
        found[line], text = timed(lambda line=line: command(line), runs=3)
    same(f"is held by {count + 1:,} objects" in text, True, "the number of holders")
    if with_peer:
        from guppy import hpy

        found["peer"], heap = timed(hpy().heap, runs=3)
        same(heap.count > objects, True, "that guppy has seen every object")
    return found


def in_own_process(count, with_peer):
    code = f"import retaining, json; print(json.dumps(retaining.measure({count}, {with_peer})))"
    folders = f"{Path(__file__).parent}:{Path(__file__).parents[1] / 'support'}"
    done = subprocess.run(
        [sys.executable, "-c", code], env={"PYTHONPATH": folders}, check=True, stdout=subprocess.PIPE
    )
    return json.loads(done.stdout)


def sizes_and_holders():
    small, large = in_own_process(400_000, True), in_own_process(4_000_000, False)
    same(round(small["objects"], -4), 2_000_000, "the number of objects")
    works = {
        "du": "`du` of {:,} objects",
        "du customers -L 40": "The same, and the 40 largest of the instances",
        "du --by type": "The same, by type",
        "holders shop": "`holders` among them, with a fifth as holders",
    }
    for heap, objects in [(small, 2_000_000), (large, 20_000_000)]:
        for line, work in works.items():
            ours = duration(heap[line]) + (f", {heap['own']:.0f} bytes for each" if line == "du" else "")
            if heap is small:
                peer, ratio = f"guppy {duration(heap['peer'])}", f"{heap[line] / heap['peer']:.2f}x"
            else:
                peer, ratio = f"a tenth of them {duration(small[line])}", f"{heap[line] / small[line]:.1f}x"
            yield work.format(objects), peer, ours, ratio
