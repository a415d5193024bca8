"""Libraries that are searched and browsed without being imported."""

import json
import pickle
import py_compile
import textwrap
import zipfile
from pathlib import Path

import pytest
from browser import Browser

TRAP = "open('ran', 'a').write(__name__ + ' ')\n"
FILES = {
    "__init__.py": """
        "A zoo."
        from .core import Animal as Animal, feed
        from ._impl import Keeper
    """,
    "core.py": """
        import abc, os
        from typing import TYPE_CHECKING, Annotated, overload
        if TYPE_CHECKING:
            from .birds.owl import Owl
        Doc = str
        LIMIT = 10
        "The most there can be."
        MENU = {"owl": ["mouse", 42], "ox": "hay"}
        HOME = os.path.join("var", "stables")

        class Animal(abc.ABC):
            "Anything with an Encoding of its own."
            legs = 4
            def __init__(self, name: str, *, age: Annotated[int, Doc("In years")] = 0):
                self.name = name
                self._settle()
            def _settle(self):
                self.pen = None
            @abc.abstractmethod
            def speak(self):
                "Makes its sound."
            @property
            def size(self): return 1
            @classmethod
            def born(cls, name): return cls(name)
            async def sleep(self): pass
            def walk(self): yield self.speak()

        def feed(animal, amount=LIMIT):
            os = animal
            return os.path, Animal.born(LIMIT)
    """,
    "_impl.py": "class Keeper:\n    def sweep(self): pass\n",
    "birds/__init__.py": "",
    "birds/owl.py": """
        from ..core import Animal, feed
        class Owl(Animal):
            def speak(self):
                super().walk()
                return self.hoot(), feed(self), self.name
            def hoot(self): pass
        Alias = Owl
    """,
    "a/b/c/d/deep.py": "class Deep:\n    def dive(self): pass\n",
    "tests/__init__.py": "",
    "tests/test_owl.py": "def hoot(): pass\n",
    "__main__.py": "def hoot(): pass\n",
}


def write(name, source):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(textwrap.dedent(source))


@pytest.fixture
def zoo(cli):
    """Runs commands on a package that is given by its path, and checks that none of it has run."""
    for name, source in FILES.items():
        write(f"zoo/{name}", textwrap.dedent(source) + TRAP)

    def run(*lines, options=()):
        done = cli("zoo/", *options, *(word for line in lines for word in ("-c", line)))
        assert not Path("ran").exists()
        return done

    return run


@pytest.mark.parametrize(
    ("filters", "paths"),
    [
        ("--isclass --doc *Encoding*", "Animal birds/owl/Owl"),
        ("--name hoot", "birds/owl/Owl/hoot"),
        ("--name hoot -a", "birds/owl/Owl/hoot"),
        ("--name dive", "a/b/c/d/deep/Deep/dive"),
        ("--name dive -d 4", ""),
        ("--name sweep", "Keeper/sweep"),
        ("--name feed", "feed"),
        ("--name walk", "Animal/walk"),
        ("--name Alias", "birds/owl/Alias"),
        ("--name pen", "Animal/pen"),
        ("--isabstract", "Animal"),
        ("--iscoroutinefunction", "Animal/sleep"),
        ("--isgeneratorfunction", "Animal/walk"),
        ("--ismethod", "Animal/born"),
        ("--isdatadescriptor", "Animal/size"),
        ("--signature *amount=*", "feed"),
        ("--mro *zoo.core.Animal* --nname Animal", "birds/owl/Owl"),
        ("--isfunction --cat *super()*", "birds/owl/Owl/speak"),
        ("--doc 'Makes its sound.'", "Animal/speak birds/owl/Owl/speak"),
        ("--doc 'The most*'", "core/LIMIT"),
        ("--typename int --repr 10", "core/LIMIT"),
        ("--str mouse", "core/MENU/owl/`0`"),
        ("--isclass --filepath *_impl.py", "Keeper"),
        ("--which *Keeper*", "Keeper/sweep"),
        ("--name walk --abspath */owl/*", "birds/owl/Owl/walk"),
        ("--name feed --revisit successes", "feed core/feed birds/owl/feed"),
    ],
)
def test_find_answers_from_source_with_each_definition_once(zoo, filters, paths):
    assert zoo(f"find {filters}").stdout.split() == [f"/zoo/{path}" for path in paths.split()]


def test_what_source_cannot_tell_is_counted(zoo):
    assert "1 member not looked at" in zoo("find --name HOME --typename str").stderr
    assert "1 member not looked at" in zoo("find --name HOME --ntypename str").stderr
    assert "not looked at" in zoo("find --name feed --matchpy 'callable(self)'").stderr
    assert "not looked at" not in zoo("find --name feed --isfunction").stderr


def test_tests_are_searched_only_from_there(zoo):
    assert "1 test package not searched: /zoo/tests" in zoo("find --name hoot").stderr
    assert zoo("find tests --name hoot").stdout == "/zoo/tests/test_owl/hoot\n"


def test_grep_and_tree_go_into_submodules(zoo):
    assert zoo("grep mouse").stdout == "/zoo/core/MENU/owl/`0`  'mouse'\n"
    assert zoo("grep stables").stdout.startswith("/zoo/core/HOME  = os.path.join(")
    drawn = [line.split("  ")[-3].split()[-1] for line in zoo("tree --name hoot").stdout.splitlines()[3:]]
    assert len(zoo("tree --name hoot").stdout.splitlines()) == 5 and drawn[-1] == "(self)"


def test_a_listing_has_signatures_and_marks_its_rows(zoo):
    assert zoo("ls -l feed").stdout.split(maxsplit=2)[2] == "(animal, amount=LIMIT)  (not imported)\n"
    record = json.loads(zoo("ls -l feed", options=["--json"]).stdout)
    assert (record["imported"], record["signature"]) == (False, "(animal, amount=LIMIT)")
    assert zoo("signature -q birds/owl/Owl").stdout == "(name: str, *, age: Annotated[int, Doc(…)] = 0)\n"
    assert 'Doc("In years")' in zoo("signature -q --full Animal").stdout


@pytest.mark.parametrize(
    "line",
    [
        "ls -xa",
        "overview",
        "tree",
        "find -x",
        "cat -1 core/",
        "pathinfo core/LIMIT",
        ":1 + 1",
        "cd core/HOME",
    ],
)
def test_looking_imports_nothing(zoo, line):
    assert zoo(line).returncode == 0


@pytest.mark.parametrize("line", ["repr core/HOME", "export - core/HOME --format json", "du", "pydoc feed"])
def test_what_needs_the_object_says_how_to_import_it(zoo, line):
    assert "'set auto_import true' imports it" in zoo(line).stderr


@pytest.mark.parametrize(
    "lines", [[":core.HOME"], ["::zoo.core.HOME"], ["set auto_import true", "repr -q core/HOME"]]
)
def test_a_folder_is_imported_when_the_user_asks(zoo, cli, lines):
    done = cli("zoo/", *(f"-c={line}" for line in [*lines, "ls -l feed"]))
    assert "'var/stables'" in done.stdout and done.stdout.endswith("(animal, amount=10)\n")


def test_a_package_that_is_named_is_imported_and_its_submodules_are_not(zoo, cli):
    assert cli("zoo", "-c", "find --name speak").stdout == "/zoo/Animal/speak\n/zoo/birds/owl/Owl/speak\n"
    assert sorted(Path("ran").read_text().split()) == ["zoo", "zoo._impl", "zoo.core"]


@pytest.mark.parametrize("target", ["zoo", "zoo.birds.owl"])
def test_a_package_that_fails_to_import_is_read_from_source(zoo, cli, target):
    write("zoo/_impl.py", "import not_installed\nclass Keeper: pass")
    done = cli(target, "-c", "find --name hoot")
    assert (done.returncode, done.stdout) == (0, "/zoo/birds/owl/Owl/hoot\n")
    assert "No module named 'not_installed'" in done.stderr


LAZY = {
    "checking": {
        "__init__.py": """
            from typing import TYPE_CHECKING
            if TYPE_CHECKING:
                from ._heavy import *
            def __getattr__(name): raise SystemExit(name)
        """
    },
    "stub": {
        "__init__.py": "def __getattr__(name): raise SystemExit(name)",
        "__init__.pyi": "from ._heavy import Engine as Engine",
    },
    "listed": {
        "__init__.py": """
            __all__ = ["Engine"]
            def __getattr__(name):
                if name == "Engine":
                    from ._heavy import Engine
                    return Engine
                raise AttributeError(name)
        """
    },
    "replaced": {
        "__init__.py": """
            import sys, types, typing
            class Lazy(types.ModuleType):
                def __getattr__(self, name): raise SystemExit(name)
            if typing.TYPE_CHECKING:
                from ._heavy import Engine
            else:
                lazy = sys.modules[__name__] = Lazy(__name__)
                lazy.__file__, lazy.__path__, lazy.__spec__ = __file__, __path__, __spec__
        """
    },
}


@pytest.mark.parametrize("target", ["lazy", "lazy/"])
@pytest.mark.parametrize("kind", LAZY)
def test_a_lazy_package_lists_its_names_without_resolving_them(cli, kind, target):
    for name, source in {**LAZY[kind], "_heavy.py": TRAP + "class Engine:\n 'Runs.'"}.items():
        write(f"lazy/{name}", source)
    assert cli(target, "-c", "find --isclass --doc Runs.").stdout == "/lazy/Engine\n"
    assert not Path("ran").exists()


def test_a_compiled_module_is_read_from_its_stub_or_counted(cli):
    write("fast/__init__.py", "from ._core import *")
    write("fast/_core.pyi", "def crunch(n: int, /) -> int:\n 'Crunches.'")
    write("plain.py", "def hidden(): pass")
    for name in ("_core", "bare"):
        py_compile.compile("plain.py", f"fast/{name}.pyc")
    done = cli("fast/", "-c", "find --doc Crunches. -l")
    assert done.stdout.startswith("/fast/crunch ") and "(n: int, /) -> int" in done.stdout
    assert "/fast/bare: it is compiled, and has no stub" in done.stderr


def test_a_submodule_is_found_behind_the_function_that_has_its_name(cli):
    write("maths/__init__.py", "from .solve import solve")
    write("maths/solve.py", "def solve(): pass\ndef helper(): pass")
    for target in ("maths", "maths/"):
        assert cli(target, "-c", "find --name helper").stdout == "/maths/solve_/helper\n"
    path = cli("maths", "-c", "pypath -q solve_/helper").stdout.strip()
    assert cli("maths", "-c", f"::{path}.__name__").stdout == "'helper'\n"


@pytest.mark.parametrize(
    "content",
    [
        b"\xef\xbb\xbfdef f():\r\n    'caf\xc3\xa9'\r\n",
        b"# coding: latin-1\ndef f():\n\t'caf\xe9'",
        b"def f():\r    'caf\xc3\xa9'\r",
        b"x = 1" + b"+1" * 100_000 + "\ndef f():\n 'café'".encode(),
        "type A[T] = list[T]\ndef f[T](a: T):\n 'café'\nlazy import os".encode(),
    ],
    ids=["mark", "latin-1", "returns", "deep", "newer"],
)
def test_a_file_is_read_as_python_reads_it(cli, content):
    write("odd/__init__.py", "")
    Path("odd/one.py").write_bytes(content)
    done = cli("odd/", "-c", "find --isfunction --doc café")
    assert done.stdout == "/odd/one/f\n" and "more members" not in done.stderr


def test_a_syntax_error_is_named_and_costs_only_itself(cli):
    write("odd/__init__.py", "def before(): pass\nprint 'old'\ndef after(): pass")
    done = cli("odd/", "-c", "find --isfunction")
    assert done.stdout == "/odd/after\n/odd/before\n" and "/odd: line 2" in done.stderr


def test_circles_of_imports_bases_and_links_end(cli):
    write("loop/__init__.py", "from .a import *\nfrom .b import x")
    write("loop/a.py", "from .b import *\nfrom . import x\nclass A(B): pass")
    write("loop/b.py", "from .a import *\nfrom .a import x\nclass B(A):\n def f(self): pass")
    Path("loop/again").symlink_to(".")
    assert cli("loop/", "-c", "find --name f", "-c", "tree").stdout.startswith("/loop/B/f\nloop")


def test_a_package_in_a_zip_file_is_read(cli):
    with zipfile.ZipFile("lib.zip", "w") as archive:
        archive.writestr("packed/__init__.py", "")
        archive.writestr("packed/inner.py", TRAP + "def f(): pass")
    assert cli("--path", "lib.zip", "packed", "-c", "find --name f").stdout == "/packed/inner/f\n"
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("library", "line", "paths"),
    [
        (
            "email",
            "find --isclass --doc *Encoding*",
            ["policy/Compat32", "policy/EmailPolicy", "policy/Policy"],
        ),
        ("sqlalchemy", "find --name selectinload", ["orm/selectinload", "orm/Load/selectinload"]),
    ],
)
def test_a_real_library_is_searched_whole(cli, library, line, paths):
    assert cli(library, "-c", line).stdout.split() == [f"/{library}/{path}" for path in paths]


def test_the_browser_goes_in_and_imports_only_on_e(zoo):
    with Browser("zoo/") as browser:
        browser.wait_for("read from source")
        browser.send("<Ctrl-p>hoot")
        browser.wait_for("ƒ°birds/owl/Owl/hoot")
        browser.press("<Enter>", "/zoo/birds/owl/Owl/hoot")
        browser.wait_for("inherited from Animal")
        browser.type(":doc /zoo/core/ME\t")
        browser.wait_for("core/MENU")
        browser.send("<Esc>")
        browser.wait_gone("core/MENU")
        assert "ƒ°hoot" in browser.text and not Path("ran").exists()
        browser.send("e")
        browser.wait_for("ƒ hoot")
        assert "zoo.birds.owl" in Path("ran").read_text()


@pytest.mark.parametrize("target", ["zoo/", "zoo", "zoo.birds.owl"])
@pytest.mark.parametrize(
    ("keys", "path"),
    [("f<Enter>", "Animal/walk"), ("ffgd", "Owl/hoot"), ("fff<Enter>", "/feed"), ("ffffgd", "Animal/")],
)
def test_a_name_in_source_leads_to_its_definition(zoo, target, keys, path):
    with Browser(target) as browser:
        browser.wait_until(lambda: browser.path)
        browser.command("find /zoo/birds --name speak --cat *super*")
        browser.at("/zoo/birds/owl/Owl/speak")
        browser.wait_for("super().walk()")
        browser.send(keys)
        browser.wait_until(lambda: path in browser.path, path)


def test_a_local_variable_is_no_link(zoo):
    with Browser("zoo/") as browser:
        browser.wait_until(lambda: browser.path)
        browser.select("feed")
        browser.wait_for("os = animal")
        browser.press("ff<Enter>", "/zoo/core/Animal")


def test_a_search_that_finds_nothing_says_that_private_modules_were_left_out(zoo, cli):
    write("zoo/_impl.py", "class Keeper: pass\ndef mop(): pass")
    said = cli("zoo/", "-c", "find --name mop").stderr
    assert "private modules not entered (-a includes them)" in said and "other packages" not in said
    assert cli("zoo/", "-c", "find -a --name mop").stdout == "/zoo/_impl/mop\n"


def test_a_class_stays_one_behind_decorators_that_are_called_by_hand(cli):
    write("made/__init__.py", "class A: pass\nA = outer(inner(A), 1)")
    assert cli("made/", "-c", "find --isclass").stdout == "/made/A\n"


@pytest.mark.parametrize(("target", "member"), [("model", "weights"), ("model/", "predict")])
def test_a_library_that_comes_with_data_is_never_imported_from_its_folder(cli, target, member):
    write("model/__init__.py", TRAP + "def predict(): pass")
    Path("model/weights.pkl").write_bytes(pickle.dumps([1]))
    write("model-1.dist-info/RECORD", "".join(f"model/m{number}.py,,\n" for number in range(30)))
    assert member in cli(target, "-c", "ls").stdout
    assert not Path("ran").exists()
