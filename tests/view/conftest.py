import functools

import pytest
from agreement import shell_on


@pytest.fixture
def on(capfd):
    return functools.partial(shell_on, capfd)
