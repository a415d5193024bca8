"""Live modules and optimizers of torch. Each public name is one."""

import torch as _torch
from torch import nn as _nn


class _Net(_nn.Module):
    def __init__(self):
        super().__init__()
        self.embed = _nn.Embedding(10, 4)
        self.blocks = _nn.ModuleList([_nn.Linear(4, 4), _nn.BatchNorm1d(4)])
        self.head = _nn.Linear(4, 10, bias=False)
        self.head.weight = self.embed.weight
        self.steps = _nn.Buffer(_torch.zeros(1))

    def extra_repr(self):
        return "its own code"


model = _Net()
lazy = _nn.LazyLinear(3)
optimizer = _torch.optim.SGD(model.parameters(), lr=0.1, momentum=0.9)
sum(parameter.sum() for parameter in model.parameters()).backward()
optimizer.step()
state = model.state_dict()
_count = sum(parameter.numel() for parameter in model.parameters())
