"""Bases of the classes that stand in for what a pickle names. Compiled into the program."""

import os
import sys
from collections.abc import Callable, Iterator
from datetime import datetime, tzinfo
from typing import Any

Unavailable: type[TypeError] = globals()["Unavailable"]
READ_ONLY = "an object from a file is read-only: work on its .copy()"

# The functions of src/handle/mod.rs, by name.
native: dict[str, Any] = {}


class StandIn:
    """Holds what a pickle says about an object, without the object's class or any of its code."""

    __slots__ = ()

    # List and dict stand-ins may be keys, since the real class may have been hashable.
    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return str(native["summary_of"](self))


def by_real(handle: object, what: str, /, *args: object, **options: object) -> Any:
    """What the real object gives, or an error that says why there is none."""
    try:
        return native["real_module"]()["answer"](handle, what, *args, **options)
    except Unavailable as error:
        feature = f"attribute {args[0]!r}" if what == "getattr" else f"such {what.strip('_')}"
        message = f"a decoded {type(handle).__name__} has no {feature}: {error}; --trust loads the real one"
        raise (AttributeError if what == "getattr" else TypeError)(message) from None


class Handle(StandIn):
    """An array or a table in a file. Beyond its length, shape, items and list, its library answers."""

    __slots__ = ()
    # Makes pandas hand an operation over, rather than take this for a list with no labels.
    __pandas_priority__ = 9000

    def __str__(self) -> str:
        return str(native["table_of"](self))

    def __len__(self) -> int:
        return int(native["length_of"](self))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(native["shape_of"](self))

    def tolist(self) -> object:
        return native["list_of"](self)

    def __getitem__(self, key: object) -> object:
        try:
            return native["item_of"](self, key)
        except Unavailable:
            return by_real(self, "__getitem__", key)

    def __iter__(self) -> Iterator[object]:
        library, _ = native["library_of"](self)
        if library not in ("pandas", "polars", "pyarrow"):
            return map(self.__getitem__, range(len(self)))
        items: list[object] = native["list_of"](self) if len(self.shape) == 1 else by_real(self, "iter")
        return iter(items)

    def __getattribute__(self, name: str) -> object:
        # Some sparse matrices store a stand-in for their dtype, and one kind is a dict.
        if name == "dtype" or (issubclass(type(self), dict) and name[:1] != "_" and hasattr(dict, name)):
            return by_real(self, "getattr", name)
        # pandas takes a handle for one of its own by its `_typ`, and then reaches for its insides.
        if type(self).__module__.startswith("pandas") and name.startswith("_"):
            if name == "__class__":
                return getattr(sys.modules.get("pandas"), type(self).__name__, type(self))
            if not name.startswith("__"):
                try:
                    return by_real(self, "getattr", name)
                except AttributeError:
                    pass
        return object.__getattribute__(self, name)

    def __getattr__(self, name: str) -> object:
        if name.startswith(("_", "pickle_")):
            raise AttributeError(f"a decoded {type(self).__name__} has no attribute {name!r}")
        return by_real(self, "getattr", name)

    def __setattr__(self, name: str, value: object) -> None:
        raise TypeError(READ_ONLY)

    __setitem__ = __setattr__

    @classmethod
    def __torch_function__(cls, function: Any, _: object, args: Any = (), options: Any = None) -> object:
        return native["real_module"]()["call"](function, *args, **(options or {}))


def through_real(name: str) -> Callable[..., object]:
    return lambda self, /, *args, **options: by_real(self, name, *args, **options)


ARITHMETIC = "add sub mul matmul truediv floordiv mod pow and or xor lshift rshift".split()
OTHERS = (
    "eq ne lt le gt ge neg pos abs invert contains round bool float int complex array array_ufunc".split()
)
for operator in [*OTHERS, *ARITHMETIC, *("r" + it for it in ARITHMETIC)]:
    setattr(Handle, f"__{operator}__", through_real(f"__{operator}__"))


class Zone(tzinfo):
    """A time zone whose rules are unknown. A time in it behaves as a naive one."""

    def utcoffset(self, dt: datetime | None, /) -> None:
        return None

    dst = tzname = utcoffset

    def __repr__(self) -> str:
        return f"{type(self).__name__}(…)"


def standard_module(name: str) -> object:
    """Imports a module while a `decimal.py` that came along with the pickle cannot be found."""
    if name in sys.modules:
        # This waits if another thread is still importing it.
        __import__(name)
        return sys.modules[name]
    library, path = os.path.dirname(os.__file__), sys.path
    sys.path = [library, *(entry for entry in path if str(entry).endswith("lib-dynload"))]
    try:
        __import__(name)
        return sys.modules[name]
    finally:
        sys.path = path
