"""Objects of the kinds that break browsers. Each holder is one kind."""

import collections
import ctypes
import functools
import os
import sqlite3
import threading
import time
from types import SimpleNamespace

calls = collections.Counter()


class Raising:
    before = 1

    @property
    def disk(self):
        raise OSError("no disk")

    @property
    def leaves(self):
        raise SystemExit(3)

    zafter = 2


class Counting:
    @property
    def counted(self):
        "Counts its calls."
        calls["counted"] += 1
        return 41 + calls["counted"]

    @functools.cached_property
    def cached(self):
        calls["cached"] += 1
        return "kept"


class Blocking:
    @property
    def loops(self):
        while True:
            pass

    @property
    def sleeps(self):
        time.sleep(1000)

    @property
    def waits(self):
        threading.Event().wait()


class Noisy:
    @property
    def asks(self):
        return input("well? ")

    @property
    def prints(self):
        print("printed \x1b[2J text", flush=True)
        os.write(1, b"written raw\n")
        return "quiet"


class Crashing:
    @property
    def boom(self):
        return ctypes.string_at(0)


class Vivifying(dict):
    def __getattr__(self, name):
        return self.setdefault(name, Vivifying())

    def __call__(self):
        pass


class DirRaises:
    real = 1

    def __dir__(self):
        raise RuntimeError("no dir")


class DirLies:
    real = 1

    def __dir__(self):
        return ["ghost", 7]


class Refusing:
    def __init__(self):
        self.real = 1

    def __getattribute__(self, name):
        raise RuntimeError("refused")


class ClaimsDict:
    real = 1
    __class__ = dict


class ClassRaises:
    real = 1

    @property
    def __class__(self):
        raise RuntimeError("outside of request")


class BadRepr:
    def __repr__(self):
        return 42


def tripwire(name):
    def method(self, *args, **kwargs):
        calls[name] += 1
        raise RuntimeError(name)

    return method


HOOKS = """len bool eq ne lt iter next reversed contains getitem missing getattr sizeof index format reduce_ex
    repr str dir"""
WIRES = {f"__{name}__": tripwire(name) for name in HOOKS.split()}
WIRES |= {name: tripwire(name) for name in ("keys", "values", "items", "get", "copy")}
WIRES |= {name: property(tripwire(name)) for name in ("__wrapped__", "__signature__", "shape", "dtype")}
WiredMeta = type("WiredMeta", (type,), WIRES | {"__hash__": type.__hash__})


def wired(base, *contents):
    """An instance of a subclass of `base` that counts, and fails, every call of its own code."""
    namespace = WIRES | {"__hash__": tripwire("hash"), "__getattribute__": tripwire("getattribute")}
    namespace |= {"__class__": property(tripwire("class")), "__call__": lambda self, x: x}
    return WiredMeta(f"Wired{base.__name__}", (base,), namespace)(*contents)


class Endless:
    @property
    def again(self):
        return Endless()

    @property
    def more(self):
        return Endless()


class Queries:
    def __init__(self):
        self.connection = sqlite3.connect(":memory:")

    def __repr__(self):
        return f"<answer {self.connection.execute('select 6 * 7').fetchone()[0]}>"


class Escapes:
    def __repr__(self):
        return "\x1b[2J\x1b[31m\0\ud800漢字"

    @property
    def fails(self):
        raise ValueError("\x1b[2J\ud800")


class Big(dict):
    pass


raising, counting, blocking, noisy, crashing = Raising(), Counting(), Blocking(), Noisy(), Crashing()
lazy = SimpleNamespace(gen=(n for n in range(3)), mapped=map(str, range(3)), file=open(__file__))
vivifying = Vivifying()
liars = SimpleNamespace(a=DirRaises(), b=DirLies(), c=Refusing(), d=ClaimsDict(), e=ClassRaises())
mixed = [1, BadRepr(), 7**9000]
traps = SimpleNamespace(
    a=wired(object),
    b=wired(list, [1, 2]),
    c=wired(dict, {"k": 1}),
    d=wired(tuple, (1, 2)),
    e=wired(set, {1}),
    f=wired(str, "text"),
    g=wired(int, 7),
    h=wired(bytes, b"xy"),
    i=type(wired(object)),
    j=[wired(dict, {"k": 1}), wired(dict, {"k": 2})],
)
calls.clear()
huge_range = range(10**30)
keys = ["a/b", "a`b", "", "..", 0, "0", float("nan"), float("nan"), (1, "x"), "_id", "items", int, "x" * 500]
keyed = {key: f"value {position}" for position, key in enumerate(keys)}
endless = Endless()
loop = [1]
loop.append(loop)
threaded = SimpleNamespace(db=Queries(), local=threading.local())
threaded.local.mine = "this thread"
escapes = Escapes()
escapes.__doc__ = "doc \x1b]0;title\x07 \0 \ud800 漢字"
setattr(escapes, "name\x1b[1m/\ud800", 1)


def nested(depth):
    deep = []
    for _ in range(depth):
        deep = [deep]
    return deep


def churning():
    """A dict that another thread keeps changing."""
    shared = dict.fromkeys(range(500))

    def churn():
        while True:
            shared.update(dict.fromkeys(range(500, 3000)))
            time.sleep(0)
            for key in range(500, 3000):
                del shared[key]

    threading.Thread(target=churn, daemon=True).start()
    return shared
