"""Runs `du` and `holders` on a program that is given as source."""

import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

POBTUI = Path(sys.executable).with_name("pobtui")


def run(source, *lines, program=POBTUI):
    """The JSON records that the lines print inside the module."""
    Path("app.py").write_text("from heaps import MB\nimport heaps\n" + textwrap.dedent(source))
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parent), "PYTHONDONTWRITEBYTECODE": "1"}
    environment.pop("VIRTUAL_ENV", None)
    command = [program, "--json", "app.py", *(part for line in lines for part in ("-c", line))]
    done = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=300)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def sizes(source, line="du root", field="bytes", **options):
    return {row["name"]: row.get(field, 0) for row in run(source, line, **options)}


def megabytes(found):
    return {name: round(size / 1e6) for name, size in found.items() if round(size / 1e6)}


def misjudged(source, **options):
    """The members of `root` whose retained size is not within 5% of what deleting them frees."""
    rows = run(source, "du root", ":heaps.freed(root)", **options)
    retained = {row["name"]: row["bytes"] for row in rows if "bytes" in row}
    freed = json.loads(Path("freed.json").read_text())
    assert min(freed.values()) > 100_000, freed
    return {name: (retained[name], it) for name, it in freed.items() if abs(retained[name] - it) > 0.05 * it}
