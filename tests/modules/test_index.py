"""Modules that are not simply files on the search path, and docstrings that are not at the head of one."""

import subprocess
import sys
from pathlib import Path

import editables
import pytest

BACKENDS = {
    "setuptools, by a path": ("setuptools.build_meta", "src", ""),
    "setuptools, by a finder": (
        "setuptools.build_meta",
        "lib",
        '[tool.setuptools]\npackage-dir = {kiosk = "lib/kiosk"}\npackages = ["kiosk"]',
    ),
    "hatch, by a path": ("hatchling.build", "src", ""),
    "hatch, by a finder": ("hatchling.build", "src", "[tool.hatch.build]\ndev-mode-exact = true"),
}


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def install_editable(backend, settings):
    """Gives the interpreter of a new environment that has the project installed."""
    project = f'[build-system]\nrequires = []\nbuild-backend = "{backend}"\n'
    project += '[project]\nname = "kiosk"\nversion = "1"\n'
    write({"project/pyproject.toml": project + settings})
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", "env"], check=True)
    next(Path("env").glob("lib/*/site-packages")).joinpath("tools.pth").write_text("\n".join(sys.path[1:]))
    pip = ["env/bin/python", "-m", "pip", "install", "-q", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "-e", "project"], check=True)
    # Without the test environment's hundreds of packages, a search is quick.
    site = next(Path("env").glob("lib/*/site-packages"))
    site.joinpath("tools.pth").unlink()
    site.joinpath("editables").symlink_to(Path(editables.__file__).parent)
    return "env/bin/python"


@pytest.mark.parametrize("kind", BACKENDS)
def test_an_editable_install_is_listed_and_searched_without_being_imported(cli, kind):
    backend, folder, settings = BACKENDS[kind]
    write(
        {
            f"project/{folder}/kiosk/__init__.py": '"Sells quinces."\nraise SystemExit(9)',
            f"project/{folder}/kiosk/till.py": '"Counts quinces."',
        }
    )
    python = install_editable(backend, settings)
    assert (
        cli("--python", python, "-k", "quinces").stdout
        == "kiosk - Sells quinces.\nkiosk.till - Counts quinces.\n"
    )
    assert "kiosk" in cli("--python", python, "-c", "ls").stdout.split()


def test_an_editable_part_of_a_namespace_and_a_lone_module_are_found(cli):
    write({"project/lib/__init__.py": '"Sells quinces."', "project/lone.py": '"Peels quinces."'})
    settings = '[tool.setuptools]\npackage-dir = {"acme.kiosk" = "lib"}\n'
    settings += 'packages = ["acme.kiosk"]\npy-modules = ["lone"]'
    python = install_editable("setuptools.build_meta", settings)
    assert (
        cli("--python", python, "-k", "quinces").stdout
        == "acme.kiosk - Sells quinces.\nlone - Peels quinces.\n"
    )


def test_an_installed_namespace_package_is_listed_with_what_it_holds(cli):
    assert "google" in cli("-c", "ls").stdout.split()
    assert "protobuf" in cli("google", "-c", "ls").stdout.split()
    assert cli("-c", "apropos -L 1 google.protobuf.message").stdout.startswith("google.protobuf.message - ")


def test_the_parts_of_a_namespace_are_joined_and_other_folders_are_left_out(cli, monkeypatch):
    write(
        {
            "one/acme/cloud/store/__init__.py": '"Quinces stored."',
            "two/acme/flat.py": '"Quinces laid flat."',
            "one/hidden/part.py": '"Quinces that cannot be imported."',
            "two/hidden.py": '"Quinces in a module."',
            "one/pictures/quince.png": "",
            "scripts/tool.py": '"Quinces in a plain folder."',
        }
    )
    monkeypatch.setenv("PYTHONPATH", "one:two")
    found = [line.split()[0] for line in cli("-k", "quinces").stdout.splitlines()]
    assert [name for name in found if name[:3] not in {"one", "two"}] == [
        "acme.cloud.store",
        "acme.flat",
        "hidden",
    ]
    assert not {"pictures", "scripts"} & set(cli("-c", "ls").stdout.split())


def test_a_module_that_assigns_its_docstring_has_a_synopsis(cli):
    write(
        {
            "late.py": "import os\n" * 999
            + 'class A:\n    __doc__ = "No."\n__doc__ = """\nRipe quinces.\n===\n"""\n'
        }
    )
    assert cli("-c", "apropos -L 1 ripe quinces").stdout == "late - Ripe quinces.\n"
    assert "pandas - a powerful data analysis" in cli("-c", "apropos -L 1 pandas powerful").stdout
