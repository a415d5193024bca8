"""Files as their own libraries write them, for the tests of formats and for the fuzzer."""

import contextlib
import datetime as dt
import sqlite3
from decimal import Decimal

import gguf
import numpy as np
import pyarrow as pa

MOMENT = dt.datetime(2024, 2, 29, 13, 14, 15, 161718)
COLUMNS = {
    "flag": pa.array([True, None, False]),
    "small": pa.array([-128, None, 127], pa.int8()),
    "large": pa.array([2**64 - 1, None, 0], pa.uint64()),
    "single": pa.array([0.5, None, float("inf")], pa.float32()),
    "double": pa.array([0.1, None, -1e300]),
    "text": pa.array(["é", None, ""]),
    "view": pa.array(["a text of more than twelve bytes", None, "b"], pa.string_view()),
    "bytes": pa.array([b"\0\xff", None, b""]),
    "price": pa.array([Decimal("1.10"), None, Decimal("-99999999999999999999.99")]),
    "day": pa.array([MOMENT.date(), None, dt.date(1, 1, 1)]),
    "clock": pa.array([MOMENT.time(), None, dt.time()]),
    "moment": pa.array([MOMENT, None, dt.datetime(1969, 1, 1)]),
    "zoned": pa.array([MOMENT, None, MOMENT], pa.timestamp("us", "Europe/Paris")),
    "span": pa.array([dt.timedelta(days=-1, microseconds=1), None, dt.timedelta()]),
    "kind": pa.array(["a", None, "a"]).dictionary_encode(),
    "lists": pa.array([[1, None], None, []]),
    "record": pa.array([{"a": 1, "b": ["x"]}, None, {"a": None, "b": None}]),
    "nothing": pa.nulls(3),
}
TABLE = pa.table(COLUMNS)
GRID = np.arange(600.0).reshape(20, 30)
ARRAYS = {
    "grid": GRID,
    "big_endian": GRID.astype(">i2"),
    "half": GRID.astype("f2"),
    "complex": GRID * 1j,
    "bool": GRID > 3,
    "bytes": np.array([b"ab", b"c"]),
    "none": np.zeros((0, 3)),
    "records": np.array([(1, 2.5, b"x")], [("a", "i4"), ("b", "f8"), ("c", "S3")]),
}
FILTERS = {
    "gzip": {"compression": "gzip", "shuffle": True, "fletcher32": True},
    "lzf": {"compression": "lzf"},
    "scaled": {"scaleoffset": 2},
    "growing": {"maxshape": (None, 30)},
    "growing_both_ways": {"maxshape": (None, None)},
}
YAML = """\
base: &base {lr: 0.001, layers: [1, 2], when: 2024-02-29 13:14:15.5 -05:30}
run:
  <<: *base
  lr: .inf
  day: 2024-02-29
  flags: [yes, Off, ~, 0x1f, 1_000, "1", 1.5e+3]
  text: |
    two
    lines
  bytes: !!binary AP8=
  set: !!set {a, b}
"""
TOML = """\
title = "é"
[b]
when = 1979-05-27T07:32:00.5-08:00
day = 1979-05-27
clock = 07:32:00
[[a]]
values = [1, 0.5, inf, true, {z = 1, y = 2}]
"""


def write_hdf5(path, **options):
    import h5py

    with h5py.File(path, "w", **options) as file:
        file.update({f"plain/{name}": array for name, array in ARRAYS.items()})
        for name, filters in FILTERS.items():
            file.create_dataset(f"chunked/{name}", data=GRID, chunks=(8, 16), **filters)
        file.update({"one": 3, "texts": ["a", "bé"], "again": file["plain/grid"], "type": np.dtype("i4")})
        file.update({"soft": h5py.SoftLink("/plain"), "broken": h5py.SoftLink("/nowhere")})
        file["outside"] = h5py.ExternalLink("other.h5", "/secret")
        file.create_dataset("unwritten", (2,), "f4", fillvalue=7)
        file.create_dataset("ragged", (2,), h5py.vlen_dtype("i4"))[0] = [1, 2]
        file["named"] = np.array([(1, "a")], [("n", "i4"), ("name", h5py.string_dtype())])
        file.create_dataset("references", data=[file["texts"].ref], dtype=h5py.ref_dtype)
        file.attrs.update(text="é", number=1.5, matrix=GRID[:2, :2], names=["a", "b"])
        file["plain/grid"].attrs["unit"] = np.bytes_("K")


def write_gguf(path, tensors):
    """`tensors` has an array and its quantisation, if any, by name."""
    writer = gguf.GGUFWriter(path, "llama")
    writer.add_block_count(2)
    writer.add_token_list(["a", "é"])
    for name, (array, kind) in tensors.items():
        writer.add_tensor(name, array, raw_dtype=kind)
    writer.write_header_to_file()
    writer.write_kv_data_to_file()
    writer.write_tensors_to_file()
    writer.close()


def write_database(path, script):
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.executescript(script)
