"""`pytest --pobtui`."""

import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from terminal import POBTUI, Terminal

PYTEST = [sys.executable, "-m", "pytest"]
SIZE = (160, 40)


def suite(source):
    Path("test_shop.py").write_text(textwrap.dedent(source))


@pytest.mark.parametrize("capture", ["fd", "sys", "no"])
def test_it_opens_at_each_failure_and_the_run_goes_on(capture):
    suite("""
        import json, pytest
        def check(amount):
            __tracebackhide__ = True
            pytest.fail("too much")
        def test_total():
            total = 41
            print("adding" + " up")
            assert total == 42
        def test_passes():
            pass
        @pytest.mark.xfail
        def test_expected():
            assert False
        def test_helper():
            limit = 7
            check(limit)
    """)
    with Terminal([*PYTEST, "--pobtui", f"--capture={capture}"], size=SIZE) as term:
        term.wait_for("failed in test_total")
        term.wait_for(re.compile("total +41"))
        term.send("gl")
        term.wait_for("test_shop.py::test_total")
        assert capture == "no" or "adding up" in term.text
        term.send("q")
        term.command("py")
        term.wait_for(">>>")
        term.send("total * 2<Enter>")
        term.wait_for("82")
        term.send("exit()<Enter>")
        term.wait_for("Members")
        term.send("q")
        term.wait_for("failed in test_helper")
        term.send("q")
        term.wait_for("2 failed, 1 passed, 1 xfailed")
        assert term.wait_exit() == 1 and term.is_restored()


@pytest.mark.parametrize(
    ("source", "place"),
    [
        ("import pytest\n@pytest.fixture\ndef stock(): raise KeyError\ndef test_a(stock): pass", "stock"),
        ("def setup(): import nowhere_at_all\nsetup()", "setup"),
        ("import unittest\nclass T(unittest.TestCase):\n def test_u(self): self.assertEqual(1, 2)", "test_u"),
        ("def half(n):\n '''\n >>> half(0)\n 1\n '''\n return 1 / n", "half"),
        ("def test_s(subtests):\n with subtests.test(): assert 0\n print('still' + ' captured')", "test_s"),
    ],
    ids=["fixture", "import", "unittest", "doctest", "subtest"],
)
def test_other_kinds_of_failure_open_at_the_users_frame(source, place):
    suite(source)
    with Terminal([*PYTEST, "--pobtui", "--doctest-modules", "--show-capture=no"], size=SIZE) as term:
        term.wait_for(f"failed in {place}, test_shop.py")
        term.command("die")
        assert term.wait_exit() in (1, 2) and b"INTERNALERROR" not in term.output
        assert b"still captured" not in term.output


def test_without_the_flag_the_extension_is_not_loaded():
    suite("""
        import sys
        def test_modules():
            assert [name for name in sys.modules if "pobtui" in name] == ["pytest_pobtui"]
    """)
    done = subprocess.run(PYTEST, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_with_no_terminal_it_says_so_once_and_the_results_are_kept():
    suite("def test_a(): assert 0\ndef test_b(): assert 0")
    done = subprocess.run([*PYTEST, "--pobtui"], capture_output=True, text=True, start_new_session=True)
    assert "2 failed" in done.stdout and done.stderr.count("no terminal") == 1


def test_it_is_refused_where_the_tests_run_in_other_processes():
    done = subprocess.run([*PYTEST, "--pobtui", "-n", "2"], capture_output=True, text=True)
    assert done.returncode == 4 and "-n 0" in done.stderr


def test_pytest_can_be_run_by_pobtui_with_warnings_as_errors():
    suite("def test_a(): pass")
    done = subprocess.run(
        [POBTUI, "-m", "pytest", "-c", "pwd", "--", "-Werror"], capture_output=True, text=True
    )
    assert "1 passed" in done.stderr and "arning" not in done.stderr


def test_the_comparison_of_a_failed_assertion_has_no_colour_codes():
    suite("""
        def test_totals():
            assert {"net": 1, "tax": 2} == {"net": 1, "tax": 3}
    """)
    with Terminal([*PYTEST, "--pobtui", "--color=yes"], size=SIZE) as term:
        term.wait_for("failed in test_totals")
        term.wait_for("{'tax': 2} != {'tax': 3}")
        assert "\\x1b" not in term.text
