"""Bases of the classes that stand in for what a pickle names. Compiled into the program."""

import os
import sys
from collections.abc import Callable
from datetime import datetime, tzinfo
from typing import NoReturn

# Filled in from Rust, with functions under "repr" and "str".
printers: dict[str, Callable[[object], str]] = {}
lacks: Callable[[object, str], str] = globals()["lacks"]


class StandIn:
    """Holds what a pickle says about an object, without the object's class or any of its code."""

    __slots__ = ()
    # List and dict stand-ins may be keys, since the real class may have been hashable.
    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return printers["repr"](self)


class Decoded(StandIn):
    """An array, a series or a frame. What it cannot answer as its library would, it refuses."""

    __slots__ = ()

    def __str__(self) -> str:
        return printers["str"](self)

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(lacks(self, f"attribute {name!r}"))

    def _refuse(self, *operands: object) -> NoReturn:
        raise TypeError(lacks(self, "comparisons or arithmetic"))


for operator in "eq ne lt le gt ge neg pos abs invert round".split():
    setattr(Decoded, f"__{operator}__", Decoded._refuse)
for operator in "add sub mul matmul truediv floordiv mod pow and or xor lshift rshift".split():
    setattr(Decoded, f"__{operator}__", Decoded._refuse)
    setattr(Decoded, f"__r{operator}__", Decoded._refuse)


class Zone(tzinfo):
    """A time zone whose rules are unknown. A time in it behaves as a naive one."""

    def utcoffset(self, dt: datetime | None, /) -> None:
        return None

    dst = tzname = utcoffset

    def __repr__(self) -> str:
        return f"{type(self).__name__}(…)"


def standard_module(name: str) -> object:
    """Imports a module while a `decimal.py` that came along with the pickle cannot be found."""
    library, path = os.path.dirname(os.__file__), sys.path
    sys.path = [library, *(entry for entry in path if str(entry).endswith("lib-dynload"))]
    try:
        return __import__(name)
    finally:
        sys.path = path
