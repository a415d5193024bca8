"""Masked arrays in every layout, live and decoded, compared with what numpy says is masked."""

import pickle
import random
from pathlib import Path

import joblib
import numpy as np
import pobtui
import pytest
from numpy.ma.mrecords import MaskedRecords
from pickles import PROTOCOLS, load, messages, reload, taken
from watching import calls

TABLE = np.genfromtxt(["a,b", "1,10", "3,"], delimiter=",", names=True, dtype=None, usemask=True)
GRID = np.ma.array([[1, 2], [3, 4]], mask=[[0, 1], [0, 0]])
DTYPES = [
    ">i2",
    "f8",
    "U2",
    "O",
    [("a", "i8"), ("b", "u1")],
    np.dtype([("a", "u1"), ("b", "f8")], align=True),
    [("a", "i2"), ("in", [("x", "f4"), ("v", "u1", (2, 2))])],
    [("rows", [("x", "i2"), ("y", "i4")], 2), ("z", "i1")],
    [("o", "O"), ("n", "i4")],
    [("o", "O"), ("v", "i4", 2)],
]


class Readings(np.ma.MaskedArray):
    pass


def fill(data, mask, rng):
    for name in data.dtype.names or ():
        fill(data[name], mask[name], rng)
    if not data.dtype.names:
        data[...] = np.reshape([rng.randrange(99) for _ in range(data.size)], data.shape)
        mask[...] = np.reshape([rng.random() < 0.4 for _ in range(data.size)], data.shape)


def masked_arrays():
    rng, found = random.Random(14), [TABLE, TABLE[1], TABLE.view(MaskedRecords), GRID.view(Readings)]
    for dtype in map(np.dtype, DTYPES):
        for shape, order in [((), "C"), ((3,), "C"), ((2, 3), "C"), ((2, 3), "F"), ((2, 1, 2), "F")]:
            data, mask = np.zeros(shape, dtype, order), np.zeros(shape, np.ma.make_mask_descr(dtype))
            fill(data, mask, rng)
            found.append(np.ma.array(data, mask=mask))
        found += [np.ma.array(data), np.ma.array(data, mask=True), found[-1][::-1, 0]]
    square = np.ma.array(np.array([[(1, 2), (3, 4)]] * 2, "i4,i4"), mask=[[(0, 1), (0, 0)], [(0, 0)] * 2])
    return [*found, square.T.view(MaskedRecords)]


def expected(data, mask):
    """Nested lists and tuples, with `None` for what is masked."""
    if data.ndim:
        return [expected(data[at, ...], mask[at, ...]) for at in range(len(data))]
    if data.dtype.names:
        return tuple(expected(data[name], mask[name]) for name in data.dtype.names)
    return None if mask else data.item()


def values_of(array):
    return expected(np.asarray(array), np.asarray(np.ma.getmaskarray(array)))


def leaves(value):
    return [leaf for part in value for leaf in leaves(part)] if isinstance(value, list | tuple) else [value]


def browsed(run):
    """The value of each leaf below the current object, reached by listing members."""
    run(":__import__('pickles').taken.append(self)")
    value = taken.pop()
    if not hasattr(value, "shape") or (isinstance(value, np.generic) and not value.dtype.names):
        return [value]
    found = []
    run("map contents")
    for name in run("ls -1").split():
        run(f"cd {name}")
        found += browsed(run)
        run("cd ..")
    return found


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_decoded_array_is_masked_where_numpy_masks_it(protocol):
    arrays = masked_arrays()
    data = pickle.dumps(arrays, protocol)
    assert [ours.tolist() for ours in load(data)] == [values_of(array) for array in arrays]
    assert messages(data) == ""


def test_joblib_keeps_masks():
    joblib.dump(masked_arrays(), "a")
    assert [ours.tolist() for ours in load("a")] == [values_of(array) for array in masked_arrays()]


@pytest.mark.parametrize("live", [True, False])
def test_rows_records_and_fields_keep_their_masks(live):
    arrays = [array for array in masked_arrays() if array.ndim or array.dtype.names]
    for array, ours in zip(arrays, arrays if live else reload(arrays), strict=True):
        assert browsed(pobtui.pob(ours).cmd) == leaves(values_of(array)), array.dtype


def test_slices_and_sums_of_a_decoded_array_follow_its_mask():
    grid, table = reload(GRID), reload(TABLE)
    assert (grid.transpose().tolist(), grid[::-1, 1].tolist()) == (GRID.T.tolist(), [4, None])
    assert (grid[0].sum(), table["b"].max(), table[1:].tolist()) == (1, 10, [(3, None)])


@pytest.mark.parametrize(("array", "position"), [(GRID, 0), (TABLE, 1)])
def test_a_row_of_a_live_array_works_as_numpys_own_does(array, position):
    run = pobtui.pob(array).cmd
    run(f"cd `{position}`")
    run(":__import__('pickles').taken.append(self)")
    ours, theirs = taken.pop(), array[position]
    assert (type(ours), repr(ours), ours.tolist()) == (type(theirs), repr(theirs), theirs.tolist())
    assert np.shares_memory(ours, array)


def test_tables_mark_masked_cells_with_no_python_code_of_numpy_run(browse, show):
    Path("live.py").write_text(
        "import watching, test_masked as m\nboth = [m.TABLE, m.GRID]\nwatching.watch('numpy')\n"
    )
    live = browse("live.both")
    for viewer in (live, show(TABLE, GRID)):
        assert viewer.view(0).cells == {"a": ["1", "3"], "b": ["10", "--"]}
        assert viewer.view(1).cells == {"0": ["1", "3"], "1": ["--", "4"]}
        row = viewer.after("l", lambda view: view.description == "int64[2]")
        assert row.cells == {"value": ["1", "--"]}
    assert calls(live) == []


def test_an_array_whose_mask_does_not_fit_shows_its_raw_parts_and_no_cells():
    data = pickle.dumps(GRID, 3).replace(b"C\x04\x00\x01\x00\x00", b"C\x03\x00\x01\x00")
    assert load(data).pickle_state[5] == b"\x00\x01\x00"
    assert messages(data) == "1 stand-in"
    with pytest.raises(TypeError, match="not understood"):
        load(data).tolist()
