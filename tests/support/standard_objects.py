"""Live objects of the standard library, and of classes that misbehave. Each public name is one."""

import asyncio as _asyncio
import collections as _collections
import contextvars as _contextvars
import ctypes as _ctypes
import dataclasses as _dataclasses
import datetime as _datetime
import decimal as _decimal
import enum as _enum
import functools as _functools
import logging as _logging
import operator as _operator
import os as _os
import pathlib as _pathlib
import re as _re
import sqlite3 as _sqlite3
import sys as _sys
import types as _types
import typing as _typing
import weakref as _weakref
from unittest import mock as _mock
from xml.etree import ElementTree as _ElementTree


class _Loud:
    """Every hook of it is code that must not run."""

    def __init__(self, **fields):
        vars(self).update(fields)

    def __repr__(self):
        return "LOUD REPR"

    def __str__(self):
        return "LOUD STR"

    def __dir__(self):
        return ["advertised"]

    def __getattr__(self, name):
        if name == "advertised":
            return 7
        raise AttributeError(name)

    def __hash__(self):
        return 1

    def __eq__(self, other):
        return self is other

    def method(self):
        pass


class _LoudMeta(type):
    def __repr__(cls):
        return "LOUD CLASS"


class _LoudZone(_datetime.tzinfo):
    def utcoffset(self, when):
        return _datetime.timedelta(0)

    def __repr__(self):
        return "LOUD ZONE"


class _LoudError(Exception):
    def __str__(self):
        return "LOUD ERROR"


class _LoudText(str):
    def __repr__(self):
        return "LOUD TEXT"


class _LoudPath(_pathlib.PurePosixPath):
    def __str__(self):
        return "LOUD PATH"


class _LoudList(list):
    def __repr__(self):
        return "LOUD LIST"


class _Account:
    def __init__(self):
        self._balance = 12

    @property
    def balance(self):
        return self._balance

    def close(self):
        pass


loud = _Loud(id=1, name="ann")
nested = [{"user": loud}, (loud,), {loud}]
keyed = {loud: "found"}
ordered = _collections.OrderedDict([(_Loud(n=1), "first"), (_Loud(n=2), "second")])
ordered.move_to_end(next(iter(ordered)))
counter = _collections.Counter([loud])
queue = _collections.deque([loud])
namespace = _types.SimpleNamespace(user=loud)
user_dict = _collections.UserDict(user=loud)
window = slice(loud, None)
bound = loud.method
when = _datetime.datetime(2024, 5, 6, 7, 8, tzinfo=_LoudZone())
records = [{"at": when, "by": loud}] * 3
error = ValueError(loud)
loud_error = _LoudError("disk full")
text = _LoudText("hello")
loud_path = _LoudPath("/a")
loud_list = _LoudList([1])
account = _Account()
path = _pathlib.PurePosixPath("/etc/hosts")
price = _decimal.Decimal("1.50")
pattern = _re.compile("a+")
environment = _os.environ
version = _sys.version_info


class Odd(metaclass=_LoudMeta):
    pass


def greet(user=loud, *, kind: _typing.Annotated[Odd, loud] = None) -> _typing.Optional[int]:  # noqa: UP045
    pass


@_dataclasses.dataclass
class Order:
    total: float
    note: str = _dataclasses.field(default="", metadata={"description": "For the courier"})
    lines: list[int] = _dataclasses.field(default_factory=list)
    card: str = _dataclasses.field(default="4111", repr=False)


class Point(_typing.NamedTuple):
    y: int
    x: int = 0


class Movie(_typing.TypedDict, total=False):
    title: str
    items: list[str]


class Size(_enum.Enum):
    SMALL = 1
    MEDIUM = 2
    LARGE = loud


order = Order(9.5)
point = Point(1, 2)
size = Size.SMALL
callback = _typing.Callable[[int, Odd], str | None]
choice = _typing.Literal["a", 1]


def _count(limit):
    total = 0
    for step in range(limit):
        total += step
        yield total


async def _inner(delay):
    await _asyncio.sleep(delay)


async def _outer(job):
    await _inner(3600)


generator = _count(5)
next(generator)
fresh = _count(6)
_loop = _asyncio.new_event_loop()
task = _loop.create_task(_outer("backup"), name="nightly")
_loop.run_until_complete(_asyncio.sleep(0))
future = _loop.create_future()
future.set_result(loud)

partial = _functools.partial(greet, loud, kind=2)
bad_partial = _functools.partial(greet, loud, loud)
getter = _operator.itemgetter(loud)
reference = _weakref.ref(loud)
proxy = _weakref.proxy(loud)
variable = _contextvars.ContextVar("user")
variable.set(loud)
context = _contextvars.copy_context()

mock = _mock.MagicMock(name="db")
mock.save(loud, force=True)
logger = _logging.getLogger("shop.orders")
_logging.getLogger("shop").setLevel("INFO")
element = _ElementTree.fromstring('<feed lang="en"><entry>one</entry><entry>two</entry></feed>')
_connection = _sqlite3.connect(":memory:")
_connection.row_factory = _sqlite3.Row
row = _connection.execute("select 1 as id, 'ann' as name").fetchone()


class _Header(_ctypes.Structure):
    _fields_ = [("size", _ctypes.c_int), ("codes", _ctypes.c_short * 2), ("label", _ctypes.c_char_p)]


header = _Header(4, (5, 6), 1)
pointer = _ctypes.cast(-1, _ctypes.POINTER(_ctypes.c_int))
stray = _Header.from_address(8)
number = _ctypes.c_double(2.5)
