"""Builtin and everyday values come out as `pickle.loads` gives them."""

import array
import collections
import datetime as dt
import decimal
import fractions
import gc
import json
import pathlib
import pickle
import random
import uuid
import zoneinfo

import pytest
from folders import FIXTURES
from pickles import PROTOCOLS, load, messages, refusal, reload

PARIS = zoneinfo.ZoneInfo("Europe/Paris")
HASHABLE = [
    *(None, True, False, ..., NotImplemented, int, list, type(None), dt.date),
    *(0, -1, 255, 256, 65536, -(2**31), 2**31, 2**63 - 1, -(2**63), 2**63, -(7**500)),
    *(0.1, -0.0, 1e308, float("inf"), float("nan"), 2 - 1j),
    *("", "a\nb\\\r\0\x1a", "é漢😀", "\ud800", "long" * 20_000, b"", b"\xfe\x01", b"\x80" * 70_000),
    *((), frozenset(), range(3), range(10**30, 0, -7)),
    *(dt.date(2020, 2, 29), dt.time(1, 2, 3, 4), dt.timedelta(-1, 2, 3), dt.timezone.utc),
    *(dt.datetime(1, 1, 1), dt.datetime(2021, 10, 31, 2, 30, fold=1, tzinfo=PARIS)),
    dt.datetime(2020, 1, 1, tzinfo=dt.timezone(dt.timedelta(hours=-3), "BRT")),
    *(decimal.Decimal("-1.10"), decimal.Decimal("NaN"), fractions.Fraction(-3, 4), uuid.UUID(int=2**127 + 5)),
    *(pathlib.Path("/a/b.txt"), pathlib.PurePosixPath("."), pathlib.PureWindowsPath("C:/x")),
]
UNHASHABLE = [
    *(bytearray(), bytearray(b"\xff" * 70_000), slice(1, None, -1), set(), array.array("d", [1.5])),
    *(collections.Counter("aab"), collections.deque([1], 3), collections.defaultdict(None)),
]


def assert_same(ours, theirs, pairs):
    """Equal in type, value and order, and shared in the same places."""
    assert type(ours) is type(theirs)
    if not isinstance(theirs, list | tuple | dict | set | frozenset | collections.deque | bytearray):
        assert repr(ours) == repr(theirs)
        return
    if (0, id(theirs)) in pairs or (1, id(ours)) in pairs:
        assert pairs.get((0, id(theirs))) is ours and pairs.get((1, id(ours))) is theirs
        return
    pairs[0, id(theirs)], pairs[1, id(ours)] = ours, theirs
    for name in ("maxlen", "default_factory"):
        assert getattr(ours, name, None) == getattr(theirs, name, None)
    if isinstance(theirs, bytearray):
        assert ours == theirs
    elif isinstance(theirs, set | frozenset):
        assert sorted(map(spelling, ours)) == sorted(map(spelling, theirs))
    else:
        flat = [[*side, *side.values()] if isinstance(side, dict) else side for side in (ours, theirs)]
        for left, right in zip(*flat, strict=True):
            assert_same(left, right, pairs)


def spelling(key):
    if isinstance(key, frozenset):
        return str(sorted(map(spelling, key)))
    return str([*map(spelling, key)]) if isinstance(key, tuple) else repr(key)


def random_key(rng, depth=2):
    if depth and rng.random() < 0.25:
        return rng.choice([tuple, frozenset])(random_key(rng, depth - 1) for _ in range(rng.randrange(5)))
    return rng.choice(
        [rng.choice(HASHABLE), rng.getrandbits(rng.randrange(1, 90)) - 2**20, str(rng.random())]
    )


def random_value(rng, made, depth):
    """Containers enter `made` before they are filled, so picking from it gives cycles as well as sharing."""
    roll = rng.random()
    if made and roll < 0.15:
        return rng.choice(made)
    if depth == 0 or (made and roll < 0.4):
        return rng.choice(UNHASHABLE) if roll > 0.9 else random_key(rng)
    children = (random_value(rng, made, depth - 1) for _ in range(rng.randrange(7)))
    kind = rng.choice(
        [list, dict, tuple, set, collections.OrderedDict, collections.defaultdict, collections.deque]
    )
    if kind is tuple:
        made.append(value := tuple(children))
        return value
    made.append(value := kind(list) if kind is collections.defaultdict else kind())
    for child in children:
        if isinstance(value, dict):
            value[random_key(rng)] = child
        elif isinstance(value, set):
            value.add(random_key(rng))
        else:
            value.append(child)
    return value


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_every_everyday_value_is_real_and_equal(protocol):
    for value in [*HASHABLE, *UNHASHABLE, list(range(2500)), dict.fromkeys(range(2500)), set(range(2500))]:
        data = pickle.dumps(value, protocol)
        assert_same(load(data), pickle.loads(data), {})
        assert messages(data) == ""


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_random_graphs_keep_their_values_sharing_and_cycles(protocol):
    for seed in range(150):
        print("seed", seed)
        data = pickle.dumps(random_value(random.Random(seed), [], 5), protocol)
        assert_same(load(data), pickle.loads(data), {})


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_tuple_can_hold_itself_through_a_list(protocol):
    value = ([], 1, 2, 3)
    value[0].append(value)
    loaded = reload(value, protocol)
    assert loaded[0][0] is loaded


@pytest.mark.parametrize("trust", [False, True])
@pytest.mark.parametrize("protocol", range(3))
def test_python_2_files_open_unaided_and_lose_no_byte(protocol, trust):
    value = load(FIXTURES / f"python2-protocol{protocol}.pkl", trust=trust)
    old = value.pop("old")
    assert (type(old).__name__, vars(old)) == ("OldStyle", {"size": 3})
    assert value.pop("floats").tolist() == [[1.5, 2.5]]
    assert value.pop("utf8_bytes").tolist() == [0xC3, 0xA9, 1]
    assert value == {
        "text": "café",
        "binary": b"\xfe\x01",
        "escapes": "'\"\\\n\t\0",
        "unicode": "café\n\\",
        "long": 2**80,
        "date": dt.date(2020, 2, 29),
        "early": dt.datetime(1800, 1, 2, 3, 4, 5),
        "time": dt.time(1, 2, 3),
        "decimal": decimal.Decimal("1.10"),
        "fraction": fractions.Fraction(3, 4),
        "set": {1, 2},
        "ordered": collections.OrderedDict(b=1, a=2),
        "deque": collections.deque([1, 2]),
        "bytearray": bytearray(b"\xff\0"),
        "array": array.array("i", [1, 2]),
        "scalar": 7,
    }


def test_a_time_from_dateutil_keeps_its_instant():
    from dateutil import tz

    for zone in (tz.tzutc(), tz.tzoffset("X", 3600), tz.gettz("Europe/Paris")):
        moment = dt.datetime(2020, 1, 1, tzinfo=zone)
        assert reload(moment) == moment


def test_no_collection_runs_during_or_straight_after_a_load():
    data, started = pickle.dumps([[] for _ in range(100_000)]), []
    gc.collect()
    gc.callbacks.append(lambda phase, info: started.append(phase))
    try:
        loaded = load(data)
        more = [[] for _ in range(100)]
    finally:
        gc.callbacks.pop()
    assert (len(loaded), len(more), started) == (100_000, 100, [])
    assert gc.isenabled() and gc.get_freeze_count() < 1000


def test_json_keys_that_break_the_pattern_of_the_records_before_are_read_as_they_are():
    records = [{"a": 1, "b": 2}, {"a": 1, "bb": 2}, {"a": 1}, {"b": {"a": 1, "b": 2}}, {"a": [{"b": 2}]}] * 3
    for indent in (None, 2):
        assert load(json.dumps(records, indent=indent).encode()) == records
    assert "column 27" in refusal(b'[{"a": 1, "b": 2}, {"a": 1{"a": 1}]')


def test_a_collector_that_was_off_stays_off():
    gc.disable()
    try:
        reload([1])
        assert not gc.isenabled()
    finally:
        gc.enable()


def test_a_uuid_keeps_whether_it_was_made_safely():
    assert reload(uuid.UUID(int=5, is_safe=uuid.SafeUUID.unsafe)).is_safe is uuid.SafeUUID.unsafe
