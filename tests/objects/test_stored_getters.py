"""A getter that only returns stored state has its value with nothing run."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from folders import SUPPORT


@pytest.mark.parametrize(
    ("packages", "least"),
    [
        ("flask werkzeug.test jinja2 click", 20),
        ("starlette.applications starlette.requests requests urllib3 boto3 botocore.client", 20),
        ("django.db.models django.http django.forms django.template", 20),
        ("sqlalchemy.orm pydantic.main", 50),
        ("pandas numpy.ma xarray", 50),
        ("sympy scipy.sparse sklearn.ensemble", 100),
    ],
)
def test_each_value_is_the_object_that_the_real_getter_returns(packages, least):
    program = f"import getter_proof; print(len(getter_proof.prove(*{packages.split()})))"
    done = subprocess.run([sys.executable, "-B", "-c", program], cwd=SUPPORT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert int(done.stdout) >= least


def test_the_panes_show_the_value_and_keep_the_getters_docstring_and_source(browse):
    Path("shop.py").write_text(
        "class Cart:\n"
        "    _owner = 'ann'\n"
        "    @property\n"
        "    def owner(self):\n"
        "        'Who will pay.'\n"
        "        return self._owner\n"
        "cart = Cart()\n"
    )
    term = browse("shop.cart", "'ann'")
    assert "not evaluated" not in term.text
    for shown in ["Who will pay.", "return self._owner"]:
        term.send("k")
        term.wait_until(lambda shown=shown: shown in term.text or term.send("]"), shown)
        assert "Not evaluated" not in term.text


@pytest.mark.parametrize(
    ("library", "name", "path"),
    [
        ("pandas", "contains", "/pandas/Index/str/contains"),
        ("pydantic", "BaseModel", "/pydantic/BaseModel"),
        ("concurrent.futures", "ThreadPoolExecutor", "/concurrent/futures/ThreadPoolExecutor"),
        ("sklearn.ensemble", "predict", "/sklearn/ensemble/StackingRegressor/predict"),
    ],
)
def test_a_search_of_a_library_finds_what_its_modules_and_classes_make_lazily(run, library, name, path):
    found = run(f"find --nisdata --name {name}", target=library)
    assert f"{path}\n" in found


def test_the_lazy_names_of_your_own_module_and_of_a_library_in_your_program_wait(cli):
    Path("own.py").write_text(
        "import sys, concurrent.futures as futures\n"
        "__all__ = ['Late']\n"
        "def __getattr__(name):\n"
        "    if name == 'Late': raise SystemExit('it ran')\n"
        "    raise AttributeError(name)\n"
    )
    lines = (
        "-c",
        "find -d 2 --nisdata --name *[eE]*",
        "-c",
        "::'concurrent.futures.thread' in __import__('sys').modules",
    )
    for start in (["own"], ["--run", "own.py"]):
        done = cli(*start, *lines)
        assert done.stdout.endswith("False\n")
        assert re.search("getters? not evaluated", done.stderr), done.stderr
        assert "raised" not in done.stderr
