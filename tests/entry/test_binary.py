"""The binary that `cargo run` builds, which embeds Python."""

import os
import subprocess
import sys

import pytest
from terminal import Terminal


@pytest.fixture
def binary():
    return os.environ.get("POBTUI_BINARY") or pytest.fail("POBTUI_BINARY is not set: use tests/run")


def test_it_opens_the_browser(binary):
    with Terminal([binary, "email.message"]) as term:
        term.wait_for("EmailMessage")
        assert term.quit() == 0 and term.is_restored()


def test_it_loads_an_environment_of_its_own_python_and_refuses_any_other(binary, project, version):
    command = [binary, "only_here", "--python", project.python, "-c", "str -q answer"]
    done = subprocess.run(command, capture_output=True, text=True)
    if version == "{}.{}".format(*sys.version_info):
        assert done.stdout == "42\n", done.stderr
    else:
        assert done.returncode == 2 and "linked with another Python" in done.stderr
