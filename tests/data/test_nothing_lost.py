"""Every leaf that was written can be reached at its own place, or there is a warning.

`POBTUI_SEEDS=2000` tries more seeds than the usual run does.
"""

import os
import pickle
import random
import re

import pytest
from pickles import PROTOCOLS, opened
from random_pickles import WRITERS, Comparison, ObjectMaker, log, records

SEEDS = range(int(os.environ.get("POBTUI_SEEDS", 100)))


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
        assert all("pickle.key" in warning or "cannot take" in warning for warning in warnings), f"seed {seed}"
        warned += bool(warnings)
    assert warned <= 0.15 * len(SEEDS)


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("writer", WRITERS)
def test_each_record_of_a_log_is_what_was_written(writer, protocol):
    warned = wrong = 0
    for seed in SEEDS:
        rng = random.Random(seed)
        values = records(rng, rng.choice([2, 3, 5, 12, 40]))
        loaded, warnings = load_and_warnings(log(rng, values, writer, protocol))
        assert loaded == values or warnings, f"seed {seed}"
        assert len(warnings) <= 1, f"seed {seed}"
        warned, wrong = warned + len(warnings), wrong + (loaded != values)
    print(writer, protocol, warned, wrong)
    # Before protocol 4 the file gives the numbers, and only picklers that write in turns can be mixed up.
    if writer == "fast" or (protocol < 4 and writer != "in turns"):
        most_warned = most_wrong = 0
    else:
        most_warned, most_wrong = {"dump": (0.2, 0.03), "one pickler": (0.35, 0.08)}.get(writer, (0.7, 0.4))
    assert warned <= most_warned * len(SEEDS) and wrong <= most_wrong * len(SEEDS)
