"""What `numpy.save` and `numpy.savez` write."""

import io
import os
import zipfile
from pathlib import Path

import numpy as np
import pytest
from pickles import Call, load, messages, refusal

CUBE = np.arange(24).reshape(2, 3, 4)
FIELDS = [("id", ">i2"), ("größe", "f4", (2,)), ("名 'x'", [("flag", "?"), ("tag", "U3")])]
ARRAYS = [
    *(CUBE.astype(code) for code in "? i1 u2 >i4 u8 f2 >f4 f8 c8 >c16 S3 U2 >U2 V8 M8[D] m8[s] O".split()),
    np.asfortranarray(CUBE),
    np.asfortranarray(CUBE.astype(object)),
    CUBE[:, ::2],
    np.array(2.5),
    np.zeros((0, 3)),
    np.array([(1, [2, 3], (True, "abc"))] * 2, FIELDS),
    np.array([(1, 2.5)], np.dtype([("a", "u1"), ("b", "f8")], align=True)),
    np.array([(1,)], [(("a title", "name"), "i4")]),
    np.array([(1, {"a": None})], [("n", "i4"), ("any", "O")]),
    np.zeros(2, [(f"field{number}", "u1") for number in range(5000)]),
]


def saved(*arrays, **options):
    file = io.BytesIO()
    for array in arrays:
        np.save(file, array, **options)
    return file.getvalue()


@pytest.mark.filterwarnings("ignore:Stored array in format")
@pytest.mark.parametrize("array", ARRAYS, ids=lambda array: f"{str(array.dtype)[:20]}{array.shape}")
def test_an_array_has_the_dtype_shape_and_values_that_were_saved(array):
    ours = np.asarray(load(saved(array)))
    assert (ours.shape, ours.dtype.names, ours.itemsize) == (array.shape, array.dtype.names, array.itemsize)
    assert repr(ours.tolist()) == repr(array.tolist())
    assert messages(saved(array)) == ""


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("names", [[], ["only"], ["b", "a/b", "a.npy"]])
def test_an_npz_is_a_dict_whatever_its_size(save, names):
    save("file.npz", **dict.fromkeys(names, CUBE), objects=np.array([{"a": 1}, None]))
    with np.load("file.npz", allow_pickle=True) as theirs:
        expected = [(name, theirs[name].tolist()) for name in theirs]
    assert [(name, array.tolist()) for name, array in load("file.npz").items()] == expected


def test_an_object_array_runs_nothing_and_says_what_it_would_have_run():
    data = saved(np.array([Call(os.mkdir, "ran")], object))
    assert "would run code" in messages(data) and "mkdir('ran')" in messages(data)
    assert not Path("ran").exists()


def test_arrays_that_were_saved_to_one_open_file_form_a_list():
    arrays = [CUBE, np.array(["a", None]), CUBE.T]
    assert [array.tolist() for array in load(saved(*arrays))] == [array.tolist() for array in arrays]
    assert "2 arrays read" in messages(saved(*arrays)[:-3])


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (b"(2, 3, 4), }   ", b"(2, 3, 4000), }", "cut short"),
        (b"(2, 3, 4), }" + b" " * 30, b"(" + b"9999999999," * 3 + b"), }     ", "too large"),
        (b"(2, 3, 4), }", b"(2, -3, 4),}", "not a plain dict"),
        (b"'<i8'", b"'<x8'", "dtype"),
        (b"'<i8'", b"id(1)", "not a plain dict"),
        (b"NUMPY\x01", b"NUMPY\x09", "version 9"),
    ],
)
def test_a_wrong_header_is_refused_with_the_reason(old, new, reason):
    assert old in saved(CUBE)
    assert reason in refusal(saved(CUBE).replace(old, new))


def test_a_damaged_member_of_an_npz_costs_that_array_alone():
    with zipfile.ZipFile("file.npz", "w") as archive:
        archive.writestr("whole.npy", saved(CUBE))
        archive.writestr("cut.npy", saved(CUBE)[:-1])
    assert list(load("file.npz")) == ["whole"]
    assert "cut.npy" in messages("file.npz")
