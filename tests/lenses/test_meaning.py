"""What lenses show, for live objects and for stand-ins."""

import json
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pobtui
import pytest
from folders import FIXTURES, SUPPORT
from lens_browser import LensBrowser
from savers import SAVERS

LOUD = "_Loud(id=1, name='ann')"

STANDARD_ROWS = {
    "account": "_Account(balance=12)",
    "callback": "Callable[[int, standard_objects.Odd], str | None]",
    "choice": "Literal['a', 1]",
    "counter": f"Counter[1] ({{{LOUD}: 1}})",
    "element": "<feed> {'lang': 'en'}",
    "error": f"ValueError({LOUD})",
    "future": f"Future, finished, returned {LOUD}",
    "header": "_Header(size=4, codes=c_short_Array_2([5, 6]), label=…)",
    "logger": "Logger shop.orders, level INFO from shop, 0 handlers",
    "loud": LOUD,
    "loud_error": "_LoudError('disk full')",
    "mock": "MagicMock db, 1 call of its members",
    "number": "c_double(2.5)",
    "order": "Order(total=9.5, note='', lines=[])",
    "ordered": "OrderedDict[2] ({_Loud(n=2): 'second', _Loud(n=1): 'first'})",
    "partial": f"partial(greet, {LOUD}, kind=2)",
    "path": "PurePosixPath('/etc/hosts')",
    "pattern": "re.compile('a+')",
    "point": "Point(y=1, x=2)",
    "price": "Decimal('1.50')",
    "reference": f"weakref to {LOUD}",
    "row": "Row(id=1, name='ann')",
    "size": "<Size.SMALL: 1>",
    "text": "_LoudText('hello')",
    "user_dict": f"UserDict({{'user': {LOUD}}})",
    "when": "datetime.datetime(2024, 5, 6, 7, 8, tzinfo=<_LoudZone object>)",
}
LIBRARY_ROWS = {
    "all_books": "QuerySet of Book, not evaluated",
    "arrow_table": "Table 2 × 1",
    "expired": "User(expired: id, name)",
    "formula": "f(x) + sin(x)",
    "multi": "MultiDict({'a': 1, 'a': 2})",
    "persistent": "Map({<_Key object>: 1})",
    "grid": "DataArray(name='heat', dims=('y', 'x'), data=int64[1, 2])",
    "image": "Image RGB 4 × 3",
    "item": "Item(name='pen', count=1, token=SecretStr('**********'), colour='red')",
    "job": "Job(name='build', tags=[])",
    "lazy_sleeping": "Proxy, not evaluated",
    "lazy_woken": "Proxy of Job(name='made', tags=[])",
    "loaded": "User(id=1, name='ann')",
    "polars_frame": "DataFrame 2 × 1",
    "read_books": "QuerySet of Book[1] [Book(id=1, title='Emma', author_id=1)]",
    "response": "Response(status_code=200, url='https://example.com/')",
    "result_row": "Row(id=1, name='ann')",
    "sleeping": "SimpleLazyObject, not evaluated",
    "sparse": "int64[2, 3] (csr, 5 stored)",
    "thin_book": "Book(id=1, author_id=1, deferred: title)",
    "woken": "SimpleLazyObject of Job(name='made', tags=[])",
    "wrapped": "ObjectProxy of Job(name='build', tags=[])",
    "wrapt_sleeping": "LazyObjectProxy, not evaluated",
}
# The first rows of each list.
STANDARD_LISTS = {
    "Order": {"total": "float", "note": "str = ''  # For the courier", "lines": "list[int] = list()"},
    "Point": {"y": "int", "x": "int = 0"},
    "Movie": {"title": "str  # not required", "items": "list[str]  # not required"},
    "Size": {"SMALL": "<Size.SMALL: 1>", "MEDIUM": "<Size.MEDIUM: 2>", "LARGE": f"<Size.LARGE: {LOUD}>"},
    "account": {"_balance": "12", "balance": "12", "close": "()"},
    "generator": {"limit": "5", "total": "0", "step": "0"},
    "header": {"size": "4", "codes": "c_short_Array_2([5, 6])", "label": "not evaluated: e runs it"},
    "mock/save": {"call_count": "1", "call_args_list": f"_CallList[1] ([call({LOUD}, force=True)])"},
    "order": {"total": "9.5", "note": "''", "lines": "list[0] []", "card": "'4111'"},
    "proxy": {"id": "1", "name": "'ann'"},
    "reference": {"target": LOUD},
    "task": {"state": "'PENDING'"},
}
LIBRARY_LISTS = {
    "Author": {"id": "AutoField()", "name": "CharField(max_length=30)  # Pen name"},
    "Item": {"name": "str  # On the label", "count": "int = 1"},
    "Job": {"name": "str", "tags": "list = list()"},
    "User": {"id": "Integer(), primary key", "name": "String(length=20), not null  # As on the badge"},
    "book": {"id": "1", "title": "'Emma'", "author_id": "1", "author": "Author(id=1, name='Austen')"},
    "expired": {"id": "expired", "name": "expired"},
    "loaded": {"id": "1", "name": "'ann'"},
    "message/dependency": {"0": "'a.proto'", "1": "'b.proto'"},
    "pipeline": {"scale": "fitted StandardScaler()", "model": "fitted LogisticRegression(C=0.5)"},
    "read_books": {"0": "Book(id=1, title='Emma', author_id=1)"},
    "request": {"method": "'GET'", "path": "'/cart'"},
    "response/headers": {"Content-Type": "'text/html'"},
    "woken": {"name": "'made'"},
}


@pytest.mark.parametrize(
    ("module", "rows", "lists"),
    [("standard_objects", STANDARD_ROWS, STANDARD_LISTS), ("library_objects", LIBRARY_ROWS, LIBRARY_LISTS)],
)
def test_rows_and_lists_say_what_live_objects_mean(module, rows, lists):
    with LensBrowser(module) as browser:
        shown = browser.rows()
        assert {name: shown[name] for name in rows} == rows
        assert [name for name, summary in shown.items() if "LOUD" in summary] == []
        for path, first in lists.items():
            listed = list(browser.rows_of(f"/{module}/{path}").items())
            assert [(name.strip("'"), text) for name, text in listed[: len(first)]] == list(first.items())


def test_a_task_has_its_stack_and_a_generator_its_line():
    with LensBrowser("standard_objects") as browser:
        rows = browser.rows()
        assert re.fullmatch(r"generator _count, suspended at standard_objects.py:\d+", rows["generator"])
        assert rows["fresh"].startswith("generator _count, not started")
        assert rows["task"].startswith("Task nightly, pending in _outer at standard_objects.py:")
        assert list(browser.rows_of("/standard_objects/task"))[3:6] == ["_outer", "_inner", "sleep"]
        assert browser.rows_of("/standard_objects/task/_inner") == {"delay": "3600"}


def test_an_estimator_has_its_parameters_apart_from_what_it_has_learnt():
    with LensBrowser("library_objects") as browser:
        names = list(browser.rows_of("/library_objects/pipeline/model"))
        assert browser.headings()[:3] == ["parameters", "fitted", "properties"]
        assert names.index("max_iter") < names.index("coef_") < names.index("predict")


def query(cli, target, *lines):
    """The JSON records of commands that must succeed."""
    done = cli(target, "--path", SUPPORT, "--json", *(word for line in lines for word in ("-c", line)))
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


LENS_PATHS = {
    "standard_objects": "Order/total Movie/items Size/LARGE point/x generator/total task/state task/_inner "
    "future/returned partial/func reference/target proxy/name variable/value mock/save/call_args_list "
    "element/`1`/text row/name user_dict/user header/size",
    "library_objects": "Item/name item/colour loaded/name book/author read_books/`0`/title woken/name "
    "request/path response/body pipeline/model/coef_ grid/data grid/coordinates/x "
    "result_row/name wrapped/tags",
}


@pytest.mark.parametrize("module", LENS_PATHS)
def test_the_python_path_of_a_member_that_a_lens_found_evaluates_to_it(cli, module):
    paths = LENS_PATHS[module].split()
    same = "(lambda found: found is self or found == self)(eval(pn.pypath))"
    records = query(cli, module, *(f'printpy "{same}" {path}' for path in paths))
    assert [(record["path"], record["printpy"]) for record in records] == [
        (f"/{module}/{path}", "True") for path in paths
    ]


def test_paths_from_before_there_were_lenses_still_resolve(cli):
    paths = ["point/`0`", "user_dict/data/user", "mock/_mock_children/save", "proxy/method", "task/result"]
    assert len(query(cli, "standard_objects", *(f"id {path}" for path in paths))) == len(paths)
    paths = ["pipeline/steps/`0`/`1`/mean_", "woken/_wrapped/name", "sparse/indptr", "result_row/`1`"]
    paths += ["grid/x/coords"]
    assert len(query(cli, "library_objects", *(f"id {path}" for path in paths))) == len(paths)


def test_map_attributes_has_no_lenses_and_map_contents_has_the_items_of_c_containers(cli):
    def names(line):
        return [record["name"] for record in query(cli, "standard_objects", line)]

    assert names("ls --map attributes reference/") == []
    assert names("ls --map contents element/") == ["`0`", "`1`"]
    assert names("ls --map contents row/") == ["id", "name"]


def test_objects_read_the_same_from_a_pickle(cli):
    names = "item job loaded expired book read_books pipeline grid image response".split()
    line = (
        f':open("saved.pkl", "wb").write(__import__("pickle").dumps({{n: vars(self)[n] for n in {names}}}))'
    )
    cli("library_objects", "--path", SUPPORT, "-c", line)
    with LensBrowser("saved.pkl") as browser:
        rows = browser.rows()
        same = "item loaded expired read_books grid image response".split()
        assert {name: rows[name] for name in same} == {name: LIBRARY_ROWS[name] for name in same}
        assert list(browser.rows_of("/saved/pipeline"))[:2] == ["scale", "model"]
        assert browser.rows_of("/saved/job") == {"key": "'k3y'", "name": "'build'", "tags": "list[0] []"}
        assert "hidden" not in browser.lines[1]
    assert cli("saved.pkl", "-c", ":self['item'].name + self['item'].colour").stdout.strip(" '\n") == "penred"


def test_a_saved_model_has_layers_parameters_and_counts(cli):
    with LensBrowser(FIXTURES / "torch2-model.pt") as browser:
        rows = browser.rows()
        assert list(rows) == ["fc", "norm", "act", "head", "training"]
        assert rows["fc"] == "Linear, 9 parameters (in_features=2, out_features=3)"
        browser.rows_of("/torch2_model/norm")
        assert browser.headings()[:2] == ["parameters", "buffers"]
        assert browser.rows_of("/") == {"torch2_model": "Sequential, 18 parameters"}
    found = query(cli, FIXTURES / "torch2-model.pt", "find --name weight", "id head/`0`")
    paths = [record["path"].removeprefix("/torch2_model/") for record in found]
    assert paths == ["fc/weight", "norm/weight", "head/0/weight", "head/0"]


def test_a_saved_optimizer_says_what_it_trains():
    with LensBrowser(FIXTURES / "torch2-optimizer.pt") as browser:
        summary = browser.rows_of("/")["torch2_optimizer"]
        assert summary.startswith("Adam, 18 parameters in 1 group (lr=0.01, ")


SAVE_FUNCTION = """
import json, os, sys

def make(scale):
    def f(a, b=2, /, *rest, c=1, **more):
        return json.dumps(a * scale + 42)
    return f

class Trap:
    def __reduce__(self):
        return os.system, ("true",)

saver = __import__(sys.argv[1])
open("f.pkl", "wb").write(saver.dumps(make(7)))
open("trap.pkl", "wb").write(saver.dumps(make(Trap())))
"""


@pytest.mark.parametrize("saver", SAVERS)
def test_a_function_saved_with_its_code_has_a_signature_a_closure_and_one_warning(cli, saver):
    Path("save.py").write_text(SAVE_FUNCTION)
    subprocess.run([sys.executable, "save.py", saver], check=True)
    done = cli("f.pkl", "-c", "repr scale", "-c", "repr constants")
    warnings = [line for line in done.stderr.splitlines() if "would run code" in line]
    assert len(warnings) == 1
    assert "at /f: function f(a, b=2, /, *rest, c=1, **more), saved with its code" in warnings[0]
    assert re.search(r"\b7\b.*\b42\b", done.stdout, re.DOTALL)
    assert "posix.system('true')" in cli("trap.pkl", "-c", "pwd").stderr.splitlines()[0]


def test_a_model_that_holds_itself_and_a_proxy_for_itself_are_shown():
    Path("loops.py").write_text(
        textwrap.dedent("""
            class Net:
                def __init__(self):
                    self._modules, self._parameters, self._buffers = {"again": self}, {}, {}
            class _Node:
                def __init__(self):
                    self.left = self.right = self
            from django.utils.functional import SimpleLazyObject as _Lazy
            net, node, lazy = Net(), _Node(), _Lazy(int)
            object.__getattribute__(lazy, "__dict__").update(_wrapped=lazy)
        """)
    )
    with LensBrowser("loops") as browser:
        rows = browser.rows()
        assert (rows["net"], rows["node"]) == ("Net()", "_Node(left=_Node(…), right=_Node(…))")
        assert rows["lazy"].startswith("SimpleLazyObject of SimpleLazyObject of ")
        assert list(browser.rows_of("/loops/net/again/again")) == ["again"]


def test_the_variables_that_pytest_adds_to_a_test_are_hidden():
    assert [1] == [1, 2][:1]
    run = pobtui.pob().cmd
    assert "@py" in run("ls -a")
    assert "@py" not in run("ls")
