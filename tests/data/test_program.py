"""Data files through the installed program."""

import gzip
import json
import os
import pickle
from pathlib import Path

import pytest
from folders import FIXTURES
from pickles import Call


def test_the_path_in_a_warning_leads_to_the_call(cli):
    Path("evil.pkl").write_bytes(pickle.dumps({"a b": [0, Call(os.system, "touch ran")]}))
    path = cli("evil.pkl", "-c", "pwd").stderr.split("would run code at ")[1].split(": ")[0]
    result = cli("evil.pkl", "-c", f"cd {path}", "-c", "ls -l")
    assert result.returncode == 0 and "touch ran" in result.stdout
    assert not Path("ran").exists()
    assert cli("evil.pkl", "--trust", "-c", "pwd").returncode == 0
    assert Path("ran").exists()


def test_stand_ins_are_found_by_their_class_name_and_never_import_it(cli):
    Path("planted.py").write_text("open('ran', 'w')")
    Path("s.pkl").write_bytes(
        b"(cplanted\nSample\n)R}V__module__\nVplanted\nsbcplanted\nSample\nVplanted\nl."
    )
    found = cli("s.pkl", "--json", "-c", "find --typename Sample")
    assert [json.loads(line)["path"] for line in found.stdout.splitlines()] == ["/s/`0`"]
    commands = [
        "ls -x",
        "pydoc",
        "cat",
        "filepath",
        "module",
        "signature",
        "memsize",
        "pprint",
        "which",
        "tree",
    ]
    for command in commands:
        assert cli("s.pkl", "-c", "set auto_import True", "-c", command).returncode == 0
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    "data", [pickle.dumps({"k": 41}), gzip.compress(b'{"k": 41}')], ids=["pickle", "gzip"]
)
def test_standard_input_opens(cli, data):
    assert cli("-", "-c", ":self['k'] + 1", input=data).stdout.strip() == b"42"


def test_arrays_and_frames_can_be_indexed_and_entered(cli):
    assert cli(FIXTURES / "torch-zip.pt", "-c", ":self['base'][2, 3]").stdout.strip() == "11.0"
    listed = cli(FIXTURES / "pandas1.pkl", "-c", "ls frame/").stdout.split()
    assert listed == ["n", "x", "s", "m", "cat", "maybe", "when", "month"]


@pytest.mark.parametrize(
    ("data", "flags", "cause"),
    [
        (b"", [], "empty"),
        (b"<html>", [], "HTML"),
        (b"[[[[1]]]]", ["--max-depth", "2"], "--max-depth"),
        (gzip.compress(pickle.dumps("a" * 10**6)), ["--max-bytes", "1000"], "--max-bytes"),
    ],
    ids=["empty", "html", "deep", "large"],
)
def test_a_file_that_cannot_be_opened_is_named_with_its_cause_and_exits_2(cli, data, flags, cause):
    Path("bad.pkl").write_bytes(data)
    result = cli("bad.pkl", *flags, "-c", "ls")
    assert (result.returncode, result.stdout) == (2, "")
    assert "bad.pkl" in result.stderr and cause in result.stderr
