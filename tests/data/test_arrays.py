"""numpy, joblib, scikit-learn and torch, compared with what those libraries read back."""

import datetime
import pickle
import sys
import tracemalloc
import types
from pathlib import Path

import joblib
import numpy as np
import pytest
from folders import FIXTURES
from pickles import PROTOCOLS, load, messages, reload
from watching import calls

CUBE = np.arange(24).reshape(2, 3, 4)
RECORDS = np.array(
    [(1, "é", (2.5, [1, 2]))] * 2, [("n", ">i2"), ("s", "U3"), ("in", [("x", "f4"), ("v", "u1", 2)])]
)
ARRAYS = [
    *(
        CUBE.astype(order + code)
        for order in "<>"
        for code in "? i1 i2 i4 i8 u1 u4 u8 f2 f4 f8 c8 c16 S3 U3".split()
    ),
    *(np.asfortranarray(CUBE), CUBE.transpose(1, 0, 2), CUBE[::-1, ::2], np.array(5.5), np.zeros((2, 0))),
    np.array([-128, 127], "i1"),
    np.array([2**64 - 1], "u8"),
    np.array([6e-8, -65504, np.inf], "f2"),
    *(np.array(["1969-12-31T23:59:59", "NaT"], f"M8[{unit}]") for unit in "Y M W D h 15m s ms us".split()),
    np.array([-5, "NaT"], ">m8[ms]"),
    np.array([None, "a", {"k": [1]}], object),
    np.asfortranarray(CUBE.astype(object)),
    np.array([(1, {"a": 1})], [("n", "i4"), ("o", "O")]),
    np.array([(1, 2.5)], np.dtype([("a", "u1"), ("b", "f8")], align=True)),
    np.rec.array([(1, 2.5)], names="a,b"),
    np.array(["any", "length"], "T"),
    np.ma.array(np.asfortranarray(CUBE), mask=CUBE % 3 == 0),
]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_arrays_have_the_shape_and_values_that_numpy_reads(protocol):
    for array in ARRAYS:
        data = pickle.dumps(array, protocol)
        ours = load(data)
        assert not isinstance(ours, np.ndarray) and type(ours).__name__ == type(array).__name__
        assert (ours.shape, ours.tolist()) == (array.shape, array.tolist()), array.dtype
        assert messages(data) == ""


def test_a_decoded_array_is_shown_just_as_the_live_one(show, browse):
    decoded, live = show(*ARRAYS), browse("test_arrays.ARRAYS")
    for position, array in enumerate(ARRAYS):
        if array.dtype.kind != "T":
            is_numeric = array.dtype.kind in "biuf" and array.size > 0
            ours, theirs = (viewer.view(position, is_numeric) for viewer in (decoded, live))
            # The statistics of other cells follow their table, and one side may have them sooner.
            if ours.tally or theirs.tally:
                ours, theirs = decoded.current(True), live.current(True)
            assert ours == theirs, array.dtype
            assert ours.index and (ours.columns or not array.size), array.dtype


class Finalized(np.ndarray):
    def __array_finalize__(self, parent):
        pass

    def __getitem__(self, key):
        raise AssertionError


class Missing:
    def __repr__(self):
        return "missing"


def live_arrays():
    mapped = np.memmap("mapped", "f4", "w+", shape=(2, 2))
    strings = np.array(["a"], np.dtypes.StringDType(na_object=Missing()))
    return [*ARRAYS, RECORDS, CUBE.view(Finalized), CUBE[0].view(np.matrix), mapped, strings]


def test_live_arrays_are_drawn_with_no_python_code_of_numpy_or_a_subclass(browse):
    Path("live.py").write_text(
        "import test_arrays, watching\n"
        "listed = test_arrays.live_arrays()\n"
        "watching.watch('numpy', 'test_arrays')\n"
    )
    viewer = browse("live.listed")
    for position in range(len(live_arrays())):
        assert "[" in viewer.view(position).description
    viewer.command("memsize /")
    assert calls(viewer) == []


def test_a_live_record_lists_its_fields_with_no_python_code_of_numpy(browse):
    Path("live.py").write_text(
        "import numpy, watching\n"
        "record = numpy.rec.array([(1, 2.5, None)], names='n,x,o')[0]\n"
        "watching.watch('numpy')\n"
    )
    viewer = browse("live.record")
    assert viewer.member("x").text == "float64(2.5)"
    assert calls(viewer) == []


DTYPES = {
    "float32": "f4",
    "big-endian int16": ">i2",
    "U3": "U3",
    "object": "O",
    "datetime64[15m]": "M8[15m]",
    "StringDType()": "T",
    "record(n: big-endian int16, s: U3, in: record(x: float32, v: uint8[2]))": RECORDS.dtype,
}
SCALARS = {
    "0.1": np.float32(0.1),
    "1.5": np.longdouble(1.5),
    "7": np.longlong(7),
    "True": np.True_,
    "(1+2j)": np.complex64(1 + 2j),
    "b'ab'": np.bytes_(b"ab"),
    "2020-01-02": np.datetime64("2020-01-02"),
    "(1, 'é', (2.5, uint8[2]))": RECORDS[0],
    "(1, 2.5)": np.rec.array([(1, 2.5)])[0],
}
CELLS = [np.fromiter(values, object) for values in (map(np.dtype, DTYPES.values()), SCALARS.values())]


def test_dtypes_and_scalars_have_a_text_that_runs_no_python_code(browse, show):
    Path("live.py").write_text("import watching\nfrom test_arrays import CELLS\nwatching.watch('numpy')\n")
    viewer = browse("live.CELLS")
    assert viewer.view(0).cells["value"] == show(CELLS[0]).view(0).cells["value"] == list(DTYPES)
    assert viewer.view(1).cells["value"] == list(SCALARS)
    assert calls(viewer) == []


@pytest.mark.parametrize(
    "key",
    [
        1,
        -1,
        (1, 2),
        (1, 2, -1),
        np.s_[::-1],
        np.s_[:, 1:, ::2],
        np.s_[..., 0],
        np.s_[5:],
        np.s_[0, ..., 3:0:-2],
    ],
)
def test_indexing_agrees_with_numpy(key):
    for array in (CUBE, np.asfortranarray(CUBE), CUBE.astype(object)):
        assert np.asarray(reload(array)[key]).tolist() == np.asarray(array[key]).tolist()


def test_a_bad_index_is_an_ordinary_error():
    for key, error in [(2, IndexError), ((0, 0, 0, 0), IndexError), ("a", IndexError)]:
        with pytest.raises(error):
            reload(CUBE)[key]


def test_records_are_indexed_by_field():
    ours = reload(RECORDS)
    assert (ours["n"].tolist(), ours[1]["s"], ours[0][2]["x"]) == ([1, 1], "é", 2.5)
    assert ours["in"]["v"].tolist() == [[1, 2], [1, 2]]
    assert repr(ours[0]) == "record (1, 'é', (2.5, [1, 2]))"


def test_reductions_and_repr():
    ours = reload(CUBE[0])
    assert (ours.min(), ours.max(), ours.sum(), ours.mean(), ours.dtype) == (0, 11, 66, 5.5, "int64")
    assert repr(ours[:2, :2]) == "int64[2, 2] [[0, 1], [4, 5]]"
    assert len(repr(reload(np.zeros((300, 300))))) < 300


def test_scalars_become_python_values():
    scalars = [
        np.float32(0.5),
        np.int8(-1),
        np.True_,
        np.str_("é"),
        np.datetime64("2020-01-02"),
        np.longdouble(1.5),
    ]
    assert reload(scalars) == [0.5, -1, True, "é", datetime.date(2020, 1, 2), 1.5]
    too_fine = np.datetime64("2020-01-02T00:00:00.000000001")
    assert np.datetime64(*reload(too_fine).pickle_args) == too_fine


def test_an_array_whose_length_is_wrong_falls_back_alone(browse):
    data = pickle.dumps([np.zeros(7), "after"], 3).replace(b"K\x07\x85", b"K\x08\x85")
    broken, after = load(data)
    assert (broken.pickle_state[1], after) == ((8,), "after")
    shown = browse("file").view(0)
    assert (shown.description, shown.columns) == ("ndarray", [])


@pytest.mark.parametrize("protocol", [3, 4, 5])
def test_a_large_array_is_held_once(protocol):
    Path("big").write_bytes(pickle.dumps(np.ones(2_000_000), protocol))
    tracemalloc.start()
    try:
        assert load("big")[-1] == 1
        assert tracemalloc.get_traced_memory()[1] < 17_000_000
    finally:
        tracemalloc.stop()


def test_decoding_imports_none_of_the_libraries(browse):
    joblib.dump([CUBE], "a")
    viewer = browse("a", FIXTURES / "pandas2.pkl")
    viewer.command("cd pandas2")
    viewer.wait_until(lambda: viewer.cwd == "/pandas2")
    assert viewer.member("frame", summarised=True).extent == (3, 8)
    viewer.command(':a[0][1, 2, 3], {"numpy", "pandas", "joblib", "torch"} & set(__import__("sys").modules)')
    viewer.wait_for("(23, set())")


@pytest.mark.parametrize("compress", [0, 3, ("gzip", 1), ("xz", 1), ("lz4", 1)])
def test_joblib_arrays_and_the_keys_after_them_are_read(compress):
    joblib.dump({"arrays": ARRAYS, "after": "end"}, "a", compress=compress)
    ours, theirs = load("a"), joblib.load("a")
    assert [array.tolist() for array in ours["arrays"]] == [array.tolist() for array in theirs["arrays"]]
    assert ours["after"] == "end"


def test_trust_gives_real_arrays_from_joblib_even_where_a_class_is_missing():
    joblib.dump([np.asfortranarray(CUBE), CUBE.astype(object), types.SimpleNamespace()], "a")
    assert messages("a", trust=True) == ""
    data = Path("a").read_bytes().replace(b"SimpleNamespace", b"MissingEntirely")
    *arrays, missing = load(data, trust=True)
    assert all(type(array) is np.ndarray and (array == CUBE).all() for array in arrays)
    assert repr(missing) == "MissingEntirely()"


@pytest.mark.parametrize(
    "dump", [joblib.dump, lambda value, name: Path(name).write_bytes(pickle.dumps(value))]
)
def test_a_scikit_learn_model_shows_what_it_learned(dump):
    from sklearn.ensemble import RandomForestClassifier
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    x, y = CUBE.reshape(12, 2), [0, 1] * 6
    model = make_pipeline(StandardScaler(), RandomForestClassifier(2, random_state=0)).fit(x, y)
    dump(model, "model")
    (_, scaler), (_, forest) = load("model").steps
    assert scaler.mean_.tolist() == model[0].mean_.tolist()
    assert (
        forest.estimators_[1].tree_.nodes["threshold"].tolist()
        == model[1].estimators_[1].tree_.threshold.tolist()
    )
    assert "would run" not in messages("model")
    assert load("model", trust=True).predict(x).tolist() == model.predict(x).tolist()


@pytest.mark.parametrize("name", ["torch-zip.pt", "torch-old.pt", "torch-plain.pkl"])
def test_tensors_have_shape_dtype_device_and_values(name):
    saved = load(FIXTURES / name)
    assert repr(saved["view"]) == "float32[2, 3] cpu [[1.0, 5.0, 9.0], [2.0, 6.0, 10.0]]"
    assert (type(saved["base"]).__name__, saved["base"][2, 3], saved["step"].item()) == ("Tensor", 11, 7)
    with pytest.raises(AttributeError, match="that takes torch"):
        _ = saved["brain"].dtype
    small = [
        (repr(saved[key]).split("[")[0], saved[key].tolist()) for key in ("half", "brain", "flags", "empty")
    ]
    assert small == [("float16", [0.5, -2]), ("bfloat16", [1.5]), ("bool", [True, False]), ("float32", [])]
    assert saved["state"]["weight"].tolist() == [[0.5, -1]]
    bias = saved["layer"]._parameters["bias"]
    assert (type(bias).__name__, bias.requires_grad, bias[0]) == ("Parameter", True, 2)
    assert messages(FIXTURES / name) == "1 stand-in"


def test_a_checkpoint_that_is_cut_short_keeps_its_shapes():
    data = (FIXTURES / "torch-old.pt").read_bytes()[:-30]
    assert load(data)["base"].shape == (3, 4)
    assert "some tensors have no values" in messages(data)


@pytest.mark.parametrize("name", ["torch-zip.pt", "torch-old.pt"])
def test_trust_hands_a_checkpoint_to_torch_or_says_that_it_could_not(name, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", types.SimpleNamespace(load=lambda file, **options: file.read()))
    assert load(FIXTURES / name, trust=True) == (FIXTURES / name).read_bytes()
    monkeypatch.setitem(sys.modules, "torch", None)
    assert load(FIXTURES / name, trust=True)["base"][2, 3] == 11
    assert "torch could not load this file" in messages(FIXTURES / name, trust=True)


def test_a_tensor_that_reaches_past_its_storage_stays_a_stand_in():
    data = (FIXTURES / "torch-old.pt").read_bytes()
    saved = load(data.replace(b"K\x03K\x04\x86", b"K\x04K\x04\x86", 1))
    assert type(saved["base"]).__name__ == "_rebuild_tensor_v2"
    assert saved["view"].shape == (2, 3)


@pytest.mark.parametrize("protocol", [2, 5])
@pytest.mark.parametrize("code", ["i4", "M8[s]"])
def test_the_metadata_of_a_dtype_is_kept(code, protocol):
    array = np.zeros(2, np.dtype(code, metadata={"unit": "mm"}))
    assert reload(array, protocol).dtype_metadata == {"unit": "mm"}
    joblib.dump([array], "a", protocol=protocol)
    assert load("a")[0].dtype_metadata == {"unit": "mm"}
