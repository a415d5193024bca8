import os
import subprocess
import sys
from pathlib import Path

import pytest

POBTUI = str(Path(sys.executable).with_name("pobtui"))


@pytest.fixture(autouse=True)
def scratch_home(tmp_path, monkeypatch):
    """Every test gets its own home and working directory, so none sees real config or history."""
    home = tmp_path / "home"
    home.mkdir()
    monkeypatch.setenv("HOME", str(home))
    for name in list(os.environ):
        if name.startswith("XDG_") or name in {"VIRTUAL_ENV", "CONDA_PREFIX", "NO_COLOR", "PAGER", "VISUAL"}:
            monkeypatch.delenv(name)
    monkeypatch.chdir(tmp_path)
    return home


@pytest.fixture
def cli():
    """Runs the installed program with no terminal."""

    def run(*args, input="", timeout=120, **options):
        text = {} if isinstance(input, bytes) else {"encoding": "utf-8"}
        command = [POBTUI, *map(str, args)]
        return subprocess.run(command, input=input, capture_output=True, timeout=timeout, **text, **options)

    return run
