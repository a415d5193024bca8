"""A folder of data is not a program, and nothing near it runs."""

import datetime
import gzip
import json
import os
import pickle
import subprocess
import sys
import zoneinfo
from pathlib import Path

import numpy
import pytest
import safetensors.numpy
from browser import Browser


def trap(path):
    """A Python file that leaves a mark if it runs."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(f"open({str(Path('ran').absolute())!r}, 'a').write({str(path)!r})\nanswer = 42\n")


def model(folder, value=1.0):
    trap(f"{folder}/__init__.py")
    safetensors.numpy.save_file({"w": numpy.full(3, value)}, f"{folder}/model.safetensors")


def has_run():
    return Path("ran").exists()


@pytest.mark.parametrize("target", ["par/v1", "par/v1/", "./par/v1/.", "v1", "v1/"])
def test_a_folder_with_weights_is_data_whatever_is_in_it_beside_it_or_above_it(cli, target):
    for folder in ["v1", "par/v1"]:
        model(folder)
        trap(f"{folder}.py")
    trap("par/__init__.py")
    lines = ["ls", "ls model.safetensors/", "cat -q __init__.py", "tree", "grep answer", "cd __init__.py"]
    done = cli(
        target, *(word for line in lines for word in ("-c", line)), env={**os.environ, "PYTHONPATH": "."}
    )
    assert done.stdout.startswith("`'__init__.py'`\n`'model.safetensors'`\nw\nopen("), done.stderr
    assert "`'__init__.py'`  " in done.stdout and not has_run()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("deep/er/and.deep/er/still/step-1.PT", b"not read"),
        ("weights.h5", b"not read"),
        ("model.sav", pickle.dumps({"a": 1})),
        ("state", gzip.compress(pickle.dumps({"a": 1}, 2), mtime=0)),
    ],
)
def test_weights_are_known_at_any_depth_by_their_name_or_their_content(cli, name, content):
    trap("got/__init__.py")
    Path("got", name).parent.mkdir(parents=True, exist_ok=True)
    Path("got", name).write_bytes(content)
    assert "__init__.py" in cli("got", "-c", "ls").stdout and not has_run()


def test_a_package_with_a_schema_is_still_code(cli):
    trap("pkg/__init__.py")
    Path("pkg/schema.json").write_text("{}")
    assert cli("pkg/", "-c", "repr -q answer").stdout == "42\n"


def test_a_package_that_has_data_is_imported_by_its_name_if_it_is_installed_or_by_its_init(cli):
    assert "clone" in cli("sklearn", "-c", "ls", cwd=Path(numpy.__file__).parents[1]).stdout
    model("v1")
    for target in [["v1/__init__.py"], ["--path", ".", "v1"]]:
        assert cli(*target, "-c", "repr -q answer").stdout == "42\n"


def test_diff_compares_the_weights_and_the_source_and_runs_neither(cli):
    model("v1"), model("same"), model("v2", 2.0), trap("lost/__init__.py")
    Path("same/__init__.py").write_text(Path("v1/__init__.py").read_text())
    assert cli("--diff", "v1/", "same/", "--check").returncode == 0
    done = cli("--diff", "v1/", "v2/", "--check")
    assert done.returncode == 1 and "3 of 3 cells differ" in done.stdout and "v2/__init__.py" in done.stdout
    assert "model.safetensors" in cli("--diff", "v1/", "lost/", "--check").stdout
    assert not has_run()


def test_a_python_file_is_shown_as_source_and_only_e_imports_it():
    model("v1")
    with Browser("v1/", size=(160, 30)) as browser:
        browser.wait_for("source, not imported")
        browser.send("k")
        browser.wait_for("answer = 42")
        browser.send("lh<Enter>hE")
        browser.command("cd /v1")
        browser.command("::6 * 707")
        browser.wait_for("4242")
        assert not has_run()
        browser.send("gge")
        browser.at("/v1_")
        assert has_run()


@pytest.mark.parametrize("name", ["model.pkl", "model.best.json", "model.pkl.gz", "pkg.pt", "this.npy"])
@pytest.mark.parametrize("flags", [[], ["--path", "."]])
def test_a_file_that_is_not_there_is_not_taken_for_a_module(cli, name, flags):
    trap("model.py"), trap("pkg/__init__.py")
    done = cli(name, *flags, "-c", "ls")
    assert done.returncode == 2 and f"{name}: no such file" in done.stderr
    assert not has_run() and "Beautiful" not in done.stderr


@pytest.mark.parametrize("name", ["flask.json", "requests.Response.json", "pandas.io.pickle"])
def test_a_module_or_a_method_may_still_be_named_like_a_file(cli, name):
    assert cli(name, "-c", "pwd").stdout == "/" + name.replace(".", "/") + "\n"


@pytest.mark.parametrize("targets", [["."], ["when.pkl"], ["json", "when.pkl"]])
def test_nothing_in_the_working_directory_is_imported_beside_data(cli, targets):
    when = datetime.datetime(2020, 1, 1, tzinfo=zoneinfo.ZoneInfo("Europe/Paris"))
    Path("when.pkl").write_bytes(pickle.dumps({"when": [when] * 9}))
    for name in ["importlib", "org", "pprint", "copy", "inspect", "numexpr", "opcode"]:
        trap(f"{name}.py")
    done = cli(*targets, "-c", "pprint *", "-c", "find -l", "-c", "::import pandas")
    assert done.returncode == 0 and "2020" in done.stdout and not has_run()


def test_trust_finds_the_classes_in_the_working_directory(cli):
    Path("shapes.py").write_text("class Box:\n    def area(self):\n        return 42\n")
    program = "import pickle, shapes; pickle.dump(shapes.Box(), open('box.pkl', 'wb'))"
    subprocess.run([sys.executable, "-c", program], check=True)
    assert cli("box.pkl", "--trust", "-c", ":self.area()").stdout == "42\n"


@pytest.fixture
def linked():
    for folder in ["dl", "private"]:
        Path(folder).mkdir()
    Path("private/key.json").write_text('{"secret": "hunter2"}')
    Path("blob").write_text('{"cached": "hunter1"}')
    Path("dl/sub").symlink_to("../private")
    Path("dl/config.json").symlink_to("../blob")


@pytest.mark.parametrize("before", ["pwd", "cd sub; cd .."])
@pytest.mark.parametrize(
    "line", ["grep hunter", "export - --format json", "find -l", "tree -d 5", "find --cmd 'ls -l'"]
)
def test_a_walk_follows_links_to_files_and_counts_links_to_folders(cli, linked, before, line):
    done = cli("dl/", "-c", before, "-c", line)
    assert "hunter1" in done.stdout and "hunter2" not in done.stdout
    assert "link to a folder" in done.stderr and "1 " in done.stderr


def test_a_link_that_is_named_is_followed_and_diff_does_not_call_an_unfollowed_one_equal(cli, linked):
    assert json.loads(cli("dl/", "-c", "export - sub --format json").stdout) == {
        "key.json": {"secret": "hunter2"}
    }
    done = cli("--diff", "dl/", "dl/", "--check")
    assert done.returncode == 1 and "link to a folder" in done.stdout


def test_twin_links_do_not_multiply_a_walk(cli):
    for level in range(26):
        Path(f"level{level}").mkdir()
        for name in "ab" * (level < 25):
            Path(f"level{level}/{name}").symlink_to(f"../level{level + 1}")
    Path("level0/data.json").write_text("[1]")
    assert "2 links to a folder not followed" in cli("level0/", "-c", "grep x").stderr


@pytest.mark.parametrize("place", ["tests/model.pkl", ".cache/model.pkl", ".model.pkl"])
@pytest.mark.parametrize("script", ["par/v1/__init__.py", "par/__init__.py"])
def test_weights_make_a_folder_data_wherever_they_lie_in_it(cli, place, script):
    Path("par/v1", place).parent.mkdir(parents=True)
    Path("par/v1", place).write_bytes(b"\x80\x04N.")
    Path("par/v1/net.py").write_text("")
    Path(script).write_text("open('ran', 'w')")
    assert "net.py" in cli("par/v1/", "-c", "ls").stdout and not Path("ran").exists()
