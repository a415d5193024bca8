"""The commands agree on what an object holds, for the builtins and every library that has a lens."""

import random

import numpy as np
import pytest
from agreement import assert_can_be_entered, check_agreement
from hosts import CONTAINERS, LIVE_CONTAINERS, LIVE_VALUES, OPAQUE, VALUES

HOSTS = {**CONTAINERS, **LIVE_CONTAINERS, **VALUES, **LIVE_VALUES}


def check(capfd, route, pickled):
    def plant(value):
        for name in reversed(route):
            value = HOSTS[name](value)
        return value

    check_agreement(capfd, plant, pickled, is_opaque=not OPAQUE.isdisjoint(route))


@pytest.mark.parametrize("name", [*VALUES, *LIVE_VALUES, *CONTAINERS, *LIVE_CONTAINERS])
def test_each_live_object_by_itself(capfd, name):
    check(capfd, [name], pickled=False)


@pytest.mark.parametrize("name", [*VALUES, *CONTAINERS])
def test_each_pickled_object_by_itself(capfd, name):
    check(capfd, [name], pickled=True)


@pytest.mark.parametrize(
    "route", ["object_array beside_text", "object_column beside_text", "default_argument builtin_method"]
)
def test_pairs_that_a_short_cut_could_miss(capfd, route):
    check(capfd, [*route.split(), "int"], pickled=False)


@pytest.mark.parametrize("pickled", [False, True])
@pytest.mark.parametrize("seed", range(100))
def test_objects_within_each_other(capfd, seed, pickled):
    chance = random.Random(seed)
    containers = [*CONTAINERS, *([] if pickled else LIVE_CONTAINERS)]
    values = [*VALUES, *([] if pickled else LIVE_VALUES)]
    check(capfd, [*chance.choices(containers, k=chance.randint(1, 4)), chance.choice(values)], pickled)


@pytest.mark.parametrize("flaw", [float("inf"), np.array([1, np.nan])], ids=["number", "array"])
@pytest.mark.parametrize(
    ("name", "pickled"),
    [
        *((it, False) for it in {**CONTAINERS, **LIVE_CONTAINERS}),
        *((it, True) for it in CONTAINERS),
    ],
)
def test_stats_finds_what_is_not_finite_in_each_container(on, name, pickled, flaw):
    run = on(pickled, held=HOSTS[name](flaw))
    found = run("stats held")
    said = found.out + found.err
    assert "not all could be read" in said if name in OPAQUE else "\nNaN or infinity in" in "\n" + said, found
    labels = [line.split("  ")[0] for line in found.out.splitlines()[1:] if "  " in line]
    assert_can_be_entered(run, [f"/held/{it}" for it in labels if it != "held" and "*" not in it])
