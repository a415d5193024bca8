"""A small input cannot fill the memory or the disk, and an export that is ended leaves nothing."""

import gzip
import os
import resource
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pytest
from terminal import POBTUI

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")


def listed(opcodes, count):
    """A pickle of a list of what the opcodes make, in batches as a pickler writes it."""
    return b"\x80\x04]" + (b"(" + opcodes * 1000 + b"e") * (count // 1000) + b"."


BOMBS = {
    "sets.pkl": lambda: listed(b"\x8f", 40_000_000),
    "records.json": lambda: b"[" + b'{"a":0},' * 30_000_000 + b"0]",
    "stack.pkl": lambda: b"\x80\x04(" + b"N" * 200_000_000 + b"t.",
    "memo.pkl": lambda: b"\x80\x04N" + b"\x94" * 300_000_000 + b".",
    "text.json": lambda: b'["' + b"x" * 400_000_000 + b'"]',
    "escaped.json": lambda: b'["\\n' + b"x" * 200_000_000 + b'"]',
    "wide.json": lambda: '["😀'.encode() + b"x" * 110_000_000 + b'"]',
    "line.pkl": lambda: b"S'" + b"x" * 200_000_000 + b"'\n.",
}


def capped(megabytes):
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20, megabytes << 20))


@on_linux
@pytest.mark.parametrize("name", ["sets.pkl", "records.json"])
def test_the_default_limit_refuses_a_bomb_before_it_fills_three_gigabytes(cli, name):
    Path(name).write_bytes(gzip.compress(BOMBS[name](), 1))
    done = cli(name, "-c", "pwd", preexec_fn=capped(3000))
    assert done.returncode == 2 and "1.1 GB of memory" in done.stderr and "--max-bytes" in done.stderr


@on_linux
@pytest.mark.parametrize("name", BOMBS)
def test_running_out_of_memory_is_a_message(cli, name):
    Path(name).write_bytes(gzip.compress(BOMBS[name](), 1))
    done = cli(name, "--max-bytes", "100G", "-c", "pwd", preexec_fn=capped(600))
    assert done.returncode == 2 and done.stderr.startswith(f"pobtui: {name}: out of memory"), done.stderr


def test_the_members_of_an_archive_share_the_limit(cli):
    for name, count in [("one.zip", 1), ("many.zip", 8)]:
        with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
            for number in range(count):
                archive.writestr(f"{number}.pkl", listed(b"\x8f", 200_000))
    assert cli("one.zip", "--max-bytes", "100M", "-c", "pwd").returncode == 0
    assert "of memory, the limit" in cli("many.zip", "--max-bytes", "100M", "-c", "pwd").stderr


def test_many_values_that_take_little_memory_open(cli):
    Path("nones.pkl").write_bytes(gzip.compress(listed(b"N", 35_000_000), 1))
    assert cli("nones.pkl", "-c", ":len(self)").stdout == "35000000\n"


HUGE = """
import numpy, pandas, scipy.sparse, types
doubled, shared = [], types.SimpleNamespace()
for _ in range(60):
    doubled, shared = [doubled, doubled], types.SimpleNamespace(left=shared, right=shared)
counted = range(10**12)
endless = {"inside": range(10**30)}
sparse = scipy.sparse.csr_matrix((10**6, 10**6))
hollow = numpy.empty((10**12, 0))
repeated = numpy.broadcast_to(numpy.ones(1), (10**6, 10**6))
labels = pandas.DataFrame(index=pandas.RangeIndex(10**12))
texts = ["x" * 10**7] * 10**5
cells = pandas.DataFrame({"a": [1, doubled]})
"""


@pytest.mark.parametrize(
    ("name", "size"),
    [
        *(
            (name, "1,000,000,000,000 values")
            for name in ["counted", "sparse", "hollow", "repeated", "labels"]
        ),
        *((name, "2,305,843,009,213,69") for name in ["doubled", "shared", "cells"]),
        ("endless", "1,000,000,000,000,000,0"),
        ("texts", "1.0 TB"),
    ],
)
def test_an_export_of_far_more_than_is_stored_is_refused_with_its_size(cli, name, size):
    Path("huge.py").write_text(HUGE)
    formats = ["json", "jsonl", "csv", *["npy"] * (name != "hollow")]
    done = cli("huge", *(word for kind in formats for word in ("-c", f"export out.{kind} {name}")))
    assert done.returncode == 1 and done.stderr.count(size) == len(formats), done.stderr
    assert list(Path().glob("*out*")) == []


def test_no_limit_lets_it_be_written():
    Path("huge.py").write_text("counted = range(10**12)")
    command = [POBTUI, "huge", "-c", "export - counted --format jsonl --no-limit | head -2"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "0\n1\n"


@pytest.mark.parametrize("name", ["counted", "hollow", "repeated"])
def test_a_search_that_starts_at_such_an_object_is_refused_with_its_size(cli, name):
    Path("huge.py").write_text(HUGE)
    done = cli("huge", "-c", f"find {name} --name zzz", "-c", f"tree {name}", "-c", f"grep zzz {name}")
    assert done.returncode == 1 and done.stderr.count("1,000,000,000,000 values") == 3, done.stderr


@pytest.mark.parametrize("line", ["stats --check counted", "stats --check repeated", "table counted"])
def test_stats_and_table_do_not_go_through_such_an_object(cli, line):
    Path("huge.py").write_text(HUGE)
    assert cli("huge", "-c", line).returncode == 1


def test_a_search_that_meets_one_goes_on_and_says_so(cli):
    Path("huge.py").write_text("data = {'counted': range(10**12), 'later': {'needle': 1}}")
    done = cli("huge.data", "-c", "find --name needle")
    assert (
        done.stdout == "/huge/data/later/needle\n" and "1,000,000,000,000 values not searched" in done.stderr
    )


@on_linux
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL, signal.SIGHUP])
def test_an_export_that_is_killed_leaves_the_folder_as_it_was(number):
    Path("huge.py").write_text("counted = range(10**12)")
    Path("out").mkdir()
    Path("out/old.json").write_text("old")
    Path("out/old.json").chmod(0o600)

    def prepare():
        # Under nohup the signal would be ignored. Should the export go on anyway, it cannot fill the disk.
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 30, 1 << 30))

    command = [POBTUI, "huge", "-c", "export out/old.json counted --force --no-limit"]
    with subprocess.Popen(command, preexec_fn=prepare) as process:
        while int(Path(f"/proc/{process.pid}/io").read_text().split()[3]) < 1 << 20:
            assert process.poll() is None
            time.sleep(0.01)
        assert os.listdir("out") == ["old.json"]
        process.send_signal(number)
    assert process.returncode in (-number, 128 + number)
    assert os.listdir("out") == ["old.json"] and Path("out/old.json").read_text() == "old"
    assert Path("out/old.json").stat().st_mode & 0o777 == 0o600


def test_an_export_has_the_mode_of_the_file_that_it_replaces_or_of_any_new_one(cli):
    Path("old.json").write_text("old")
    Path("old.json").chmod(0o640)
    cli("json", "-c", "export old.json __all__ --force", "-c", "export new.json __all__", umask=0o022)
    assert [Path(name).stat().st_mode & 0o777 for name in ["old.json", "new.json"]] == [0o640, 0o644]
    assert Path("old.json").read_text() == Path("new.json").read_text()
