"""The commands agree on what torch's objects hold."""

import pytest
import torch
from agreement import check_agreement
from hosts import having
from torch import nn


def cells(number):
    return torch.tensor([[0.0, 0.0], [0.0, number]])


def layer(**fields):
    return having(nn.Identity(), **fields)


def optimizer(number):
    made = torch.optim.SGD([weight := nn.Parameter(torch.zeros(1))])
    made.state[weight]["momentum_buffer"] = cells(number)
    return made


HOSTS = {
    "tensor": cells,
    "lone": torch.tensor,
    "view": lambda n: cells(n).T[1:],
    "coo": lambda n: cells(n).to_sparse(),
    "csr": lambda n: cells(n).to_sparse_csr(),
    "quantized": lambda n: torch.quantize_per_tensor(cells(n), 1.0, 0, torch.qint32),
    "nested": lambda n: torch.nested.nested_tensor([torch.zeros(1, 2), cells(n)]),
    "beside_cells": lambda n: having(torch.zeros(1), note=n),
    "size": lambda n: torch.Size([1, n]),
    "parameter": lambda n: nn.Sequential(layer(weight=nn.Parameter(cells(n)))),
    "buffer": lambda n: layer(mean=nn.Buffer(cells(n))),
    "beside_layers": lambda n: nn.ModuleDict({"a": layer(width=n)}),
    "private": lambda n: layer(_width=n),
    "state_dict": lambda n: layer(weight=nn.Parameter(cells(n))).state_dict(),
    "rate": lambda n: torch.optim.SGD([nn.Parameter(torch.zeros(1))], lr=n),
    "momentum": optimizer,
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("pickled", [False, True])
@pytest.mark.parametrize("name", HOSTS)
def test_a_planted_value_is_found_reported_and_written(capfd, name, pickled):
    check_agreement(capfd, HOSTS[name], pickled)
