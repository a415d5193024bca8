"""What breaks if a library is upgraded."""

import json
import textwrap
from pathlib import Path

import pytest
from changes import program

HEAD = "import abc, dataclasses, io, typing as t, pydantic, not_installed\nfrom typing import *\n"


def versions(old, new, *options):
    """Each is the source of a public submodule, or the files of a package."""
    for folder, files in [("old", old), ("new", new)]:
        files = files if isinstance(files, dict) else {"api.py": HEAD + textwrap.dedent(files)}
        for name, source in {"__init__.py": "", **files}.items():
            path = Path(folder, "lib", name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(textwrap.dedent(source) + "\nraise SystemExit('it was imported')\n")
    return program("--diff", "old/lib", "new/lib", *options)


def changes(old, new):
    records = map(json.loads, versions(old, new, "--json").stdout.splitlines())
    return [(it["name"], it.get("aspect"), it.get("summary"), it.get("breaking")) for it in records]


@pytest.mark.parametrize(
    ("old", "new", "wanted"),
    [
        ("a, b", "a", [("b", "parameter removed", True)]),
        (
            "a, *, b=1",
            "a, **more",
            [("b", "parameter removed", False), ("**more", "parameter added: **more", False)],
        ),
        ("a, b", "a, c", [("b", "renamed to c", True)]),
        (
            "a, b",
            "b, a",
            [("a", "moved from position 1 to 2", True), ("b", "moved from position 2 to 1", True)],
        ),
        ("a=1", "a", [("a", "made required", True)]),
        ("a", "a=1", [("a", "made optional, with the default 1", False)]),
        ("a, b", "a, *, b", [("b", "made keyword-only", True)]),
        ("a", "a, /", [("a", "made positional-only", True)]),
        ("*, a", "a", [("a", "may now be given by position", False)]),
        ("a=1", "a=2", [("a", "default 1 → 2", True)]),
        ("a", "a, b", [("b", "required parameter added: b", True)]),
        ("a", "a, b=1", [("b", "parameter added: b=1", False)]),
        ("*args", "", [("*args", "parameter removed", True)]),
        ("a: int", "a: str", [("a", "annotation int → str", False)]),
        ("a, /", "b, /", []),
        ("*, a, b", "*, b, a", []),
        ("*args, **kw", "*rest, **kwargs", []),
        ("a='x', b=0x10, c=(1,2)", 'a="x", b=16, c=(1, 2,)', []),
        ("a: Union[int, str], b: Optional[List[int]]", "a: str | int, b: 'None | list[int]'", []),
        ("a: t.Dict[str, 'A']", "a: dict[str, A]", []),
        ("a: Literal[1, 2]", "a: Literal[2] | Literal[1]", []),
        ("a: int", "a: Annotated[int, Doc('Its size')]", []),
    ],
)
def test_a_signature_is_compared_by_parameter(old, new, wanted):
    assert changes(f"def f({old}): pass", f"def f({new}): pass") == [("f", *change) for change in wanted]


MODEL = "class A(pydantic.BaseModel):\n x: int = {}\nclass B(A): pass"
RECORD = "@dataclasses.dataclass\nclass A:\n {}"
HIDDEN = "class _C:\n def f(s, {}): pass\n{}"
NUMBERED = "import enum\nclass E(enum.IntEnum):\n {} = enum.auto()\n {} = enum.auto()"
META = "class _M(type):\n @property\n def x(c): pass\n"
INIT = "class A:\n def __init__(self): {}\n def _start(self): self.x = 1"


@pytest.mark.parametrize(
    ("old", "new", "wanted"),
    [
        (INIT.format("self.x = 1"), INIT.format("pass"), [("x", True)]),
        (INIT.format("self.x = 1"), INIT.format("self._start()"), []),
        (INIT.format("self.x = 1"), INIT.format("self.x = 2"), []),
        (MODEL.format(1), MODEL.format(2), [("x", True)]),
        (MODEL.format("Field(1, title='x')"), MODEL.format("Field(..., title='x')"), [("x", True)]),
        (RECORD.format("x: int"), RECORD.format("x: int\n y: int = 0"), [("y", False)]),
        (RECORD.format("x: int"), RECORD.format("x: int\n y: int"), [("y", True)]),
        (RECORD.format("x: int\n y: int"), RECORD.format("y: int\n x: int"), [("x", True), ("y", True)]),
        ("class A:\n def __init__(self, x: int): self.x = x", RECORD.format("x: int"), []),
        ("class A:\n def f(s): pass", "class _B:\n def f(s): pass\nclass A(_B): pass", [("A", False)]),
        ("class A:\n def f(s): pass\nclass B(A): pass", "class A: pass\nclass B(A): pass", [("f", True)]),
        (
            "class A(namedtuple('A', 'x y')): pass",
            "class A(namedtuple('A', 'x')): pass",
            [("y", True), ("A", True)],
        ),
        ("class A(ValueError): pass", "class A(Exception): pass", [("A", True)]),
        ("class A(abc.ABC): pass", "class A(abc.ABC):\n @abc.abstractmethod\n def f(s): pass", [("f", True)]),
        ("class A:\n def f(s): pass", "class A:\n @property\n def f(s): pass", [("f", True)]),
        ("class A:\n def __eq__(s, a): pass", "class A:\n def __eq__(s, other): pass", []),
        (
            "class A:\n def f(s): pass",
            "class A(not_installed.B): pass",
            [("A", None), ("A", False), ("f", None)],
        ),
        ("_T = 5\ndef f(t=_T): pass", "_T = 9\ndef f(t=_T): pass", [("f", True)]),
        ("def f(t=5): pass", "_T = 5\ndef f(t=_T): pass", []),
        ("_U = Union[int, str]\ndef f(a: _U): pass", "def f(a: int | str): pass", []),
        ("__version__ = '1'", "__version__ = '2'", [("__version__", False)]),
        ("def get_version(a=1): pass", "def get_version(a=2): pass", [("get_version", True)]),
        ("__all__ = ['b']\ndef b(): pass", "__all__ = ['b']", [("b", True)]),
        (HIDDEN.format("a", "c = _C()"), HIDDEN.format("", "c = _C()"), [("f", True)]),
        (HIDDEN.format("a", "_c = _C()\ng = _c.f"), HIDDEN.format("", "_c = _C()\ng = _c.f"), [("g", True)]),
        ("def _f(a): pass\ng = partial(_f, 1)", "def _f(a, b): pass\ng = partial(_f, 1)", [("g", True)]),
        ("class C:\n def f(s): pass\na = C()", "class C: pass\na = C()", [("f", True)]),
        ("@dataclass\nclass A: pass", "@dataclass(frozen=True)\nclass A: pass", [("A", True)]),
        ("@dataclass\nclass A: pass", "@dataclass(order=True)\nclass A: pass", [("A", False)]),
        (NUMBERED.format("A", "B"), NUMBERED.format("B", "A"), [("A", True), ("B", True)]),
        ("P = Enum('P', 'x y')", "P = Enum('P', 'x')", [("P", True)]),
        ("D = Frozen({'a': f()})", "D = Frozen({'a': g(), 'b': 1})", [("D", False)]),
        ("L = ['a']\nL += ['b']", "L = ['a']\nL += ['c']", [("L", True)]),
        ("X: int = 1", "X: int", [("X", True)]),
        ("class T(TypedDict): pass", "class T(TypedDict):\n a: int", [("a", True)]),
        ("class T(TypedDict): pass", "class T(TypedDict):\n a: NotRequired[int]", [("a", False)]),
        ("class A: pass\nA.f = len", "class A: pass", [("f", True)]),
        (META + "class A(metaclass=_M): pass", "class A: pass", [("x", True)]),
        ("_T = {'a': 1}\ndef __getattr__(name): return _T[name]", "", [("a", True)]),
        ("class A(io.IOBase): pass", "class A(io.IOBase):\n def __exit__(s, *a): pass", []),
        ("import json\ndef f(): 'Old.'", "def f():\n 'New.'\n return 1", []),
    ],
)
def test_one_change_is_one_record_that_says_whether_it_breaks(old, new, wanted):
    found = [(name, breaking) for name, _, _, breaking in changes(old, new)]
    assert sorted(found, key=str) == sorted(wanted, key=str)


@pytest.mark.parametrize(
    "hook",
    [
        "if name == 'Old':\n  return _Old",
        "if name in {'Old', 'Older'}:\n  return globals()[f'_{name}']",
        "if (found := _MOVED.get(name)) is not None:\n  return fetch(found)",
        "if name not in _MOVED:\n  raise AttributeError(name)\n return fetch(_MOVED[name])",
        "try:\n  return fetch(_MOVED[name])\n except KeyError:\n  pass",
    ],
)
def test_a_name_that_getattr_serves_is_not_removed(hook):
    new = "class _Old: pass\n_MOVED = {'Old': 'x'}\n"
    new += f"def __getattr__(name):\n {hook}\n raise AttributeError(name)"
    done = versions("class Old: pass\nclass Gone: pass", new, "--breaking")
    assert done.stdout == "- api/Gone  class Gone\n"


def test_a_getattr_that_cannot_be_followed_leaves_the_name_open():
    done = versions(
        "def f(): pass", "def __getattr__(name):\n return getattr(not_installed, name)", "--breaking"
    )
    assert done.stdout.startswith("? api/f  not compared")


def test_a_lazy_name_is_compared_wherever_it_has_moved():
    old = {"__init__.py": "from .main import make", "main.py": "def make(a, b): pass"}
    lazy = "import typing\nif typing.TYPE_CHECKING:\n from ._new import make\ndef __getattr__(name): pass"
    new = {"__init__.py": lazy, "main.py": "from ._new import make", "_new.py": "def make(a): pass"}
    assert versions(old, new).stdout == "- make (b)  parameter removed\n"


def test_a_definition_that_is_gone_is_one_line_and_private_and_test_modules_are_none():
    both = {"_x.py": "def {}(): pass", "tests/__init__.py": "def {}(): pass"}
    old, new = ({file: text.format(name) for file, text in both.items()} for name in "ab")
    old |= {"__init__.py": "from .sub.core import f", "sub/core.py": "def f(): pass", "gone.py": "x = 1"}
    lines = versions(old, new | {"sub/core.py": ""}).stdout.splitlines()
    assert lines == ["- f  f(); also at sub/core/f", "- gone  module lib.gone"]


def test_what_breaks_comes_first_and_is_all_that_the_check_fails_on():
    old, harmless = "def z(a): pass", "def a(): pass\ndef z(a, b=1): pass"
    assert versions(old, "def a(): pass\ndef z(): pass").stdout.startswith("- api/z (a)")
    assert versions(old, harmless, "--check").returncode == 1
    done = versions(old, harmless, "--breaking", "--check")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "no change that can break a caller\n")
    assert versions(old, "", "--breaking", "--check").returncode == 1
    assert versions(old, "", "--breaking", "--check", "--ignore", "z").returncode == 0


def test_a_file_that_cannot_be_read_is_not_called_the_same():
    done = versions("def f(a): pass", "def f(a: pass", "--breaking", "--check")
    assert done.returncode == 1 and done.stdout.startswith("? api  not compared: line 3")


def test_an_installed_package_is_compared_with_a_folder_and_neither_is_imported():
    versions("def f(a): pass", "def f(): pass")
    assert program("--path", "old", "--diff", "lib", "new/lib").stdout == "- api/f (a)  parameter removed\n"


@pytest.mark.parametrize(
    ("folders", "package", "name"),
    [
        (["old", "new"], "src/lib", "lib"),
        (["old", "new"], "parts/my-lib/lib", "lib"),
        (["old/acme/cloud/lib", "new/acme/cloud/lib"], "", "acme.cloud.lib"),
        (["lib_old", "lib_new"], "", "lib"),
    ],
)
def test_a_package_finds_its_own_modules_however_its_folder_is_placed_or_named(folders, package, name):
    for folder, body in zip(folders, ["def get(s): pass", "pass"], strict=True):
        Path(folder, package).mkdir(parents=True)
        Path(folder, package, "__init__.py").write_text(f"import os.path\nfrom {name}._c import Client")
        Path(folder, package, "_c.py").write_text(f"class Client:\n {body}")
    done = program("--diff", *(f"./{folder}" for folder in folders))
    assert done.stdout.endswith("Client/get  Client.get(s)\n") and done.stderr.startswith("1 change")


def test_a_class_is_reported_at_its_own_path_and_not_where_another_refers_to_it():
    old = {"__init__.py": "from .z.parser import Parser as _P\nclass Request:\n parser = _P"}
    done = versions(*(old | {"z/parser.py": f"class Parser:\n {body}"} for body in ["x = 1", "pass"]))
    assert done.stdout == "- z/parser/Parser/x  1\n"


def test_a_set_reads_the_same_in_every_run():
    assert (
        versions("S = {*'a'}\nT = {'d', 'c', 'b', 'a'}", "S = {*'a'}").stdout
        == "- api/T  {'a', 'b', 'c', 'd'}\n"
    )


def test_breaking_refuses_data():
    Path("a.json").write_text("[1]")
    done = program("--diff", "a.json", "a.json", "--breaking")
    assert done.returncode == 1 and "compares two modules" in done.stderr
