"""HDF5 opens as groups and lazy arrays with the values that h5py reads."""

import pickle
from pathlib import Path

import ml_dtypes
import numpy as np
import pytest
from figures import by_name, check_figures
from format_samples import ARRAYS, FILTERS, GRID, write_hdf5
from pickles import load, opened, refusal
from safetensors.numpy import save_file

h5py = pytest.importorskip("h5py")
KINDS = {
    "earliest": {"libver": "earliest"},
    "latest": {"libver": "latest"},
    "in order": {"track_order": True},
    "user block": {"userblock_size": 512},
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_value_and_link_is_as_h5py_has_it(kind):
    write_hdf5("f.h5", **KINDS[kind])
    file = load("f.h5")
    with h5py.File("f.h5") as real:
        assert list(file) == list(real)
    for name, array in ARRAYS.items():
        found = np.asarray(file["plain"][name])
        assert found.dtype == array.dtype and np.array_equal(found, array), name
    assert all(np.array_equal(file["chunked"][name], GRID) for name in FILTERS)
    listed = {name: file[name].tolist() for name in ("texts", "unwritten", "ragged", "named", "references")}
    assert listed == {
        "texts": ["a", "bé"],
        "unwritten": [7, 7],
        "ragged": [[1, 2], []],
        "named": [{"n": 1, "name": "a"}],
        "references": ["/texts"],
    }
    assert file["one"] == 3 and file["again"] is file["soft"]["grid"] is file["plain"]["grid"]
    assert (file["outside"].pickle_args, file["broken"].pickle_args) == (
        ("other.h5", "/secret"),
        ("/nowhere",),
    )
    attributes = {name: np.asarray(it).tolist() for name, it in file.attrs.items()}
    assert attributes == {"text": "é", "number": 1.5, "matrix": GRID[:2, :2].tolist(), "names": ["a", "b"]}
    assert file["again"].attrs == {"unit": "K"}


@pytest.mark.parametrize(
    ("shape", "chunks"),
    [
        ((700_001,), (9000,)),
        ((900, 700), (900, 1)),
        ((3, 5, 70_001), (1, 1, 999)),
        ((5, 300, 400), (2, 7, 64)),
    ],
    ids=str,
)
def test_a_large_dataset_is_read_by_parts_in_any_order(cli, shape, chunks):
    values = np.random.default_rng(0).standard_normal(shape)
    with h5py.File("f.h5", "w") as file:
        file.create_dataset("x", data=values, chunks=chunks, compression="lzf")
    found = load("f.h5")["x"]
    assert np.array_equal(found[::-2][..., -1], values[::-2][..., -1]) and np.array_equal(found, values)
    check_figures(by_name(cli("f.h5", "--json", "-c", "stats").stdout)["x"], values)


def test_what_lies_in_other_files_is_shown_and_not_read(cli):
    Path("private").write_bytes(b"needle..")
    with h5py.File("other.h5", "w") as file:
        file["secret"] = ["needle"]
    with h5py.File("f.h5", "w") as file:
        file.update({"link": h5py.ExternalLink("other.h5", "/secret"), "fine": [1]})
        file.create_dataset("raw", (1,), "S8", external=[("private", 0, 8)])
        layout = h5py.VirtualLayout((1,), "f8")
        layout[:] = h5py.VirtualSource("other.h5", "secret", (1,))
        file.create_virtual_dataset("virtual", layout)
    _, said, file = opened("f.h5")
    assert list(file) == ["fine", "link", "raw", "virtual"]
    assert "in another file" in said and "a virtual dataset" in said and "is not followed" in said
    assert cli("f.h5", "-c", "grep needle").stdout == ""


@pytest.mark.parametrize("cells", ["plain", "masked", "packed", "records", "texts", "elsewhere", "single"])
def test_grep_and_diff_reach_attributes_and_texts(cli, cells):
    made = {
        "records": {"data": np.zeros(1, "i4,f4")},
        "texts": {"data": ["a"]},
        "elsewhere": {"shape": (1,), "dtype": "f8", "external": [("other", 0, 8)]},
        "single": {"data": 1.0},
    }
    noted = {"masked": {"_FillValue": -1.0}, "packed": {"scale_factor": 2.0, "_Netcdf4Dimid": 0}}
    for name, word in [("old.h5", "kelvin"), ("new.h5", "celsius")]:
        with h5py.File(name, "w") as file:
            file.create_dataset("g/x", **made.get(cells, {"data": [1.0]})).attrs.update(noted.get(cells, {}))
            file.update({"names": ["a", word], "g/up": file["/"]})
            file["g"].attrs["unit"] = file["g/x"].attrs["unit"] = word
    places = ["g/attrs/unit", "g/x/attrs/unit", "names"]
    for printed in (cli("old.h5", "-c", "grep kelvin").stdout, cli("--diff", "old.h5", "new.h5").stdout):
        assert all(place in printed for place in places), printed


def test_a_dataset_far_larger_than_its_file_has_no_values():
    with h5py.File("f.h5", "w") as file:
        file.create_dataset("x", (10**7, 10**7), "f8", chunks=(10, 10))
    _, said, file = opened("f.h5")
    assert "--max-bytes" in said and file["x"].shape == (10**7, 10**7)


def test_a_cut_file_is_refused_and_a_damaged_one_is_never_a_crash(cli):
    write_hdf5("whole.h5")
    data, rng = Path("whole.h5").read_bytes(), np.random.default_rng(0)
    assert "cut short" in refusal(data[:-20])
    Path("damaged").mkdir()
    for number in range(100):
        changed = bytearray(data)
        for at in rng.integers(8, len(data), 10):
            changed[at] = rng.integers(256)
        Path(f"damaged/{number}.h5").write_bytes(changed)
    Path("damaged/z.json").write_text('["needle"]')
    done = cli("damaged", "-c", "grep needle")
    assert done.returncode == 0 and "z.json" in done.stdout and "panicked" not in done.stderr


def test_the_fill_value_of_netcdf_is_missing_and_a_bare_axis_has_no_values(cli):
    with h5py.File("f.nc", "w") as file:
        file["heat"] = np.array([[1, -999], [3, 5]], "f4")
        file["heat"].attrs["_FillValue"] = np.array([-999], "f4")
        file.create_dataset("x", (2,), "f4").make_scale(
            "This is a netCDF dimension but not a netCDF variable."
        )
        file.create_dataset("rain", (3,), "f4", fillvalue=9.96921e36)[1:] = [-1, 2]
        file["rain"].attrs.update(_Netcdf4Coordinates=[0], missing_value=np.float32(-1))
    assert load("f.nc")["heat"].tolist() == [[1, None], [3, 5]]
    assert load("f.nc")["rain"].tolist() == [None, None, 2]
    rows = by_name(cli("f.nc", "--json", "-c", "stats").stdout)
    assert (rows["heat"]["mean"], rows["heat"]["missing"]) == (3, 1) and "x" not in rows


def test_an_enum_has_its_labels():
    with h5py.File("f.h5", "w") as file:
        file.create_dataset("colour", data=[1, 0], dtype=h5py.enum_dtype({"red": 0, "green": 1}, "i2"))
    colour = load("f.h5")["colour"]
    assert (colour.tolist(), colour.enum) == ([1, 0], {"red": 0, "green": 1})


@pytest.mark.parametrize("stored", ["i1", ">i2", "i4", "f4"])
@pytest.mark.parametrize("width", [np.float32, np.float64])
def test_a_packed_variable_of_netcdf_has_the_values_that_it_stands_for(cli, stored, width):
    cells = np.random.default_rng(0).integers(-100, 100, (300, 700)).astype(stored)
    packing = {"scale_factor": width(0.01), "add_offset": width(273.15)}
    with h5py.File("f.nc", "w") as file:
        file.attrs["_NCProperties"] = np.bytes_("version=2")
        file.update(heat=cells, level=np.int8([-1, 1]))
        file["heat"].attrs.update(packing, missing_value=np.array([-100, 99], stored))
        file["level"].attrs["_Unsigned"] = np.bytes_("true")
    with h5py.File("f.h5", "w") as file:
        file.create_dataset("heat", data=cells).attrs.update(packing)
    meant = np.ma.array(
        cells * packing["scale_factor"] + packing["add_offset"], mask=np.isin(cells, [-100, 99])
    )
    found = load("f.nc")
    assert found["heat"].tolist() == meant.tolist() and found["level"].tolist() == [255, 1]
    assert by_name(cli("f.nc", "--json", "-c", "stats").stdout)["heat"]["max"] == meant.max()
    assert np.array_equal(load("f.h5")["heat"], cells)


def test_texts_that_matlab_and_pytables_store_as_numbers_are_texts(cli):
    def characters(*rows):
        return np.array([np.frombuffer(row.encode("utf-16-le"), "<u2") for row in rows]).T

    with h5py.File("f.mat", "w", userblock_size=512) as file:
        file.update(one=characters("needle é🙂"), two=characters("ab", "cd"), blank=np.uint64([0, 0]))
        file.update(nothing=np.uint64([0, 3]), codes=characters("ab"))
        for name, kind in dict(
            one="char", two="char", blank="char", nothing="double", codes="uint16"
        ).items():
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
        file["blank"].attrs["MATLAB_empty"] = file["nothing"].attrs["MATLAB_empty"] = np.uint8(1)
        objects = file.create_dataset("objects", (1,), h5py.vlen_dtype("u1"))
        objects[0] = np.frombuffer(pickle.dumps(["needle"]), "u1")
        objects.attrs["PSEUDOATOM"] = np.bytes_("object")
    file = load("f.mat")
    assert [file[name] for name in ("one", "two", "blank", "nothing")] == ["needle é🙂", ["ab", "cd"], "", []]
    assert file["codes"].tolist() == [[97], [98]]
    printed = cli("f.mat", "-c", "grep needle").stdout
    assert "/f/one" in printed and "/f/objects" in printed


def test_the_characters_of_netcdf_are_texts_and_its_fill_value_fails_no_check(cli):
    with h5py.File("f.nc", "w") as file:
        file.update(names=np.array([b"needle", b"ab"]).view("S1").reshape(2, 6), heat=[1.5])
        file["names"].attrs["_Netcdf4Coordinates"] = [0, 1]
        file["heat"].attrs["_FillValue"] = [np.nan]
    assert cli("f.nc", "-c", "grep needle").stdout.split() == ["/f/names/`0`", "b'needle'"]
    assert cli("f.nc", "-c", "stats --check").returncode == 0


def test_cells_outside_the_valid_range_of_netcdf_are_missing():
    with h5py.File("f.nc", "w") as file:
        for name, limits in {
            "both": {"valid_range": np.int16([0, 100])},
            "low": {"valid_min": np.int16(0)},
        }.items():
            file[name] = np.int16([1, 500, -5])
            file[name].attrs.update(limits, scale_factor=0.5, _Netcdf4Coordinates=[0])
    assert [it.tolist() for it in load("f.nc").values()] == [[0.5, None, None], [0.5, 250, None]]


def test_the_bfloat16_of_keras_is_checked_and_adds_up(cli):
    with h5py.File("f.h5", "w") as file:
        for name, cells in {"ones": np.ones(4096), "bad": [np.nan]}.items():
            file[name] = np.array(cells, ml_dtypes.bfloat16).view("V2")
            file[name].attrs["dtype"] = "bfloat16"
    save_file({"ones": np.ones(4096, ml_dtypes.bfloat16)}, "f.safetensors")
    assert "first in bad" in cli("f.h5", "-c", "stats --check").stderr
    for name in ("f.h5", "f.safetensors"):
        printed = cli(name, "-c", "::float(f['ones'].sum()), str(f['ones'].dtype)").stdout
        assert printed == "(4096.0, 'bfloat16')\n"


def test_a_check_looks_into_what_pytables_has_pickled(cli):
    with h5py.File("f.h5", "w") as file:
        objects = file.create_dataset("objects", (1,), h5py.vlen_dtype("u1"))
        objects[0] = np.frombuffer(pickle.dumps(np.array([1.0, np.nan], object)), "u1")
        objects.attrs["PSEUDOATOM"] = np.bytes_("object")
    assert "first in objects" in cli("f.h5", "-c", "stats --check").stderr
