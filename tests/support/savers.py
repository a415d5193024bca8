"""The libraries that pickle a function with its code, for `parametrize`."""

import types

import pytest

SAVERS = [
    "cloudpickle",
    pytest.param(
        "dill",
        marks=pytest.mark.skipif(
            not hasattr(types.CodeType, "co_lnotab"), reason="dill cannot save code in this Python"
        ),
    ),
]
