"""The overviews of modules and their state dicts, live and saved."""

import pobtui
import pytest
import torch
from expected_text import fits
from torch import nn


@pytest.fixture(params=["live", "saved"])
def overview(request, cli):
    def saved(value):
        torch.save(value, "model.pt")
        return cli("model.pt", "-c", "overview").stdout

    return saved if request.param == "saved" else lambda value: pobtui.pob(value).cmd("overview")


def tied_model():
    blocks = nn.ModuleList(nn.Sequential(nn.Linear(4, 4), nn.ReLU()) for _ in range(32))
    model = nn.ModuleDict({"embed": nn.Embedding(10, 4), "layers": blocks, "head": nn.Linear(4, 10, False)})
    model["head"].weight = model["embed"].weight
    return model


def test_a_module_folds_its_like_layers_and_counts_tied_weights_once(overview):
    model = tied_model()
    model["norm"] = nn.BatchNorm1d(4)
    count = sum(parameter.numel() for parameter in model.parameters())
    assert fits(
        overview(model),
        f"""
        PyTorch ModuleDict
        {count} parameters, float32, {count * 4 / 1000:.1f} kB
        {count} trainable
        buffers 9 values, float32, int64, 40 B
        tied 1 weight, counted once
        ...embed Embedding float32[10, 4] 40 160 B
        layers.0 to layers.31 Sequential 32 × 20 2.6 kB
        0 Linear float32[4, 4] 20 80 B
        1 ReLU
        head Linear float32[10, 4] tied to embed.weight...
        """,
    )


def test_a_state_dict_counts_tied_weights_once(overview):
    text = overview(tied_model().state_dict())
    assert fits(text, "state dict of 66 keys\n680 values...layers.0 to layers.31 ...tied to embed.weight...")


def test_parts_of_one_buffer_are_not_tied(overview):
    first, second = torch.zeros(2, 5)
    assert "\n10 values" in overview({"a.weight": first, "b.weight": second})


def test_layers_of_another_dtype_are_not_folded(overview):
    text = overview(nn.Sequential(nn.Linear(2, 2), nn.Linear(2, 2).bfloat16()))
    assert fits(text, "...12 parameters, float32, bfloat16, 36 B\n...1 Linear bfloat16[2, 2] 6 12 B...")


def test_a_lazy_layer_makes_the_count_a_lower_bound():
    assert "at least 6 parameters" in pobtui.pob(nn.Sequential(nn.Linear(2, 2), nn.LazyLinear(2))).cmd(
        "overview"
    )
