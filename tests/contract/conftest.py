"""The tests in this folder hold the program to what its manual promises.

Their expectations are written out, and are never derived from the product. Help and messages may be
reworded. When a row here fails, a user's script or habit has broken: mend the product, or change the manual
and give the upgrade step in CHANGELOG.md.
"""

import shutil
from pathlib import Path

import pytest

FIXTURES = Path(__file__).with_name("fixtures")


@pytest.fixture(autouse=True)
def shelf(scratch_home, monkeypatch):
    """`shelf.py` lies in the working directory, and no variable of the developer's changes a default."""
    for name in ("EDITOR", "COLORFGBG", "PYTHONDOCS", "BROWSER"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("SHELL", "/bin/sh")
    return Path(shutil.copy(FIXTURES / "shelf.py", ".")).resolve()


@pytest.fixture
def config(scratch_home):
    """Where config.toml goes. Its folder exists."""
    file = scratch_home / ".config/pobtui/config.toml"
    file.parent.mkdir(parents=True)
    return file


@pytest.fixture
def program():
    """Writes a shell script into the working directory, and gives its path."""

    def write(name, body):
        Path(name).write_text(f"#!/bin/sh\n{body}\n")
        Path(name).chmod(0o755)
        return Path(name).resolve()

    return write
