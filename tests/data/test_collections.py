"""Data within other things: archives, folders and bytes."""

import dbm.dumb
import gzip
import io
import json
import os
import pickle
import shelve
import shutil
import tarfile
from pathlib import Path

import joblib
import numpy as np
import pobtui
import pytest
from folders import FIXTURES
from pickles import Call, load, messages, refusal
from safetensors.numpy import save, save_file

NAMES = ["a.npy", "b.npz", "c.safetensors", "d.pkl.gz", "e.joblib", "f.json", "g.dat", "sub/h.pt"]


def write_files():
    Path("run/sub").mkdir(parents=True)
    np.save("run/a.npy", [1, 2])
    np.savez("run/b.npz", x=[3])
    save_file({"w": np.array([4])}, "run/c.safetensors")
    Path("run/d.pkl.gz").write_bytes(gzip.compress(pickle.dumps({"k": 5})))
    joblib.dump(np.array([6]), "run/e.joblib")
    Path("run/f.json").write_text("[7]")
    with shelve.Shelf(dbm.dumb.open("run/g")) as shelf:
        shelf["key"] = 8
    shutil.copy(FIXTURES / "torch2-zip.pt", "run/sub/h.pt")
    Path("run/.DS_Store").write_bytes(b"\0\0\0\1Bud1")


def check(get):
    a, b, c, d, e, f, g, h = map(get, NAMES)
    assert [a[0], a[1], b["x"][0], c["w"][0], d["k"], e[0], f[0], g["key"]] == list(range(1, 9))
    assert h["tensors"]["parameter"].tolist() == h["cells"]["parameter"]


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar", "bztar", "xztar"])
def test_an_archive_opens_each_kind_of_file_in_it(kind):
    write_files()
    archive = shutil.make_archive("packed", kind, "run")
    members = load(archive)
    assert (sorted(members), messages(archive)) == (NAMES, "")
    check(members.get)


def tar_of(*members, **options):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w", **options) as archive:
        for name, content in members:
            entry = tarfile.TarInfo(name)
            if isinstance(content, str):
                entry.type, entry.linkname, content = tarfile.SYMTYPE, content, b""
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return file.getvalue()


@pytest.mark.parametrize("form", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
def test_a_tar_keeps_long_names_and_follows_links_only_within_itself(form):
    Path("outside.json").write_text("[0]")
    name = "é" * 200 + ".json"
    data = tar_of((name, b"[1]"), ("latest", name), ("out", "outside.json"), ("loop", "loop"), format=form)
    assert load(data) == {name: [1], "latest": [1]}
    assert "out in the tar archive was left out" in messages(data)


def test_a_tar_that_is_cut_short_gives_its_whole_members_and_says_so():
    data = tar_of(("a.json", b"[1]"), ("b.json", b"[2]"), ("c.json", b"[3]" + b" " * 2000))[:3000]
    assert load(data) == {"a.json": [1], "b.json": [2]}
    assert "cut short" in messages(data)


def test_an_archive_has_the_limits_of_any_file():
    data = b"[1]"
    for _ in range(6):
        data = tar_of(("inner", data))
    assert "nested" in refusal(data)
    assert "--max-bytes" in refusal(gzip.compress(tar_of(("a.json", b"[1]" + b" " * 10**6))), max_bytes=10**5)
    links = [(f"link{number}", "a.json") for number in range(20)]
    assert "--max-bytes" in refusal(tar_of(("a.json", b"[1]" + b" " * 10**5), *links), max_bytes=10**6)


def test_a_folder_opens_each_kind_of_file_in_it():
    write_files()
    folder = load("run")
    assert list(folder) == [*NAMES[:-1], "sub"]
    check(lambda name: folder[name] if "/" not in name else folder["sub"]["h.pt"])


def test_a_small_file_of_a_folder_is_read_as_it_comes_into_view_and_a_large_one_when_it_is_entered(browse):
    write_files()
    Path("run/f.json").write_text("[7]" + " " * 3_000_000)
    browser = browse("run", size=(120, 30))
    browser.wait_for("int64[2] [1, 2]")
    browser.send("5j")
    browser.wait_until(lambda: "f.json" in browser.path and "not read yet" in browser.pane(2))
    Path("run/f.json").write_text('["written later"]')
    browser.send("l")
    browser.wait_for("written later")


def test_a_bad_file_in_a_folder_fails_alone(cli):
    write_files()
    Path("run/notes.pkl").write_text("not data\n")
    Path("run/hook.pkl").write_bytes(pickle.dumps(Call(os.mkdir, "ran")))
    os.mkfifo("run/pipe.pkl")
    Path("run/sub/up").symlink_to("..")
    entered = cli("run", "-c", "cd notes.pkl")
    assert entered.returncode == 1 and "neither a pickle nor JSON" in entered.stderr
    found = cli("run", "-c", "grep -r ^8$")
    assert "g.dat" in found.stdout and "notes.pkl" in found.stderr and "would run code" in found.stderr
    assert not Path("ran").exists()


def test_no_file_of_a_folder_can_be_written_over(cli):
    write_files()
    assert cli("run", "-c", "export --force run/f.json a.npy").returncode == 1
    assert Path("run/f.json").read_text() == "[7]"


@pytest.mark.parametrize("name", ["input", "my-data", "2024"])
def test_a_folder_opens_whatever_it_is_called(name):
    Path(name).mkdir()
    Path(name, "a.json").write_text("[1]")
    assert load(name)["a.json"] == [1]


def test_r_finds_a_file_that_was_added_to_a_folder(browse):
    write_files()
    browser = browse("run", size=(120, 30))
    browser.wait_for("f.json")
    Path("run/new.json").write_text("[]")
    browser.send("R")
    browser.wait_for("new.json")


HELD = {
    **{f"protocol{protocol}": pickle.dumps({"inner": 42}, protocol) for protocol in range(6)},
    "json": json.dumps({"inner": 42}).encode(),
    "gzip": gzip.compress(pickle.dumps({"inner": 42})),
    "mutable": bytearray(pickle.dumps({"inner": 42})),
}


@pytest.mark.parametrize("name", HELD)
def test_bytes_that_hold_data_are_entered_in_place(cli, name):
    Path("outer.pkl").write_bytes(pickle.dumps(HELD))
    assert cli("outer.pkl", "-c", f"cd {name}", "-c", "repr -q inner").stdout == "42\n"
    path = cli("outer.pkl", "-c", f"pypath -q {name}/inner").stdout
    assert eval(path, {"outer": HELD, "pobtui": pobtui}) == 42


def test_held_data_runs_nothing_and_other_bytes_stay_bytes(cli):
    held = {
        "hook": pickle.dumps([Call(os.mkdir, "ran")]),
        "text": b"[see above]",
        "w": save({"a": np.ones(1)}),
    }
    Path("outer.pkl").write_bytes(pickle.dumps(held))
    entered = cli("outer.pkl", "--trust", "-c", "ls -l hook/")
    assert "mkdir" in entered.stdout and "would run code" in entered.stderr and not Path("ran").exists()
    assert cli("outer.pkl", "-c", "ls w/").stdout.split() == ["a"]
    assert cli("outer.pkl", "-c", "repr -q text").stdout == "b'[see above]'\n"
