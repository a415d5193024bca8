"""Signatures: those of `inspect`, and overloads, stubs and docstrings where it has none."""

import importlib
import pickle
import re
import shutil
import textwrap
from pathlib import Path

import pytest
from folders import SUPPORT
from lens_browser import LensBrowser, sweep
from savers import SAVERS

HIGHS = "scipy.optimize._highspy._core"


@pytest.fixture(autouse=True)
def library_module(tmp_path):
    shutil.copy(SUPPORT / "library_callables.py", tmp_path)


@pytest.fixture
def signatures(run):
    """The lines that `signature` prints for each path."""

    def signatures(target, *paths, flags=""):
        lines = [line for path in paths for line in (f"signature -q --missing message {flags} {path}", "pwd")]
        return [
            part.splitlines() for part in re.split(r"^/.*\n", run(*lines, target=target), flags=re.M)[:-1]
        ]

    return signatures


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(textwrap.dedent(text))


def signature_tab(browser, path, shows):
    browser.step("")
    browser.command(f"cd {path}")
    browser.wait_until(lambda: browser.cwd == path, path)
    browser.step("h")
    browser.click(*browser.locate("signature  "))
    browser.wait_until(lambda: shows in browser.pane(2), shows)
    return browser.pane(2)


USER = "*, id: int, tags: list[str] = <factory>, years: Annotated[int, Gt(gt=0)] = 18"
MEANT = {
    "sin": "(arg)",
    "User": f"({USER}) -> None",
    "Open": f"({USER}, kind: Literal['a', 'b'] = 'a', **extra_data: Any) -> None",
    "Old": "(*, id: int = 1) -> None",
    "Point": "(x: int, *, y: int = 0) -> None",
    "greet": "(count, name='you')",
    "fetch": "(url, retries=3)",
    "Shapes": "(scale=1)",
    "area": "(unit)",
    "draw": "(shape)",
    "make": "(source)",
}


@pytest.mark.parametrize("binding", ["dynamic", "static"])
def test_what_a_library_has_made_has_the_signature_that_its_user_wrote(signatures, binding):
    found = signatures("library_callables", *MEANT, flags=f"--map {binding}")
    assert [line.replace("typing.", "") for (line,) in found] == list(MEANT.values())


@pytest.mark.parametrize("in_c", [True, False])
def test_a_decorated_function_and_a_command_have_the_source_of_their_function(run, monkeypatch, in_c):
    if not in_c:
        monkeypatch.setenv("WRAPT_DISABLE_EXTENSIONS", "1")
    lines = "map static", "cat -q fetch", "cat -q greet", "cat -q area", "signature -q fetch"
    output = run(*lines, target="library_callables")
    assert re.findall(r"def (\w+)", output) == ["fetch", "greet", "area"]
    assert output.endswith("\n(url, retries=3)\n")


def test_the_panes_show_these_signatures_and_run_no_code_for_them():
    with LensBrowser("library_callables") as browser:
        signature_tab(browser, "/library_callables/User", "    tags: list[str] = <factory>,")
        signature_tab(browser, "/library_callables/sin", "sin(arg)")
        signature_tab(browser, "/library_callables/greet", "    name='you',")
        assert "Unsure" in signature_tab(browser, "/library_callables/Custom", "    verbose=False,")
        browser.command("cd /library_callables/shapes")
        browser.select("draw")
        browser.wait_until(lambda: "draw(shape)" in browser.pane(2), "the bound method")
    assert sweep("library_callables", only=[*MEANT, "Custom", "slotted"]) == set()


def test_a_call_that_is_static_or_bound_to_the_class_keeps_its_first_parameter(signatures):
    write(
        "calling.py",
        """
        class Hooked:
            def __getattr__(self, name):
                raise AttributeError(name)
        static = type("Static", (Hooked,), {"__call__": staticmethod(lambda a, b: 0)})()
        by_class = type("ByClass", (Hooked,), {"__call__": classmethod(lambda cls, a, b: 0)})()
        """,
    )
    assert signatures("calling", "static", "by_class", flags="--map static") == [["(a, b)"], ["(a, b)"]]


def test_an_object_that_computes_its_signature_is_asked_only_under_map_dynamic(run):
    write(
        "computing.py",
        """
        import inspect
        asked = []
        class Task:
            @property
            def __signature__(self):
                asked.append(1)
                return inspect.signature(lambda real: None)
            def __call__(self, first, *rest): pass
        task = Task()
        """,
    )
    output = run(
        "signature -q task", "::computing.asked", "signature -q --map dynamic task", target="computing"
    )
    assert output.splitlines() == ["(first, *rest)  # unsure", "[]", "(real)"]


def test_a_proxy_that_passes_everything_on_has_the_signature_of_its_function(signatures):
    write(
        "passing.py",
        """
        class Proxy:
            def __getattr__(self, name): return getattr(lambda real: None, name)
            def __call__(self, *args, **kwargs): pass
        proxy = Proxy()
        """,
    )
    assert signatures("passing", "--map dynamic proxy", "proxy") == [
        ["(real)"],
        ["(*args, **kwargs)  # unsure"],
    ]


def test_a_slot_that_is_filled_on_first_use_is_not_evaluated(run):
    with LensBrowser("library_callables.slotted") as browser:
        assert browser.rows()["double"] == "not evaluated: e runs it"
        browser.step("E")
        assert browser.rows()["double"] == "4"
    assert re.search(r"double +int +4", run("ls -l double", target="library_callables.slotted"))


@pytest.mark.parametrize("saver", SAVERS)
def test_a_function_saved_with_its_code_has_its_signature(signatures, saver):
    function = eval("lambda a, b=2, /, *rest, c=1: a", {})
    Path("f.pkl").write_bytes(importlib.import_module(saver).dumps({"f": function}))
    assert signatures("f.pkl", "f") == [["(a, b=2, /, *rest, c=1)"]]


def test_a_class_that_a_pickle_only_names_has_no_signature(signatures):
    Path("named.pkl").write_bytes(pickle.dumps({"kind": textwrap.TextWrapper}))
    assert "stand-in" in signatures("named.pkl", "kind")[0][0]


OVERLOADED = """
    import functools
    from typing import TYPE_CHECKING, Protocol, overload

    @overload
    def parse(text: str) -> str: ...
    @overload
    def parse(
        text: bytes,  # raw
    ) -> bytes: ...
    def parse(text): pass

    class Box:
        @overload
        def __init__(self) -> None: ...
        @overload
        def __init__(self, size: int) -> None: ...
        def __init__(self, size=0): pass

        if TYPE_CHECKING:
            @overload
            @classmethod
            def of(cls, a: int) -> int: ...
            @overload
            @classmethod
            def of(cls, a: str) -> str: ...
        @classmethod
        def of(cls, a): pass

    class Reader(Protocol):
        @overload
        def read(self) -> str: ...
        @overload
        def read(self, size: int) -> bytes: ...

    first = parse
    def parse(other): pass
    given = functools.partial(first, "a")
"""


def test_each_overload_follows_the_signature_on_a_line_of_its_own(signatures, run):
    write("overloaded.py", OVERLOADED)
    assert signatures("overloaded", "first", "Box", "Box/of", "Reader/read", "parse", "given") == [
        ["(text)", "(text: str) -> str", "(text: bytes) -> bytes"],
        ["(size=0)", "() -> None", "(size: int) -> None"],
        ["(a)", "(a: int) -> int", "(a: str) -> str"],
        ["(*args, **kwds)", "(self) -> str", "(self, size: int) -> bytes"],
        ["(other)"],
        ["()"],
    ]
    for pattern in ["'(text)'", "'(text: str)*'"]:
        assert run(f"ls -1 --signature {pattern}", target="overloaded").split() == ["first"]
    assert re.search(r"signature +\(text\)\n", run("ls -x first", target="overloaded"))


def test_a_stub_beside_a_module_gives_its_overloads(signatures):
    write("plain.py", "def get(key, default=None): pass\ndef put(key): pass")
    write(
        "plain.pyi",
        """
        raise SystemExit("a stub is never run")
        @overload
        def get(key: str) -> int | None: ...
        @overload
        def get(key: str, default: T) -> int | T: ...
        def put(key: str) -> None: ...
        """,
    )
    assert signatures("plain", "get", "put") == [
        ["(key, default=None)", "(key: str) -> int | None", "(key: str, default: T) -> int | T"],
        ["(key)"],
    ]


def test_native_code_has_the_signatures_in_its_docstring(signatures):
    ((run,), (made,), overloads) = signatures(HIGHS, "_Highs/run", "_Highs", "_Highs/setOptionValue")
    assert (run, made) == (f"(self: {HIGHS}._Highs) -> {HIGHS}.HighsStatus", "() -> None")
    assert len(overloads) > 2 and all(line.startswith("(self: ") for line in overloads)
    assert signatures("builtins", "range")[0] == ["(stop)", "(start, stop[, step])"]
    write("bound.py", f"import {HIGHS} as core\nrun, pop = core._Highs().run, {{}}.pop")
    assert signatures("bound", "run", "pop") == [[f"() -> {HIGHS}.HighsStatus"], ["(key, default=..., /)"]]


def test_a_stubs_package_comes_before_the_docstring_and_its_imports_are_followed(signatures):
    write("scipy-stubs/optimize/_highspy/_core.pyi", "from ._real import *\nfrom ._core import *")
    write("scipy-stubs/optimize/_highspy/_real.pyi", "from scipy.optimize.more import (Solver as _Highs,)")
    write(
        "scipy-stubs/optimize/more/__init__.pyi",
        """
        class Solver:
            if sys.version_info < (3, 8):
                def __init__(self, old: int) -> None: ...
            else:
                def __init__(self, new: int = ...) -> None: ...
        """,
    )
    assert signatures(HIGHS, "_Highs", "HighsLp") == [["(new: int = ...) -> None"], ["() -> None"]]


@pytest.mark.parametrize(
    "content", [b"\xff\x00(((", b"class _Highs(_Highs):\n def __init__(self", b"_Highs = _Highs"]
)
def test_a_broken_stub_is_passed_over(signatures, content):
    write("scipy-stubs/optimize/_highspy/_core.pyi", "")
    Path("scipy-stubs/optimize/_highspy/_core.pyi").write_bytes(content)
    assert signatures(HIGHS, "_Highs") == [["() -> None"]]


def test_the_tab_says_where_a_signature_comes_from():
    write(
        "natives.py",
        "from pydantic_core import to_json\nfrom polars._plr import PySeries\nspan, big = range, max",
    )
    with LensBrowser("natives") as browser:
        assert browser.rows()["big"].endswith("# 1 of 2")
        assert "From the stub" in signature_tab(browser, "/natives/to_json", "    value: Any,")
        signature_tab(browser, "/natives/PySeries/sum", "_plr.pyi:")
        assert "span(stop)" in signature_tab(browser, "/natives/span", "2 overloads, from its docstring")


def test_where_there_is_no_signature_the_reason_is_in_plain_words(signatures):
    write("none.py", "import functools\nclass Odd(Exception): pass\nmisfit = functools.partial(len, 1, 2)")
    (native,), (misfit,) = signatures("none", "Odd", "misfit")
    assert "neither a stub nor its docstring" in native and "do not fit" in misfit
