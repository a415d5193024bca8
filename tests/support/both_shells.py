"""Runs sessions through pobshell and pobtui, over the same objects in one process.

Reads a JSON list of sessions from a file, and writes what each shell printed for each line to another.
"""

import argparse
import collections.abc
import contextlib
import email.message
import fractions
import json
import os
import string
import sys
import textwrap
from pathlib import Path

import pobshell
import pobtui
import specimens

MODULES = (argparse, collections, email, fractions, json, string, textwrap, specimens)
SETUP = ["set trace_frequency 0", "set allow_style Never", "set width 100000", "set path_width 1000"]
SETUP += ["map attributes", "map dynamic", "set editor true"]


def opened(open_shell, **options):
    """A shell whose root is a frame with the modules and the data as its variables."""
    names = {module.__name__: module for module in sorted(MODULES, key=lambda module: module.__name__)}
    return eval(
        "_open(**_options)", {**names, "data": specimens.data, "_open": open_shell, "_options": options}
    )


def theirs():
    shell = opened(pobshell.pob, persistent_history_file=None)
    # It takes every name in `collections.abc` for a class, and in newer Pythons some are not.
    node = pobshell.pobnode.PobNode
    node._abc_tuple = [entry for entry in node._abc_tuple if entry[0] in collections.abc.__all__]

    def run(line):
        with open("captured", "w+", encoding="utf-8") as out, contextlib.redirect_stdout(out):
            shell.stdout = out
            shell.onecmd_plus_hooks(line)
            out.flush()
        return Path("captured").read_text(encoding="utf-8")

    # Its settings and map belong to the process, so each session has to put them back.
    for line in ["map mro", "set missing skip", "set global_ns /", "set default_maxdepth 4"]:
        run(line)
    return run


def ours():
    shell = opened(pobtui.pob)

    def run(line):
        try:
            return shell.cmd(line)
        except Exception as error:
            return f"FAILED: {error}"

    return run


def transcript(start, lines):
    folder = Path(start.__name__)
    folder.mkdir(exist_ok=True)
    os.chdir(folder)
    with open("messages", "a", encoding="utf-8") as messages, contextlib.redirect_stderr(messages):
        run = start()
        printed = [run(line) for line in SETUP + lines][len(SETUP) :]
    os.chdir("..")
    return printed


if __name__ == "__main__":
    sessions = json.loads(Path(sys.argv[1]).read_text())
    results = [list(zip(transcript(theirs, s), transcript(ours, s), strict=True)) for s in sessions]
    Path(sys.argv[2]).write_text(json.dumps(results))
