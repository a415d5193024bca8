"""Fills corpus/reader with small valid files, taken from the values that the tests use."""

import json
import pickle
import shutil
import sys
from pathlib import Path

import joblib

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent / "data"))

import test_appended  # noqa: E402
import test_arrays  # noqa: E402
import test_files  # noqa: E402
import test_tables  # noqa: E402
import test_values  # noqa: E402

corpus = HERE / "corpus" / "reader"
shutil.copytree(test_values.FIXTURES, corpus, ignore=shutil.ignore_patterns("*.py"), dirs_exist_ok=True)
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
for number, data in enumerate(files):
    if len(data) < 4096:
        (corpus / f"seed{number}").write_bytes(data)
joblib.dump([test_arrays.CUBE, test_arrays.CUBE.astype(object)], corpus / "joblib")
