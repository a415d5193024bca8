"""Any other file opens as text or as bytes, and a broken file of data still does not."""

import json
import pickle
import zipfile
from pathlib import Path

import pytest
from figures import records
from pickles import load, messages, refusal
from PIL import Image

TEXTS = [
    "INFO started\nERROR failed\n",
    "N.B. this is no pickle\n",
    "MIT License\n",
    "class A:\n    pass\n",
    "(a note)\n",
    "[2024-01-01 10:00] started\n",
    "[section]\na = 1\n",
    "[![badge](a.svg)](b)\n",
    "2024-01-01 started\n",
    "1 2 3\n4 5 6\n",
    "1.2.3\n",
    "3.10\n",
    "x^2 + y^2\n",
    "PAR1 is a gene\n",
    "- a list\n",
    '"Quoted," she said.\n',
    "// a comment\nint a;\n",
    "true story\n",
    "\x1b[31mred\x1b[0m\r\n",
]


@pytest.mark.parametrize("text", TEXTS, ids=ascii)
@pytest.mark.parametrize("name", ["README", "model.pkl.log"])
def test_a_text_is_its_text_however_it_begins(text, name):
    assert load(text.encode(), name=name) == text and messages(text.encode(), name=name) == ""


@pytest.mark.parametrize("name", ["file", "file.txt"])
@pytest.mark.parametrize(
    "data",
    [b'{"a": 1', b"{'a': 1}", b"[1, 2", *(pickle.dumps({"a": [1]}, it)[:-3] for it in (0, 1, 2))],
    ids=ascii,
)
def test_broken_json_and_pickles_get_their_own_errors(data, name):
    assert any(word in refusal(data, name=name) for word in ("JSON", "cut short"))


@pytest.mark.parametrize("name", ["a.json", "a.pkl", "a.parquet", "a.h5.gz"])
def test_a_text_under_the_name_of_a_format_is_refused(name):
    assert "Access denied" in refusal(b"Access denied", name=name)


def test_grep_gives_lines_with_their_numbers_as_paths(cli):
    Path("run").mkdir()
    Path("run/train.log").write_bytes(b"fine\r\nERROR one\r\nno ERROR\r\nERROR 2")
    found = records(cli("run", "--json", "-c", "grep -r ^ERROR.*[e2]$").stdout)
    assert [(it["name"], it["value"]) for it in found] == [("`2`", "ERROR one"), ("`4`", "ERROR 2")]
    assert "'ERROR one'" in cli("run", "-c", f"repr {found[0]['path']}").stdout
    assert cli("run", "-c", "grep 3").stdout == ""


def test_diff_goes_by_line(cli):
    Path("a.md").write_text("one\ntwo\nthree\n")
    Path("b.md").write_text("one\n2\nthree\n")
    lines = [line.replace(" ", "") for line in cli("--diff", "a.md", "b.md").stdout.splitlines()]
    assert "-two" in lines and "+2" in lines


def test_a_text_in_a_code_page_is_shown_with_a_warning():
    assert "line 2 holds the byte 0xe9" in messages(b"a\ncaf\xe9 noir\n", name="a.txt")
    assert load(b"a\ncaf\xe9 noir\n", name="a.txt") == "a\ncaf\ufffd noir\n"


def test_other_files_are_bytes_with_the_name_of_their_format(cli):
    for name, wanted in [
        ("a.png", "PNG image 6 × 4"),
        ("a.gif", "GIF image"),
        ("a.tiff", "TIF"),
        ("a.pdf", "PDF"),
    ]:
        Image.new("RGB", (6, 4)).save(name)
        assert load(name) == Path(name).read_bytes() and wanted in cli(name, "-c", "overview").stdout


def test_a_large_one_stays_in_its_file():
    with open("video", "wb") as file:
        file.write(b"\1\2")
        file.truncate(50 << 30)
    found = load("video")
    assert (len(found), found[:3].tolist()) == (50 << 30, [1, 2, 0])


def test_weights_in_a_format_that_is_not_read_fail_the_check_of_stats(cli):
    Path("model").mkdir()
    Path("model/README.md").write_text("NaN\nis bad\n")
    Path("model/config.json").write_text(str([0.5] * 10))
    assert cli("model", "-c", "stats --check").returncode == 0
    Path("model/model.onnx").write_bytes(b"\x08\x07\x12\0")
    assert cli("model", "-c", "stats --check").returncode == 1


def test_the_formats_open_within_an_archive():
    with zipfile.ZipFile("a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in {"t.csv": "a\n1\n", "c.yaml": "a: 1", "README": "Hello"}.items():
            archive.writestr(name, text)
    found = load("a.zip")
    assert (found["t.csv"]["a"].tolist(), found["c.yaml"], found["README"]) == ([1], {"a": 1}, "Hello")


def test_the_files_of_a_run_are_columns_of_its_table(cli):
    for at in (1, 2):
        Path(f"runs/{at}").mkdir(parents=True)
        Path(f"runs/{at}/hparams.yaml").write_text(f"lr: {at}e-3\napi_key: hunter{at}\n")
        Path(f"runs/{at}/metrics.csv").write_text(f"step,loss\n1,9.5\n2,0.{at}\n")
        Path(f"runs/{at}/status.txt").write_text(f"done {at}\n")
        Path(f"runs/{at}/train.log").write_text("one\ntwo\n")
    done = cli("runs", "--json", "-c", "table")
    wanted = {"hparams.lr": 0.002, "metrics.-1.step": 2, "metrics.-1.loss": 0.2, "status": "done 2"}
    assert json.loads(done.stdout.splitlines()[1])["fields"] == wanted


def test_a_log_of_printed_dicts_is_text(cli):
    Path("log.txt").write_text("{'loss': 0.5}\n{'loss': 0.25}\n")
    assert "{'loss': 0.25}" in cli("log.txt", "-c", "grep 0.25").stdout
