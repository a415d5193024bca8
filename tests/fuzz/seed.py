"""Fills corpus/reader with small valid files, taken from the values that the tests use."""

import gzip
import io
import json
import pickle
import shutil
import sys
import tempfile
from pathlib import Path

import joblib
import numpy as np
import pyarrow.feather
import pyarrow.parquet
from safetensors.numpy import save

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE.parent / folder) for folder in ("data", "support")]

import format_samples  # noqa: E402
import test_appended  # noqa: E402
import test_arrays  # noqa: E402
import test_collections  # noqa: E402
import test_files  # noqa: E402
import test_npy  # noqa: E402
import test_safetensors  # noqa: E402
import test_tables  # noqa: E402
import test_values  # noqa: E402

corpus = HERE / "corpus" / "reader"
shutil.copytree(
    test_values.FIXTURES, corpus, ignore=shutil.ignore_patterns("*.py", "__pycache__"), dirs_exist_ok=True
)
frame = test_tables.FRAME
values = [*test_values.HASHABLE, *test_values.UNHASHABLE, *test_arrays.ARRAYS, test_arrays.RECORDS]
values += [frame[[name]] for name in frame] + [frame["n"].set_axis(index) for index in test_tables.INDEXES]
files = [pickle.dumps(value, protocol) for value in values for protocol in (0, 2, 5)]
for pack in [bytes, *test_files.PACKERS.values()]:
    files += [pack(pickle.dumps(test_files.VALUE)), pack(json.dumps([test_files.VALUE]).encode())]
log = [{"step": step, "state": state, "last": state} for step, state in enumerate(["ok", "fail", "ok"])]
files += [
    write(log, protocol)
    for write in (test_appended.from_one_pickler, test_appended.dumped)
    for protocol in (2, 4)
]
files += [lines := b"".join(test_appended.LINES), test_appended.unfinished_gzip(lines), b"// note\n[1, 2,]"]
files += map(test_npy.saved, test_npy.ARRAYS)
files += [tensors := save(test_safetensors.TENSORS, {"a": "b"}), pickle.dumps(test_collections.HELD)]
for write in (np.savez, np.savez_compressed):
    write(archive := io.BytesIO(), a=test_npy.CUBE, b=test_npy.CUBE.astype(object))
    files.append(archive.getvalue())
index = json.dumps({"weight_map": dict.fromkeys(test_safetensors.TENSORS, "shard")}).encode()
for members in (
    [("index.json", index), ("shard", tensors), ("link", "shard")],
    [("s.dir", b"'key', (0, 2)\n"), ("s.dat", b"N.")],
):
    files.append(test_collections.tar_of(*members).rstrip(b"\0") + bytes(1024))
# The reader leaves the buffers of a file of even size in it.
files = [data + padding for data in files if len(data) < 8192 for padding in (b"", b"\0")]
files += [gzip.decompress(path.read_bytes()) for path in test_values.FIXTURES.glob("shelf-*")]
files += [b'\1Title\n\na;b;c\n1,10;"x\ny";2024-01-02\n007;NA;\n', b"\3" + format_samples.TOML.encode()]
files += [b"\2" + format_samples.YAML.encode(), b"\2- !!python/object/apply:a.b {args: [1], state: {a: 2}}\n"]
with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    pyarrow.parquet.write_table(format_samples.TABLE, folder / "parquet", compression="none")
    pyarrow.feather.write_feather(format_samples.TABLE, folder / "arrow")
    format_samples.write_hdf5(folder / "old hdf5")
    format_samples.write_hdf5(folder / "new hdf5", libver="latest")
    format_samples.write_gguf(folder / "gguf", {"a": (np.ones(3), None), "b": (np.ones((1, 144), "u1"), 12)})
    script = "pragma page_size = 512; create table t (a, b); insert into t values (1, 'a')"
    format_samples.write_database(folder / "sqlite", script)
    files += [path.read_bytes() for path in sorted(folder.iterdir())]
for number, data in enumerate(files):
    (corpus / f"seed{number}").write_bytes(data)
joblib.dump([test_arrays.CUBE, test_arrays.CUBE.astype(object)], corpus / "joblib")
