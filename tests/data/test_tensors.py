"""Each kind of tensor in the files of torch 2, compared with what torch said when it saved them."""

import io
import pickle
import zipfile
from pathlib import Path

import pytest
from folders import FIXTURES
from pickles import load, messages
from tensor_kinds import DESCRIPTIONS, check_tensor

each_format = pytest.mark.parametrize("name", ["torch2-zip.pt", "torch2-old.pt", "torch2-plain.pkl"])


@each_format
def test_each_kind_of_tensor_has_exactly_the_values_that_torch_gives(name):
    saved = load(FIXTURES / name)
    assert list(saved["tensors"]) == list(DESCRIPTIONS)
    for kind, tensor in saved["tensors"].items():
        assert repr(tensor).startswith(DESCRIPTIONS[kind]), kind
        if saved["cells"][kind] is None:
            with pytest.raises(ValueError, match="values"):
                tensor.tolist()
        elif "nested" in DESCRIPTIONS[kind]:
            assert [part.tolist() for part in tensor] == saved["cells"][kind], kind
        else:
            assert tensor.tolist() == saved["cells"][kind], kind
    assert messages(FIXTURES / name) == ""


def test_each_kind_of_saved_tensor_is_drawn_with_its_cells_and_statistics(browse):
    cells = load(FIXTURES / "torch2-zip.pt")["cells"]
    viewer = browse(FIXTURES / "torch2-zip.pt", size=(200, 44))
    viewer.command(":self.update(listed=list(self['tensors'].values()))")
    viewer.command("cd listed")
    viewer.wait_until(lambda: viewer.cwd == "/torch2_zip/listed")
    for position, kind in enumerate(cells):
        check_tensor(viewer, position, kind, cells[kind])


@each_format
def test_a_tensor_keeps_its_class_and_its_attributes(name, cli):
    tensors = load(FIXTURES / name)["tensors"]
    kinds = ["noted", "noted_parameter", "subclass", "noted_sparse", "sparse_parameter", "wrapper"]
    classes = ["Tensor", "Parameter", "Tagged", "Tensor", "Parameter", "Doubled"]
    assert [type(tensors[kind]).__name__ for kind in kinds] == classes
    assert [tensors[kind].note for kind in kinds[:4]] == ["kept"] * 4
    assert (tensors["buffer"].persistent, tensors["wrapper"].half_of_it[0, 1]) == (True, 1.5)
    assert tensors["sparse_parameter"].values.tolist() == [1.5, -2, 3]
    assert "note" in cli(FIXTURES / name, "-c", "ls tensors/noted/").stdout.split()


def test_every_byte_of_every_float8_is_the_number_that_torch_says():
    for tensor, numbers in load(FIXTURES / "torch2-float8.pt"):
        assert repr(tensor.tolist()) == repr(numbers), tensor.dtype


def test_a_sparse_tensor_is_indexed_as_a_dense_one():
    tensor = load(FIXTURES / "torch2-zip.pt")["tensors"]["hybrid"]
    assert (tensor.shape, tensor.dtype, len(tensor)) == ((4, 4, 2), "float32", 4)
    assert (tensor[1, -1, 1], tensor[2][0].tolist()) == (-4, [3, 6])
    assert tensor[1:].tolist() == tensor.tolist()[1:]
    for key in (4, (0, 0, 0, 0)):
        with pytest.raises(IndexError):
            tensor[key]


def test_a_tensor_of_any_kind_whose_storage_is_missing_has_no_wrong_values():
    with zipfile.ZipFile(FIXTURES / "torch2-zip.pt") as whole, zipfile.ZipFile("cut.pt", "w") as cut:
        for member in whole.namelist():
            if "/data/" not in member:
                cut.writestr(member, whole.read(member))
    for kind, tensor in load("cut.pt")["tensors"].items():
        if kind != "empty_coo":
            with pytest.raises(ValueError):
                tensor.tolist()


def test_a_changed_count_in_a_checkpoint_never_causes_a_panic():
    data = (FIXTURES / "torch2-old.pt").read_bytes()
    end = data.index(b"cells")
    counts = [at + 1 for at in range(200, end) if data[at : at + 1] == pickle.BININT1 and data[at + 1] < 9]
    for at in counts[::3]:
        Path("changed").write_bytes(data[:at] + bytes([at % 3 * 3]) + data[at + 1 :])
        for tensor in load("changed")["tensors"].values():
            assert repr(tensor)


def test_a_tensor_on_a_part_of_a_storage_is_read_as_torch_reads_it():
    """Before 0.4, a storage could be a slice of another."""
    torch, file = pytest.importorskip("torch"), io.BytesIO()
    torch.save([torch.arange(6.0)[:2], torch.ones(1)], file, _use_new_zipfile_serialization=False)
    part = pickle.dumps(("part", 3, 3), 0).replace(b"p0\n", b"").replace(b"p1\n", b"")[:-1]
    data = file.getvalue().replace(b"K\x06Nt", b"K\x06" + part + b"t")
    theirs = [tensor.tolist() for tensor in torch.load(io.BytesIO(data), weights_only=False)]
    assert [tensor.tolist() for tensor in load(data)] == theirs == [[3, 4], [1]]
    assert messages(data) == ""
