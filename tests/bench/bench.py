"""Runs the sections named on the command line, or all of them, and prints a Markdown table.

It measures the pobtui that is installed for the Python that runs it: `ENV/bin/python tests/bench/bench.py`.
"""

import os
import sys
import tempfile
from pathlib import Path

# terminal.py is shared with the tests.
sys.path.append(str(Path(__file__).resolve().parents[1] / "support"))

import comparing
import files
import libraries
import measuring_files
import other_formats
import retaining
import screen
import search
import tables

SECTIONS = {
    "search": search.searches,
    "library": libraries.searches,
    "upgrade": libraries.upgrades,
    "apropos": search.apropos,
    "launch": screen.launch,
    "checkpoints": files.checkpoints,
    "records": files.records,
    "parquet": other_formats.parquet,
    "csv": other_formats.csv,
    "hdf5": other_formats.hdf5,
    "statistics": files.array_statistics,
    "stats": measuring_files.checkpoint,
    "diff": comparing.records,
    "diff-arrays": comparing.arrays,
    "memory": retaining.sizes_and_holders,
    "keys": screen.key_latency,
    "tables": tables.key_latency,
    "sort": tables.sorting,
    "overview": tables.overview,
    "huge": screen.huge_containers,
    "cat": screen.long_source,
    "growth": search.growth,
    "idle": screen.idle,
    "soak": screen.soak,
}
# These would make pobtui start another interpreter, or change what the measured processes import and cache.
UNSET = ("VIRTUAL_ENV", "CONDA_PREFIX", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE")


def main(names):
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"no section {', '.join(unknown)}: choose from {', '.join(SECTIONS)}")
    print("| Work | Peer | pobtui | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["HOME"] = scratch
        for name in [name for name in os.environ if name.startswith("XDG_") or name in UNSET]:
            del os.environ[name]
        os.chdir(scratch)
        for name in names or SECTIONS:
            for row in SECTIONS[name]():
                print("| " + " | ".join(row) + " |", flush=True)


main(sys.argv[1:])
