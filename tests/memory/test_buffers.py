"""The memory of arrays, frames and images: once each, and apart where it is not in memory."""

import sys

import pytest
from measuring import megabytes, misjudged, run, sizes

IMPORTS = "import numpy as np, pandas as pd\n"


def test_what_numpy_and_pandas_free_is_what_they_were_said_to_retain():
    source = """
import datetime, scipy.sparse, sklearn.neighbors

def objects(dtype, shape):
    array = np.empty(shape, dtype)
    cells = array["held"] if array.dtype.names else array
    for index in np.ndindex(cells.shape):
        cells[index] = bytes(100_000)
    return array

makers = {
    "array": lambda: np.ones((500, 500)),
    "view": lambda: np.ones((500, 500))[::-7, 3],
    "views": lambda: np.split(np.ones(100_000), 10),
    "small": lambda: [np.ones(30) for _ in range(5000)],
    "windows": lambda: np.lib.stride_tricks.sliding_window_view(np.ones(100_000), 1000),
    "broadcast": lambda: np.broadcast_to(np.ones(100_000), (1000, 100_000)),
    "on_bytes": lambda: np.frombuffer(bytes(MB)),
    "on_small_bytes": lambda: [np.frombuffer(bytearray(8000)) for _ in range(100)],
    "masked": lambda: np.ma.masked_less(np.ones(100_000), 0),
    "objects": lambda: objects(object, (3, 4)),
    "view_of_objects": lambda: objects(object, 10)[:1],
    "records": lambda: objects([("n", int), ("held", object, (2,))], 5),
    "frame": lambda: pd.DataFrame({"x": np.ones(100_000), "n": np.arange(100_000)}),
    "frame_of_lists": lambda: pd.DataFrame({"x": [[n / 3] for n in range(20_000)]}),
    "column": lambda: pd.DataFrame(np.ones((50_000, 4)))[2],
    "categories": lambda: pd.Series(np.arange(500_000) % 7, dtype="category"),
    "sparse": lambda: scipy.sparse.eye(50_000, format="csr"),
    "neighbours": lambda: sklearn.neighbors.KDTree(np.ones((20_000, 3))),
    "offsets": lambda: [datetime.datetime.fromisoformat("2020-01-01T00:00+02:00") for _ in range(20_000)],
    "flat": lambda: np.ones(100_000).flat,
    "record": lambda: objects([("n", int), ("held", object)], 5)[0],
    "looked_up": lambda: [series := pd.Series(1.0, np.arange(50_000)[::-1] * 7 % 50_021), series.loc[7]][0],
}
# What a library sets up at its first use is no part of a member.
[make() for make in makers.values()]
root = heaps.build(makers)
"""
    assert misjudged(IMPORTS + source) == {}


def test_a_decision_tree_weighs_what_its_nodes_do():
    source = """
from sklearn.tree import DecisionTreeRegressor
root = {"model": DecisionTreeRegressor().fit(np.arange(20_000)[:, None], np.arange(20_000))}
"""
    assert megabytes(sizes(IMPORTS + source)) == {"model": 3}


def test_a_pickled_series_has_a_row_for_its_values():
    source = "import pickle, pobtui\nroot = pobtui.unpack(pickle.dumps(pd.Series(np.ones(MB))))"
    assert megabytes(sizes(IMPORTS + source)) == {"(values)": 8}


def test_the_text_of_an_array_of_strings_counts():
    source = "root = {n: np.array(['é' * n] * (MB // n), np.dtypes.StringDType()) for n in (4, 100, 10_000)}"
    assert megabytes(sizes(IMPORTS + source)) == {"`4`": 4, "`100`": 2, "`10000`": 2}


@pytest.mark.parametrize(
    ("whole", "view"),
    [
        ("np.ones(MB)", "whole[::2]"),
        ("np.ones(MB)", "memoryview(whole)"),
        ("np.ones(MB)", "pd.Series(whole, copy=False)"),
        ("np.ones(MB)", "pa.array(whole[10:])"),
        ("np.ones(MB)", "pl.Series(whole)"),
        ("bytes(8 * MB)", "pa.py_buffer(whole)"),
        ("bytearray(8 * MB)", "(ctypes.c_char * 1000).from_buffer(whole)"),
        ("pd.DataFrame(np.ones((MB // 4, 4)))", "whole.iloc[:10]"),
        ("pa.array(range(MB))", "whole[:10]"),
        ("pa.array(range(MB))", "whole.to_numpy()"),
        ("pa.table({'x': range(MB)})", "whole['x']"),
        ("pa.array(range(MB))", "pa.DictionaryArray.from_arrays([0], whole)"),
        ("pd.Series(pa.array(range(MB)), dtype='int64[pyarrow]')", "whole[5:]"),
        ("pl.DataFrame({'x': range(MB)})", "whole['x'][5:]"),
    ],
)
def test_a_buffer_counts_once_however_it_is_viewed(whole, view):
    source = f"import ctypes, pyarrow as pa, polars as pl\nwhole = {whole}\nroot = [whole, {view}]\n"
    assert megabytes(sizes(IMPORTS + source)) == {"(shared)": 8}
    assert round(run(IMPORTS + source, "memsize root")[0]["memsize"] / 1e6) == 8


def test_a_mapped_file_is_shown_apart_and_other_memory_is_not():
    source = """
import ctypes, mmap, PIL.Image
np.save("numbers.npy", np.ones(MB))
root = {
    "mapped": np.load("numbers.npy", mmap_mode="r")[:5],
    "anonymous": mmap.mmap(-1, 2 * MB),
    "image": PIL.Image.new("RGB", (1000, 1000)),
    "c": (ctypes.c_char * MB)(),
}
"""
    assert megabytes(sizes(IMPORTS + source)) == {"image": 4, "anonymous": 2, "c": 1}
    assert megabytes(sizes(IMPORTS + source, field="file_bytes")) == {"mapped": 8}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells which pages have been written to")
def test_what_has_been_written_to_a_private_mapping_is_memory():
    source = """
np.save("numbers.npy", np.ones(MB))
root = {"trained": np.load("numbers.npy", mmap_mode="c")}
root["trained"][: MB // 4] += 1
"""
    assert megabytes(sizes(IMPORTS + source)) == {"trained": 2}
    assert megabytes(sizes(IMPORTS + source, field="file_bytes")) == {"trained": 6}


def test_the_cells_of_arrays_and_frames_hold_objects():
    source = """
leak = heaps.Plain(None)
root = {
    "grid": np.array([[1, 2], [leak, 3]], object),
    "view": np.array([leak, 1, 2], object)[1:],
    "records": np.array([(1, None), (2, leak)], [("n", int), ("held", object)]),
    "frame": pd.DataFrame({"n": [1, 2], "held": [None, leak]}),
}
"""
    assert {row["path"].removeprefix("/app/") for row in run(IMPORTS + source, "holders leak")} == {
        "leak",
        "root/grid/`1`/`0`",
        "root/view/base/`0`",
        "root/records/`1`/held",
        "root/frame/held/`1`",
    }


@pytest.mark.parametrize("is_decoded", [False, True])
def test_a_frame_has_a_row_for_each_array_behind_its_columns(is_decoded):
    source = """
root = pd.DataFrame(np.ones((250_000, 5)), columns=list("abcde"), index=np.arange(250_000.0) + 0.5)
root["when"] = pd.to_datetime(np.arange(250_000))
root["blob"] = [bytes(100) for _ in range(250_000)]
"""
    if is_decoded:
        source += "import pickle, pobtui\nroot = pobtui.unpack(pickle.dumps(root))\n"
    assert megabytes(sizes(IMPORTS + source)) == {
        "blob": 35,
        "a, b, c and 2 more": 10,
        "when": 2,
        "(index)": 2,
    }


def test_what_no_module_keeps_is_retained_and_the_class_of_an_extension_is_not():
    source = """
import polars as pl
exec("held = bytes(2_000_000)\\ndef work(): pass", names := {})
root = {"function": names.pop("work"), "range": range(1 << 24_000_000, 0), "series": pl.Series([1])}
del names
"""
    found = sizes(source)
    assert megabytes(found) == {"function": 2, "range": 3} and found["series"] < 2_000


def test_the_buffer_of_a_decoded_array_is_its_own():
    source = "import pickle, pobtui\nroot = pobtui.unpack(pickle.dumps(np.ones(250_000)))"
    assert megabytes(sizes(IMPORTS + source)) == {"(itself)": 2}
