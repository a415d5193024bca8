import contextlib
import pickle
from pathlib import Path

import pytest
from folders import SUPPORT
from viewer import Viewer


@pytest.fixture
def browse():
    """Starts a `Viewer` with these arguments. `test_arrays.ARRAYS` and the like are targets too."""
    with contextlib.ExitStack() as stack:

        def start(*arguments, **options):
            return stack.enter_context(
                Viewer(*arguments, "--path", Path(__file__).parent, "--path", SUPPORT, **options)
            )

        yield start


@pytest.fixture
def show(browse):
    """Starts a `Viewer` on a pickle of these values, which are decoded unless `live` has them rebuilt."""

    def start(*values, live=False, protocol=4):
        name = f"values{len(list(Path().glob('*.pkl')))}.pkl"
        Path(name).write_bytes(pickle.dumps(list(values), protocol))
        return browse(name, *["--trust"] * live)

    return start
