"""Where a decoded object cannot answer, numpy or pandas does, on a real and read-only one."""

import os
import pickle
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
import test_arrays
import test_tables
from browser import Browser
from folders import FIXTURES
from pickles import Call, load, reload
from test_expressions import REAL

SHOP = pd.DataFrame({"price": [1.5, 4.0, 9.25], "kind": list("aba")}, pd.Index([7, 8, 9], name="id"))
NAMES = {**REAL, "shop": SHOP}


def assert_same(ours, theirs):
    assert type(ours) is type(theirs)
    if isinstance(theirs, pd.DataFrame):
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True, check_freq=False)
    elif isinstance(theirs, pd.Series):
        pd.testing.assert_series_equal(ours, theirs, check_exact=True, check_freq=False)
    else:
        assert repr(ours) == repr(theirs)


@pytest.mark.parametrize(
    "expression",
    [
        *("w == 1", "w[0] == w[0]", "1 != w", "w > 1", "2 * w", "1 - w", "-w", "w.T", "w[True]", "w[[0]]"),
        *(
            "w @ w.T",
            "w[w > 2]",
            "w.sum(axis=0)",
            "w.std()",
            "w.reshape(3, 2)",
            "np.sqrt(w)",
            "np.stack([w, w])",
        ),
        *("np.linalg.norm(w)", "masked + 1", "objects.T", "spans * 2", "round(scalar + 0)", "w.argmax()"),
        *("df['a'] == 1", "df.head()", "df[['a', 'b']]", "df[:2]", "df['a'].mean()", "twins['a']", "df.T"),
        *("np.asarray(df)", "np.asarray(masked)", "'2020-01-01' in days", "'a' in levels", "twice['b':]"),
        *("shop[shop.price > 3]", "shop[(shop.price > 3) & (shop.kind == 'a')]", "shop.describe()"),
        *("shop.loc[8]", "shop.iloc[1:, :1]", "shop.loc[shop.price > 3, 'kind']", "shop.query('price > 3')"),
        *("shop.groupby('kind').price.sum()", "shop.groupby(shop.kind).size()", "shop.kind.str.upper()"),
        *(
            "shop.price * shop.price",
            "shop.sort_values('price', ascending=False)",
            "shop.merge(shop, on='kind')",
        ),
        *(
            "shop.assign(twice=shop.price * 2)",
            "shop.index.max()",
            "shop.columns.str.len()",
            "np.log(shop.price)",
        ),
        *("shop[shop.index == 8]", "shop.loc[:, shop.columns != 'kind']", "shop.index * 2", "1 - shop.index"),
        *(
            "shop.index[shop.price > 3]",
            "shop.columns + '_x'",
            "'2020-01-01' in days.index",
            "'a' in levels.index",
        ),
        *(
            "pd.concat([shop, df, shop])",
            "pd.concat([shop['kind'], shop['price']], axis=1)",
            "pd.DataFrame(shop)",
        ),
        *(
            "shop.copy().equals(shop)",
            "df['a'].copy()[::-1].dot(df['a'])",
            "shop.head().merge(shop, on='kind')",
        ),
        *("pd.Series(twice)", "pd.DataFrame({'x': df['a']})", "shop.head().join(shop, rsuffix='r')"),
        *("pd.to_numeric(df['a'])", "pd.get_dummies(shop)", "pd.crosstab(shop['kind'], shop['price'])"),
        *("shop.head() == shop", "shop.price.values", "levels.unstack()", "days.resample('MS').sum()"),
    ],
)
def test_an_expression_gives_the_librarys_own_answer(expression):
    assert_same(
        eval(expression, {"np": np, "pd": pd, **reload(NAMES)}),
        eval(expression, {"np": np, "pd": pd, **NAMES}),
    )


@pytest.mark.parametrize("name", list(test_tables.FRAME))
def test_each_kind_of_column_is_rebuilt_exactly(name):
    column = test_tables.FRAME[name]
    # Text is stored as the installed pandas likes best, and a zone comes from `zoneinfo`.
    if name == "python":
        column = column.astype(pd.StringDtype())
    elif name == "zoned":
        column = column.dt.tz_convert(ZoneInfo("Europe/Paris"))
    assert_same(reload(test_tables.FRAME)[name].copy(), column)


@pytest.mark.parametrize("index", test_tables.INDEXES, ids=lambda index: type(index).__name__)
def test_each_kind_of_index_is_rebuilt_exactly(index):
    frame = test_tables.FRAME[["n"]].set_axis(index)
    assert_same(reload(frame).copy(), frame)
    assert_same(reload(frame.T).copy(), frame.T)


@pytest.mark.parametrize(
    "array", [*test_arrays.ARRAYS, test_arrays.RECORDS], ids=lambda it: str(it.dtype)[:20]
)
def test_each_kind_of_array_is_rebuilt_exactly(array):
    ours = reload(array).T
    assert (ours.shape, repr(ours.tolist())) == (array.T.shape, repr(array.T.tolist()))


def tables_in(value):
    if type(value).__name__ in ("DataFrame", "Series"):
        yield value
    elif isinstance(value, (dict, list, tuple)):
        for item in value.values() if isinstance(value, dict) else value:
            yield from tables_in(item)


@pytest.mark.parametrize("name", [path.name for path in sorted(FIXTURES.glob("pandas*"))])
def test_the_frames_of_older_versions_of_pandas_are_rebuilt(name):
    loaded = load(FIXTURES / name)
    tables = list(tables_in(loaded))
    assert tables and [it.copy().shape for it in tables] == [it.shape for it in tables]


@pytest.mark.parametrize("form", ["csr", "csc", "bsr", "coo", "dia", "lil", "dok"])
@pytest.mark.parametrize("flavour", ["matrix", "array"])
def test_a_sparse_matrix_is_scipys_own(form, flavour):
    matrix = getattr(scipy.sparse, f"{form}_{flavour}")(np.array([[0, 1.5, 0], [2, 0, 0]], "f4"))
    decoded = reload(matrix)
    assert (decoded.shape, decoded.nnz, decoded.dtype) == (matrix.shape, matrix.nnz, matrix.dtype)
    assert_same(decoded.copy(), matrix)
    assert_same(decoded @ np.ones(3), matrix @ np.ones(3))


ARROW = pa.table({"n": [1, None, 3], "s": ["a", "b", None], "l": [[1], [], None]})


@pytest.mark.parametrize(
    ("value", "expression"),
    [
        *((ARROW, it) for it in ("t.schema", "t.slice(1).to_pylist()", "t.num_rows", "t.column('n').type")),
        (ARROW.to_batches()[0], "t.to_pydict()"),
        (ARROW["n"], "t.null_count"),
        (pa.array(["b", "a"]).dictionary_encode(), "t.type"),
        *((pl.from_arrow(ARROW), it) for it in ("t.schema", "t.filter(pl.col('n') > 1)", "t['n'].sum()")),
        (pl.Series("a", [1.5, None]), "t.fill_null(0)"),
    ],
)
def test_the_tables_of_arrow_and_polars_are_their_librarys_own(value, expression):
    assert_same(eval(expression, {"pl": pl, "t": reload(value)}), eval(expression, {"pl": pl, "t": value}))


def test_length_shape_indexing_and_lists_take_no_library(cli):
    Path("in.pkl").write_bytes(pickle.dumps({"w": NAMES["w"], "shop": SHOP}))
    hidden = "::__import__('sys').modules.update(numpy=None, pandas=None)"
    asked = ":len(w), w.shape, w[1, ::2].tolist(), shop.shape, shop['price'][8], shop['kind'].tolist()"
    done = cli("in.pkl", "-c", hidden, "-c", asked, "-c", ":w.dtype")
    assert done.stdout.endswith("(2, (2, 3), [3.0, 5.0], (3, 2), 4.0, ['a', 'b', 'a'])\n")
    assert "takes numpy" in done.stderr


def test_a_tensor_computes_as_an_array():
    saved = load(FIXTURES / "torch2-zip.pt")
    for kind in ("parameter", "bfloat16", "float8", "csr", "per_channel"):
        assert saved["tensors"][kind].T.tolist() == np.array(saved["cells"][kind]).T.tolist(), kind


@pytest.mark.parametrize(
    "statement",
    [
        *(
            "w.T[0] = 9",
            "w.fill(9)",
            "w.sort()",
            "np.add(w, 1, out=w)",
            "w.T.flags.writeable = True; w.T[0] = 9",
        ),
        *("shop.loc[7, 'price'] = 9", "shop.pop('price')", "shop.drop(7, inplace=True)", "shop['price'] = 9"),
        *("shop.price.values[0] = 9", "shop.price = 9"),
    ],
)
def test_nothing_can_be_changed_through_the_real_object(statement):
    decoded = reload(NAMES)
    with pytest.raises((TypeError, ValueError, AttributeError)):
        exec(statement, {"np": np, **decoded})
    assert_same(decoded["shop"].copy(), SHOP)
    assert_same(decoded["w"].copy(), NAMES["w"])


def test_no_call_of_the_file_runs_and_no_module_beside_it_is_imported(cli):
    pd.DataFrame({"hook": [Call(os.mkdir, "ran")], "n": [5]}).to_pickle("df.pkl")
    for name in ("numpy", "pandas", "dateutil"):
        Path(f"{name}.py").write_text("import os; os.mkdir('ran')")
    result = cli("df.pkl", "-c", ":int(df.head().n.sum())")
    assert (result.stdout, Path("ran").exists()) == ("5\n", False)


def test_browsing_imports_neither_library_and_without_them_the_error_says_so(cli):
    SHOP.to_pickle("df.pkl")
    imported = ":{'numpy', 'pandas'} & set(__import__('sys').modules)"
    lines = ["ls -l", "tree", "grep a", "export out.csv", ":df['price'][7]", imported]
    assert cli("df.pkl", *(word for line in lines for word in ("-c", line))).stdout.endswith("1.5\nset()\n")
    hidden = "::__import__('sys').modules['pandas'] = None"
    assert "takes pandas" in cli("df.pkl", "-c", hidden, "-c", ":df.head()").stderr


def test_a_result_is_browsed_as_a_table_and_can_be_exported():
    Path("df.pkl").write_bytes(pickle.dumps(SHOP))
    with Browser("df.pkl") as browser:
        browser.wait_for("9.25")
        browser.command(":df[df.price > 3]")
        browser.at("/result")
        browser.wait_for("2 × 2")
        browser.command(":result.head(1)")
        browser.wait_for("1 × 2")
        browser.command("export out.csv /result")
        browser.wait_for("Wrote")
    assert Path("out.csv").read_text() == "id,price,kind\n8,4.0,b\n"
