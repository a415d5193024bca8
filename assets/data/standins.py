"""Bases of the classes that stand in for what a pickle names. Compiled into the program."""

import os
import sys
from collections.abc import Callable
from datetime import datetime, tzinfo
from typing import Any, cast

# Filled in from Rust, with functions under "repr" and "str".
printers: dict[str, Callable[[object], str]] = {}
Lacking: type[TypeError] = globals()["Lacking"]
READ_ONLY = "an object from a file is read-only: work on its .copy()"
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


def is_asked_by_pandas() -> bool:
    """Whether the caller's caller is code of that library."""
    asker = sys._getframe(1).f_back
    return asker is not None and str(asker.f_globals.get("__name__")).startswith("pandas.")


class Decoded(StandIn):
    """An array, a series or a frame. What it cannot answer by itself, it leaves to its library."""

    __slots__ = ()
    # Makes pandas hand an operation over, rather than take this for a list with no labels.
    __pandas_priority__ = 9000

    def __str__(self) -> str:
        return printers["str"](self)

    def __getattribute__(self, name: str) -> object:
        # pandas takes this for one of its own by the pickled `_typ`, and then needs all that a real one has.
        if name != "__pandas_priority__" and hasattr(type(self), "iloc") and is_asked_by_pandas():
            return by_real(self, "as_it_is", name)
        return object.__getattribute__(self, name)

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_") and hasattr(type(self), "columns") and name in cast(Any, self).columns:
            raise TypeError(READ_ONLY)
        object.__setattr__(self, name, value)

    def __getattr__(self, name: str) -> object:
        if name.startswith(("_", "pickle_")):
            raise AttributeError(f"a decoded {type(self).__name__} has no attribute {name!r}")
        return by_real(self, "getattr", name)


class Labels(list[object]):
    """The row or column labels of a decoded frame. What a list lacks, it takes from the real index."""

    __slots__ = ("_axis", "_owner")

    def __init__(self, labels: list[object], owner: object, axis: str) -> None:
        super().__init__(labels)
        self._owner, self._axis = owner, axis

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        return by_real(self, "getattr", name)

    def __getitem__(self, key: Any) -> Any:
        return (
            super().__getitem__(key) if isinstance(key, (slice, int)) else by_real(self, "__getitem__", key)
        )

    def __contains__(self, label: object) -> bool:
        if super().__contains__(label):
            return True
        # Text may name a date, and any label may be the first part of a hierarchical one.
        first = self[0] if self else None
        is_date = isinstance(label, str) and isinstance(first, datetime)
        is_part = isinstance(first, tuple) and not (isinstance(label, tuple) and len(label) >= len(first))
        return (is_date or is_part) and bool(by_real(self, "__contains__", label))

    def __reduce__(self) -> tuple[object, ...]:
        return list, (list(self),)


def through_real(name: str) -> Callable[..., object]:
    def method(self: object, /, *args: Any) -> object:
        # Beside a list, labels are a list.
        if isinstance(self, list) and args and isinstance(args[0], list) and name in LIST_OPERATORS:
            return args[0][:] + self[:] if name == "__radd__" else getattr(self[:], name)(args[0][:])
        return by_real(self, name, *args)

    return method


LIST_OPERATORS = {f"__{name}__" for name in "eq ne lt le gt ge add radd".split()}
ARITHMETIC = "add sub mul matmul truediv floordiv mod pow and or xor lshift rshift".split()
for operator in [
    *"eq ne lt le gt ge neg pos abs invert round".split(),
    *ARITHMETIC,
    *("r" + it for it in ARITHMETIC),
]:
    for owner in (Decoded, Labels):
        setattr(owner, f"__{operator}__", through_real(f"__{operator}__"))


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
