"""Times one `find` in pobshell and in pobtui, and a bare walk, over the same objects. Prints JSON."""

import contextlib
import importlib
import json
import statistics
import sys
import time
import warnings
from types import SimpleNamespace

import pobshell
import pobtui


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def bare_walk(start):
    """`dir` and `getattr` to depth 4, entering each object once and testing nothing."""
    seen, level = {id(start): start}, [start]
    for _ in range(4):
        following = []
        for obj in level:
            for name in dir(obj):
                if not name.startswith("_"):
                    try:
                        member = getattr(obj, name)
                    except Exception:
                        continue
                    if id(member) not in seen:
                        seen[id(member)] = member
                        following.append(member)
        level = following


def main(package, line):
    warnings.simplefilter("ignore")
    module = importlib.import_module(package)
    root = SimpleNamespace(**{package: module})
    peer = pobshell.pob(root=root, persistent_history_file=None)
    for setting in ("trace_frequency 0", "allow_style Never", "width 5000", "path_width 5000"):
        peer.onecmd_plus_hooks(f"set {setting} > /dev/null")
    # Walking imports lazy submodules, which would be charged to whichever side went first.
    for _ in range(2):
        bare_walk(module)
    # Each run has a new handle, so none profits from the caches of the last.
    ours = [
        timed(lambda: pobtui.pob(root, "attributes dynamic").cmd(f"cd {package}; {line}")) for _ in range(5)
    ]
    walks = [timed(lambda: bare_walk(module))[0] for _ in range(5)]
    peer.onecmd_plus_hooks(f"cd {package}")
    with contextlib.redirect_stdout(sys.stderr):
        peer_time, _ = timed(lambda: peer.onecmd_plus_hooks(f"{line} > found.txt"))
    with open("found.txt") as found:
        paths = found.read().split()
    times = {
        "ours": statistics.median(run for run, _ in ours),
        "peer": peer_time,
        "walk": statistics.median(walks),
    }
    with open("result.json", "w") as result:
        json.dump(times | {"our_paths": ours[0][1].split(), "peer_paths": paths}, result)


main(*sys.argv[1:])
