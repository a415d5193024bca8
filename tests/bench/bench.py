"""Runs the sections named on the command line, or all of them, and prints a Markdown table."""

import os
import sys
import tempfile

import screen
import search

SECTIONS = {
    "search": search.searches,
    "apropos": search.apropos,
    "launch": screen.launch,
    "pickle": screen.big_pickle,
    "keys": screen.key_latency,
    "huge": screen.huge_containers,
    "cat": screen.long_source,
    "growth": search.growth,
    "idle": screen.idle,
    "soak": screen.soak,
}


def main(names):
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"no section {', '.join(unknown)}: choose from {', '.join(SECTIONS)}")
    print("| Work | Peer | pobtui | Result | Required | Aim |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["HOME"] = scratch
        for name in [name for name in os.environ if name.startswith("XDG_") or name == "VIRTUAL_ENV"]:
            del os.environ[name]
        os.chdir(scratch)
        for name in names or SECTIONS:
            for row in SECTIONS[name]():
                print("| " + " | ".join(row) + " |", flush=True)


main(sys.argv[1:])
