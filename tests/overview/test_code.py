"""The overviews of modules, classes, functions and frames, and the command's name."""

import json

import pandas as pd
import pobtui
import pytest
from expected_text import fits


def test_a_module_has_its_version_file_and_docstring(opened):
    text = opened("pandas")
    assert text.startswith(f"package pandas {pd.__version__}\nfile     {pd.__file__}\n")
    assert "data analysis" in text
    assert "**" not in text


def test_a_module_with_no_version_of_its_own_has_that_of_its_installation(opened, tmp_path):
    (tmp_path / "tool-1.5.dist-info").mkdir()
    (tmp_path / "tool.py").write_text("")
    assert opened("tool").startswith("module tool 1.5\n")


def test_a_script_is_not_taken_for_the_standard_module_of_its_name(opened, tmp_path):
    assert "from     Python" in opened("colorsys")
    (tmp_path / "colorsys.py").write_text("")
    assert "from     Python" not in opened("colorsys.py")


def test_a_function_and_a_class_have_their_signature_place_and_docstring(overview):
    line = json.loads.__code__.co_firstlineno
    assert fits(
        overview(json.loads),
        f"function loads(s, *, ...)\nmodule json\nfile {json.__file__}:{line}\nDeserialize s ...",
    )
    assert fits(
        overview(json.JSONDecodeError), "class JSONDecodeError(msg, doc, pos)\nextends ValueError\n..."
    )


def test_a_crashed_frame_has_the_error_and_the_line_that_raised(opened, tmp_path):
    source = "def f(exception):\n    try:\n        1 / exception\n    finally:\n        pass\nf(0)\n"
    (tmp_path / "app.py").write_text(source)
    assert fits(
        opened("--run", "app.py"),
        """
        ZeroDivisionError: division by zero
        failed in f, app.py:3 frame 2 of 2
        1 def f(exception):
        2 try:
        > 3 1 / exception
        ...<module> app.py:6...
        """,
    )


def test_a_frame_of_the_traceback_is_marked_at_its_own_call(opened, tmp_path):
    (tmp_path / "app.py").write_text("def f():\n    raise KeyError('k')\nf()\n")
    text = opened("--run", "app.py", command="overview traceback/0")
    assert fits(text, "KeyError...\nfailed in <module>, app.py:3  frame 1 of 2\n...> 3 f()...")


def test_a_paused_frame_has_its_line_and_its_callers():
    def inner():
        return pobtui.pob().cmd("overview")

    assert fits(
        inner(),
        "paused in inner, test_code.py:...\n> ... return pobtui.pob()...Called from\ntest_a_paused...",
    )


def test_a_frame_with_no_source_says_so():
    text = eval("pobtui.pob().cmd('overview')")
    assert fits(text, "paused in <module>, <string>:1\nNo source: ...")


@pytest.mark.parametrize("kind", ["alias", "macro"])
def test_an_alias_or_a_macro_called_overview_wins_until_it_is_deleted(kind):
    shell = pobtui.pob({"a": 1})
    shell.cmd(f"{kind} create overview pwd")
    assert shell.cmd("overview") == "/\n"
    shell.cmd(f"{kind} delete overview")
    assert shell.cmd("overview").startswith("dict of 1 key")
