"""One installed pobtui browses in whichever environment the user is in."""

import os

import pytest
from terminal import POBTUI, Terminal


@pytest.mark.parametrize("way", ["flag", "folder", "VIRTUAL_ENV", "CONDA_PREFIX"])
def test_it_browses_in_the_chosen_environment(cli, project, version, way):
    flags = {"flag": ["--python", project.python], "folder": ["--python", ".venv"]}.get(way, [])
    env = os.environ | ({} if flags else {way: str(project.root)})
    done = cli("only_here", *flags, "-c", "str -q answer", "-c", "::__import__('sys').version", env=env)
    assert done.stdout.startswith("42\n") and f"{version}." in done.stdout, done.stderr


def test_the_flag_wins_over_the_active_environment(cli, project):
    done = cli(
        "only_here", "--python", project.python, "-c", "ls", env=os.environ | {"VIRTUAL_ENV": "/nowhere"}
    )
    assert done.stdout.split() == ["answer"]


def test_none_of_its_own_packages_come_along(cli, project):
    done = cli("pytest", "--python", project.python, "-c", "ls")
    assert (
        done.returncode == 2
        and "no module named 'pytest'" in done.stderr
        and str(project.python) in done.stderr
    )


def test_a_venv_in_the_folder_is_suggested_and_not_started(cli, project, tmp_path):
    (project.site / "tell.pth").write_text(f"import os; os.mkdir({str(tmp_path / 'started')!r})\n")
    done = cli("only_here", "-c", "ls")
    assert done.returncode == 2 and "--python .venv/bin/python" in done.stderr
    assert not (tmp_path / "started").exists()


def test_the_header_shows_the_interpreter(project, version):
    with Terminal([POBTUI, "only_here", "--python", project.python]) as term:
        term.wait_for(f"Python {version} · .venv")
        term.wait_for("answer")
        assert term.quit() == 0


def test_a_script_can_import_pobtui_in_an_environment_without_it(cli, project, tmp_path):
    (tmp_path / "uses.py").write_text("import pobtui\ntext = pobtui.pob({'key': 1}).cmd('ls')\n")
    assert cli("--run", "uses.py", "--python", project.python, "-c", "str -q text").stdout.split() == ["key"]


def test_a_python_that_is_too_old_is_refused_with_the_reason(cli, old_python):
    done = cli("json", "--python", old_python, "-c", "ls")
    assert done.returncode == 2 and "too old" in done.stderr


@pytest.mark.parametrize(
    ("answer", "reason"),
    [("pypy 3 11 False x", "PyPy"), ("cpython 3 14 True x", "free-threaded"), ("", "does not answer")],
)
def test_an_interpreter_that_cannot_work_is_refused_with_the_reason(cli, tmp_path, answer, reason):
    fake = tmp_path / "python"
    fake.write_text(f"#!/bin/sh\necho {answer}\n")
    fake.chmod(0o755)
    done = cli("json", "--python", fake, "-c", "ls")
    assert done.returncode == 2 and reason in done.stderr


def test_path_adds_to_sys_path(cli, tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/tucked.py").write_text("away = 1\n")
    assert cli("tucked", "--path", "lib", "-c", "ls").stdout.split() == ["away"]
    assert cli("tucked", "--path", "nowhere", "-c", "ls").returncode == 2
