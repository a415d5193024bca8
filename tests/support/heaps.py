"""Ways to hold memory. It needs only the standard library, so that every Python can run it."""

import array
import asyncio
import collections
import dataclasses
import datetime
import decimal
import functools
import gc
import io
import json
import threading
import tracemalloc
import types
from pathlib import Path

MB = 1_000_000
MANY = 20_000


class Plain:
    def __init__(self, payload, n=1000):
        self.payload, self.n = payload, n

    def method(self):
        return self.payload


class Slotted:
    __slots__ = ("left", "right")

    def __init__(self, left, right):
        self.left, self.right = left, right


@dataclasses.dataclass
class Record:
    id: int
    name: str
    score: float
    tags: list


Point = collections.namedtuple("Point", "x y")


def closure(payload):
    return lambda: payload


def default_argument(payload):
    def function(argument=payload): ...

    return function


def keyword_default(payload):
    def function(*, argument=payload): ...

    return function


def function_attribute(payload):
    def function(): ...

    function.kept = payload
    return function


def class_attribute(payload):
    return type("Made", (), {"kept": payload})


def fail(local):
    raise ValueError("no")


def exception(payload):
    try:
        fail(payload)
    except ValueError as error:
        del payload
        return error.with_traceback(error.__traceback__.tb_next)


def traceback(payload):
    error = exception(payload)
    del payload
    try:
        return error.__traceback__
    finally:
        del error


def cached(payload, maxsize):
    waiting = [payload]
    function = functools.lru_cache(maxsize)(lambda key: waiting.pop())
    function("key")
    return function


def generator(payload):
    def run(local):
        yield
        yield local

    started = run(payload)
    next(started)
    return started


def coroutine(payload):
    async def run(local):
        await asyncio.sleep(0)

    started = run(payload)
    started.send(None)
    return started


def thread_local(payload):
    local = threading.local()
    local.kept = payload
    return local


def cycle(payload):
    first, second = Plain(None), Plain(payload)
    first.payload, second.n = second, first
    return first


def zone(payload):
    class Zone(datetime.tzinfo): ...

    made = Zone()
    made.kept = payload
    return datetime.datetime(2020, 1, 1, tzinfo=made)


# Each makes something that is the only holder of the payload.
HOLDERS = {
    "item": lambda payload: [payload],
    "value": lambda payload: {"key": payload},
    "key": lambda payload: {payload: 1},
    "set": lambda payload: {payload},
    "attribute": Plain,
    "slot": lambda payload: Slotted(payload, None),
    "named_tuple": lambda payload: Point(1, payload),
    "deque": lambda payload: collections.deque([payload]),
    "ordered": lambda payload: collections.OrderedDict(key=payload),
    "user_dict": lambda payload: collections.UserDict(key=payload),
    "proxy": lambda payload: types.MappingProxyType({"key": payload}),
    "closure": closure,
    "default_argument": default_argument,
    "keyword_default": keyword_default,
    "function_attribute": function_attribute,
    "class_attribute": class_attribute,
    "instance_of_a_class": lambda payload: class_attribute(payload)(),
    "bound_method": lambda payload: Plain(payload).method,
    "builtin_method": lambda payload: [payload].append,
    "partial": lambda payload: functools.partial(print, payload),
    "exception": exception,
    "traceback": traceback,
    "bounded_cache": lambda payload: cached(payload, 8),
    "unbounded_cache": lambda payload: cached(payload, None),
    "generator": generator,
    "coroutine": coroutine,
    "iterator": lambda payload: iter([payload]),
    "memoryview": memoryview,
    "thread_local": thread_local,
    "cycle": cycle,
    "code": lambda payload: fail.__code__.replace(co_consts=(payload,)),
    "zone": zone,
}


def with_dicts(instances):
    for instance in instances:
        vars(instance)
    return instances


def chain():
    head = None
    for n in range(MANY):
        head = Slotted(head, float(n))
    return head


# Each makes many small objects.
CROWDS = {
    "ints": lambda: list(range(1000, 1000 + MANY)),
    "small_ints": lambda: [n % 256 for n in range(MANY)],
    "floats": lambda: [n / 3 for n in range(MANY)],
    "strings": lambda: [f"é{n}" * 3 for n in range(MANY)],
    "tuples": lambda: [(n / 3, str(n)) for n in range(10 * MANY)],
    "dicts": lambda: [{"id": n, "name": f"user{n}"} for n in range(MANY)],
    "keys": lambda: {f"user{n}": None for n in range(MANY)},
    "sets": lambda: [{n, -n} for n in range(MANY)],
    "instances": lambda: [Plain(None, None) for _ in range(MANY)],
    "instances_with_dicts": lambda: with_dicts([Record(0, "", 0.0, None) for _ in range(MANY)]),
    "records": lambda: [Record(n, f"user{n}", n / 3, [n]) for n in range(MANY)],
    "slotted": lambda: [Slotted(None, None) for _ in range(MANY)],
    "named_tuples": lambda: [Point(n / 3, None) for n in range(MANY)],
    "namespaces": lambda: [types.SimpleNamespace(n=n) for n in range(MANY)],
    "ordered_dict": lambda: collections.OrderedDict((str(n), n) for n in range(MANY)),
    "closures": lambda: [closure(n / 3) for n in range(MANY)],
    "exceptions": lambda: [exception(n / 3) for n in range(MANY)],
    "generators": lambda: [generator(n / 3) for n in range(MANY)],
    "dates": lambda: [datetime.datetime.fromordinal(n + 1) for n in range(MANY)],
    "decimals": lambda: [decimal.Decimal(n) for n in range(MANY)],
    "array": lambda: array.array("d", range(10 * MANY)),
    "stream": lambda: io.BytesIO(bytearray(MB)),
    "chain": chain,
}


def build(makers):
    """A dict of what the makers make, traced from its first byte."""
    tracemalloc.start()
    return {name: make() for name, make in makers.items()}


def holding(make):
    return lambda: make(bytes(MB))


def everything():
    return build({name: holding(make) for name, make in HOLDERS.items()} | CROWDS)


def freed(root):
    """Deletes each member, and writes the bytes that this freed to freed.json."""
    found = dict.fromkeys(root, 0)
    for name in found:
        gc.collect()
        before = tracemalloc.get_traced_memory()[0]
        del root[name]
        gc.collect()
        found[name] = before - tracemalloc.get_traced_memory()[0]
    Path("freed.json").write_text(json.dumps(found))
