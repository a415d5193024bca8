"""`stats` of a checkpoint, beside the numpy loop that gives the same figures and beside reading the file."""

import json
import math
import os
import subprocess

import numpy as np
from comparing import PEAK, read, timed
from report import duration, megabytes, same
from safetensors import safe_open
from terminal import POBTUI

NAME = "weights.safetensors"
TENSORS = 64


def write(gigabytes):
    """One tensor at a time, since the library would hold them all."""
    count = gigabytes * 10**9 // 4 // TENSORS
    entries = {
        f"w{at:02}": {
            "dtype": "F32",
            "shape": [count],
            "data_offsets": [4 * count * at, 4 * count * (at + 1)],
        }
        for at in range(TENSORS)
    }
    header, values = json.dumps(entries).encode(), np.random.default_rng(0).standard_normal(count, "f4")
    with open(NAME, "wb") as file:
        file.write(len(header).to_bytes(8, "little") + header)
        for at in range(TENSORS):
            file.write(values * np.float32(at + 1))
        os.fsync(file.fileno())


def with_numpy():
    rows = []
    with safe_open(NAME, "np") as file:
        for key in file.keys():
            values = file.get_tensor(key).astype("f8")
            counts = np.isnan(values).sum(), np.isinf(values).sum(), (values == 0).sum()
            rows.append(
                [*counts, values.min(), values.max(), values.mean(), values.std(), np.linalg.norm(values)]
            )
    return rows


def with_pobtui():
    done = subprocess.run(
        [POBTUI, NAME, "--json", "-c", "stats", "-c", PEAK], check=True, capture_output=True
    )
    *rows, peak = map(json.loads, done.stdout.splitlines())
    names = "nan inf zeros min max mean std norm".split()
    return [[row[name] for name in names] for row in rows], int(peak["rooteval"].strip("'")) * 1024


def checkpoint():
    smaller = None
    for gigabytes in (1, 10):
        write(gigabytes)
        (reading, _), (ours, (rows, peak)) = timed(lambda: read(NAME), runs=5), timed(with_pobtui, runs=5)
        if smaller is None:
            smaller, (peer, wanted) = ours, timed(with_numpy, runs=5)
            pairs = zip(np.ravel(rows), np.ravel(wanted), strict=True)
            same([pair for pair in pairs if not math.isclose(*pair, rel_tol=1e-9)], [], "the figures")
            peers, ratio = f"numpy {duration(peer)}", f"{peer / ours:.1f}x as fast"
        else:
            peers, ratio = f"a tenth of it {duration(smaller)}", f"{ours / smaller:.1f}x"
        yield (
            f"`stats` of {gigabytes} GB in {TENSORS} tensors",
            f"{peers}; reading it {duration(reading)}",
            f"{duration(ours)}, {megabytes(peak)}",
            f"{ratio}; {ours / reading:.2f}x the reading",
        )
        os.remove(NAME)
