"""Bases of the classes that stand in for what a pickle names. Compiled into the program."""

import os
import sys
from collections.abc import Callable
from datetime import datetime, tzinfo
from typing import Any

# Filled in from Rust, with functions under "repr" and "str".
printers: dict[str, Callable[[object], str]] = {}
Lacking: type[TypeError] = globals()["Lacking"]
# Filled in from Rust once a file has been opened. It gives the `answer` of real.py.
real_answerer: Callable[[], Callable[..., object]] | None = None


class StandIn:
    """Holds what a pickle says about an object, without the object's class or any of its code."""

    __slots__ = ()
    # List and dict stand-ins may be keys, since the real class may have been hashable.
    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return printers["repr"](self)


def by_real(decoded: object, what: str, /, *args: object, **options: object) -> object:
    """What the real object gives, or an error that says why there is none."""
    try:
        if real_answerer is None:
            raise Lacking("it is data with only a few methods")
        return real_answerer()(decoded, what, *args, **options)
    except Lacking as error:
        feature = f"attribute {args[0]!r}" if what == "getattr" else f"such {what.strip('_')}"
        message = f"a decoded {type(decoded).__name__} has no {feature}: {error}; --trust loads the real one"
        raise (AttributeError if what == "getattr" else TypeError)(message) from None


class Decoded(StandIn):
    """An array, a series or a frame. What it cannot answer by itself, it leaves to its library."""

    __slots__ = ()
    # Makes pandas hand an operation over, rather than take this for a list with no labels.
    __pandas_priority__ = 9000

    def __str__(self) -> str:
        return printers["str"](self)

    def __getattr__(self, name: str) -> object:
        if name.startswith(("_", "pickle_")):
            raise AttributeError(f"a decoded {type(self).__name__} has no attribute {name!r}")
        return by_real(self, "getattr", name)


class Labels(list[object]):
    """The row or column labels of a decoded frame. What a list lacks, it takes from the real index."""

    __slots__ = ("axis", "owner")

    def __init__(self, labels: list[object], owner: object, axis: str) -> None:
        super().__init__(labels)
        self.owner, self.axis = owner, axis

    def __getattr__(self, name: str) -> object:
        if name.startswith("_") or name in self.__slots__:
            raise AttributeError(name)
        return by_real(self, "getattr", name)

    def __reduce__(self) -> tuple[object, ...]:
        return list, (list(self),)


def through_real(name: str, own: Callable[..., object] | None = None) -> Callable[..., object]:
    def method(self: object, /, *args: Any) -> object:
        found = NotImplemented if own is None else own(self, *args)
        return by_real(self, name, *args) if found is NotImplemented else found

    return method


for operator in "eq ne lt le gt ge neg pos abs invert round".split():
    setattr(Decoded, f"__{operator}__", through_real(f"__{operator}__"))
for operator in "add sub mul matmul truediv floordiv mod pow and or xor lshift rshift".split():
    setattr(Decoded, f"__{operator}__", through_real(f"__{operator}__"))
    setattr(Decoded, f"__r{operator}__", through_real(f"__r{operator}__"))
for operator in "__lt__ __le__ __gt__ __ge__".split():
    setattr(Labels, operator, through_real(operator, getattr(list, operator)))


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
