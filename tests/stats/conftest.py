import functools

import pytest
from agreement import shell_on


@pytest.fixture(params=[False, True], ids=["live", "pickled"])
def on(capfd, request):
    return functools.partial(shell_on, capfd, request.param)
