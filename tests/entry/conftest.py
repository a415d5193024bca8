"""Runs the tests in this folder on each chosen CPython."""

import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
from pythons import chosen, interpreters

SUPPORTED = chosen()


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"Entry points were tested on CPython {', '.join(SUPPORTED)}")


def make_environment(base, folder):
    subprocess.run([base, "-m", "venv", "--without-pip", folder], check=True)
    site = next(folder.glob("lib/python*/site-packages"))
    return SimpleNamespace(root=folder, python=folder / "bin/python", pobtui=folder / "bin/pobtui", site=site)


@pytest.fixture(scope="session", params=SUPPORTED)
def version(request):
    return request.param


@pytest.fixture(scope="session")
def installed(version, tmp_path_factory):
    """A new virtual environment that holds the one wheel and nothing else."""
    wheel = os.environ.get("POBTUI_WHEEL") or pytest.fail("POBTUI_WHEEL is not set: use tests/run")
    env = make_environment(SUPPORTED[version], tmp_path_factory.mktemp(f"installed{version}"))
    subprocess.run([sys.executable, "-m", "pip", "--python", env.python, "install", "-q", wheel], check=True)
    return env


@pytest.fixture
def project(version, tmp_path):
    """A `.venv` in the working directory, with a package of its own and no pobtui."""
    env = make_environment(SUPPORTED[version], tmp_path / ".venv")
    (env.site / "only_here.py").write_text("answer = 42\n")
    return env


@pytest.fixture
def old_python():
    old = [path for version, path in interpreters().items() if version < (3, 10)]
    return old[0] if old else pytest.skip("no Python older than 3.10 on this machine")
