"""Parquet, CSV and HDF5, beside the libraries that people open them with. Both sides are whole processes."""

import os
import statistics
import subprocess
import sys

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
from comparing import PEAK, timed
from report import duration, megabytes, same
from screen import FRAME_END, first_rows
from terminal import POBTUI

RUNS = 7
MARK = "first_city"


def rows(count):
    rng = np.random.default_rng(0)
    cities = np.array([MARK, "Lima", "Oslo", "San Francisco"])
    return pa.table(
        {
            "id": np.arange(count),
            "city": cities[np.arange(count) % 4],
            "count": rng.integers(0, 1000, count),
            "price": rng.integers(0, 10**5, count) / 100,
            "score": rng.standard_normal(count),
            "at": np.datetime64("2024-01-01", "s") + np.arange(count),
        }
    )


def screens(*sides):
    """For each command and what it has to show: the median time to that, and the memory by then."""
    runs = [[first_rows(argv, text) for argv, text in sides] for _ in range(RUNS)]
    return [tuple(map(statistics.median, zip(*side, strict=True))) for side in zip(*runs, strict=True)]


def script(source):
    ending = f"import os; os.write(1, b'done' + {FRAME_END!r}); input()"
    return [sys.executable, "-c", f"{source}\n{ending}"], b"done"


def parquet():
    group = rows(1_000_000)
    for millions in (20, 200):
        with pq.ParquetWriter("t.parquet", group.schema) as writer:
            for _ in range(millions):
                writer.write_table(group)
        first_batch = "import pyarrow.parquet as pq; next(pq.ParquetFile('t.parquet').iter_batches())"
        (peer, _), (ours, peak) = screens(script(first_batch), ([POBTUI, "t.parquet"], b"Francisco"))
        cells = f"pyarrow {duration(peer)}", f"{duration(ours)}, {megabytes(peak)}", f"{ours / peer:.2f}x"
        yield f"First rows of Parquet, {millions} million rows", *cells
        os.remove("t.parquet")


def csv():
    count, options = 5_000_000, pyarrow.csv.WriteOptions(quoting_style="none")
    pyarrow.csv.write_csv(rows(count), "large.csv", options)
    pyarrow.csv.write_csv(rows(100), "small.csv", options)
    size = megabytes(os.path.getsize("large.csv"))
    (small, _), (large, _) = screens(*(([POBTUI, name], b"Francisco") for name in ("small.csv", "large.csv")))
    yield (
        f"First rows of CSV, {size}",
        f"100 rows {duration(small)}",
        duration(large),
        f"{large / small:.2f}x",
    )

    def output(*argv):
        return subprocess.run(argv, check=True, capture_output=True, text=True).stdout.split()

    load = "import duckdb; duckdb.sql(\"create table t as from 'large.csv'\"); print(len(duckdb.table('t')))"
    peer, (counted,) = timed(lambda: output(sys.executable, "-c", load), runs=RUNS)
    ours, (height, peak) = timed(
        lambda: output(POBTUI, "large.csv", "-c", "::len(large)", "-c", PEAK), runs=RUNS
    )
    same(height, counted, "the number of rows")
    (_, theirs), peak = (
        first_rows(*script("import pandas; pandas.read_csv('large.csv')")),
        int(peak.strip("'")) * 1024,
    )
    yield (
        f"All of CSV, {size}",
        f"DuckDB {duration(peer)}; pandas {megabytes(theirs)}",
        f"{duration(ours)}, {megabytes(peak)}",
        f"{ours / peer:.2f}x; {peak / theirs:.2f}x the memory",
    )
    os.remove("large.csv")


def hdf5():
    values = np.random.default_rng(0).standard_normal((5000, 1000), "f4")
    with h5py.File("f.h5", "w") as file:
        for at in range(100):
            file.create_dataset(f"group_{at // 10}/layer_{at}", data=values, chunks=bool(at % 2) or None)
    listing = "import h5py; h5py.File('f.h5').visititems(print)"
    (peer, _), (ours, peak) = screens(script(listing), ([POBTUI, "f.h5"], b"group_9"))
    cells = f"h5py lists it {duration(peer)}", f"{duration(ours)}, {megabytes(peak)}", f"{ours / peer:.2f}x"
    yield "First rows of HDF5, 2 GB", *cells
    os.remove("f.h5")
