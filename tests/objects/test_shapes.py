"""Objects that lie about themselves, and containers that are huge, deep, odd or changing."""

import json
import re

import pytest


@pytest.mark.parametrize("liar", "abcde")
def test_the_real_attributes_of_a_liar_are_listed(run, browse, liar):
    assert re.search(r"real +int +1", run(f"ls -l liars/{liar}/"))
    browse(f"awkward.liars.{liar}", re.compile(r"real +1"))


def test_an_object_is_classified_by_its_type_not_its_claim(run):
    assert run("typename -q liars/d", "typename -q liars/e").split() == ["ClaimsDict", "ClassRaises"]


def test_a_bad_element_spoils_only_itself_and_a_huge_int_is_summarised(run, browse):
    shown = r"\[1, <BadRepr object: repr raised TypeError.*>, <int of about 7606 digits>\]"
    assert re.search(shown, run("repr mixed"))
    browse("awkward.mixed", "<int of about 7606")


def test_subclasses_of_containers_are_read_through_the_builtin_type(run):
    assert run("ls traps/b/", "ls traps/c/", "ls traps/e/").split() == ["`0`", "`1`", "k", "`0`"]
    assert "/awkward/traps/j/`1`/k" in run("find traps --name k")


def test_a_range_too_long_to_have_a_length_is_browsable(run, browse):
    assert "12345678901234" in run("repr huge_range/`12345678901234`")
    term = browse("awkward.huge_range", "17")
    term.send("G")
    term.wait_for(re.compile(r"\d{18}"))


def test_every_key_has_its_own_path_and_cd_arrives_there(cli, run):
    paths = [
        json.loads(line)["path"] for line in cli("awkward.keyed", "--json", "-c", "ls").stdout.splitlines()
    ]
    assert len(set(paths)) == 13
    arrivals = run(*(line for path in paths for line in (f"cd {path}", "str -q .")))
    assert re.findall(r"value (\d+)", arrivals) == [str(position) for position in range(13)]


def test_the_last_of_ten_million_items_is_one_key_away(tmp_path, browse):
    (tmp_path / "big.py").write_text(
        "from awkward import Big\n"
        "items = [None] * (10**7 - 1) + ['the end']\n"
        "lists = Big((f'k{n}', [n]) for n in range(300_000))\n"
        "text = 'z' * 10**8\n"
    )
    term = browse("big", "list[10,000,000]")
    term.wait_for("Big[300,000]")
    term.wait_for("str[100,000,000]")
    for path, last in (("items", "'the end'"), ("lists", "k299999")):
        term.command(f"cd /big/{path}")
        term.wait_for(f"pobtui  /big/{path}")
        term.send("G")
        term.wait_for(last)


def test_a_list_nested_100000_deep_overflows_nothing(run, browse):
    build = "::deep = [awkward.nested(100_000), 'bottom']"
    output = run(build, "ls -l /deep/", "memsize /deep", "pprint /deep", "find /deep -d -1 --typename str")
    assert "/deep/`1`" in output
    term = browse("awkward.loop", "list[2]")
    term.command(build)
    term.command("cd /deep")
    term.wait_for("'bottom'")
    term.send("l" * 50 + "R")
    term.wait_for("`0`/`0`/`0`")
    assert term.quit() == 0


def test_a_list_that_holds_itself_is_marked(run, browse):
    assert "[1, [...]]" in run("repr loop")
    assert run("find loop -d -1 --typename int") == "/awkward/loop/`0`\n"
    browse("awkward.loop", re.compile("cycle|↻|↺"))


def test_a_dict_that_another_thread_changes_lists_without_error(run, browse):
    start = "::shared = awkward.churning()"
    assert run(start, *["ls -l /shared/", "find /shared --name x", "repr /shared"] * 20).count("`499`") == 20
    term = browse("awkward.loop", "list[2]")
    term.command(start)
    term.command("cd /shared")
    term.wait_for("None")
    term.send("GRkRggR" * 20 + "yp")
    term.wait_until(lambda: term.clipboard == "/shared/`0`")


def test_control_characters_never_reach_the_terminal(run, browse):
    output = run("map dynamic", "ls -l escapes/", "ls -l escapes", "doc escapes", "find escapes --name *")
    assert not re.search("[\0\a\x1b]", output)
    assert r"\x1b[2J\x1b[31m\x00\ud800漢字" in output
    term = browse("awkward.escapes", r"name\x1b")
    term.send("E")
    term.wait_for(r"ValueError: \x1b[2J\ud800")
    term.send("he")
    term.wait_for(r"\x1b[2J\x1b[31m")
    assert b"]0;title" not in term.output.replace(rb"\x1b]0;title", b"")


def test_a_lazy_module_attribute_is_a_row_until_it_is_entered(tmp_path, run, browse):
    (tmp_path / "lazy.py").write_text(
        "def __dir__(): return ['extra']\n"
        "def __getattr__(name):\n"
        "    if name != 'extra': raise AttributeError(name)\n"
        "    import not_installed\n"
    )
    assert "No module named 'not_installed'" in run("ls -l extra", target="lazy")
    term = browse("lazy", "/lazy ▶")
    term.command("set auto_repr true")
    term.wait_for("not evaluated")
    term.send("l")
    term.wait_for("No module named 'not_installed'")


def test_a_submodule_that_exits_is_listed_unimported_and_importing_gives_an_error(tmp_path, cli, browse):
    (tmp_path / "pack").mkdir()
    (tmp_path / "pack/__init__.py").touch()
    (tmp_path / "pack/quits.py").write_text(
        '"Leaves at once."\nopen("ran", "w").close()\nraise SystemExit(5)\n'
    )
    assert "quits" in cli("pack", "-c", "ls -l", "-c", "find --doc *").stdout
    term = browse("pack", "Leaves at once.")
    assert not (tmp_path / "ran").exists()
    term.send("e")
    term.wait_for("SystemExit: 5")
    assert term.quit() == 0
    entered = cli("pack", "-c", "id quits")
    assert entered.returncode == 1 and "SystemExit: 5" in entered.stderr


PYTHON_CONTAINERS = """
import collections.abc as abc, enum
fetched = []
class Flaky(abc.Sequence):
    def __len__(self): return 10**12
    def __getitem__(self, index):
        fetched.append(index)
        return 1 // (index - 1)
class Lost(abc.Mapping):
    def __len__(self): return 5
    def __getitem__(self, key):
        fetched.append(key)
        return key
    def __iter__(self):
        yield from "ab"
        raise OSError("connection lost")
class Getter:
    def __get__(self, instance, owner): fetched.append("getter")
class Odd:
    __init__ = Getter()
class Colour(enum.Enum):
    RED = 1
flaky, lost = Flaky(), Lost()
"""


def test_a_container_written_in_python_shows_its_errors_and_fetches_only_what_is_asked(tmp_path, run):
    (tmp_path / "held.py").write_text(PYTHON_CONTAINERS)
    assert re.search(r"ZeroDivisionError.*\n`2`", run("ls -l -L 3 flaky/ --map dynamic", target="held"))
    assert "OSError: connection lost" in run("ls -l lost/ --map dynamic", target="held")
    lines = "ls flaky/`-1`", "ls lost/b", "signature --map static Odd", "::held.fetched"
    assert run(*lines, target="held").endswith("[999999999999, 'b']\n")


def test_an_enum_class_lists_name_and_value_without_errors(tmp_path, run):
    (tmp_path / "held.py").write_text(PYTHON_CONTAINERS)
    for mode in ("auto", "attributes"):
        listing = run(f"ls -l Colour/ --map {mode}", target="held")
        assert "value" in listing and "Error" not in listing


def test_the_python_path_of_a_repeated_label_gives_that_column(run):
    make = "::frame = pandas.DataFrame([[1, 2]], columns=['a', 'a'])"
    paths = run(make, "pypath -q /frame/", target="pandas").split()
    assert run(make, *(f"::{path}.tolist()" for path in paths), target="pandas").split() == ["[1]", "[2]"]
