import dataclasses
import json
import pickle
import types

import pobtui
import pytest


@dataclasses.dataclass
class Outcome:
    out: str
    err: str

    @property
    def records(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def on(capfd):
    """`on(a=1)` gives a function that runs a line on these names. With `pickled`, they come from a pickle."""

    def start(pickled=False, **names):
        if pickled:
            names = {name: pobtui.unpack(pickle.dumps([value]))[0] for name, value in names.items()}
        shell = pobtui.pob(types.SimpleNamespace(**names))

        def run(line):
            capfd.readouterr()
            shell.onecmd_plus_hooks(line)
            return Outcome(*capfd.readouterr())

        return run

    return start
