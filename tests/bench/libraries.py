"""Searching and comparing libraries from their source, beside griffe.

`python libraries.py`, in the benchmark's environment, lists where `--breaking` and griffe disagree.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from report import duration, megabytes, same

POBTUI = str(Path(sys.executable).with_name("pobtui"))
PAIRS = {
    "httpx": ("0.24.1", "0.28.1"),
    "click": ("8.1.7", "8.2.1"),
    "flask": ("2.0.3", "3.1.0"),
    "rich": ("12.6.0", "13.9.4"),
    "pydantic": ("1.10.13", "2.9.2"),
    "django": ("4.2.16", "5.1.3"),
}
LOAD = "import griffe, sys; griffe.load('transformers', search_paths=[sys.argv[1]], allow_inspection=False)"
BREAKAGES = """
import griffe, json, sys
name, *folders = sys.argv[1:]
options = dict(allow_inspection=False, resolve_aliases=True)
old, new = (griffe.load(name, search_paths=[it], **options) for it in folders)
for it in griffe.find_breaking_changes(old, new):
    values = (it.old_value, it.new_value)
    parameter = next((value.name for value in values if isinstance(value, griffe.Parameter)), None)
    print(json.dumps({"kind": it.kind.name, "path": it.obj.path, "parameter": parameter}))
"""


def installed(requirement):
    """The folder that it is installed in, with none of what it needs."""
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile"]
    if not Path(requirement).exists():
        subprocess.run([*pip, "--target", requirement, requirement], check=True, capture_output=True)
    return requirement


def measured(command):
    """The seconds to its first line and to its end, its peak resident size, and its lines."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    lines = [process.stdout.readline()]
    first = time.perf_counter() - start
    lines += process.stdout.readlines()
    _, status, usage = os.wait4(process.pid, 0)
    same(status, 0, f"the exit status of {command}")
    return first, time.perf_counter() - start, usage.ru_maxrss * 1024, [line for line in lines if line]


def median_of_five(command):
    runs = [measured(command) for _ in range(5)]
    return *(statistics.median(run[at] for run in runs) for at in range(3)), runs[0][3]


def searches():
    folder = installed("transformers")
    _, peer, peer_size, _ = measured([sys.executable, "-c", LOAD, folder])
    for line, wanted in [
        ("find --name *Bert*", "/BertModel\n"),
        ("find --doc *rotary*", "/apply_rotary_pos_emb\n"),
    ]:
        first, ours, size, lines = median_of_five([POBTUI, f"{folder}/transformers", "-c", line])
        same(any(path.endswith(wanted) for path in lines), True, f"{wanted} among the results")
        yield (
            f"`{line}` in transformers, from source",
            f"`griffe.load` {duration(peer)}, {megabytes(peer_size)}",
            f"{duration(ours)}, {megabytes(size)}; first result {duration(first)}",
            f"{peer / ours:.0f}x",
        )


def commands(name):
    folders = [installed(f"{name}=={version}") for version in PAIRS[name]]
    ours = [POBTUI, "--diff", *(f"{folder}/{name}" for folder in folders), "--json"]
    return ours, [sys.executable, "-c", BREAKAGES, name, *folders]


def upgrades():
    for name in ("httpx", "django"):
        ours, peer = commands(name)
        (_, ours, _, lines), (_, peer, _, theirs) = median_of_five([*ours, "--breaking"]), measured(peer)
        yield (
            f"`--breaking`, {name} {' to '.join(PAIRS[name])}",
            f"griffe {duration(peer)}, {len(theirs)} lines",
            f"{duration(ours)}, {len(lines)} lines",
            f"{peer / ours:.0f}x",
        )


def disagreements(name):
    """Changes go by the name of the member and of the parameter, since the two choose other paths to one."""
    ours, theirs = ([json.loads(line) for line in measured(command)[3]] for command in commands(name))
    own, renamed = {}, {}
    for change in sorted(ours, key=lambda change: change.get("breaking") is True):
        aspect = change.get("aspect")
        own[change["name"], None if aspect == "bases" else aspect and aspect.lstrip("*")] = change
        # To griffe, a parameter that is renamed is one that is gone and one that is new.
        if change.get("summary", "").startswith("renamed to "):
            renamed[change["name"], change["summary"].split()[-1]] = change
    its = {(it["path"].rpartition(".")[2], it["parameter"]): it for it in theirs}
    for key, breakage in its.items():
        change = (own | renamed).get(key, {})
        verdict = {True: "both", False: "harmless to pobtui", None: "not compared"}[change.get("breaking")]
        yield verdict if change else "only griffe", breakage["kind"], breakage["path"], key[1]
    for key, change in own.items():
        if change.get("breaking") and key not in its:
            yield "only pobtui", change.get("summary", "value")[:60], change["path"], key[1]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(sys.argv[1] if sys.argv[1:] else scratch)
        for library in PAIRS:
            for row in sorted(disagreements(library), key=str):
                print(library, *row, sep="\t")
