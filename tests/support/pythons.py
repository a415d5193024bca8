"""The CPythons that this machine has. As a script, it prints the oldest and the newest supported one."""

import functools
import os
import subprocess
import sys
from pathlib import Path

from folders import ROOT

PROBE = "import sys; print(sys.implementation.name, *sys.version_info[:2], 't' in sys.abiflags)"


@functools.cache
def interpreters():
    """One executable for each minor version, found under pyenv, on PATH or under target/pythons."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    fetched = ROOT.glob("target/pythons/*/bin")
    folders = [*pyenv.glob("versions/*/bin"), *map(Path, os.get_exec_path()), *fetched]
    candidates = [
        path for folder in folders for path in folder.glob("python3.*") if path.suffix[1:].isdigit()
    ]
    found = {sys.version_info[:2]: Path(sys._base_executable)}
    for path in candidates:
        answer = subprocess.run([path, "-c", PROBE], capture_output=True, text=True).stdout.split()
        if answer[:1] == ["cpython"] and answer[3] == "False":
            found.setdefault((int(answer[1]), int(answer[2])), path)
    return dict(sorted(found.items()))


def supported():
    return {"{}.{}".format(*version): path for version, path in interpreters().items() if version >= (3, 10)}


def chosen():
    """The one that runs the tests, or under `tests/run --other-pythons` all the others."""
    own, wants_others = "{}.{}".format(*sys.version_info), "POBTUI_OTHER_PYTHONS" in os.environ
    return {version: path for version, path in supported().items() if (version != own) == wants_others}


if __name__ == "__main__":
    versions = list(supported())
    # The one that runs this has had all the tests.
    for version in sorted({versions[0], versions[-1]} - {"{}.{}".format(*sys.version_info)}):
        print(version, supported()[version])
