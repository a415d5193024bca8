"""Runs `diff` on two objects, or on two pickles of them."""

import json
import pickle
import subprocess
import sys
import types
from pathlib import Path

import pobtui

POBTUI = str(Path(sys.executable).with_name("pobtui"))


def lines(old, new, options=""):
    return pobtui.pob(types.SimpleNamespace(old=old, new=new)).cmd(f"diff old new {options}").splitlines()


def program(*arguments, **options):
    return subprocess.run(
        [POBTUI, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )


def saved(old, new):
    for name, value in [("old.pkl", old), ("new.pkl", new)]:
        Path(name).write_bytes(pickle.dumps(value))
    return "old.pkl", "new.pkl"


def lines_of_files(old, new, options=""):
    done = program("--diff", *saved(old, new), *options.split())
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def records(old, new, *options):
    done = program("--json", "--diff", *saved(old, new), *options)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]
