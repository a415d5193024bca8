"""The storages of tensors, in `du`, and tensors of different origins, in `diff`."""

import pytest
import safetensors.torch
import torch
from measuring import megabytes, run, sizes

IMPORTS = "import numpy as np, torch\n"


@pytest.mark.parametrize(
    "view", ["whole[5:]", "whole.numpy()", "whole.untyped_storage()", "torch.nn.Parameter(whole)"]
)
@pytest.mark.parametrize("whole", ["torch.ones(2 * MB)", "torch.from_numpy(np.ones(MB))"])
def test_a_storage_counts_once(whole, view):
    assert megabytes(sizes(f"{IMPORTS}whole = {whole}\nroot = [whole, {view}]")) == {"(shared)": 8}


def test_a_model_is_measured_by_its_layers_with_their_gradients():
    source = """
from torch.nn import Linear, Sequential
root = Sequential(Linear(1000, 1000), Linear(1000, 250), Linear(999, 999, device="meta"))
root[1](torch.ones(1000)).sum().backward()
sparse = torch.eye(1000).repeat(1, 50).to_sparse()
"""
    assert megabytes(sizes(IMPORTS + source)) == {"0": 4, "1": 2}
    assert megabytes(sizes(IMPORTS + source, "du root/0")) == {"weight": 4}
    assert megabytes(sizes(IMPORTS + source, "du"))["sparse"] == 1


def test_a_mapped_checkpoint_is_shown_apart():
    source = "torch.save({'w': torch.ones(MB)}, 'w.pt')\nroot = torch.load('w.pt', mmap=True)"
    [row] = [row for row in run(IMPORTS + source, "du root") if row["name"] == "w"]
    assert (row["file_bytes"], row["bytes"] < 1000) == (4_000_000, True)


def test_the_same_weights_in_two_formats_do_not_differ(cli):
    weights = torch.nn.Linear(3, 2).state_dict()
    torch.save(dict(weights), "old.pt")
    safetensors.torch.save_file(weights, "new.safetensors")
    assert cli("--diff", "old.pt", "new.safetensors", "--check").returncode == 0
    weights["bias"][1] += 1
    safetensors.torch.save_file(weights, "new.safetensors")
    [line] = cli("--diff", "old.pt", "new.safetensors").stdout.splitlines()
    assert line.startswith("~ bias  change ") and "; 1 of 2 cells differs; at [1]" in line
