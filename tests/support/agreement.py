"""`grep` finds a planted value, `diff` reports it and `export` writes it, or each says why it did not."""

import dataclasses
import json
import pickle
import re
import types

import pobtui

PLANTED, OTHER = 555123, 444987
EXCUSE = re.compile("could not be read|left out|--skip-unreadable|a cycle cannot be written")


@dataclasses.dataclass
class Outcome:
    out: str
    err: str

    @property
    def records(self):
        return [json.loads(line) for line in self.out.splitlines()]


def shell_on(capfd, pickled=False, **names):
    """A function that runs a line on these names. With `pickled`, they come from a pickle."""
    if pickled:
        names = {name: pobtui.unpack(pickle.dumps([value]))[0] for name, value in names.items()}
    shell = pobtui.pob(types.SimpleNamespace(**names))

    def run(line):
        capfd.readouterr()
        shell.onecmd_plus_hooks(line)
        return Outcome(*capfd.readouterr())

    return run


def assert_can_be_entered(run, paths):
    for path in paths:
        done = run(f'cd "{path}"')
        assert done.err == "" and run("pwd").out.strip(), path
    run("cd /")


def check_agreement(capfd, plant, pickled, is_opaque=False):
    """`plant` makes an object that holds the number that it is given."""
    run = shell_on(capfd, pickled, old=plant(OTHER), new=plant(PLANTED), twin=plant(PLANTED))

    found = run(f"grep {PLANTED} new")
    assert EXCUSE.search(found.err) if is_opaque else found.out, found
    assert run(f"grep {PLANTED} old").out == ""
    assert_can_be_entered(run, [line.split("  ")[0] for line in found.out.splitlines()])

    changes = run("diff old new").out.splitlines()
    assert any(line[0] in ("?~" if is_opaque else "+-~") for line in changes), changes
    assert [line for line in run("diff new twin").out.splitlines() if line[0] != "?" and "  " in line] == []
    paths = [(line[0], line[2:].split("  ")[0].split(" (")[0]) for line in changes if line[0] in "+-~?"]
    assert_can_be_entered(run, [f"/{'old' if sign == '-' else 'new'}/{path}" for sign, path in paths])

    written = run("export - new --format json")
    assert str(PLANTED) in written.out or EXCUSE.search(written.err), written
