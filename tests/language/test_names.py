"""The ways to name a member in a target, and the names that expressions and the handle offer."""

import collections
import enum
import inspect  # noqa: F401 (an expression uses it)
import types

import pandas
import pobtui
import pytest
from sklearn.utils import Bunch


def test_a_key_that_is_spelled_like_the_glob_wins_over_it(over):
    run = over(d={"a *": 1, "a b": 2})
    assert run("repr -q d/`'a *'`") == "1\n"
    assert run("repr -q d/`'a ?'`") == "1\n2\n"


def test_a_glob_in_backticks_that_matches_nothing_is_a_missing_key(over):
    with pytest.raises(pobtui.CommandError, match="no such path"):
        over(d={"a b": 2})("ls d/`'why?'`")


def test_a_glob_in_backticks_needs_no_position(over):
    assert over(d={int: 1, str: 2})("repr -q d/`<class 'i*>`") == "1\n"


Colour = enum.Enum("Colour", "RED")


@pytest.mark.parametrize("kind", [set, frozenset, lambda items: dict.fromkeys(items).keys()])
@pytest.mark.parametrize("item", ["a", "a/b", 50, -7, (1, "x"), None, b"raw", 2.5, Colour.RED])
def test_an_item_of_a_set_can_be_named_by_its_repr(over, kind, item):
    assert over(s=kind([item, "other"]))(f"cd s/`{item!r}`; repr -q .") == f"{item!r}\n"


def test_in_a_set_a_number_is_a_position_first(over):
    run = over(s={1, 2})
    assert [run(f"repr -q s/`{name}`") for name in "012"] == ["1\n", "2\n", "2\n"]


def test_an_item_of_a_list_is_not_named_by_its_value(over):
    with pytest.raises(pobtui.CommandError, match="no such path"):
        over(x=["a"])("ls x/`'a'`")


class OwnDict(dict):
    def __init__(self, **items):
        super().__init__(items)
        self.__dict__ = self


class Advertising(collections.UserDict):
    def __dir__(self):
        return list(self.data)

    def __getattr__(self, name):
        return self.data[name]


@pytest.mark.parametrize("scope", ["auto", "everything", "contents", "attributes"])
@pytest.mark.parametrize("kind", [Bunch, OwnDict, Advertising])
def test_a_key_that_is_an_attribute_too_is_found_once(dynamic, kind, scope):
    assert dynamic(x=kind(alpha=[1]))(f"find x -d 1 --name *alpha* --map {scope}") == "/x/alpha\n"


def test_a_column_that_is_an_attribute_too_is_found_once(over):
    run = over(x=pandas.DataFrame({"alpha": [1]}))
    assert run("ls x/*alpha* --map everything") == "alpha\n"


def test_a_key_and_an_attribute_with_different_values_are_both_listed(over):
    both = type("Both", (dict,), {})(alpha=1)
    both.alpha = 2
    assert over(x=both)("repr -q x/*alpha*") == "1\n2\n"


def test_self_at_a_frame_is_its_variables_and_still_a_frame():
    def paused(marker):
        return pobtui.pob().cmd

    run = paused(7)
    assert run(":len(self)") == f"{len(run('ls -a').splitlines())}\n"
    assert (
        run(":self['marker'], 'marker' in self, dict(self)['marker'], self.get('no')")
        == "(7, True, 7, None)\n"
    )
    assert run(":self.f_code.co_name, inspect.isframe(self)") == "('paused', True)\n"
    assert run("predicates -q /.").split() == ["isdata", "isframe"]


def test_self_at_the_root_of_the_program_is_its_targets(lines):
    assert lines("cd /", ":len(self), list(self), self.json.__name__").stdout == "(1, ['json'], 'json')\n"


def test_self_at_any_other_root_is_that_object():
    assert pobtui.pob([5, 6]).cmd(":self == [5, 6]") == "True\n"


def test_a_key_gives_way_to_a_builtin_only_where_it_is_called(over):
    run = over(row={"max": 3, "type": "a"}, my_max=abs)
    assert run('printpy -q "my_max(max), type (self).__name__" row') == "(3, 'dict')\n"


def test_a_function_that_asks_for_a_missing_object_matches_neither_way(lines):
    done = lines(
        "::has = lambda p: p.obj is not None", "ls tool* --nmatchpy has(pn)", "ls tool* --matchpy has(pn)"
    )
    assert (done.returncode, done.stdout) == (0, "")


def test_all_that_pn_lists_is_there(over):
    assert over(x=[1])("cd x; :all(hasattr(pn, name) for name in dir(pn))") == "True\n"


def test_pn_filters_its_members_and_compares_its_size(over):
    run = over(x=types.SimpleNamespace(aa=1, ab=2, b=3))
    assert run("cd x; :[p.name for p in pn.filtered('a*', False, lambda p: p.obj == 1)]") == "['ab']\n"
    assert run(":pn.memsize_comparison('>10'), pn.memsize_comparison('<10')") == "(True, False)\n"
    assert run(":pn.eval_PYEXPR('1 / 0', True, True)").startswith("ZeroDivisionError")


def test_the_handle_has_the_methods_that_scripts_for_pobshell_call(capsys):
    handle = pobtui.pob({"a": [1]})
    assert handle.runcmds_plus_hooks(["cd a", "pwd"], add_to_history=False) is False
    assert handle.onecmd("pwd") is False
    assert handle.runcmds_plus_hooks(["quit", "pwd"]) is True
    assert capsys.readouterr().out == "/a\n/a\n"
    assert handle.cmd("history -s") == "pwd\nquit\n"
    assert (handle.curr_path.abspath, handle.curr_path.obj, handle.rootpn.name) == ("/a", [1], "/")
    assert handle.exit() is True
    with pytest.raises(RuntimeError, match="let go"):
        handle.cmd("pwd")
