"""Files as tools other than the tidy ones write them."""

import bz2
import gzip
import io
import json
import lzma
import operator
import pickle
import re
import resource
import sqlite3
import sys
import tarfile
import types
import zipfile
import zlib
from pathlib import Path

import lz4.frame
import numpy as np
import pytest
import safetensors.numpy
import zstandard


def exported(cli, *arguments, **options):
    done = cli(*arguments, "-c", "export - --format json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


def zipped(value, comment=b"", **options):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.comment = comment
        with archive.open("a.json", "w", **options) as member:
            member.write(json.dumps(value).encode())
    return stream.getvalue()


def tarred(*members):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w") as archive:
        for name, content, *kind in members:
            entry = tarfile.TarInfo(name)
            if kind:
                entry.type, entry.linkname = kind[0], content
            else:
                entry.size = len(content)
            archive.addfile(entry, None if kind else io.BytesIO(content))
    return stream.getvalue()


def test_zips_end_to_end_are_a_list(cli):
    Path("shard").write_bytes(
        zipped([1]) + zipped([2], b"a comment") + bytes(9) + zipped([3], force_zip64=True)
    )
    assert exported(cli, "shard") == ([[1], [2], [3]], "")


def test_so_are_those_that_were_written_through_one_open_file(cli):
    with open("two.npz", "wb") as file:
        np.savez(file, a=[1])
        np.savez(file, b=[2])
    assert exported(cli, "two.npz") == ([{"a": [1]}, {"b": [2]}], "")


def test_a_hard_link_keeps_what_its_target_had(cli):
    Path("x.tar").write_bytes(tarred(("a", b"[1]"), ("b", "a", tarfile.LNKTYPE), ("a", b"[2]")))
    assert exported(cli, "x.tar")[0] == {"a": [2], "b": [1]}


def test_tars_end_to_end_are_all_read(cli):
    Path("both.tar").write_bytes(tarred(("a.json", b"[1]")) + tarred(("b.json", b"[2]")))
    assert exported(cli, "both.tar") == ({"a.json": [1], "b.json": [2]}, "")


@pytest.mark.parametrize(
    "content",
    [
        zipped([1]) + zipped([2])[:40],
        zipped([2])[:40] + zipped([1]),
        zipped([1]) + b"x" * 100_000,
        safetensors.numpy.save({"a": np.ones(1)}) + b"more",
    ],
    ids=["cut zip behind", "cut zip before", "much behind", "safetensors"],
)
def test_bytes_that_belong_to_nothing_are_reported(cli, content):
    Path("file").write_bytes(content)
    value, warnings = exported(cli, "file")
    assert value in ([1], {"a": [1]})
    assert "bytes beside the" in warnings


@pytest.mark.parametrize("codec", [gzip, zlib, bz2, lzma, lz4.frame, zstandard])
def test_zeros_after_a_compressed_stream_are_padding(cli, codec):
    Path("run.tar.z").write_bytes(codec.compress(tarred(("a.json", b"[1]"))) + bytes(10_240))
    assert exported(cli, "run.tar.z") == ([1], "")


PACKERS = [it.compress for it in (gzip, zlib, bz2, lzma, lz4.frame, zstandard)]
PACKERS.append(lambda data: lzma.compress(data, lzma.FORMAT_ALONE))


@pytest.mark.parametrize("pack", PACKERS)
@pytest.mark.parametrize("content", [b"[1]\n", pickle.dumps([1]), tarred(("a.json", b"[1]"))], ids=len)
def test_bytes_after_a_compressed_stream_are_reported_and_a_line_end_is_not(cli, pack, content):
    Path("file").write_bytes(pack(content) + b"Done.\n")
    value, warnings = exported(cli, "file")
    assert value == [1] and "6 bytes beside the compressed stream" in warnings and "cut short" not in warnings
    Path("file").write_bytes(pack(content) + b"\r\n")
    assert exported(cli, "file") == ([1], "")


def test_a_file_that_a_tar_links_to_itself_is_there(cli):
    Path("x.tar").write_bytes(tarred(("run/a.json", b"[1]"), ("run/a.json", "run/a.json", tarfile.LNKTYPE)))
    assert exported(cli, "x.tar") == ([1], "")


@pytest.mark.parametrize("target", ["../a.json", "/a.json", "x/../../a.json"])
def test_a_link_out_of_a_tar_is_not_taken_for_one_within(cli, target):
    Path("x.tar").write_bytes(tarred(("a.json", b"[1]"), ("base.json", target, tarfile.SYMTYPE)))
    value, warnings = exported(cli, "x.tar")
    assert value == {"a.json": [1]}
    assert "base.json in the tar archive was left out" in warnings


def test_a_shelf_that_is_opened_through_a_link_has_what_is_in_its_log(cli):
    database = sqlite3.connect("shelf", isolation_level=None)
    database.execute("create table Dict (key blob unique not null, value blob not null)")
    database.execute("insert into Dict values (?, ?)", (b"a", pickle.dumps("old")))
    database.execute("pragma journal_mode = wal")
    database.execute("update Dict set value = ?", (pickle.dumps("new"),))
    Path("link").symlink_to("shelf")
    assert exported(cli, "link")[0] == {"a": "new"}
    database.close()


@pytest.mark.parametrize("keys", [[], ["._x", "y"], ["__MACOSX/x"]])
def test_an_npz_has_its_keys_whatever_they_are(cli, keys):
    np.savez("a.npz", **{key: [1] for key in keys})
    assert exported(cli, "a.npz") == ({key: [1] for key in keys}, "")


def test_a_line_end_after_an_array_is_no_damage(cli):
    np.save("a.npy", np.array([None, "a"], dtype=object))
    Path("a.npy").write_bytes(Path("a.npy").read_bytes() + b"\r\n")
    assert exported(cli, "a.npy") == ([None, "a"], "")


def test_a_long_zstd_window_is_read_up_to_a_limit_that_is_named(cli):
    for power in (28, 31):
        parameters = zstandard.ZstdCompressionParameters(window_log=power)
        stream = zstandard.ZstdCompressor(compression_params=parameters).compressobj()
        Path(f"w{power}.zst").write_bytes(stream.compress(b"[1]") + stream.flush())
    assert exported(cli, "w28.zst") == ([1], "")
    assert "window of over 1 GiB" in cli("w31.zst", "-c", "ls").stderr


def old_class(monkeypatch, module, name, **members):
    """A class of a release that can no longer be installed, for `pickle` to name."""
    parts = module.split(".")
    for end in range(1, len(parts) + 1):
        monkeypatch.setitem(sys.modules, ".".join(parts[:end]), types.ModuleType("old"))
    made = type(name, (), {"__module__": module, **members})
    setattr(sys.modules[module], name, made)
    return made


def z_file(content):
    return b"ZF" + hex(len(content)).encode().ljust(19) + zlib.compress(content)


@pytest.mark.parametrize("is_compressed", [False, True])
def test_joblib_before_0_10_has_its_arrays_in_files_beside_it(cli, monkeypatch, is_compressed):
    array = np.arange(6).reshape(2, 3).T
    wrapper = old_class(monkeypatch, "joblib.numpy_pickle", "Z" * is_compressed + "NDArrayWrapper")()
    wrapper.filename = "model.pkl_01.npy" + ".z" * is_compressed
    if is_compressed:
        _, wrapper.init_args, (*state, data) = array.__reduce__()
        wrapper.state = tuple(state)
        Path(wrapper.filename).write_bytes(z_file(data))
    else:
        np.save(wrapper.filename, array)
    content = pickle.dumps({"w": wrapper}, 2)
    Path("model.pkl").write_bytes(z_file(content) if is_compressed else content)
    assert exported(cli, "model.pkl") == ({"w": array.tolist()}, "")

    Path("inner").mkdir()
    wrapper.filename = f"../{wrapper.filename}"
    Path("inner/model.pkl").write_bytes(pickle.dumps({"w": wrapper}, 2))
    assert "it is not beside the pickle" in cli("inner/model.pkl", "-c", "ls").stderr


class Call:
    def __init__(self, *reduced):
        self.reduced = reduced

    def __reduce__(self):
        return self.reduced


@pytest.mark.parametrize(
    ("value", "is_risky"),
    [
        (operator.attrgetter("x"), False),
        (operator.methodcaller("lower"), False),
        (operator.methodcaller("split", sep=","), False),
        (Call(map, (operator.methodcaller("unlink", missing_ok=True), [1])), True),
        (operator.attrgetter("f.__globals__"), True),
        (Call(operator.attrgetter("x"), (1,)), True),
        (Call(map, (operator.methodcaller("unlink"), [1])), True),
    ],
)
def test_a_getter_raises_the_alarm_only_where_it_is_used(cli, value, is_risky):
    Path("a.pkl").write_bytes(pickle.dumps(value))
    assert ("would run code" in cli("a.pkl", "-c", "ls").stderr) == is_risky


def test_the_axes_of_an_old_figure_raise_no_alarm(cli, monkeypatch):
    axes = old_class(monkeypatch, "matplotlib.axes._axes", "Axes")
    maker = old_class(
        monkeypatch, "matplotlib.axes._subplots", "_PicklableSubplotClassConstructor", __call__=id
    )
    Path("a.pkl").write_bytes(pickle.dumps([Call(maker(), (axes,), {"lines": []})], 2))
    done = cli("a.pkl", "-c", "ls -l")
    assert "would run" not in done.stderr
    assert "Axes []" in done.stdout


@pytest.mark.parametrize(
    "content", [b"{L\0\0\0\0\0\0\0\7learner{\x80", b"2 3\nthe 0.1 0.2 0.3\n", b"1,2\n3,4\n"]
)
def test_what_only_starts_like_json_is_of_an_unknown_format(cli, content):
    Path("model").write_bytes(content)
    assert re.search("format +(text|not known)", cli("model", "-c", "overview").stdout)


def test_the_size_of_a_folder_counts_its_subfolders(cli):
    Path("runs/a/b").mkdir(parents=True)
    Path("runs/a/b/m.json").write_text("[1, 2]")
    Path("runs/a/again").symlink_to("b")
    assert "runs, 6 B" in cli("runs", "-c", "overview").stdout


@pytest.mark.parametrize(
    "names",
    [
        {"run_1/metrics.json": "run_1", "run_10/metrics.json": "run_10", "run_2/metrics.json": "run_2"},
        {"a/x.json": "a_x", "a/y.json": "a_y", "b/x.json": "b_x", "b/y.json": "b_y", "z.json": "z"},
        {"run-2/m.json": "run_2_", "run_2/m.json": "run_2"},
        {"m.json": "m", "old/m.json": "old"},
        {"lr0.1.json": "lr0_1", "lr0.01.json": "lr0_01"},
        {"data.json": "data", "data.jsonl": "data_2"},
    ],
)
def test_files_of_one_name_go_by_what_tells_them_apart(cli, names):
    for path, name in names.items():
        Path(path).parent.mkdir(exist_ok=True)
        Path(path).write_text(json.dumps([name]))
    assert exported(cli, *names)[0] == {name: [name] for name in names.values()}


def test_a_folder_lists_numbered_files_as_people_count(cli):
    Path("runs").mkdir()
    for number in (10, 2, 1):
        Path(f"runs/run_{number}").write_text("[]")
    assert cli("runs", "-c", "ls").stdout.split() == ["run_1", "run_2", "run_10"]


@pytest.mark.parametrize("length", [2, 3_000])
def test_more_shards_than_descriptors_all_load(cli, length):
    Path("model").mkdir()
    for number in range(400):
        safetensors.numpy.save_file({f"t{number}": np.full(length, number)}, f"model/{number}.safetensors")
    index = {"weight_map": {f"t{number}": f"{number}.safetensors" for number in range(400)}}
    Path("model/model.safetensors.index.json").write_text(json.dumps(index))
    tensors, warnings = exported(
        cli, "model/", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
    )
    assert [values[-1] for values in tensors.values()] == list(range(400))
    assert "shard" not in warnings
