"""Checkpoints that are large enough to stay in their file, compared with the tensors that were saved."""

import pickle
from pathlib import Path

import make_torch
import numpy as np
import pobtui
import pytest
import torch
from safetensors.torch import save_file

WRITERS = {
    "zip": torch.save,
    "old": lambda tensors, name: torch.save(tensors, name, _use_new_zipfile_serialization=False),
    "pickle": lambda tensors, name: Path(name).write_bytes(pickle.dumps(tensors)),
    "safetensors": lambda tensors, name: save_file(
        {k: v.contiguous().clone() for k, v in tensors.items()}, name
    ),
}


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_tensors_are_exported_as_saved_until_the_file_is_cut(cli, write):
    weight = torch.randn(2000, 1500, generator=torch.Generator().manual_seed(16))
    tensors = {"weight": weight, "view": weight.T[5::7, 3:], "half": weight.bfloat16()}
    write(tensors, "model")
    for name, tensor in tensors.items():
        assert cli("model", "-c", f"export {name}.npy {name}").returncode == 0
        assert np.array_equal(np.load(f"{name}.npy"), tensor.float().numpy())
    cut = cli("model", "-c", "!truncate -s 100 model", "-c", ":weight.max()")
    assert (cut.returncode, cut.stdout) == (1, "") and "has changed on disk" in cut.stderr


@pytest.mark.parametrize("write", [WRITERS["zip"], WRITERS["pickle"]])
@pytest.mark.parametrize(
    "method",
    [
        *(
            "std()",
            "T.var()",
            "abs().sum()",
            "T.abs().numel()",
            "transpose(0, 1)[0, 1]",
            "T.transpose(0, 1)[0, 2]",
        ),
        *("max(1)[0][1]", "min(1).indices[0]", "sum(dim=0)[2]", "mean(1, keepdim=True)[1, 0]", "std(0)[1]"),
    ],
)
def test_a_method_of_a_decoded_tensor_means_what_it_does_in_torch(write, method):
    tensor = torch.tensor([[1.0, -2, 4], [8, 16, -32]])
    write({"w": tensor}, "model")
    decoded = pobtui.unpack(Path("model").read_bytes())["w"]
    assert float(eval(f"w.{method}", {"w": decoded})) == pytest.approx(
        float(eval(f"w.{method}", {"w": tensor}))
    )


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
@pytest.mark.parametrize("test", ["self.isnan().any()", "torch.isnan(self).any()", "(self != self).any()"])
def test_a_search_asks_torch_about_each_tensor(cli, write, test):
    write({"good": torch.ones(2), "bad": torch.tensor([1, torch.nan]).bfloat16()}, "model")
    assert cli("model", "-c", "::import torch", "-c", f"ls --matchpy '{test}'").stdout == "bad\n"


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_each_kind_of_tensor_is_torchs_own_in_an_expression():
    tensors = {name: it for name, it in make_torch.tensors().items() if make_torch.cells(it) is not None}
    torch.save(tensors, "model")
    for name, decoded in pobtui.unpack(Path("model").read_bytes()).items():
        ours, theirs = decoded.detach(), tensors[name]
        assert (type(ours), ours.dtype) == (torch.Tensor, theirs.dtype), name
        assert make_torch.cells(ours) == make_torch.cells(theirs), name


@pytest.mark.parametrize("trust", [[], ["--trust"]])
@pytest.mark.parametrize("write", [WRITERS["zip"], WRITERS["old"]], ids=["zip", "old"])
def test_saves_end_to_end_are_all_read(cli, write, trust):
    saves = []
    for number in range(3):
        write(torch.full((2,), number), "one.pt")
        saves.append(Path("one.pt").read_bytes())
    Path("shard.distcp").write_bytes(b"".join(saves))
    done = cli("shard.distcp", *trust, "-c", "export - --format csv")
    assert done.stdout.split() == ["0,0", "1,1", "2,2"], done.stderr
