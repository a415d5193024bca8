"""Each kind of live tensor is drawn right, with no Python code of torch, a subclass or a mode run."""

from pathlib import Path

import make_torch
import pytest
import torch
from folders import SUPPORT
from tensor_kinds import check_table, check_tensor
from viewer import Viewer
from watching import calls

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PROGRAM = """
import torch
from torch._subclasses import FakeTensorMode
from torch.utils._python_dispatch import TorchDispatchMode
import watching
import make_torch

class Functions(torch.overrides.TorchFunctionMode):
    def __torch_function__(self, func, types, args=(), kwargs=None):
        return func(*args, **kwargs or {{}})

class Kernels(TorchDispatchMode):
    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        return func(*args, **kwargs or {{}})

grid = torch.tensor(make_torch.GRID)
listed = {listed}
{then}
watching.watch("torch/", "make_torch", "program.py")
"""


def watched(listed, then=""):
    Path("program.py").write_text(PROGRAM.format(listed=listed, then=then))
    return Viewer("program.listed", "--path", SUPPORT, size=(200, 44))


@pytest.mark.parametrize("modes", ["", "Functions().__enter__(), Kernels().__enter__()"])
def test_each_kind_of_tensor_is_drawn_as_the_saved_one_is(modes):
    tensors = make_torch.tensors()
    with watched("list(make_torch.tensors().values())", modes) as viewer:
        for position, kind in enumerate(tensors):
            check_tensor(viewer, position, kind, make_torch.cells(tensors[kind]))
        assert calls(viewer) == []


@pytest.mark.parametrize("kind", ["subclass", "csc", "per_channel", "four_bits", "nested", "jagged"])
def test_the_rows_of_a_tensor_are_right_and_run_no_mode(kind):
    modes = "Functions().__enter__(), Kernels().__enter__()"
    with watched(f"make_torch.tensors()[{kind!r}]", modes) as viewer:
        check_table(viewer.view(1, summarised=True), make_torch.cells(make_torch.tensors()[kind])[1])
        assert calls(viewer) == []


def test_tensors_that_cannot_be_saved_are_drawn_too():
    shown = {
        "grid.to_mkldnn()": "float32[4, 4] cpu (mkldnn)",
        "torch.nn.UninitializedParameter()": "float32[?] cpu (not initialized)",
        "torch.nn.UninitializedBuffer(dtype=torch.int8)": "int8[?] cpu (not initialized)",
        "FakeTensorMode().from_tensor(grid)": "float32[4, 4] (only its class can compute its values)",
        "grid.to_sparse().to('meta')": "float32[4, 4] meta (coo, 0 stored, no values to show)",
        "grid.clone()": "float32[4, 4] cpu (no values: its storage was freed)",
    }
    with watched(f"[{', '.join(shown)}]", "listed[-1].untyped_storage().resize_(0)") as viewer:
        check_table(viewer.view(0, summarised=True), make_torch.GRID)
        assert [viewer.view(position).description for position in range(len(shown))] == list(shown.values())
        assert calls(viewer) == []


def test_looking_changes_no_tensor_and_leaves_the_hooks_on():
    state = "[(t._version, t.requires_grad, t.grad_fn, t.is_conj(), vars(t).copy()) for t in self]"
    listed = "[grid.requires_grad_() * 2, torch.tensor([1j]).conj(), make_torch.tensors()['uncoalesced']]"
    with watched(listed, f"self = listed; before = {state}") as viewer:
        for position in range(3):
            viewer.view(position)
        viewer.command(f":{state} == __import__('program').before, self[2].is_coalesced()")
        viewer.wait_for("(True, False)")
        viewer.command(":type(__import__('program').make_torch.tensors()['subclass'] + 1).__name__ * 2")
        viewer.wait_for("TaggedTagged")


def test_a_vast_sparse_tensor_opens_at_once():
    with watched("[torch.sparse_coo_tensor([[1], [2]], [2.5], (10**6, 10**6))]") as viewer:
        view = viewer.view(0)
        assert view.description == "float32[1000000, 1000000] cpu (coo, 1 stored)"
        assert (view.cells["2"][:2], view.stats) == (["0.0", "2.5"], None)


def test_a_lazy_module_is_saved_with_parameters_that_say_so(cli):
    torch.save(torch.nn.LazyLinear(2).weight, "lazy.pt")
    assert "UninitializedParameter" in cli("lazy.pt", "-c", ":self").stdout
