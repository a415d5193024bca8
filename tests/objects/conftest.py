import shutil

import pytest
from folders import SUPPORT
from terminal import POBTUI, Terminal


@pytest.fixture(autouse=True)
def awkward_module(tmp_path):
    shutil.copy(SUPPORT / "awkward.py", tmp_path)


@pytest.fixture
def run(cli):
    """Runs commands on `awkward`, or on another target, and gives their output. They must succeed."""

    def run(*lines, target="awkward"):
        done = cli(target, *(word for line in lines for word in ("-c", line)))
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture
def browse():
    """Opens the browser and waits until it lists something."""
    opened = []

    def browse(target, shows, *flags):
        opened.append(Terminal([POBTUI, target, *flags], size=(170, 40)))
        opened[-1].wait_for(shows)
        return opened[-1]

    yield browse
    for term in opened:
        term.close()
