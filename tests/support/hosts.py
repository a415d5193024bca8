"""Objects in which a value can be planted: the builtins, and every library that has a lens.

Each is a function from the value to an object that holds it.
"""

import argparse
import array
import collections
import concurrent.futures
import configparser
import contextvars
import ctypes
import dataclasses
import datetime
import decimal
import email.message
import enum
import fractions
import functools
import io
import logging
import pathlib
import queue
import re
import sqlite3
import threading
import types
import typing
from unittest import mock
from xml.dom import minidom
from xml.etree import ElementTree

import attrs
import httpx
import library_objects
import lxml.etree
import multidict
import networkx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pydantic
import requests
import rich.text
import scipy.sparse
import sortedcontainers
import sympy
import werkzeug.datastructures
import wrapt
import xarray
from google.protobuf import descriptor_pb2
from PIL import Image
from sklearn.dummy import DummyClassifier
from sklearn.pipeline import Pipeline

Pair = collections.namedtuple("Pair", "left right")


class Plain:
    def __init__(self, **fields):
        vars(self).update(fields)


class Slotted:
    __slots__ = ("_kept", "shown")

    def __init__(self, kept):
        self._kept, self.shown = kept, 1


class Listing(list):
    pass


class Label(str):
    pass


class Measured(np.ndarray):
    pass


class Stamp(datetime.datetime):
    pass


@dataclasses.dataclass
class Record:
    shown: object
    _kept: object = None


@attrs.define
class Defined:
    held: object


class Model(pydantic.BaseModel, extra="allow"):
    held: typing.Any = None
    _kept: typing.Any = None


def having(owner, **fields):
    for name, value in fields.items():
        setattr(owner, name, value)
    return owner


def after(owner, change):
    change(owner)
    return owner


def boxed(value):
    return after(np.empty(2, object), lambda cells: cells.__setitem__(1, value))


def raised_from(cause):
    return having(KeyError("outer"), __cause__=cause)


def query(value):
    return (
        having(sqlite3.connect(":memory:"), row_factory=sqlite3.Row)
        .execute("select ? as a", [value])
        .fetchone()
    )


def variable(value):
    return after(contextvars.ContextVar("v"), lambda it: it.set(value))


# These hold any object.
CONTAINERS = {
    "list": lambda it: [0, it],
    "tuple": lambda it: (it, None),
    "dict": lambda it: {"a": 1, (2, "b"): it},
    "ordered": lambda it: collections.OrderedDict(a=it),
    "default": lambda it: collections.defaultdict(list, a=it),
    "sorted_list": lambda it: sortedcontainers.SortedList([it]),
    "sorted_dict": lambda it: sortedcontainers.SortedDict(b=it, a=1),
    "deque": lambda it: collections.deque([it]),
    "chain": lambda it: collections.ChainMap({}, {"a": it}),
    "user_dict": lambda it: collections.UserDict(a=it),
    "named_tuple": lambda it: Pair(1, it),
    "namespace": lambda it: types.SimpleNamespace(a=it),
    "arguments": lambda it: argparse.Namespace(a=it),
    "public": lambda it: Plain(a=it),
    "private": lambda it: Plain(a=1, _b=it),
    "slot": Slotted,
    "beside_items": lambda it: having(Listing([1]), note=it),
    "beside_text": lambda it: having(Label("a"), note=it),
    "dataclass": Record,
    "dataclass_private": lambda it: Record(1, it),
    "exception": lambda it: ValueError("a", it),
    "exception_field": lambda it: having(ValueError("a"), detail=it),
    "partial": lambda it: functools.partial(max, it),
    "attrs": Defined,
    "pydantic": lambda it: Model(held=it),
    "pydantic_extra": lambda it: Model(more=it),
    "pydantic_private": lambda it: having(Model(), _kept=it),
    "object_array": boxed,
    "object_column": lambda it: pd.DataFrame({"n": [1, 2], "o": pd.Series(boxed(it), dtype=object)}),
    "beside_sparse": lambda it: having(scipy.sparse.csr_matrix([[1]]), note=it),
    "frame_attrs": lambda it: having(pd.DataFrame({"n": [1]}), attrs={"a": it}),
    "xarray_attrs": lambda it: xarray.DataArray([1], attrs={"a": it}),
    "xarray_encoding": lambda it: having(xarray.DataArray([1]), encoding={"a": it}),
    "xarray_model": lambda it: having(xarray.DataArray([1]), encoding={"a": Model(more=it)}),
    "sklearn": lambda it: Pipeline([("step", DummyClassifier(constant=it))]),
    "sklearn_private": lambda it: having(DummyClassifier(), _fit=it),
    "graph_edge": lambda it: after(networkx.DiGraph(), lambda graph: graph.add_edge(1, 2, a=it)),
    "image_info": lambda it: having(Image.new("L", (1, 1)), info={"a": it}),
    "sqlalchemy": lambda it: library_objects.User(name=it),
    "django": lambda it: library_objects.Author(name=it),
    "multidict": lambda it: multidict.MultiDict([("a", 1), ("b", it)]),
    "response": lambda it: having(requests.Response(), reason=it),
}
LIVE_CONTAINERS = {
    "mapping_proxy": lambda it: types.MappingProxyType({"a": it}),
    "wrapt": lambda it: wrapt.ObjectProxy([it]),
    "cause": lambda it: raised_from(ValueError([it])),
    "beside_time": lambda it: having(Stamp(2020, 1, 1), note=it),
    "beside_partial": lambda it: having(functools.partial(max), note=it),
    "queue": lambda it: after(queue.Queue(), lambda waiting: waiting.put(it)),
    "future": lambda it: after(concurrent.futures.Future(), lambda future: future.set_result(it)),
    "variable": variable,
    "logger": lambda it: having(logging.Logger("a"), note=it),
    "mock": lambda it: mock.Mock(return_value=it),
    "thread": lambda it: threading.Thread(name="a", args=[it]),
    "beside_array": lambda it: having(np.ones(1).view(Measured), note=it),
    "closure": lambda it: lambda: it,
    "wrapper": lambda it: functools.wraps(boxed)(lambda: it),
    "default_argument": lambda it: lambda given=it: given,
    "keyword_default": lambda it: lambda *, given=it: given,
    "function_attribute": lambda it: having(lambda: None, note=it),
    "bound_method": lambda it: types.MethodType(boxed, Plain(a=it)),
    "builtin_method": lambda it: [it].append,
    "getter": lambda it: [property(lambda _: it)],
    "generator": lambda it: (part for part in [it]),
    "iterator": lambda it: iter([it]),
}
# These hold the number 555123 or 444987, or a text with its digits.
VALUES = {
    "int": int,
    "float": lambda n: n + 0.5,
    "httpx_headers": lambda n: httpx.Headers({"a": str(n)}),
    "url": lambda n: httpx.URL(f"https://example.org/{n}"),
    "rich_text": lambda n: rich.text.Text(str(n)),
    "complex": lambda n: complex(1, n),
    "str": lambda n: "x" * 300 + f"{n}",
    "key": lambda n: {f"k{n}": 1},
    "set": lambda n: {n, "a"},
    "range": lambda n: range(n, n + 1),
    "array": lambda n: array.array("q", [1, n]),
    "decimal": lambda n: decimal.Decimal(f"0.{'1' * 30}{n}"),
    "fraction": lambda n: fractions.Fraction(n, 1_000_003),
    "path": lambda n: pathlib.PurePosixPath("/a" * 150, str(n)),
    "pattern": lambda n: re.compile("a" * 300 + str(n)),
    "time": lambda n: datetime.datetime(2020, 1, 1, 0, 0, 0, n, datetime.timezone.utc),
    "text_file": lambda n: io.StringIO(f"a {n}"),
    "os_error": lambda n: OSError(2, "gone", f"f{n}"),
    "element": lambda n: ElementTree.fromstring(f"<a><b c='{n}'/></a>"),
    "message": lambda n: email.message_from_string(f"A: b\n\n{n}"),
    "headers": lambda n: werkzeug.datastructures.Headers({"A": str(n)}),
    "requests_headers": lambda n: requests.structures.CaseInsensitiveDict(A=str(n)),
    "numpy_scalar": np.int32,
    "numpy_lone": np.array,
    "numpy_cube": lambda n: np.array([[[1, 2]], [[3, n]]]),
    "numpy_float32": lambda n: np.array([0.1, n], "f4"),
    "numpy_text": lambda n: np.array(["a", f"b{n}"]),
    "numpy_times": lambda n: np.array([n], "M8[us]"),
    "numpy_masked": lambda n: np.ma.array([1, n], mask=[1, 0]),
    "numpy_record": lambda n: np.array([(1, (2, n))], [("a", "i4"), ("b", "i8", 2)]),
    "numpy_field_name": lambda n: np.zeros(2, [(f"f{n}", "i4")]),
    "numpy_dtype": lambda n: np.dtype([*((f"f{at}", "i4") for at in range(40)), (f"f{n}", "i4")]),
    "numpy_metadata": lambda n: np.zeros(1, np.dtype("f8", metadata={"a": n})),
    "pixel": lambda n: Image.new("I", (1, 1), n),
    "sparse": lambda n: scipy.sparse.csr_array([[0, 0], [0, n]]),
    "column": lambda n: pd.DataFrame({"a": ["x", "y"], "b": [1, n]}),
    "nullable": lambda n: pd.Series([None, n], dtype="Int64"),
    "category": lambda n: pd.Series([1, n], dtype="category"),
    "zoned": lambda n: pd.Series(pd.to_datetime([n], unit="us", utc=True)),
    "arrow_column": lambda n: pd.Series([1.5, n], dtype="double[pyarrow]"),
    "row_label": lambda n: pd.DataFrame({"a": [1], "b": [2]}, [n]),
    "only_labels": lambda n: pd.DataFrame(index=[n]),
    "column_label": lambda n: pd.DataFrame({n: [1]}),
    "level": lambda n: pd.Series([1], pd.MultiIndex.from_tuples([("a", n)])),
    "index": lambda n: pd.Index([1, n]),
    "index_name": lambda n: pd.DataFrame({"a": [1], "b": [2]}).rename_axis(f"i{n}"),
    "series_name": lambda n: pd.Series([1], name=f"s{n}"),
    "columns_name": lambda n: pd.DataFrame({"a": [1]}).rename_axis(columns=f"c{n}"),
    "unused_category": lambda n: pd.DataFrame({"a": pd.Categorical([1], [1, n])}),
    "no_rows": lambda n: pd.DataFrame(columns=[f"c{n}"]),
    "no_records": lambda n: np.zeros(0, [(f"f{n}", "i4")]),
    "numpy_fine_time": lambda n: np.datetime64(n, "ns"),
    "numpy_fine_duration": lambda n: np.timedelta64(n, "ns"),
    "timestamp": lambda n: pd.Timestamp(n * 1000 + 1),
    "interval": lambda n: pd.Interval(1, n),
    "arrow_table": lambda n: pa.table({"a": ["x"], "b": [n]}),
    "arrow_nested": lambda n: pa.array([[{"a": n}]]),
    "polars": lambda n: pl.DataFrame({"a": ["x"], "b": [n]}),
    "xarray": lambda n: xarray.Dataset({"a": ("x", [n])}, {"x": [1]}),
    "coordinate": lambda n: xarray.DataArray([1], {"x": [n]}),
}
LIVE_VALUES = {
    "enum": lambda n: enum.Enum("Size", {"A": n}).A,
    "literal": lambda n: typing.Literal["a" * 300, n],
    "row": query,
    "ctypes": ctypes.c_long,
    "config": lambda n: after(configparser.RawConfigParser(), lambda it: it.read_dict({"a": {"b": n}})),
    "minidom": lambda n: minidom.parseString(f"<a>{n}</a>"),
    "lxml": lambda n: lxml.etree.fromstring(f"<a><b>{n}</b></a>"),
    "protobuf": lambda n: descriptor_pb2.FileDescriptorProto(dependency=[str(n)]),
    "sympy": lambda n: sympy.Symbol("x") + n,
    "secret": lambda n: pydantic.SecretStr(str(n)),
    "arrow_scalar": lambda n: pa.scalar("x" * 300 + str(n)),
    "arrow_list_scalar": lambda n: pa.scalar([1, n]),
    "arrow_schema": lambda n: pa.schema([(f"f{at}", "int8") for at in [*range(9), n]]),
    "arrow_metadata": lambda n: pa.field("a", "int8", metadata={"b": str(n)}),
    "arrow_uuid": lambda n: pa.array([str(n).zfill(16).encode()], pa.uuid()),
    "polars_int128": lambda n: pl.Series([n], dtype=pl.Int128),
    "memoryview": lambda n: memoryview(str(n).encode()),
}
# With one of these on the way, `grep` cannot find the value, and must say so.
OPAQUE = {"generator", "iterator", "arrow_uuid", "polars_int128", "memoryview", "secret"}
