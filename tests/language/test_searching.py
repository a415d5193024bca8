"""Where a search does not go, and what it says about that."""

import pickle
from pathlib import Path

import numpy
import pytest
from terminal import POBTUI, Terminal


@pytest.mark.parametrize("options", ["--str 7", "--str 7 -D", "--name leaf"])
def test_no_match_blames_the_depth_only_when_there_is_more_below(over, capsys, options):
    run = over(x=[[{"leaf": 7}]], flat=[[1]])
    run(f"find x -d 2 {options}")
    assert "stopped 2 levels down (-d goes deeper)" in capsys.readouterr().err
    run(f"find flat -d 2 {options}")
    said = capsys.readouterr().err
    assert "no match" in said and "deeper" not in said


def test_no_match_counts_the_modules_of_other_packages_that_are_not_imported(lines):
    assert "of other packages not entered" in lines("::import email", "find / -d 3 --name zebra").stderr
    assert "not entered" not in lines("find -d 2 --name zebra").stderr


@pytest.mark.parametrize(
    ("options", "is_advised"), [("zebra", True), ("zebra -i", True), ("zebra*", False), ("zebra -r", False)]
)
def test_no_match_suggests_wildcards_for_a_glob_that_has_none(lines, options, is_advised):
    assert ("try *zebra*" in lines(f"find -d 1 --doc {options}").stderr) == is_advised


def test_the_browser_says_why_there_may_be_no_match():
    with Terminal([POBTUI, "json"]) as browser:
        browser.wait_for("dumps")
        browser.command("find -d 1 --name zebra*")
        browser.wait_for("-d goes deeper")


@pytest.mark.parametrize("flags", [[], ["--trust"]])
def test_only_arrays_of_objects_are_entered_from_outside(cli, flags):
    arrays = {
        "small": numpy.array([[1, 7]]),
        "records": numpy.array([(1, 7)], "i4,i4"),
        "objects": numpy.array([None, 7]),
    }
    Path("a.pkl").write_bytes(pickle.dumps(arrays))
    assert cli("a.pkl", *flags, "-c", "find --str 7").stdout == "/a/objects/`1`\n"
    assert cli("a.pkl", *flags, "-c", "find small --str 7").stdout == "/a/small/`0`/`1`\n"


class Forking:
    left = right = property(lambda self: Forking())


def test_a_search_that_gives_up_says_so_with_its_own_count(dynamic, capsys):
    dynamic(x=Forking())("find x -d -1 --name nothing")
    warning, summary = capsys.readouterr().err.splitlines()[:2]
    assert f"gave up after {summary.split('among ')[1].split()[0]} objects" in warning
