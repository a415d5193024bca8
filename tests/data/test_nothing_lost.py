"""Every leaf that was written can be reached at its own place, or there is a warning.

`POBTUI_SEEDS=2000` tries more seeds than the usual run does.
"""

import io
import os
import pickle
import random
import re

import pytest
from pickles import PROTOCOLS, opened, run
from random_pickles import WRITERS, Comparison, ObjectMaker, log, records

SEEDS = range(int(os.environ.get("POBTUI_SEEDS", 100)))
MIXED = ["clear_memo", "runs", "in turns"]
# The share of logs that may get a warning, and that may be misread: before protocol 4, and from it on.
# These records have few keys and words, so far more of them are in doubt than of real ones.
SHARES = {
    "fast": [(0, 0), (0, 0)],
    "dump": [(0, 0), (0.3, 0.02)],
    "one pickler": [(0, 0), (0.35, 0.08)],
    "clear_memo": [(0.45, 0), (0.7, 0.4)],
    "runs": [(0.45, 0), (0.7, 0.4)],
    "in turns": [(0.45, 0.35), (0.7, 0.6)],
}


def load_and_warnings(data):
    status, said, value = opened(data)
    assert status == 0, said
    return value, [line for line in said.splitlines() if not re.fullmatch(r"[\d,]+ stand-ins?", line)]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_whatever_an_object_reduces_to_is_at_its_place(protocol):
    warned = 0
    for seed in SEEDS:
        value = ObjectMaker(seed, protocol).value(3)
        loaded, warnings = load_and_warnings(pickle.dumps(value, protocol))
        assert Comparison(protocol).holds(value, loaded) or warnings, f"seed {seed}"
        # Only a key that comes twice, and state for a real value that takes none, are cause for one.
        assert all("pickle.key" in warning or "cannot take" in warning for warning in warnings), (
            f"seed {seed}"
        )
        warned += bool(warnings)
    assert warned <= 0.15 * len(SEEDS)


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("writer", WRITERS)
def test_each_record_of_a_log_is_what_was_written(writer, protocol):
    warned = wrong = missed = 0
    for seed in SEEDS:
        rng = random.Random(seed)
        values = records(rng, rng.choice([2, 3, 5, 12, 40]))
        loaded, warnings = load_and_warnings(data := log(rng, values, writer, protocol))
        if loaded != values and not warnings:
            # The gap that docs/guesses.md admits: `pickle.load` too reads the file so, with no error.
            file = io.BytesIO(data)
            assert writer in MIXED and repr(loaded) == repr([pickle.load(file) for _ in values]), (
                f"seed {seed}"
            )
            assert "read as separate dumps" in run("file", "-c", "overview")[1], f"seed {seed}"
            missed += 1
        assert len(warnings) <= 1 or writer in MIXED, f"seed {seed}"
        warned, wrong = warned + bool(warnings), wrong + (loaded != values)
    assert missed <= len(SEEDS) // 200
    most_warned, most_wrong = SHARES[writer][protocol >= 4]
    assert warned <= most_warned * len(SEEDS) and wrong <= most_wrong * len(SEEDS)
