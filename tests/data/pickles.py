"""Loads bytes through the reader, as the tests in this folder all do."""

import pickle
from pathlib import Path

import pytest
from pobtui._native import _data_view as view
from pobtui._native import _load

__all__ = ["FIXTURES", "PROTOCOLS", "Call", "columns", "load", "messages", "refusal", "reload", "view"]

FIXTURES = Path(__file__).with_name("fixtures")
PROTOCOLS = range(6)


def opened(data, name="file", **options):
    if isinstance(data, bytes):
        Path(name).write_bytes(data)
        data = name
    return _load(data, **options)


def load(data, **options):
    return opened(data, **options)[0]


def messages(data, **options):
    return "\n".join(opened(data, **options)[1])


def refusal(data, **options):
    with pytest.raises(ValueError) as caught:
        opened(data, **options)
    return str(caught.value)


def reload(value, protocol=4, **options):
    return load(pickle.dumps(value, protocol), **options)


def columns(value, **window):
    return dict(view(value, **window)["columns"])


class Call:
    """Pickles as a call."""

    def __init__(self, function, *args):
        self.reduced = function, args

    def __reduce__(self):
        return self.reduced
