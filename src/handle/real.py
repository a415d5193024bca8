"""Makes the library's own read-only object for a handle. Compiled into the program.

Only public constructors are called, on buffers and dtypes that are checked. Nothing that a file names is
looked up. The Rust files beside this one say what each kind of recipe holds.
"""

import builtins
import contextlib
import functools
import operator
import os
import sys
from collections.abc import Callable
from typing import Any

Recipe = tuple[Any, ...]

Handle: type = globals()["Handle"]
Unavailable: type[TypeError] = globals()["Unavailable"]
READ_ONLY: str = globals()["READ_ONLY"]
recipe_of: Callable[[object, bool], Recipe] = globals()["native"]["recipe_of"]
library_of: Callable[[object], tuple[str, str]] = globals()["native"]["library_of"]
marker_of: Callable[[object], str | None] = globals()["native"]["marker_of"]

MUTATORS = {"insert", "isetitem", "pop", "update", "setflags", "resize", "extend", "setdiag"}
INDEXERS = {"at", "iat", "iloc", "loc"}
# Without torch a tensor is an array of numpy, which means something else by these.
ONLY_TORCH = {"data", "nonzero", "repeat", "size", "sort", "std", "transpose", "var", "view"}
OF_WEIGHTS = {"gguf", "h5py", "safetensors"}
OF_DTYPE = {"data", "dtype", "itemsize", "nbytes", "strides", "tobytes", "tofile", "view"}

# The types that a file may ask pandas for.
MEANT = {f"{kind}{bits}" for kind in ("Int", "UInt") for bits in (8, 16, 32, 64)}
MEANT |= {"Float32", "Float64", "boolean", "string", "datetime64[s]"}
EXACT = 2**53

# The last few handles, each with its real one, since an expression names them again and again.
last: list[tuple[object, Any]] = []
KEPT = 16


def library(name: str) -> Any:
    """Imports it while a module that came along with the file cannot be found."""
    if sys.modules.get(name) is None:
        path = sys.path
        here = os.path.realpath(".") if not os.getcwd().endswith("-packages") else None
        sys.path = [entry for entry in path if os.path.realpath(entry) != here]
        try:
            __import__(name)
        except ImportError as error:
            raise Unavailable(f"that takes {name}, which cannot be imported ({error})") from None
        finally:
            sys.path = path
    return sys.modules[name]


def has(name: str) -> bool:
    try:
        library(name)
    except Unavailable:
        return False
    return True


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


def tensor(handle: Any) -> Any:
    """It has its own copy of the data, since torch cannot be kept from writing."""
    torch, (_, name) = library("torch"), library_of(handle)
    dtype = vars(torch).get(name)
    if not isinstance(dtype, torch.dtype):
        raise Unavailable(f"this torch has no {name}")
    match recipe_of(handle, True):
        case "parts", ("sparse_coo", shape, parts):
            return torch.sparse_coo_tensor(*map(tensor, parts), shape, check_invariants=True)
        case "parts", (str(layout), shape, parts):
            layout = vars(torch)[layout]
            return torch.sparse_compressed_tensor(
                *map(tensor, parts), shape, layout=layout, check_invariants=True
            )
        case "parts", (_, shape, _, "meta"):
            return torch.empty(shape, dtype=dtype, device="meta")
        case "parts", (_, _, _, scale, zero, None):
            return torch.quantize_per_tensor(dense(handle), scale, zero, dtype)
        case "parts", (_, _, _, scale, zero, axis):
            return torch.quantize_per_channel(dense(handle), tensor(scale), tensor(zero), axis, dtype)
        case "parts", (first, _, _, _) if isinstance(first, Handle):
            return torch.nested.nested_tensor([tensor(part) for part in handle])
    return dense(handle).to(dtype)


def dense(handle: object) -> Any:
    cells = array(recipe_of(handle, False))
    return library("torch").from_numpy(cells.astype(cells.dtype.newbyteorder("=")))


def sparse_matrix(handle: Any) -> Any:
    """The reader has made sure that the class has the name of one of scipy's formats."""
    sparse, name, parts = library("scipy.sparse"), type(handle).__name__, vars(handle)
    form, flavour = name.split("_")

    def part(name: str) -> Any:
        return real(parts[name]).copy()

    if form in ("csr", "csc", "bsr"):
        made = vars(sparse)[name]((part("data"), part("indices"), part("indptr")), handle.shape)
        made.check_format(full_check=True)
        return made
    if form == "dia":
        return vars(sparse)[name]((part("data"), part("offsets")), handle.shape)
    if form == "coo":
        values = part("data")
        places = [real(axis).copy() for axis in parts.get("coords") or (parts["row"], parts["col"])]
    elif form == "lil":
        values = [value for row in parts["data"] for value in row]
        places = [
            [number for number, row in enumerate(parts["rows"]) for _ in row],
            [at for row in parts["rows"] for at in row],
        ]
    else:
        entries = dict(dict.items(parts.get("_dict", handle)))
        keys = [key if isinstance(key, tuple) else (key,) for key in entries]
        values, places = (
            list(entries.values()),
            [[key[axis] for key in keys] for axis in range(len(handle.shape))],
        )
    made = vars(sparse)[f"coo_{flavour}"]((values, tuple(places)), handle.shape, library_of(handle)[1])
    return made.asformat(form)


def arrow(handle: object) -> Any:
    (module, title), columns = library_of(handle), recipe_of(handle, True)
    made = library(module)
    if module == "polars":
        cells = [
            made.concat([made.Series(name or "", chunk) for chunk in chunks]) for name, chunks in columns
        ]
        return cells[0] if title == "Series" else made.DataFrame(cells)
    cells = [made.chunked_array(map(made.array, chunks)) for _, chunks in columns]
    if title in ("Array", "RecordBatch"):
        cells = [it.combine_chunks() for it in cells]
    if title in ("Array", "ChunkedArray"):
        return cells[0]
    return getattr(made, title).from_arrays(cells, [name for name, _ in columns])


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


def plain(series: Any) -> Any:
    return series.to_numpy() if isinstance(series.dtype, library("numpy").dtype) else series.array


def of_cells(cells: list[Any], meant: str | None) -> Any:
    """A column of a file as pandas would read it, unless that would round an integer."""
    pd, kinds = library("pandas"), set(map(type, cells))
    if meant in MEANT:
        with contextlib.suppress(TypeError, ValueError):
            return plain(pd.Series(cells, dtype=meant))
    if kinds != {int} and any(type(cell) is int and abs(cell) > EXACT for cell in cells):
        return pd.array(cells) if kinds == {int, type(None)} else plain(pd.Series(cells, dtype=object))
    return plain(pd.Series(cells))


def of_chunks(chunks: list[object], meant: str | None) -> Any:
    """The same, by way of Arrow where that is sure to give it."""
    pa = library("pyarrow")
    arrays = [pa.array(chunk) for chunk in chunks]
    if meant not in MEANT and len({it.type for it in arrays}) == 1:
        cells = pa.chunked_array(arrays)
        made = cells.to_pandas()
        if not (pa.types.is_integer(cells.type) and cells.null_count and made.abs().max() >= EXACT):
            return plain(made)
    return of_cells([cell for it in arrays for cell in it.to_pylist()], meant)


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
        case "chunks", chunks, meant:
            return of_chunks(chunks, meant)
        case "listed", cells, meant:
            return of_cells(cells, meant)
        case "levels", levels if levels[0][0] != "coded":
            return pd.MultiIndex.from_arrays([column(level, None) for level in levels])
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
            pa = library("pyarrow")
            return pd.arrays.ArrowExtensionArray(pa.chunked_array(map(pa.array, recipe[1])))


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


def maker(handle: object) -> str:
    """The name of the library whose object stands for a handle."""
    module, _ = library_of(handle)
    if module not in ("torch", "safetensors"):
        return module
    return "torch" if has("torch") else "numpy"


def is_widened(handle: object, made: Any) -> bool:
    """Whether numpy holds the values in a larger type, as it does those of bfloat16."""
    _, dtype = library_of(handle)
    return made.dtype.kind in "fiuc" and made.dtype.name != dtype.split()[0]


def narrowed(handle: object, made: Any) -> Any:
    """In its own type again, if ml_dtypes has that."""
    home, dtype = library_of(handle)
    if home != "torch" and is_widened(handle, made):
        with contextlib.suppress(Unavailable, KeyError):
            made = made.astype(vars(library("ml_dtypes"))[dtype])
            made.flags.writeable = False
    return made


def real(value: Any) -> Any:
    """The real object for a handle, also within the arguments of a call. Anything else is kept."""
    if type(value) in (list, tuple) and any(issubclass(type(item), (Handle, list, tuple)) for item in value):
        return type(value)(map(real, value))
    if not issubclass(type(value), Handle):
        return value
    module = maker(value)
    if module not in ("numpy", "pandas"):
        makers: dict[str, Callable[[Any], Any]] = {"torch": tensor, "scipy": sparse_matrix}
        return makers[module](value) if module in makers else arrow(value)
    made = next((made for handle, made in last if handle is value), None)
    if made is None:
        library(module)
        made = build(recipe_of(value, library_of(value)[0] != "torch"))
        # numpy adds up in the array's own type, in which 4096 ones come to 256. Weights are not meant so.
        if module == "numpy" and type(value).__module__.partition(".")[0] not in OF_WEIGHTS:
            made = narrowed(value, made)
        last[:] = [*last[-KEPT:], (value, made)]
    # Whoever gets it could rename its columns or change its shape.
    return made.copy(deep=False) if hasattr(type(made), "iloc") else made.view()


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


def attribute(handle: Any, name: str) -> object:
    module, is_tensor = maker(handle), library_of(handle)[0] == "torch"
    if (
        is_tensor
        and module == "numpy"
        and (name in ONLY_TORCH or not hasattr(library("numpy").ndarray, name))
    ):
        raise Unavailable("that takes torch, and without it numpy.asarray() gives an array")
    made = real(handle)
    if module == "numpy" and name in OF_DTYPE and is_widened(handle, made := narrowed(handle, made)):
        raise Unavailable(f"that takes {'torch' if is_tensor else 'ml_dtypes'}")
    found = getattr(made, name)
    if name in INDEXERS and module == "pandas":
        return Indexer(found)
    if not callable(found) or not hasattr(found, "__self__"):
        return found
    if name in MUTATORS or (module == "torch" and name.endswith("_")):
        raise AttributeError(READ_ONLY)
    return functools.wraps(found)(functools.partial(call, found))


def answer(handle: object, what: str, /, *args: Any, **options: Any) -> object:
    """What a handle gives where it cannot answer itself."""
    match what:
        case "getattr":
            return attribute(handle, *args)
        case "__array__":
            # The elements of an array are plain, whatever its own class would make of them.
            is_table = library_of(handle)[0] in ("pandas", "polars", "pyarrow")
            cells = real(handle) if is_table else array(recipe_of(handle, False))
            cells = library("numpy").asanyarray(cells, *args)
            return cells.copy() if options.get("copy") else cells
        case "__array_ufunc__":
            return call(getattr(args[0], args[1]), *args[2:], **options)
        case "iter" | "__round__" | "__bool__" | "__float__" | "__int__" | "__complex__":
            return call(getattr(builtins, what.strip("_")), handle, *args)
        case _ if hasattr(operator, what):
            return call(getattr(operator, what), handle, *args)
        case _:
            return call(getattr(operator, "__" + what[3:]), *args, handle)
