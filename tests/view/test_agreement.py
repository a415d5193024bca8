"""`grep` finds a planted value, `diff` reports it and `export` writes it, or each says why it did not."""

import random
import re

import pytest
from hosts import CONTAINERS, LIVE_CONTAINERS, LIVE_VALUES, OPAQUE, VALUES

PLANTED, OTHER = 555123, 444987
HOSTS = {**CONTAINERS, **LIVE_CONTAINERS, **VALUES, **LIVE_VALUES}
EXCUSE = re.compile("could not be read|left out|--skip-unreadable|a cycle cannot be written")


def planted(route, number):
    for name in reversed(route):
        number = HOSTS[name](number)
    return number


def assert_can_be_entered(run, paths):
    for path in paths:
        done = run(f'cd "{path}"')
        assert done.err == "" and run("pwd").out.strip(), path
    run("cd /")


def check(on, route, pickled):
    run = on(pickled, old=planted(route, OTHER), new=planted(route, PLANTED), twin=planted(route, PLANTED))
    is_opaque = not OPAQUE.isdisjoint(route)

    found = run(f"grep {PLANTED} new")
    assert EXCUSE.search(found.err) if is_opaque else found.out, found
    assert run(f"grep {PLANTED} old").out == ""
    assert_can_be_entered(run, [line.split("  ")[0] for line in found.out.splitlines()])

    changes = run("diff old new").out.splitlines()
    assert any(line[0] in ("?~" if is_opaque else "+-~") for line in changes), changes
    assert [line for line in run("diff new twin").out.splitlines() if line[0] != "?" and "  " in line] == []
    paths = [(line[0], line[2:].split("  ")[0].split(" (")[0]) for line in changes if line[0] in "+-~?"]
    assert_can_be_entered(run, [f"/{'old' if sign == '-' else 'new'}/{path}" for sign, path in paths])

    written = run("export - new --format json")
    assert str(PLANTED) in written.out or EXCUSE.search(written.err), written


@pytest.mark.parametrize("name", [*VALUES, *LIVE_VALUES, *CONTAINERS, *LIVE_CONTAINERS])
def test_each_live_object_by_itself(on, name):
    check(on, [name], pickled=False)


@pytest.mark.parametrize("name", [*VALUES, *CONTAINERS])
def test_each_pickled_object_by_itself(on, name):
    check(on, [name], pickled=True)


@pytest.mark.parametrize("pickled", [False, True])
@pytest.mark.parametrize("seed", range(100))
def test_objects_within_each_other(on, seed, pickled):
    chance = random.Random(seed)
    containers = [*CONTAINERS, *([] if pickled else LIVE_CONTAINERS)]
    values = [*VALUES, *([] if pickled else LIVE_VALUES)]
    check(on, [*chance.choices(containers, k=chance.randint(1, 4)), chance.choice(values)], pickled)
