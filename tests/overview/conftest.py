import pickle

import pobtui
import pytest


@pytest.fixture
def overview():
    """The overview of a live object."""

    def run(value, width=100):
        shell = pobtui.pob({"value": value})
        shell.cmd(f"set width {width}")
        return shell.cmd("overview value")

    return run


@pytest.fixture
def opened(cli):
    """The overview of what the program opens with these arguments."""

    def run(*args, command="overview"):
        done = cli("-c", command, *args)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture
def pickled(tmp_path):
    """Writes a pickle, and gives its path."""

    def write(value, name="data.pkl", **options):
        (tmp_path / name).write_bytes(pickle.dumps(value, **options))
        return tmp_path / name

    return write
