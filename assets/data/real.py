"""Makes real, read-only arrays and frames of decoded ones. Compiled into the program.

Only the public constructors of numpy and pandas are called, on buffers and dtypes that are checked.
Nothing that a file names is looked up. `src/lens/real/` says what each kind of recipe holds.
"""

import builtins
import functools
import operator
import os
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

Recipe = tuple[Any, ...]

Decoded: type = globals()["Decoded"]
Labels: Any = globals()["Labels"]
Lacking: type[TypeError] = globals()["Lacking"]
READ_ONLY: str = globals()["READ_ONLY"]
recipe_of: Callable[[object, bool], Recipe] = globals()["recipe_of"]
library_of: Callable[[object], tuple[str, str]] = globals()["library_of"]
marker_of: Callable[[object], str | None] = globals()["marker_of"]

MUTATORS = {"insert", "isetitem", "pop", "update", "setflags", "resize"}
INDEXERS = {"at", "iat", "iloc", "loc"}
# Where numpy means something else than torch does, and needs its own meaning.
NOT_FOR_TENSORS = {"data", "nonzero", "repeat", "sort", "view"}

# The last few decoded objects, each with its real one, since an expression names them again and again.
last: list[tuple[object, Any]] = []
KEPT = 16
# How many have been handed out.
uses = 0


def library(name: str) -> Any:
    """Imports it while a module that came along with the file cannot be found."""
    if sys.modules.get(name) is None:
        path = sys.path
        here = os.path.realpath(".") if not os.getcwd().endswith("-packages") else None
        sys.path = [entry for entry in path if os.path.realpath(entry) != here]
        try:
            __import__(name)
        except ImportError as error:
            raise Lacking(f"that takes {name}, which cannot be imported ({error})") from None
        finally:
            sys.path = path
    return sys.modules[name]


def array(recipe: Recipe) -> Any:
    np = library("numpy")
    match recipe:
        case "buffer", dtype, shape, storage, offset, strides:
            made = np.ndarray(shape, dtype, memoryview(storage).toreadonly(), offset, strides)
        case "floats", dtype, shape, storage:
            made = np.frombuffer(storage, "<f8").astype(dtype).reshape(shape)
        case "values", dtype, shape, values:
            made = np.fromiter(values, dtype, len(values)).reshape(shape)
        case "masked", data, mask:
            made = np.ma.MaskedArray(array(data), array(mask))
        case "matrix", data:
            made = array(data).view(np.matrix)
        case _, data:
            made = array(data).view(np.recarray)
    made.flags.writeable = False
    return made


class Extremes(NamedTuple):
    values: object
    indices: object


@functools.cache
def tensor_class() -> Any:
    """An array whose methods mean what they do in torch, as do those of all that is computed from it."""
    np = library("numpy")

    def reduction(name: str) -> Callable[..., object]:
        def method(self: Any, dim: Any = None, keepdim: bool = False, **options: Any) -> object:
            # numpy's functions call it with these names.
            given = {
                "axis": dim,
                "keepdims": keepdim,
                **({"ddof": 1} if name in ("std", "var") else {}),
                **options,
            }
            found = getattr(np.ndarray, name)(self, **given)
            if name in ("min", "max") and dim is not None:
                return Extremes(found, getattr(np.ndarray, f"arg{name}")(self, **given))
            return found

        return method

    def transpose(self: Any, *axes: Any) -> object:
        return self.swapaxes(*axes) if len(axes) == 2 else np.ndarray.transpose(self, *axes)

    methods = {
        "abs": lambda self: abs(self),
        "dim": lambda self: self.ndim,
        "numel": lambda self: self.size,
        "numpy": lambda self: self.view(np.ndarray),
        "transpose": transpose,
        "__array_wrap__": lambda self, found, *_: found.view(type(self)) if found.ndim else found[()],
        **{name: reduction(name) for name in "sum mean min max argmin argmax std var".split()},
    }
    return type("Tensor", (np.ndarray,), {"__module__": "pobtui", **methods})


def with_markers(cells: Any) -> Any:
    """Puts pandas' own NA and NaT in the place of their stand-ins."""
    pd = library("pandas")
    if cells.dtype != object or set(map(type, cells)) <= {str, int, float, bool, type(None)}:
        return cells
    cells, markers = cells.copy(), {"<NA>": pd.NA, "NaT": pd.NaT}
    for row, cell in enumerate(cells):
        if marker := marker_of(cell):
            cells[row] = markers[marker]
    cells.flags.writeable = False
    return cells


def column(recipe: Recipe, blocks: dict[int, Any] | None) -> Any:
    """`blocks` is for a whole frame, whose columns share them."""
    np, pd = library("numpy"), library("pandas")
    match recipe:
        case "array", block, line if line is not None and blocks is not None:
            if id(block) not in blocks:
                blocks[id(block)] = array(recipe_of(block, False))
            return with_markers(blocks[id(block)][line])
        case "array", block, line:
            return with_markers(array(recipe_of(block if line is None else block[line], False)))
        case "range", start, step, count:
            return pd.RangeIndex(start, start + step * count, step)
        case "picked", whole, rows:
            return column(whole, blocks).take(np.array(rows, np.intp))
        case "coded", codes, categories, ordered:
            return pd.Categorical.from_codes(column(codes, blocks), index(categories), ordered=ordered)
        case "masked", data, mask:
            data = column(data, blocks)
            kind = {"b": "BooleanArray", "f": "FloatingArray"}.get(data.dtype.kind, "IntegerArray")
            return getattr(pd.arrays, kind)(data, column(mask, blocks))
        case "text", dtype, cells if dtype == "str" and int(pd.__version__.split(".")[0]) < 3:
            return np.array([np.nan if cell is None else cell for cell in cells], object)
        case "text", dtype, cells:
            return pd.array(cells, dtype)
        case "levels", levels:
            codes = [column(level[1], None) for level in levels]
            return pd.MultiIndex([index(level[2]) for level in levels], codes)
        case "intervals", left, right, closed:
            return pd.arrays.IntervalArray.from_arrays(index(left), index(right), closed)
        case "zoned", ticks, zone:
            return pd.DatetimeIndex(column(ticks, blocks)).tz_localize("UTC").tz_convert(zone).array
        case "periods", ordinals, frequency:
            return pd.arrays.PeriodArray(column(ordinals, blocks), dtype=pd.PeriodDtype(frequency))
        case "sparse", dtype, cells, fill:
            dense = np.fromiter([np.nan if marker_of(cell) else cell for cell in cells], dtype, len(cells))
            fill = {"<NA>": pd.NA, "NaT": pd.NaT}.get(marker_of(fill) or "", fill)
            return pd.arrays.SparseArray(dense, fill_value=fill, dtype=dense.dtype)
        case _:
            arrow = library("pyarrow")
            return pd.arrays.ArrowExtensionArray(arrow.chunked_array(map(arrow.array, recipe[1])))


def index(recipe: Recipe, names: list[object] | None = None) -> Any:
    pd, made = library("pandas"), column(recipe, None)
    if not isinstance(made, pd.Index):
        made = pd.Index(made, dtype=made.dtype, tupleize_cols=False)
    return made.set_names(names) if names and len(names) == made.nlevels else made


def series(recipe: Recipe, blocks: dict[int, Any] | None = None) -> Any:
    cells = column(recipe, blocks)
    return library("pandas").Series(cells, dtype=cells.dtype, copy=False)


def build(recipe: Recipe) -> Any:
    match recipe:
        case "frame", rows, labels, columns, attrs:
            blocks: dict[int, Any] = {}
            made = {at: series(each, blocks) for at, each in enumerate(columns)}
            rows = index(*rows)
            frame = library("pandas").DataFrame(made, index=range(len(rows)), copy=False)
            frame.index, frame.columns, frame.attrs = rows, index(*labels), attrs
            return frame
        case "series", rows, cells, name, attrs:
            one = series(cells)
            one.index, one.name, one.attrs = index(*rows), name, attrs
            return one
        case "index", cells, names:
            return index(cells, names)
        case "cells", cells:
            return library("pandas").array(series(cells), copy=False)
        case _:
            return array(recipe)


def real(value: Any) -> Any:
    """The real object for a decoded one, also within the arguments of a call. Anything else is kept."""
    global uses
    if isinstance(value, Labels):
        return getattr(real(value._owner), value._axis)
    if type(value) in (list, tuple) and any(isinstance(item, (Decoded, Labels)) for item in value):
        return type(value)(map(real, value))
    if not isinstance(value, Decoded):
        return value
    made = next((made for decoded, made in last if decoded is value), None)
    if made is None:
        module, kind = library_of(value)
        library(module)
        made = build(recipe_of(value, True))
        made = made.view(tensor_class()) if kind == "Tensor" else made
        last[:] = [*last[-KEPT:], (value, made)]
    uses += 1
    # Whoever gets it could rename its columns or change its shape.
    return (
        made.copy(deep=False)
        if hasattr(type(made), "iloc")
        else made.view()
        if hasattr(made, "flags")
        else made
    )


def call(function: Callable[..., object], /, *args: object, **options: object) -> object:
    if options.get("inplace"):
        raise TypeError(READ_ONLY)
    return function(*map(real, args), **{name: real(value) for name, value in options.items()})


class Indexer:
    """The `loc` or the like of a decoded frame or series."""

    def __init__(self, indexer: Any) -> None:
        self.indexer = indexer

    def __getitem__(self, key: object) -> object:
        return self.indexer[real(key)]

    def __setitem__(self, key: object, value: object) -> None:
        raise TypeError(READ_ONLY)


def attribute(decoded: Any, name: str) -> object:
    module, kind = library_of(decoded._owner if isinstance(decoded, Labels) else decoded)
    if kind == "Tensor" and name in NOT_FOR_TENSORS:
        raise Lacking("numpy means something else by that than torch does, and .numpy() gives the array")
    # Nothing is read for a name that the real object would not have either.
    if kind == "Tensor" and not hasattr(tensor_class(), name):
        raise Lacking("a tensor has the methods of a numpy array here")
    found = getattr(real(decoded), name)
    if name in INDEXERS and module == "pandas":
        return Indexer(found)
    if not callable(found) or not hasattr(found, "__self__"):
        return found
    if name in MUTATORS:
        raise AttributeError(READ_ONLY)
    return functools.wraps(found)(functools.partial(call, found))


def answer(decoded: object, what: str, /, *args: Any, **options: Any) -> object:
    """What a decoded object gives where it cannot answer itself."""
    match what:
        case "getattr":
            return attribute(decoded, *args)
        case "as_it_is":
            return getattr(real(decoded), *args)
        case "iloc":
            return real(decoded).iloc[real(args[0])]
        case "__array__":
            # The elements of a subclass are plain, whatever its own code would make of them.
            is_array = library_of(decoded)[0] == "numpy"
            return library("numpy").asanyarray(
                array(recipe_of(decoded, False)) if is_array else real(decoded), *args
            )
        case "__array_ufunc__":
            return call(getattr(args[0], args[1]), *args[2:], **options)
        case "__round__" | "__bool__" | "__float__" | "__int__":
            return call(getattr(builtins, what.strip("_")), decoded, *args)
        case _ if hasattr(operator, what) and what.startswith("__"):
            return call(getattr(operator, what), decoded, *args)
        case _ if what.startswith("__r"):
            return call(getattr(operator, "__" + what[3:]), *args, decoded)
        case _:
            method: Any = attribute(decoded, what)
            return method(*args, **options)
