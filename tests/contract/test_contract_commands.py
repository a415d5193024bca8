"""Every command, option, filter and setting.

commands.txt holds examples. `--- ` starts one, `> ` starts a line to run in `/shelf`, and what follows
is its output, spacing aside, where `...` stands for any text. An example that has `{-l,--long}` is run
once with each spelling.
"""

import importlib
import re
import sys
import types
import urllib.request
from pathlib import Path

import pobtui
import pytest
from expected_text import fits
from folders import ROOT
from terminal import POBTUI, Terminal

EXAMPLES = dict(
    block.split("\n", 1)
    for block in re.split("(?m)^--- ", Path(__file__).with_name("commands.txt").read_text("utf-8"))[1:]
)
SPELLINGS = re.compile(r"\{(-[^{} ]+)\}")

LISTING_COMMANDS = (
    """ls pathinfo abcs cat doc filepath id memsize module mro pprint predicates pydoc pypath
repr signature str type typename which""".split()
    + ["printpy pn.name"]
)
LISTING_OPTIONS = """-l --long -x --xtralong -1 --oneline -a --all -n1 --numlines=1 -L1 --LIMIT=1 -v --verbose
-P --PYPATH -q --quiet -u --unstyled -r --regex -i --ignore-case -o --or --any -e --enumerate -p --paged
--missing=blank --map=static --noraise""".split()
# A filter's pattern, and the members of /shelf that it picks.
PATTERNS = {
    "name": ("*ook", "Book book"),
    "abspath": ("/shelf/c*", "count"),
    "abcs": ("*Mapping*", "stock"),
    "cat": ("*474*", "Book"),
    "doc": ("Count*", "count"),
    "filepath": ("*shelf.py", "Book Item Torn count"),
    "id": ("{id}", "count"),
    "memsize": ("==0", "Book Item Torn count"),
    "module": ("*shelf*", "Book Item Torn book count torn"),
    "mro": ("*Item*", "Book Item"),
    "predicates": ("*isfunction*", "count"),
    "pydoc": ("*counts?once*", "count"),
    "pypath": ("*shelf.t*", "torn"),
    "repr": ("*[[]10,*", "stock"),
    "signature": ("*start=0*", "count"),
    "str": ("*[[]10,*", "stock"),
    "type": ("*shelf.Book*", "book"),
    "typename": ("dict", "stock"),
    "matchpy": ("callable(self)", "Book Item Torn count"),
}
# A predicate, and an expression for something that passes it. A number passes none but `isdata`.
PREDICATES = {
    "isabstract": "collections.abc.Sized",
    "isasyncgen": "stream()",
    "isasyncgenfunction": "stream",
    "isawaitable": "coroutine",
    "isbuiltin": "len",
    "isclass": "int",
    "iscode": "stream.__code__",
    "iscoroutine": "coroutine",
    "iscoroutinefunction": "fetch",
    "isdata": "[]",
    "isdatadescriptor": "property()",
    "isframe": "sys._getframe()",
    "isfunction": "fetch",
    "isgenerator": "(n for n in ())",
    "isgeneratorfunction": "lambda: (yield)",
    "isgetsetdescriptor": "types.FunctionType.__code__",
    "ismemberdescriptor": "slice.start",
    "ismethod": "collections.Counter().update",
    "ismethoddescriptor": "str.upper",
    "ismodule": "sys",
    "isroutine": "len",
    "istraceback": "types.TracebackType(None, sys._getframe(), 0, 1)",
    **({"ismethodwrapper": "(1).__add__"} if sys.version_info >= (3, 11) else {}),
    **({"ispackage": "collections"} if sys.version_info >= (3, 14) else {}),
}
PRELUDE = """
import collections.abc, sys, types
async def fetch(): ...
async def stream(): yield
coroutine = fetch()
coroutine.close()
"""
# A setting, its default as `set NAME` shows it, and other values that it takes.
SETTINGS = {
    "allow_style": ("Terminal", "Always Never"),
    "auto_import": ("False", "True"),
    "auto_repr": ("False", "True"),
    "column_width": ("auto", "10000"),
    "contents_limit": ("off", "0 2000"),
    "debug": ("False", "True"),
    "default_maxdepth": ("4", "-1 9"),
    "echo": ("False", "True"),
    "editor": ("vi", "nano"),
    "find_flags": ("", "tywcfWDPV"),
    "flatten_multiline": ("False", "True"),
    "global_ns": ("/", "none user"),
    "linenumbers": ("False", "True"),
    "missing": ("skip", "blank message"),
    "null_separator": ("False", "True"),
    "path_width": ("auto", "40"),
    "prompt_char": ("▶", "%"),
    "quiet": ("False", "True"),
    "recursive_find_protection": ("1", "0 2"),
    "simple_cat_and_doc": ("True", "False"),
    "theme": ("dark", "light"),
    "timing": ("False", "True"),
    "trace_frequency": ("0", "500"),
    "width": ("auto", "200"),
}
MANUAL_TOPICS = """lines targets output filters expressions enumerate revisit prune explain pipes settings
user_defs""".split()

COMMANDS = [
    name
    for name in re.findall(r"(?m)^### (\w+)$", (ROOT / "docs/commands.md").read_text())
    if name not in MANUAL_TOPICS
]


@pytest.fixture
def run(shelf, monkeypatch):
    """Runs a line in `/shelf` and gives its output. The pager marks each line with `paged:`."""
    monkeypatch.setenv("PAGER", "sed s/^/paged:/")
    monkeypatch.syspath_prepend(shelf.parent)
    handle = pobtui.pob(types.SimpleNamespace(shelf=importlib.import_module("shelf")), cmd="cd shelf")
    yield handle.cmd
    del sys.modules["shelf"]


def spellings_in(example):
    return max((len(found.split(",")) for found in SPELLINGS.findall(example)), default=1)


@pytest.mark.parametrize(
    ("title", "spelling"), [(title, n) for title in EXAMPLES for n in range(spellings_in(EXAMPLES[title]))]
)
def test_an_example_prints_what_the_manual_promises(run, title, spelling):
    example = SPELLINGS.sub(lambda found: found[1].split(",")[: spelling + 1][-1], EXAMPLES[title])
    for step in re.split("(?m)^> ", example)[1:]:
        line, expected = step.split("\n", 1)
        printed = run(line)
        assert fits(printed, expected), f"> {line}\n{printed}\nis not\n{expected}"


@pytest.mark.parametrize("command", LISTING_COMMANDS)
def test_every_listing_command_takes_every_listing_option_and_filters(run, command):
    target = {"mro": "Book", "which": "Book/lend"}.get(command, "count")
    for option in LISTING_OPTIONS:
        assert run(f"{command} {target} {option}").strip(), option
    if command != "pathinfo":
        assert run(f"{command} -1 Book/ --name lend --missing blank").split()[0] == "lend"


@pytest.mark.parametrize("command", ["ls -v", "find --mindepth 1 -d 1"])
def test_each_pattern_filter_picks_its_members_and_its_negation_the_others(run, command):
    def picked(words):
        return {path.rpartition("/")[2] for path in run(f"{command} {words}").split()}

    for name, (pattern, members) in PATTERNS.items():
        pattern = pattern.format(id=id(sys.modules["shelf"].count))
        assert picked(f"--{name} {pattern}") == set(members.split()), name
        assert picked(f"--n{name} {pattern}") == picked("") - set(members.split()), name
    assert (picked("Book/ --which *Item*"), picked("Book/ --nwhich *Item*")) == ({"lend"}, {"pages"})


def test_each_predicate_and_its_negation_are_filters():
    exec(PRELUDE, names := {})
    for name, expression in PREDICATES.items():
        run = pobtui.pob({"yes": eval(expression, names), "no": len if name == "isdata" else 1}).cmd
        assert (run(f"ls --{name}"), run(f"ls --n{name}")) == ("yes\n", "no\n"), name


def test_pn_has_each_facet_as_text(run):
    facets = """name abspath abcs cat doc filepath id memsize module mro pprint predicates pydoc pypath repr
    signature str type typename which""".split()
    run("cd Book")
    assert {run(f":type(pn.{facet}).__name__") for facet in facets} == {"'str'\n"}


@pytest.mark.parametrize("line", ["ls -l stock/new", "doc count", "find --name new", "tree stock"])
def test_allow_style_forces_colours_and_unstyled_takes_them_away(cli, line):
    lines = [
        word for option in ("", "-u", "--unstyled") for word in ("-c", f"{line} {option}", "-c", "!echo @")
    ]
    parts = cli("shelf", "-c", "set allow_style Always", *lines).stdout.split("@\n")[:-1]
    assert ["\x1b[" in part for part in parts] == [True, False, False]


@pytest.mark.parametrize("name", SETTINGS)
def test_a_setting_has_its_default_and_takes_its_values(run, name):
    def value():
        plain = re.sub(r"\x1b\[[\d;]*m", "", run(f"set {name}"))
        return re.search(rf"(?m)^{name}  (\S*)", plain)[1]

    default, others = SETTINGS[name]
    assert value() == default and name in run("set")
    for other in [*others.split(), default]:
        run(f"set {name} '{other}'")
        assert value() == other


def test_a_switch_is_set_by_any_of_the_usual_words(run):
    for words in ["true false", "1 0", "yes no", "on off", "TRUE False"]:
        for word, shown in zip(words.split(), ["True", "False"], strict=True):
            run(f"set linenumbers {word}")
            assert shown in run("set linenumbers").split(), word


@pytest.mark.parametrize(
    ("name", "off", "on", "line", "sign"),
    [
        ("auto_import", "false", "true", "find /json --name main --id *", "/json/tool/main"),
        ("debug", "false", "true", ":1 / 0", "Traceback"),
        ("quiet", "true", "false", "map static", "static"),
        ("timing", "false", "true", "pwd", r"\d\.\d"),
        ("trace_frequency", "0", "1", "find /shelf/stock --name zebra", "/shelf/stock/new"),
        ("recursive_find_protection", "1", "0", "find /loop", "`0`/`0`"),
    ],
)
def test_a_setting_changes_what_is_said(cli, name, off, on, line, sign):
    for value in (off, on):
        lines = ["::loop = []; loop.append(loop)", f"set {name} {value}", line]
        done = cli("json", "shelf", *[f"-c={line}" for line in lines])
        assert bool(re.search(sign, done.stdout + done.stderr)) == (value == on)


def test_every_command_and_setting_of_the_manual_is_tried_in_this_folder(run):
    in_examples = re.findall(r"(?m)^> (\w+)", "\n".join(EXAMPLES.values()))
    in_own_tests = ["py", "ipy", "quit", "die", "trust"]
    assert COMMANDS and set(COMMANDS) - {*in_examples, *LISTING_COMMANDS, *in_own_tests} == set()
    assert set(re.findall(r"(?m)^([a-z_]+)  ", run("set"))) == {*SETTINGS, "map"}


@pytest.mark.parametrize("kind", ["alias", "macro"])
def test_an_alias_or_a_macro_wins_over_any_command(run, kind):
    for command in set(COMMANDS) - {kind, "pwd"}:
        run(f"{kind} create {command} pwd")
        assert run(command) == "/shelf\n", command
        run(f"{kind} delete {command}")


@pytest.mark.parametrize("name", ["pwd", "overview", "du"])
def test_a_command_wins_over_a_variable(run, name):
    run(f"::{name} = 'the variable'")
    assert run(f":({name})") == "'the variable'\n" and "the variable" not in run(f":{name}") != ""


def test_each_manual_topic_has_a_page(run):
    assert [topic for topic in MANUAL_TOPICS if topic not in run(f"man {topic}").lower()] == []


@pytest.mark.parametrize("word", ["quit", "q", "q!", "exit", ":q", ":q!", ":exit"])
def test_each_word_for_quitting_quits(word):
    assert pobtui.pob({}).onecmd_plus_hooks(word) is True


@pytest.mark.parametrize("command", ["py", "ipy"])
def test_a_python_prompt_has_the_object_and_app(cli, command):
    done = cli("shelf", "-c", command, input="print(self.__name__.upper(), app('ls count').stdout)\nexit()\n")
    assert "SHELF count" in done.stdout


@pytest.mark.parametrize("option", ["--serve", "--serve 0", "-b", "--browse"])
def test_pydoc_serves_pages_and_opens_a_web_browser(option, program, monkeypatch):
    monkeypatch.setenv("BROWSER", str(program("opener", 'echo "$1" > opened')))
    with Terminal([POBTUI, "shelf", "-c", f"pydoc {option}"]) as term:
        address = term.wait_for(re.compile(r"http://127\.0\.0\.1:\d+/[\w-]+/"))[0]
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            address + "shelf.html"
        ) as page:
            assert b"bound" in page.read()
        if "--serve" not in option:
            term.wait_until(lambda: Path("opened").exists() and address in Path("opened").read_text())


def test_trust_loads_for_real_once_the_user_agrees():
    Path("call.pkl").write_bytes(b"cos\nmkdir\n(Vmade\ntR.")
    with Terminal([POBTUI, "call.pkl"]) as term:
        term.command("trust")
        term.wait_for("[y/N]")
        assert not Path("made").exists()
        term.send("y")
        term.wait_until(Path("made").exists)
