"""Modules and classes."""

import textwrap
from pathlib import Path

import pytest
from changes import program

OLD = """
    import os, dataclasses, enum, functools
    from typing import Optional
    __version__ = "1.0"
    LIMIT = 10
    class Options:
        def __init__(self): self.retries = [0] * 99 + [1]
    def same(a, into: Optional[Options] = None, given=object()): return 1
    def gone(a): pass
    def edited(a, b=1): pass
    def waits(): pass
    def deep(options=Options()): pass
    def _private(a): pass
    @functools.lru_cache
    def cached(a): pass
    class Colour(enum.Enum):
        RED = 1
    DEFAULT = Colour.RED
    class Client:
        timeout = 5
        def __init__(self, host): pass
        def build(self): pass
        @property
        def port(self): raise SystemExit
    @dataclasses.dataclass
    class Row:
        size: int = 1
"""
EDITS = [
    ("import os,", "import sys,"),
    ('"1.0"', '"2.0"'),
    ("+ [1]", "+ [2]"),
    ("return 1", "return 2"),
    ("def gone(a)", "def fresh(a, *, b)"),
    ("b=1", "b=2"),
    ("def waits", "async def waits"),
    ("_private(a)", "_private(b)"),
    ("cached(a)", "cached(a, b)"),
    ("RED = 1", "RED = 1; BLUE = 2"),
    ("class Client:", "class Client(Options):"),
    ("timeout = 5", "timeout = 6"),
    ("host)", "host, port=80)"),
    ("def build(self)", "@classmethod\n        def build(cls)"),
    ("raise SystemExit", "raise SystemExit\n        @port.setter\n        def port(self, value): pass"),
    ("size: int = 1", "size: int = 2"),
]


def write(name, source):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(textwrap.dedent(source))
    return name


def edited():
    source = OLD
    for old, new in EDITS:
        source = source.replace(old, new)
    return source


@pytest.mark.parametrize("names", [("v1.py", "v2.py"), ("a/lib.py", "b/lib.py")])
def test_two_modules_differ_by_names_signatures_and_defaults(names):
    assert program("--diff", write(names[0], OLD), write(names[1], edited())).stdout.splitlines() == [
        "+ cached (b)  required parameter added: b",
        "~ Client/timeout  5 → 6",
        "~ edited (b)  default 1 → 2",
        "- gone  gone(a)",
        "~ Row/size  default 1 → 2",
        "~ waits  () → async ()",
        "~ Client (bases)  (object) → (Options)",
        "+ Client/__init__ (port)  parameter added: port=80",
        "~ Client/build  (self) → classmethod ()",
        "~ Client/port  property → property with a setter",
        "+ Client/retries  attribute of its instances",
        "~ __version__  '1.0' → '2.0'",
        "+ Colour/BLUE  2",
        "+ fresh  fresh(a, *, b)",
    ]


def test_two_modules_that_are_imported_differ_by_their_values_too():
    write("v1.py", OLD), write("v2.py", edited())
    lines = program("--diff", "v1", "v2").stdout.splitlines()
    assert {"~ deep/__defaults__/`0`/retries/`99`  1 → 2", "~ edited (b)  default 1 → 2"} <= set(lines)
    assert [line for line in lines if "Row" in line] == ["~ Row/__init__ (size)  default 1 → 2"]
    breaking = program("--diff", "v1", "v2", "--breaking").stdout.splitlines()
    assert breaking == lines[: len(breaking)] and "+ fresh  fresh(a, *, b)" in lines[len(breaking) :]


def test_a_module_has_the_api_of_its_copy():
    done = program("--diff", write("v1.py", OLD), write("v2.py", OLD), "--check")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "no differences in their APIs\n")


@pytest.mark.parametrize("name", ["shop/__init__.py", "shop.py"])
def test_a_copy_of_one_name_is_the_same_though_it_uses_that_name(name):
    source = """
        import logging
        log, NAME = logging.getLogger(__name__), __name__
        class Cart: pass
        def buy(into=Cart): pass
        traced = {buy.__code__}
    """
    done = program("--diff", write(f"v1/{name}", source), write(f"v2/{name}", source), "--check")
    assert (done.returncode, done.stdout) == (0, "")


def test_two_classes_are_compared_whatever_they_are_called():
    write("lib.py", "class A:\n  def f(self): pass\nclass B:\n  def f(self, x): pass")
    assert program("--diff", "lib.A", "lib.B").stdout == "+ f (x)  required parameter added: x\n"


@pytest.mark.parametrize("imports", ["from shop.core import buy", "from .core import buy"])
def test_each_version_of_a_package_is_read_with_its_own_modules(imports):
    for version, parameters in [("v1", "item"), ("v2", "item, count")]:
        write(f"{version}/shop/__init__.py", imports)
        write(f"{version}/shop/core.py", f"def buy({parameters}): pass")
        write(f"{version}/shop/api.py", imports)
        write(f"{version}/shop/edited.py", f"raise SystemExit('{version}')")
    for inside in ("", "/api.py"):
        done = program("--diff", f"v1/shop{inside}", f"v2/shop{inside}")
        assert done.stdout == "+ buy (count)  required parameter added: count\n"


def test_the_fields_of_a_pydantic_model_are_its_api():
    model = "import pydantic\nclass User(pydantic.BaseModel):\n  name: str\n  age: int = {}"
    done = program("--diff", write("v1.py", model.format(1)), write("v2.py", model.format(2)))
    assert len(program("--diff", "v1", "v2").stdout.splitlines()) == 1
    assert "~ User/age  default 1 → 2\n" == done.stdout
    assert program("--diff", "v1.py", write("v3.py", model.format(1)), "--check").returncode == 0


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        (
            "class A:\n @functools.singledispatchmethod\n def f(s, a): pass",
            "class A:\n @functools.singledispatchmethod\n def f(s, a, b): pass",
            "+ A/f (b)  required parameter added: b",
        ),
        (
            "class A:\n f = functools.partialmethod(print, 1)",
            "class A:\n f = functools.partialmethod(print, 2)",
            "~ A/f  functools.partialmethod(print, 1) → functools.partialmethod(print, 2)",
        ),
        (
            "class A:\n def f(s): pass",
            "class A:\n @abc.abstractmethod\n def f(s): pass",
            "~ A/f  (s) → abstract (s)",
        ),
        (
            "class A(typing.Protocol): x: int",
            "class A(typing.Protocol): x: str",
            "~ A/x  annotation int → str",
        ),
        (
            "class A(typing.TypedDict): x: int",
            "class A(typing.TypedDict, total=False): x: int",
            "~ A (total)  True → False",
        ),
        ("a = b = 1; __all__ = ['a']", "a = b = 1; __all__ = ('b', 'a')", "+ __all__/`'b'`  'b'"),
        ("def f(a: int = 1) -> str: pass", "def f(a: 'int' = 1) -> 'str': pass", ""),
    ],
)
def test_what_a_signature_alone_does_not_tell(old, new, line):
    imports = "import abc, functools, typing\n"
    assert (
        program("--diff", write("v1.py", imports + old), write("v2.py", imports + new)).stdout.strip() == line
    )
