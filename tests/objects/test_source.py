"""`cat` shows an object's own source, or says that it cannot tell."""

import json
import os
import re
import zipfile

import pytest

SOURCE = """\
import dataclasses, enum, functools, typing

class Twin:
    def which(self): return "first"
First = Twin

class Twin:
    def which(self): return "second"

class Bare:
    size = 1
Bare1 = Bare

class Bare:
    size = 2

def logged(function):
    @functools.wraps(function)
    def wrapper(): return function()
    return wrapper

@logged
def decorated():
    return "own body"

@dataclasses.dataclass
class Point:
    x: int

made = {"__name__": __name__}
exec("class Point:\\n    def other(self): pass", made)
Made = made["Point"]
Typed = type("Twin", (), {})

class Pair(typing.NamedTuple):
    left: int
class Colour(enum.Enum):
    RED = 1
Functional = enum.Enum("Colour", "X Y")
class Empty(Exception): pass
OtherEmpty = type("Empty", (ValueError,), {})
"""


@pytest.fixture
def cat(tmp_path, cli):
    (tmp_path / "twins.py").write_text(SOURCE)
    return lambda path: cli("twins", "-c", f"cat -q --missing message {path}").stdout


def test_two_classes_with_one_name_each_show_their_own_body(cat):
    assert '"first"' in cat("First") and '"second"' not in cat("First")
    assert '"second"' in cat("Twin") and '"first"' not in cat("Twin")


def test_classes_that_cannot_be_told_apart_say_so_or_are_told_apart(cat):
    assert "ambiguous" in cat("Bare1") or "size = 1" in cat("Bare1")
    assert "size = 2" not in cat("Bare1")


@pytest.mark.parametrize("path", ["Point/__init__", "Made", "Typed", "Functional", "OtherEmpty"])
def test_generated_code_is_called_generated(cat, path):
    assert "generated" in cat(path)


def test_a_decorated_function_agrees_in_text_file_and_line(cat, run, browse):
    assert cat("decorated").startswith("@logged\ndef decorated():")
    assert run("filepath -q decorated", target="twins").strip().endswith("twins.py")
    term = browse("twins.decorated", "twins.py:22")
    term.send("]")
    term.wait_for(re.compile(r"23\W+def decorated"))


def test_a_file_that_has_changed_never_yields_a_neighbour(tmp_path, cli):
    (tmp_path / "edited.py").write_text("def one():\n    return 1\ndef two():\n    return 2\n")
    rewrite = "::_ = open('edited.py', 'w').write('def two():\\n    return 22\\n')"
    output = cli("edited", "-c", "cat -q one", "-c", rewrite, "-c", "cat -q --missing message one").stdout
    assert "return 1" in output and "cannot tell" in output and "return 2" not in output


@pytest.mark.parametrize(
    "content",
    [
        "# coding: latin-1\ndef f():\n\treturn 'é'\n".encode("latin-1"),
        "\ufeffdef f():\n\treturn 'é'\n".encode(),
        "def f():\r\n\treturn 'é'\r\n".encode(),
        "def f():\n\treturn 'é'".encode(),
    ],
)
@pytest.mark.parametrize("zipped", [False, True])
def test_source_is_shown_as_python_reads_it(tmp_path, cli, content, zipped):
    with zipfile.ZipFile(tmp_path / "code.zip", "w") as archive:
        archive.writestr("saved.py", content)
    if not zipped:
        (tmp_path / "saved.py").write_bytes(content)
    flags = ["--path", "code.zip"] if zipped else []
    assert cli("saved", *flags, "-c", "cat -q f").stdout.rstrip("\n") == "def f():\n\treturn 'é'"


@pytest.mark.parametrize("name", ["Pair", "Colour", "Empty", "Point"])
def test_a_class_without_methods_of_its_own_is_found(cat, name):
    assert f"class {name}" in cat(name)


def test_code_that_has_moved_in_its_file_is_found_where_it_is_now(tmp_path, cli):
    source = "a = lambda: 1\nb = lambda: 2\nclass A:\n @property\n def p(s): pass\n"
    source += " @p.setter\n def p(s, v): pass\n"
    for lines, path, expected in ((1, "b", "b = lambda: 2"), (2, "A/p/fset", "@p.setter")):
        (tmp_path / "moved.py").write_text(source)
        shift = f"::_ = open('moved.py', 'w').write({chr(10) * lines + source!r})"
        assert cli("moved", "-c", shift, "-c", f"cat -q {path}").stdout.strip().startswith(expected)


LAMBDAS = """\
import os
first, second = lambda x: x + 1, lambda x: (x, "lambda")  # lambda
outer = lambda a: lambda b: a + b
inner = outer(1)
table = {"k": lambda: os.getcwd(), "v": lambda *rest, sep=lambda: ",": [
    item for item in rest
]}
short, long, default = table["k"], table["v"], table["v"].__kwdefaults__["sep"]
alone = [
    lambda n:
        n * 2
][0]
one, two = lambda n=1: n, lambda n=2: n
"""


@pytest.mark.parametrize("has_columns", [True, False])
def test_each_lambda_on_a_line_has_its_own_text(tmp_path, cli, monkeypatch, has_columns):
    (tmp_path / "lambdas.py").write_text(LAMBDAS)
    os.utime(tmp_path / "lambdas.py", (1e9, 1e9))
    if not has_columns:
        monkeypatch.setenv("PYTHONNODEBUGRANGES", "1")
    done = cli("lambdas", "--json", "-c", "cat --missing message --isfunction")
    found = {row["name"]: row["cat"] or row["missing"] for row in map(json.loads, done.stdout.splitlines())}
    one, two = found.pop("one"), found.pop("two")
    assert (one, two) == ("lambda n=1: n", "lambda n=2: n") or "ambiguous" in one == two
    assert found == {
        "first": "lambda x: x + 1",
        "second": 'lambda x: (x, "lambda")',
        "outer": "lambda a: lambda b: a + b",
        "inner": "lambda b: a + b",
        "short": "lambda: os.getcwd()",
        "long": 'lambda *rest, sep=lambda: ",": [\n    item for item in rest\n]',
        "default": 'lambda: ","',
        "alone": "    lambda n:\n        n * 2\n",
    }


def test_a_frame_in_a_traceback_is_listed_with_the_line_that_failed(tmp_path, cli):
    script = "def fail():\n    try:\n        1 / 0\n    finally:\n        tidy = True\nfail()\n"
    (tmp_path / "crash.py").write_text(script)
    done = cli("--run", "crash.py", "-c", "ls -l traceback/", "-c", "repr -q traceback/`1`")
    assert re.findall(r"line (\d+), code", done.stdout) == ["6", "3", "3"]


def test_a_computed_docstring_and_wrapped_function_are_asked_for_only_under_map_dynamic(tmp_path, run):
    (tmp_path / "late.py").write_text(
        "def real(a):\n    pass\n"
        "class Late:\n"
        "    __doc__ = property(lambda self: 'Worked' + ' out.')\n"
        "    __wrapped__ = property(lambda self: real)\n"
        "    def __call__(self, *args): pass\n"
        "late = Late()\n"
    )
    lines = "doc -q late", "cat -q late"
    assert run("map dynamic", *lines, target="late") == "Worked out.\ndef real(a):\n    pass\n"
    assert run(*lines, target="late") == "(not evaluated)\n"
    assert run("map static", *lines, target="late") == ""
