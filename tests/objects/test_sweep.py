"""Every facet of every member to depth 2, over the standard library and several large packages; and what
is read from their source against what importing them gives.

Each group is swept in a process of its own (`sweep.py`), so that a crash or a hang fails one test.
"""

import json
import subprocess
import sys

import pytest
from folders import SUPPORT

ACT_ON_IMPORT = {
    "antigravity",
    "this",
    "idlelib",
    "turtledemo",
    "test",
    "__main__",
    "__phello__",
    "__hello__",
}
STANDARD = sorted(sys.stdlib_module_names - ACT_ON_IMPORT)
GROUPS = {f"stdlib-{part}": STANDARD[part::4] for part in range(4)} | {
    "numpy": ["numpy"],
    "pandas": ["pandas"],
    "sklearn": ["sklearn", "sklearn.linear_model", "sklearn.tree"],
    "sympy": ["--peers-only", "sympy.functions", "sympy.core"],
    "pydantic": ["--peers-only", "pydantic", "pydantic_core", "library_callables"],
    "sqlalchemy": ["--peers-only", "sqlalchemy", "sqlalchemy.orm"],
    "click": ["--peers-only", "click", "flask.cli"],
}


@pytest.mark.parametrize("group", GROUPS)
def test_every_facet_answers_and_agrees_with_inspect(group, tmp_path):
    command = [
        sys.executable,
        "-W",
        "ignore",
        SUPPORT / "sweep.py",
        "report.json",
        *GROUPS[group],
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=1800, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stderr[-3000:]
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["compared"] > 1000
    assert report["differences"] == []


# setuptools puts its own distutils in the place of the standard one.
FROM_SOURCE = {"stdlib": [name for name in STANDARD if name[0] != "_" and name != "distutils"]} | {
    name: [name] for name in ("django", "networkx", "pandas", "sklearn", "sqlalchemy")
}


@pytest.mark.parametrize("group", FROM_SOURCE)
def test_source_agrees_with_the_imported_library(group):
    """With `-rP`, pytest prints the counts that docs/libraries.md has."""
    command = [sys.executable, "-W", "ignore", SUPPORT / "source_sweep.py", *FROM_SOURCE[group]]
    done = subprocess.run(command, capture_output=True, text=True, timeout=1800, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stderr[-3000:]
    report = json.loads(done.stdout)
    assert len(report) >= 8 and report["kind"][0] > 1000
    for kind, (count, differing) in sorted(report.items()):
        print(f"{group}, {kind}: {len(differing)} of {count}")
        # pandas generates many of its members and docstrings.
        share = 6 if group == "pandas" else 8
        # A decorator may give a function any signature.
        assert len(differing) < count / share or "decorator" in kind, (kind, differing[:20])
