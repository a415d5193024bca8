"""The Python path of every member of an array or a table evaluates to that member, live and decoded."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pobtui
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
from fixtures.make_pandas import indexes
from pickles import reload, taken

GRID = np.array([[1, 0, 2], [0, 3, 0]])
RECORDS = np.array(
    [(1, ([2, 3], "a")), (4, ([5, 6], "b"))], [("n", "i4"), ("in", [("v", "u1", 2), ("s", "U1")])]
)


class Reversed(np.ndarray):
    def __getitem__(self, key):
        return np.asarray(self)[::-1][key]


def arrays():
    holder = np.empty(2, object)
    holder[:] = np.matrix(GRID), [np.matrix(GRID)]
    yield from (GRID, np.matrix(GRID), GRID.view(Reversed), RECORDS, RECORDS.view(np.recarray), holder)
    yield np.char.array(["a ", "b"])
    yield from (np.ma.array(data, mask=GRID == 3) for data in (GRID, np.matrix(GRID), GRID.view(Reversed)))
    yield np.ma.array(np.array([(1, 2), (3, 4)], "i4,i4"), mask=[(0, 1), (0, 0)])


def sparse():
    for name in ("csr", "csc", "coo", "bsr", "dia", "lil", "dok"):
        yield from (getattr(scipy.sparse, f"{name}_{kind}")(GRID) for kind in ("matrix", "array"))
    yield from (scipy.sparse.coo_array(data) for data in (GRID[0], GRID[None]))


def frames():
    labels = [
        *(index for index, _ in indexes().values()),
        *(["a", "a", "b"], [2, 0, 1], [True, False, None], [1, True, 1.0], [0.1, np.nan, 2], [0, "0", b"0"]),
        *(["x" * 300, "index", ""], pd.Index([("a",), ("a", 1), 2], tupleize_cols=False)),
        pd.MultiIndex.from_tuples([("a", ""), ("a", "b"), ("a", "b")]),
        pd.CategoricalIndex([2, 0, 1]),
        pd.IntervalIndex.from_tuples([(0, 5), (1, 2), (2, 3)]),
    ]
    for index in labels:
        yield pd.DataFrame(np.arange(9).reshape(3, 3), index, index)
    yield from (pd.Index([5, 6]), pd.array([1, None]), pd.Categorical(["u", "v"]))


def tables():
    columns = {
        "n": [1, None],
        "list": [[1, 2], None],
        "struct": [{"a": [1]}, {"a": []}],
        "x" * 300: ["a", "b"],
    }
    yield from (pa.table(columns), pa.record_batch(columns), pa.table([[1], [2]], names=["a", "a"]))
    yield from (pa.array([[1], [2]]), pa.chunked_array([["a"], ["b"]]))
    yield from (pl.DataFrame(columns), pl.Series([[1], [2, 3]]))


def tensors():
    torch = pytest.importorskip("torch")
    dense = torch.tensor([[1.0, 0], [0, 3]])
    yield from (dense, dense.to_sparse(), dense.to_sparse_csr(), dense.to_sparse_csc())
    yield from (dense.to_sparse_bsr((1, 1)), dense.to_sparse_bsc((2, 2)), dense[None].to_sparse_csr())
    yield from (torch.quantize_per_tensor(dense, 0.5, 0, torch.qint8), torch.nested.nested_tensor([dense]))
    yield torch.quantize_per_channel(dense, torch.tensor([0.5, 1]), torch.tensor([0, 1]), 1, torch.qint8)


def plain(value):
    """The values alone, whatever holds them."""
    if getattr(type(value), "__module__", "").startswith("torch") and hasattr(type(value), "dequantize"):
        value = (
            value.unbind()
            if value.is_nested
            else value.dequantize()
            if value.is_quantized
            else value.to_dense()
        )
    for method in ("to_pylist", "to_list", "tolist", "as_py"):
        if hasattr(type(value), method):
            value = getattr(value, method)()
            break
    return [plain(part) for part in value] if isinstance(value, list | tuple) else repr(value)


def note(node):
    """Called by `find` for every member."""
    taken.append((node.pypath, node.obj))


@pytest.mark.parametrize("live", [True, False])
@pytest.mark.parametrize("make", [arrays, sparse, frames, tables, tensors])
def test_the_python_path_of_each_member_gives_that_member(make, live):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        values = list(make())
        for value in values if live else reload(values):
            run = pobtui.pob(value).cmd
            run("map contents")
            noted = f"__import__('{__name__}').note(pn)"
            run(f'find . --mindepth 1 --revisit all --matchpy "{noted}" --prune str bytes')
            members, taken[:] = list(taken), []
            assert len(members) >= 2, value
            for path, member in members:
                assert plain(eval(path, {"self": value})) == plain(member), (path, value)


@pytest.mark.filterwarnings("ignore:the matrix subclass")
def test_a_cell_of_a_matrix_has_one_subscript_whether_live_or_decoded():
    for matrix in (np.matrix(GRID), scipy.sparse.csr_matrix(GRID)):
        for value in (matrix, reload(matrix)):
            assert pobtui.pob(value).cmd("pypath -1q `0`/`2`").strip() == "self[0, 2]"


def test_a_pickled_arrow_object_has_the_name_of_its_class(cli, tmp_path):
    values = [pa.table({"a": [1]}), pa.record_batch({"a": [1]}), pa.chunked_array([[1]]), pa.array([1])]
    (tmp_path / "t.pkl").write_bytes(pickle.dumps(values))
    names = cli(tmp_path / "t.pkl", "-c", "typename -1q *").stdout.split()
    assert names == ["Table", "RecordBatch", "ChunkedArray", "Array"]
