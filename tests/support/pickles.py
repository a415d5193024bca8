"""Opens bytes with `python -m pobtui FILE -c LINE`, as the tests in this folder all do.

The program runs inside the test's process, so that a test can hold the very object that it loaded.
"""

import contextlib
import os
import pickle
import re
import runpy
import sys
import tempfile
import threading
from pathlib import Path
from unittest import mock

import pobtui

# By its path, since pytest keeps `runpy` from importing any package that comes with a plugin.
MAIN = str(Path(pobtui.__file__).with_name("__main__.py"))
PROTOCOLS = range(6)
# A line of Python, run at the loaded object, puts it here.
taken = []


@contextlib.contextmanager
def output_to(file):
    """The program writes to the descriptors, and points one at the other."""
    saved = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    try:
        for descriptor in saved:
            os.dup2(file.fileno(), descriptor)
        yield
    finally:
        for descriptor, copy in saved.items():
            os.dup2(copy, descriptor)
            os.close(copy)


def run(*arguments):
    """The exit status of the program, and all that it printed."""
    # The program ends its process rather than wait for a thread, and would take the test run with it.
    assert [thread for thread in threading.enumerate() if not thread.daemon] == [threading.current_thread()]
    as_started = mock.patch.multiple(sys, argv=["pobtui", *arguments], path=[os.getcwd(), *sys.path])
    with tempfile.TemporaryFile() as printed:
        try:
            with as_started, output_to(printed):
                runpy.run_path(MAIN, run_name="__main__")
        except SystemExit as ending:
            status = ending.code
        printed.seek(0)
        return status, printed.read().decode()


def opened(data, name="file", trust=False, **limits):
    """Opens bytes or a path. Gives the exit status, the messages without the file's name, and the object."""
    if isinstance(data, bytes):
        Path(name).write_bytes(data)
        data = name
    flags = ["--trust"] * trust + [f"--{limit.replace('_', '-')}={value}" for limit, value in limits.items()]
    status, printed = run(str(data), *flags, "-c", f":__import__({__name__!r}).taken.append(self); pass")
    return (
        status,
        re.sub(f"(?m)^(pobtui: )?{re.escape(str(data))}: ", "", printed).strip(),
        taken.pop() if taken else None,
    )


def load(data, **options):
    status, said, value = opened(data, **options)
    assert status == 0, said
    return value


def messages(data, **options):
    status, said, _ = opened(data, **options)
    assert status == 0, said
    return said


def refusal(data, **options):
    status, said, _ = opened(data, **options)
    assert status == 2, said
    return said


def reload(value, protocol=4, **options):
    return load(pickle.dumps(value, protocol), **options)


class Reduced:
    """Pickles as what `__reduce__` gives."""

    def __init__(self, *reduced):
        self.reduced = reduced

    def __reduce__(self):
        return self.reduced


class Call(Reduced):
    """Pickles as a call."""

    def __init__(self, function, *args):
        super().__init__(function, args)
