"""Buffers that stay in their file, what happens when that file changes, and rows that come before the end."""

import json
import os
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from browser import Browser
from pickles import load, messages
from safetensors.numpy import save_file
from terminal import POBTUI

# Over the size up to which a file is read whole.
COUNT = 2_000_000
CHANGED = "has changed on disk"


def opened_for(save):
    def write(arrays, name):
        with open(name, "wb") as file:
            save(arrays, file)

    return write


def in_a_tar(arrays, name):
    Path("unpacked").mkdir(exist_ok=True)
    save_file(arrays, "unpacked/model")
    shutil.copyfile(shutil.make_archive("packed", "tar", "unpacked"), name)


WRITERS = {
    **{f"pickle{n}": opened_for(lambda arrays, file, n=n: pickle.dump(arrays, file, n)) for n in (3, 4, 5)},
    "joblib": joblib.dump,
    "npz": opened_for(lambda arrays, file: np.savez(file, **arrays)),
    "safetensors": save_file,
    "tar": in_a_tar,
}
each_format = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)


def arrays(start=0, count=COUNT):
    return {"a": np.arange(count) + start, "b": np.arange(count).reshape(-1, 1000) - start}


def peak_memory(*arguments):
    script = "import os, subprocess, sys; print(os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)[2].ru_maxrss)"
    lines = subprocess.check_output([sys.executable, "-c", script, POBTUI, *arguments], text=True).split()
    return lines[:-1], int(lines[-1]) * (1 if sys.platform == "darwin" else 1024)


@each_format
def test_buffers_stay_in_the_file_and_have_the_right_values(write):
    saved = arrays(count=10 * COUNT)
    write(saved, "model")
    printed, memory = peak_memory("model", "-c", ":a[-1], b[7, 5], int(a[-1000:].max())")
    assert " ".join(printed) == f"({10 * COUNT - 1}, 7005, {10 * COUNT - 1})"
    assert memory < os.path.getsize("model") / 4
    assert all(np.array_equal(array, saved[name]) for name, array in load("model").items())


@pytest.mark.parametrize("protocol", [4, 5])
def test_the_columns_of_a_large_frame_are_as_saved(protocol):
    numbers = np.arange(COUNT // 4)
    frame = pd.DataFrame(
        {
            "n": numbers,
            "x": numbers / 3,
            "maybe": pd.array(numbers, "Int32"),
            "when": pd.to_datetime(numbers, utc=True),
            "kind": pd.Categorical.from_codes(numbers % 2, ["a", "b"]),
            "text": numbers.astype(str),
        }
    )
    frame.to_pickle("frame.pkl", protocol=protocol)
    pd.testing.assert_frame_equal(load("frame.pkl").copy(), frame)


def test_the_size_of_an_array_includes_what_is_in_the_file(cli):
    save_file(arrays(), "model")
    assert 0 <= int(cli("model", "-c", "memsize -q a").stdout) - arrays()["a"].nbytes < 1000


def test_large_bytes_that_are_no_array_are_still_bytes():
    blob = os.urandom(9 << 20)
    loaded = load(pickle.dumps([blob, np.frombuffer(blob, "u1"), blob, bytearray(blob)], 5))
    assert loaded[0] == loaded[2] == loaded[3] == blob and loaded[1][-1] == blob[-1]


def overwrite_the_middle(name):
    status = os.stat(name)
    with open(name, "r+b") as file:
        file.seek(status.st_size // 4)
        file.write(b"\xff" * 100_000)
    os.utime(name, ns=(status.st_atime_ns, status.st_mtime_ns))


@each_format
@pytest.mark.parametrize("change", ["rewrite", "cut", "middle", "middle and end"])
def test_a_file_that_is_written_to_gives_a_message_and_no_values(write, change):
    write(arrays(), "model")
    write(arrays(5), "newer")
    model = load("model")
    assert model["a"][0] == 0
    {
        "rewrite": lambda: shutil.copyfile("newer", "model"),
        "cut": lambda: os.truncate("model", 1000),
        "middle": lambda: overwrite_the_middle("model"),
        "middle and end": lambda: (overwrite_the_middle("model"), os.truncate("model", 10**8)),
    }[change]()
    for look in (f"a[{COUNT // 2}]", "b.max()", "b.T", "a[0]"):
        with pytest.raises(OSError, match=CHANGED):
            eval(look, dict(model))


@pytest.mark.parametrize("change", ["replace", "delete", "chmod"])
def test_a_file_whose_bytes_are_still_there_keeps_its_old_values(change):
    save_file(arrays(), "model")
    save_file(arrays(5), "newer")
    model = load("model")
    {
        "replace": lambda: os.replace("newer", "model"),
        "delete": lambda: os.remove("model"),
        "chmod": lambda: os.chmod("model", 0o400),
    }[change]()
    assert np.array_equal(model["a"], arrays()["a"])


def test_a_log_that_is_being_added_to_opens_with_the_records_that_it_had():
    Path("log.jsonl").write_text('{"step": 1}\n' * 10**6)
    script = "while True: print({}, file=open('log.jsonl', 'a')); print(flush=True)"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as writer:
        try:
            writer.stdout.readline()
            assert len(load("log.jsonl")) > 10**6
        finally:
            writer.kill()


def test_a_wrong_checksum_is_found_when_its_array_is_read_through():
    np.savez("model.npz", **arrays())
    overwrite_the_middle("model.npz")
    assert messages("model.npz") == ""
    with pytest.raises(OSError, match="checksum"):
        load("model.npz")["a"].max()


@pytest.mark.parametrize("put", [os.replace, shutil.copyfile])
@pytest.mark.parametrize("count", [1000, COUNT])
def test_the_browser_says_that_its_file_changed_and_r_keeps_the_place(put, count):
    Path("model.pkl").write_bytes(pickle.dumps({"inner": arrays(111_000, count)}))
    with Browser("model.pkl") as browser:
        browser.wait_for("inner")
        browser.press("lj", "/model/inner/b")
        browser.wait_for("-111000")
        Path("newer").write_bytes(pickle.dumps({"first": 1, "inner": {"c": 2, **arrays(222_000, count)}}))
        put("newer", "model.pkl")
        browser.wait_for(f"model.pkl {CHANGED}")
        browser.send("R")
        browser.wait_for("-222000")
        assert browser.path == "/model/inner/b" and CHANGED not in browser.text


def test_r_on_a_file_that_is_half_written_keeps_the_browser_open():
    data = pickle.dumps(arrays(111_000))
    Path("model.pkl").write_bytes(data)
    with Browser("model.pkl") as browser:
        browser.wait_for("int64")
        browser.press("j", "/model/b")
        browser.wait_for("111000")
        Path("model.pkl").write_bytes(data[:1000])
        browser.send("R")
        browser.wait_for("cut short")
        Path("model.pkl").write_bytes(pickle.dumps(arrays(222_000)))
        browser.send("R")
        browser.wait_for("222000")


RECORDS = 1_500_000
GROWING = re.compile(r"\d{3}\+")


@pytest.fixture(scope="module")
def records():
    return [{"id": number, "name": f"user{number}"} for number in range(RECORDS)]


@pytest.mark.parametrize(
    "dumps", [pickle.dumps, lambda value: json.dumps(value).encode()], ids=["pickle", "json"]
)
@pytest.mark.parametrize("shape", ["list", "dict", "nested"])
def test_rows_come_while_the_rest_loads_and_a_command_waits_for_the_end(records, dumps, shape):
    rows = {f"k{row['id']}": row for row in records} if shape == "dict" else records
    Path("big").write_bytes(dumps({"rows": rows, "after": 1} if shape == "nested" else rows))
    with Browser("big", size=(200, 30)) as browser:
        browser.wait_until(
            lambda: GROWING.search(browser.text) and "user0" in browser.text, "a growing count"
        )
        browser.command(":f'all {len(%s)}'" % ("rows" if shape == "nested" else "self"))
        assert browser.wait_for(re.compile(r"all (\d+)"))[1] == str(RECORDS)
        browser.wait_until(lambda: not GROWING.search(browser.text), "the count to be final")


def test_a_load_that_is_broken_off_is_never_taken_for_the_whole(records):
    Path("big").write_bytes(pickle.dumps(records))
    with Browser("big") as browser:
        browser.wait_for(GROWING)
        browser.send("<Esc>")
        browser.wait_for("only a part is loaded")
        assert GROWING.search(browser.text)
        browser.send("R")
        browser.wait_for(f"{RECORDS:,}")


@pytest.mark.parametrize("line", ["export out.jsonl", "grep nowhere", "find --name nowhere"])
def test_a_command_says_that_it_had_only_a_part(records, line):
    Path("big").write_bytes(pickle.dumps(records))
    with Browser("big", size=(200, 30)) as browser:
        browser.wait_for(GROWING)
        browser.send("<Esc>")
        browser.wait_for("only a part is loaded")
        browser.command(line)
        browser.wait_for("may hold more than was read: only a part is loaded")
