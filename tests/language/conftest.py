import types

import pobtui
import pytest


@pytest.fixture
def over():
    """A shell whose root holds the given names; call it with a line to get the output."""
    return lambda **names: pobtui.pob(types.SimpleNamespace(**names)).cmd


@pytest.fixture
def dynamic():
    """The same under `map dynamic`."""
    return lambda **names: pobtui.pob(types.SimpleNamespace(**names), "dynamic").cmd


@pytest.fixture
def lines(cli):
    """Runs lines in `pobtui json` with no screen."""
    return lambda *lines, flags=(), **options: cli(
        "json", *flags, *[f"-c={line}" for line in lines], **options
    )
