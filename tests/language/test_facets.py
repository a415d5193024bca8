"""Facets of unusual objects, and what asking for them must not run."""

import enum
import json
import sys
import types
from unittest import mock

import pytest


def test_a_type_is_spelled_as_its_metaclass_spells_it(dynamic):
    class Mute(type):
        def __repr__(cls):
            raise OSError

    run = dynamic(member=enum.Enum("E", "A").A, odd=Mute("Odd", (), {"__module__": "m"})())
    assert run("type -q member; type -q odd") == "<enum 'E'>\n<class 'm.Odd'>\n"
    assert "<enum 'E'>" in run("tree member -d 0")


@pytest.mark.parametrize("command", ["ls -x", "pathinfo"])
def test_a_static_block_runs_no_code_of_the_object(over, command):
    asked = []

    class Meta(type):
        costly = property(lambda cls: asked.append("costly"))

        def __dir__(cls):
            return ["costly"]

    lazy = types.ModuleType("lazy")
    lazy.__getattr__ = asked.append
    double = mock.MagicMock()
    run = over(cls=Meta("Thing", (), {}), lazy=lazy, double=double)
    before = dir(double)
    printed = run(f"map static; {command} cls; {command} lazy; {command} double; module lazy")
    assert "class Thing" in printed and "<module 'lazy'>" in printed
    assert (asked, dir(double)) == ([], before)


def test_the_pydoc_line_of_a_block_is_the_title_of_the_page(over):
    things = [
        json,
        json.decoder,
        sys,
        json.dumps,
        json.JSONDecoder,
        json.JSONDecoder(),
        len,
        int,
        3,
        "a",
        None,
    ]
    things += [json.JSONDecoder().decode, types.FunctionType.__code__, types.FunctionType.__globals__, {}]
    run = over(things=things)
    block = [line.split(None, 1) for line in run("ls -x things/").splitlines()]
    assert [line[1] for line in block if line[0] == "pydoc"] == run("pydoc -1q things/").splitlines()


def test_code_and_type_hints_have_a_module(over):
    run = over(code=json.dumps.__code__, union=int | str, alias=list[int])
    assert run("module -q code") == f"{json!r}\n"
    assert run("module -q union") == f"{sys.modules[(int | str).__module__]!r}\n"
    assert run("module -q alias; mro -q alias") == f"{sys.modules['builtins']!r}\n{list.__mro__}\n"
