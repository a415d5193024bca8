"""`stats` and `table` on a network that is trained here, and on a model that is downloaded."""

import os
import re
from pathlib import Path

import make_torch
import numpy as np
import pytest
import torch
import training
from browser import Browser
from figures import by_name, change, check_figures, records
from huggingface_hub import snapshot_download
from safetensors.torch import load_file, save_file

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PROGRAM = """
import torch, training
torch.manual_seed(0)
model = training.Net()
start = {name: tensor.clone() for name, tensor in model.state_dict().items()}
optimizer = torch.optim.Adam([*model.head.parameters(), *model.hidden.parameters(), *model.norm.parameters()])
training.steps(model, optimizer, 3)
model.head.bias.grad[0] = float("nan")
"""
MODEL = "sentence-transformers/all-MiniLM-L6-v2"


@pytest.fixture
def live(cli):
    """Runs a line in the program, and gives the program's variables too."""
    Path("program.py").write_text(PROGRAM)
    exec(PROGRAM, variables := {})

    def run(line, *options):
        done = cli("program", "--path", Path(training.__file__).parent, *options, "-c", line)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run, variables


def by_dotted_name(text, below):
    return {row["path"].partition(below)[2].replace("/", "."): row for row in records(text)}


def test_a_live_model_has_gradients_and_frozen_parameters_and_meets_its_checkpoint(live):
    run, variables = live
    rows = by_dotted_name(run("stats model --against start", "--json"), "/model/")
    for name, parameter in variables["model"].named_parameters():
        row, gradient = rows[name], parameter.grad
        check_figures(row, parameter.detach())
        assert row["frozen"] is not parameter.requires_grad
        is_finite = gradient is not None and gradient.isfinite().all()
        assert row["grad_norm"] == (pytest.approx(gradient.double().norm().item()) if is_finite else None)
        if variables["start"][name].any():
            assert row["change"] == change(variables["start"][name], parameter.detach())
    assert "frozen" not in rows["norm.running_mean"] and rows["head.bias.grad"]["nan"] == 1


def test_grad_is_a_member_and_the_overview_counts_what_is_trained(live):
    run, _ = live
    assert "grad" in run("ls model/head/weight/ -1").split()
    assert "grad" not in run("ls model/embed/weight/ -1").split()
    assert "321 trainable, 80 frozen" in run("overview model")


def test_the_state_of_a_live_optimizer_has_the_names_of_its_parameters(live):
    rows = records(live[0]("stats optimizer/state", "--json"))
    names = [row["parameter"].removeprefix("model.") for row in rows if row["name"] == "exp_avg"]
    assert names == [f"{layer}.{part}" for layer in ("head", "hidden", "norm") for part in ("weight", "bias")]


def test_saved_state_is_named_only_where_that_is_certain(cli):
    model = training.Net()
    for name, parameters in [("named", model.named_parameters()), ("plain", [*model.parameters()][::-1])]:
        optimizer = torch.optim.Adam(parameters)
        training.steps(model, optimizer, 1)
        torch.save({"model": model.state_dict(), "optimizer": optimizer.state_dict()}, f"{name}.pt")

    def names(file):
        rows = records(cli(file, "--json", "-c", "stats optimizer").stdout)
        return [row.get("parameter") for row in rows if row["name"] == "exp_avg"]

    assert names("named.pt") == [name for name, it in model.named_parameters() if it.requires_grad]
    assert names("plain.pt") == [None] * 6


def test_a_sweep_shows_its_best_run_and_the_one_that_diverged(cli):
    training.sweep(Path("runs"))
    rows = [row["fields"] for row in records(cli("runs", "--json", "-c", "table").stdout)]
    assert [row["config.lr"] for row in rows] == list(training.RATES)
    assert [row["metrics.loss"] is None for row in rows] == [False, False, False, True]
    assert not any(name.startswith(("last", "start")) for name in rows[0])
    done = cli("runs", "-c", "stats run_*/last.pt --check")
    assert done.returncode == 1 and "first in run_11/last.pt/model/norm.weight" in done.stderr
    done = cli("runs", "--json", "-c", "stats run_9/last.pt/model --against run_9/start.safetensors")
    unmoved = [name for name, row in by_name(done.stdout).items() if row["change"] == 0]
    assert unmoved == ["embed.weight", "embed.bias"]


@pytest.mark.parametrize("trust", [[], ["--trust"]], ids=["decoded", "live"])
def test_what_is_set_on_a_tensor_is_measured(cli, trust):
    tensors = {name: make_torch.tensors()[name] for name in ["parameter", "coo", "csr", "per_tensor"]}
    for tensor in tensors.values():
        tensor.extra = torch.tensor([float("nan")])
    torch.save(tensors, "all.pt")
    done = cli("all.pt", *trust, "-c", "stats --check")
    assert (done.returncode, "NaN or infinity in 4 of 8 arrays" in done.stdout + done.stderr) == (1, True)


@pytest.mark.parametrize("trust", [[], ["--trust"]], ids=["decoded", "live"])
def test_each_kind_of_tensor_agrees_with_torch_or_is_said_to_be_unread(cli, trust):
    tensors = {
        str(dtype): (torch.randn(300, 100) * 50).to(dtype)
        for dtype in (
            torch.bfloat16,
            torch.half,
            torch.float8_e4m3fn,
            torch.float8_e5m2,
            torch.float8_e4m3fnuz,
        )
    }
    kinds = "parameter negative coo uncoalesced hybrid empty_coo csr csc bsr batched per_tensor per_channel"
    tensors |= {name: make_torch.tensors()[name] for name in kinds.split()}
    tensors["turned"] = torch.randn(50, 60, 7).permute(2, 0, 1)[1:]
    torch.save({**tensors, "meta": torch.empty(3, device="meta")}, "all.pt")
    done = cli("all.pt", *trust, "--json", "-c", "stats")
    rows = by_name(done.stdout)
    assert list(rows) == list(tensors) and "meta" in done.stderr
    for name, tensor in tensors.items():
        dense = tensor.dequantize() if tensor.is_quantized else tensor.detach().to_dense()
        if tensor.is_quantized:
            assert rows[name]["norm"] == pytest.approx(dense.norm().item())
        else:
            check_figures(rows[name], dense.double().resolve_neg())


@pytest.fixture(scope="module")
def downloaded():
    cache = Path(os.environ["POBTUI_BINARY"]).parents[1] / "models"
    return Path(snapshot_download(MODEL, cache_dir=cache, allow_patterns=["*.json", "model.safetensors"]))


def test_a_model_in_the_cache_of_hugging_face_says_what_it_is_on_the_first_screen(downloaded):
    weights = load_file(downloaded / "model.safetensors")
    count = sum(tensor.numel() for tensor in weights.values())
    for folder in downloaded, downloaded.parents[1]:
        with Browser(str(folder), size=(140, 40)) as browser:
            for fact in (
                f"model {MODEL}",
                "BertModel, 6 layers",
                f"{count:,} values",
                "layer.0 to encoder.layer.5",
            ):
                browser.wait_for(fact)
            browser.wait_for(
                re.compile(r"'config\.json' +dict\[" if folder == downloaded else "folder of 1: ")
            )


def test_a_real_checkpoint_agrees_with_numpy_and_its_planted_faults_are_found(cli, downloaded):
    old = load_file(downloaded / "model.safetensors")
    new = {name: it.bfloat16() if it.is_floating_point() else it for name, it in old.items()}
    spoilt = [name for name in new if name.endswith("query.weight")]
    for name in spoilt:
        new[name][-1, -1] = np.inf
    save_file(new, "new.safetensors")
    done = cli(
        downloaded / "model.safetensors", "new.safetensors", "--json", "-c", "stats new --against model"
    )
    rows = by_name(done.stdout)
    assert rows.keys() == new.keys() and "NaN or infinity in 6 of" in done.stderr
    for name, tensor in new.items():
        check_figures(rows[name], tensor.double())
        assert rows[name]["change"] == (None if name in spoilt else change(old[name], tensor.double()))


def test_the_cache_of_a_model_has_each_tensor_once(cli, downloaded):
    done = cli(downloaded.parents[1], "--json", "-c", "stats --check")
    assert (done.returncode, len(records(done.stdout))) == (
        0,
        len(load_file(downloaded / "model.safetensors")),
    )
