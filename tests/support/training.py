"""Trains a small network for real, several times over, and saves each run as people do."""

import json

import torch
from safetensors.torch import save_file

RATES = (0.001, 0.01, 0.1, 1e6)


class Net(torch.nn.Module):
    def __init__(self, width=16):
        super().__init__()
        self.embed = torch.nn.Linear(4, width)
        self.norm = torch.nn.BatchNorm1d(width)
        self.hidden = torch.nn.Linear(width, width)
        self.head = torch.nn.Linear(width, 1)
        self.embed.requires_grad_(False)

    def forward(self, x):
        return self.head(self.hidden(self.norm(self.embed(x))).relu())


def steps(model, optimizer, count):
    """Gives the loss of each step, and leaves the gradients of the last."""
    x = torch.randn(64, 4, generator=torch.Generator().manual_seed(1))
    losses = []
    for _ in range(count):
        optimizer.zero_grad()
        loss = torch.nn.functional.mse_loss(model(x), x.sum(1, keepdim=True))
        loss.backward()
        optimizer.step()
        losses.append(loss.item())
    return losses


def sweep(folder):
    """A run for each rate. The last diverges."""
    for number, rate in enumerate(RATES, start=8):
        run = folder / f"run_{number}"
        run.mkdir(parents=True)
        torch.manual_seed(0)
        model = Net()
        save_file(model.state_dict(), run / "start.safetensors")
        optimizer = torch.optim.SGD(model.parameters(), lr=rate, momentum=0.9)
        losses = steps(model, optimizer, 12)
        state = {"model": model.state_dict(), "optimizer": optimizer.state_dict(), "epoch": 12}
        torch.save(state, run / "last.pt")
        (run / "config.json").write_text(json.dumps({"lr": rate, "seed": 0, "net": {"width": 16}}))
        (run / "metrics.json").write_text(json.dumps({"loss": losses[-1], "first_loss": losses[0]}))
        (run / "log.jsonl").write_text(
            "".join(json.dumps({"step": step, "loss": loss}) + "\n" for step, loss in enumerate(losses))
        )
