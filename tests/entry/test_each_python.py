"""What depends on the version of Python: how instances store attributes, and newer kinds of object."""

import re
import subprocess
import textwrap
from pathlib import Path

import pytest
from terminal import Terminal


def python(installed, source):
    done = subprocess.run([installed.python, "-c", textwrap.dedent(source)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def needs(version, minor):
    if int(version.split(".")[1]) < minor:
        pytest.skip(f"new in Python 3.{minor}")


def test_measuring_and_searching_leave_the_heap_as_it_was(installed):
    growth = python(
        installed,
        """
        import dataclasses, gc, sys, pobtui

        class Plain:
            def __init__(self, n):
                self.n, self.name = n, "a"

        class Empty:
            pass

        @dataclasses.dataclass
        class Record:
            n: int
            note: str = ""

        makers = Plain, Record, lambda n: Empty(), lambda n: lambda: n
        things = [make(n) for n in range(10_000) for make in makers]
        run = pobtui.pob({"things": things}).cmd
        gc.collect()
        before = sys.getallocatedblocks()
        assert int(run("memsize -1q things")) > 1_000_000
        assert len(run("find --name note").splitlines()) == 10_000
        run("pwd")
        gc.collect()
        print(sys.getallocatedblocks() - before)
        """,
    )
    assert int(growth) < 2_000


def test_the_attributes_that_are_listed_are_those_of_vars(installed):
    checked = python(
        installed,
        """
        import random, pobtui

        random.seed(1)
        checked = 0
        for bases in [(), (Exception,), (int,), (type("Slotted", (), {"__slots__": ("_s",)}),)]:
            for count in [1, 4, 29, 31, 70]:
                First, Second = type("First", bases, {}), type("Second", bases, {})
                things = [First() for _ in range(12)]
                for thing in things:
                    for name in random.choices([f"a{n}" for n in range(count)], k=2 * count):
                        if hasattr(thing, name) and random.random() < 0.5:
                            delattr(thing, name)
                        else:
                            setattr(thing, name, random.random())
                things[0].__class__ = First if int in bases else Second
                things[1].__dict__ = {"a0": 0.5}
                vars(things[2])
                for thing in things:
                    listed = pobtui.pob(thing).cmd("repr -1q --map static --name a[0-9]*").split()
                    assert listed == [repr(value) for _, value in sorted(vars(thing).items())]
                    checked += len(listed)
        print(checked)
        """,
    )
    assert int(checked) > 1_000


def test_a_type_alias_shows_its_source_and_is_not_evaluated(installed, version):
    needs(version, 12)
    Path("aliases.py").write_text(
        "def _boom():\n    open('ran', 'w')\ntype Alias = _boom()\ntype Vec[T: _boom()] = list[T]\n"
    )
    with Terminal([installed.pobtui, "aliases"], size=(160, 50)) as term:
        term.wait_for("type Vec[T: _boom()] = list[T]")
        term.send(".")
        term.command("cd Alias")
        term.wait_for(re.compile("__value__ +not evaluated"))
        term.command("cd /aliases/Vec/__type_params__/`0`")
        term.wait_for(re.compile("__bound__ +not evaluated"))
    assert not Path("ran").exists()


def test_an_error_in_a_task_group_opens_at_its_own_frame_with_the_whole_group(installed, version):
    needs(version, 11)
    Path("jobs.py").write_text(
        textwrap.dedent("""
            import asyncio

            async def fetch(address, error):
                error.add_note(f"while fetching {address}")
                raise error

            async def main():
                async with asyncio.TaskGroup() as group:
                    group.create_task(fetch("north", ValueError("no route")))
                    group.create_task(fetch("south", KeyError("gate")))

            asyncio.run(main())
        """)
    )
    with Terminal([installed.pobtui, "--run", "jobs.py"], size=(180, 50)) as term:
        term.wait_for(re.compile("address +'north'"))
        term.wait_for("2 of 2 in the ExceptionGroup")
        for text in ["ValueError: no route", "while fetching north", "KeyError: 'gate'", "fetch  jobs.py:6"]:
            assert text in term.text


def test_a_large_load_leaves_the_allocator_as_it_was(installed):
    printed = python(
        installed,
        """
        import ctypes, json, pickle, pobtui

        def allocator():
            ctypes.pythonapi.PyObject_GetArenaAllocator(found := (ctypes.c_void_p * 3)())
            return list(found)

        rows, before = [{"id": n, "name": f"user{n}"} for n in range(500_000)], allocator()
        same = [pobtui.unpack(data) == rows for data in (pickle.dumps(rows), json.dumps(rows).encode())]
        print(same, allocator() == before)
        """,
    )
    assert printed == "[True, True] True\n"
