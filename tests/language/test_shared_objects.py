"""A search may skip an object that it has met before only where that loses nothing."""

import random
from types import SimpleNamespace

import pobtui
import pytest


@pytest.fixture
def twins(over):
    """`/a/child` and `/b/child` are one object."""
    child = SimpleNamespace(x=1)
    run = over(a=SimpleNamespace(child=child), b=SimpleNamespace(child=child))
    run('::_under_b = lambda p: "/b/" in p.abspath')
    return run


@pytest.mark.parametrize("order", ["", "-D"])
@pytest.mark.parametrize(
    "test",
    [
        '--matchpy "_under_b(pn)"',
        '--nmatchpy "not _under_b(pn)"',
        "--matchpy \"'/b/' in getattr(pn, 'absp' + 'ath')\"",
        "--matchpy \"eval('_under_b(p' + 'n)')\"",
        "--matchpy \"'/b/' in repr(pn)\"",
        "--matchpy \"_under_b(pn.childpn('y', 0))\"",
        '--matchpy "pn.obj_path[1] is b"',
        "--matchpy \"pn.pypath.startswith('b')\"",
        "--abspath /b/*",
    ],
)
def test_a_test_that_reads_the_path_is_made_at_every_path(twins, test, order):
    assert twins(f"find --name x {test} {order}") == "/b/child/x\n"


def test_a_match_at_one_path_is_not_reported_at_another(twins):
    assert twins('find --name x --nmatchpy "_under_b(pn)"') == "/a/child/x\n"


def test_tree_aliases_and_printpy_see_each_path(twins):
    assert twins('tree -d 3 -v --name x --matchpy "_under_b(pn)"').split()[-4] == "/b/child/x"
    twins('alias create under find --matchpy "_under_b(pn)"')
    assert twins("under --name x") == "/b/child/x\n"
    assert twins('find --name x -q --printpy "_under_b(pn)"') == "False\nTrue\n"


@pytest.mark.parametrize(
    "rule", ["--abspath /a/child/*", "--matchpy \"pn.name == 'x' and not _under_b(pn)\""]
)
def test_a_member_that_is_hidden_at_one_path_is_found_at_another(twins, rule):
    assert twins(f"hide {rule}; find --name x") == "/b/child/x\n"


@pytest.mark.parametrize(("test", "found"), [("next(_turn) == 0", "/a"), ("next(_turn) == 1", "/b")])
def test_an_expression_that_keeps_state_is_asked_at_each_path(twins, test, found):
    twins("::_turn = __import__('itertools').count()")
    assert twins(f'find --name x --matchpy "{test}"') == f"{found}/child/x\n"


def test_a_predicate_that_keeps_state_is_asked_at_each_path(twins, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    (tmp_path / "pobtui").mkdir()
    (tmp_path / "pobtui/user_defs.py").write_text(
        "turns = iter([False, True])\nisnext = lambda _: next(turns)"
    )
    assert twins("find --name x --isnext") == "/b/child/x\n"


def doubling(bottom):
    for _ in range(60):
        bottom = (bottom, bottom)
    return bottom


def beside_a_needle(shared):
    path = {"needle": 1}
    for _ in range(60):
        path = [path]
    return [shared, path]


def test_a_cheaper_filter_spares_an_expression_the_paths_that_double(over, capsys):
    run = over(x=beside_a_needle(doubling([2])))
    assert len(run('find x -d 100 --name needle --matchpy "pn.abspath"').splitlines()) == 1
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("test", ['--name leaf --matchpy "not pn.abspath"', '--matchpy "self == 2"'])
def test_a_search_that_would_have_to_walk_them_all_gives_up_and_says_so(over, capsys, test):
    assert over(x=doubling({"leaf": 1}))(f"find x -d 100 {test}") == ""
    assert "gave up" in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(60))
def test_the_short_cuts_lose_no_path_for_any_expression(seed):
    rng = random.Random(seed)
    nodes = [SimpleNamespace() for _ in range(8)]
    for node in nodes:
        vars(node).update({name: rng.choice(nodes) for name in rng.sample("abcdx", rng.randrange(1, 4))})
    test = rng.choice(["odd(pn)", "pn.name == 'x' and odd(pn)", "pn.depth() == 3", "len(vars(self)) == 1"])
    line = f'find top -d {rng.randint(1, 7)} {rng.choice(["", "-D"])} --matchpy "{test}"'
    root = SimpleNamespace(top=nodes[0], odd=lambda pn: pn.abspath.count("a") % 2)
    run = pobtui.pob(root).cmd
    run(rng.choice(["pwd", "hide --abspath */a/b"]))
    assert run(line) == run(f"{line} --revisit all")
