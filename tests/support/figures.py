"""What `stats` should say, as numpy has it in float64."""

import json

import numpy as np
import pytest


def records(text):
    return [json.loads(line) for line in text.splitlines()]


def by_name(text):
    return {row["name"].strip("`'"): row for row in records(text)}


def check_figures(row, values):
    """`values` are the cells that are neither masked nor null."""
    values = np.asarray(values).astype("f8").ravel()
    finite = values[np.isfinite(values)]
    counts = [values.size, np.isnan(values).sum(), np.isinf(values).sum(), (values == 0).sum()]
    assert [row[name] for name in ("count", "nan", "inf", "zeros")] == counts, row
    if not finite.size:
        assert [row[name] for name in ("min", "max", "mean", "std")] == [None] * 4, row
        return
    assert (row["min"], row["max"]) == (finite.min(), finite.max()), row
    wanted = [finite.mean(), finite.std(), np.linalg.norm(finite)]
    near = pytest.approx(wanted, rel=1e-9, abs=1e-12 * abs(finite).max())
    assert [row[name] for name in ("mean", "std", "norm")] == near, row


def change(old, new):
    old, new = (np.asarray(it).astype("f8") for it in (old, new))
    distance = np.linalg.norm((new - old).ravel())
    return pytest.approx(distance and distance / np.linalg.norm(old.ravel()), rel=1e-9)
