"""Searches, with no screen."""

import json
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path

import pobtui
from report import duration, same
from terminal import POBTUI

SEARCHES = [
    ("pandas", "find --isclass --doc *Encoding*"),
    ("pandas", "find --name *csv*"),
    ("numpy", "find --isclass --doc *polynomial*"),
    ("numpy", "find --name *txt*"),
    ("sympy", "find --isclass --doc *Fourier*"),
    ("sympy", "find --name *laplace*"),
    ("asyncio", "find --cat *TODO*"),
]


def searches():
    for package, line in SEARCHES:
        script = Path(__file__).with_name("one_search.py")
        subprocess.run([sys.executable, script, package, line], check=True, capture_output=True)
        result = json.loads(Path("result.json").read_text())
        ours, theirs = set(result["our_paths"]), set(result["peer_paths"])
        same(sorted(theirs - ours), [], f"paths that only pobshell found in {package}")
        ratio = result["peer"] / result["ours"]
        yield (
            f"`{line}` in {package}",
            f"pobshell {duration(result['peer'])}, {len(theirs)} paths; bare walk {duration(result['walk'])}",
            f"{duration(result['ours'])}, {len(ours)} paths",
            f"{ratio:.0f}x",
        )


def timed_run(command):
    start = time.perf_counter()
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return time.perf_counter() - start, output


def apropos():
    peer = min(timed_run([sys.executable, "-m", "pydoc", "-k", "csv"]) for _ in range(2))
    ours = sorted(timed_run([POBTUI, "-k", "csv"]) for _ in range(5))[2]
    names = [set(re.findall(r"^([\w.]+)(?: - |\s*$)", output, re.M)) for _, output in (ours, peer)]
    # A native module's synopsis cannot be read without loading it, which pydoc does.
    missed = [name for name in names[1] - names[0] if not name.rpartition(".")[2].startswith("_")]
    same(missed, [], "modules that only pydoc found")
    ratio = peer[0] / ours[0]
    peer_cell = f"`pydoc -k` {duration(peer[0])}, {len(names[1])} modules"
    yield "`pobtui -k csv`", peer_cell, f"{duration(ours[0])}, {len(names[0])} modules", f"{ratio:.0f}x"


def records(count):
    return [{"id": number, "tags": [str(number)]} for number in range(count)]


def module_of(classes):
    """A module whose one file holds this many classes."""
    name = f"classes{classes}"
    Path(f"{name}.py").write_text(
        "".join(f"class C{n}:\n    def f(self): return {n}\n" for n in range(classes))
    )
    sys.path.insert(0, str(Path.cwd()))
    return __import__(name)


def growth():
    for what, make, size, line in [
        ("records", records, 20_000, "find --name tags --matchpy \"self == ['7']\""),
        ("classes in one file", module_of, 1_000, "find -d 1 --isclass --cat *return?7?"),
    ]:
        times = []
        for root in (make(size), make(10 * size)):
            runs = []
            for _ in range(5):
                start = time.perf_counter()
                found = pobtui.pob(root).cmd(line)
                runs.append(time.perf_counter() - start)
            assert "7" in found
            times.append(statistics.median(runs))
        ratio = times[1] / times[0]
        work = f"`{line.split(' --matchpy')[0]}` over {10 * size:,} {what}"
        yield work, f"a tenth of them {duration(times[0])}", duration(times[1]), f"{ratio:.1f}x"
