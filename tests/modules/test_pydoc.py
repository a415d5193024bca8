"""The module index, apropos, class and module views, help topics and the HTML pages."""

import html.parser
import importlib.util
import inspect
import json
import re
import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path

import pytest
from terminal import POBTUI, Terminal

SHOP = '''\
"""Sells <script>alert(1)</script> pickled herring."""
from os.path import join
from .stock import Base
__all__ = ["Item"]

class Item(Base):
    "Derives from Base, unlike a JSONDecoder."
    def price(self): "Overridden."
    cost = price
    @property
    def weight(self): "In grams."
    @weight.setter
    def weight(self, grams): pass

# Explained in a comment
# of two lines.
def unlisted(item: Base): pass
Base.sell.__name__ = "<script>sell"
'''


@pytest.fixture(autouse=True)
def shop(tmp_path):
    (tmp_path / "shop").mkdir()
    (tmp_path / "shop/__init__.py").write_text(SHOP)
    (tmp_path / "shop/stock.py").write_text(
        "class Base:\n    def price(self): pass\n    def sell(self): pass\n"
    )
    (tmp_path / "shop/till.py").write_text('"""Counts the takings."""\nopen("imported", "w").close()\n')
    (tmp_path / "shop/broken.py").write_text("import not_installed\n")
    (tmp_path / "shop/__main__.py").write_text("open('ran', 'w').close()\n")


def browse(*args, **options):
    return Terminal([POBTUI, *args], size=(180, 60), **options)


def member_list(term):
    """The lines of the middle pane."""
    rows = [line.split("│") for line in term.lines]
    return [row[1].strip() for row in rows if len(row) > 2 and row[1].strip()]


def test_the_index_lists_what_pkgutil_lists_and_imports_none_of_it(cli):
    expected = (
        "import pkgutil, sys; print(*[m.name for m in pkgutil.iter_modules()], *sys.builtin_module_names)"
    )
    expected = subprocess.run([sys.executable, "-c", expected], capture_output=True, text=True).stdout.split()
    lines = cli("--json", "-c", "ls -a", "-c", "::'shop' in __import__('sys').modules").stdout.splitlines()
    listed = {json.loads(line)["name"].strip(".`'") for line in lines[:-1]}
    expected = {name for name in expected if not name.startswith("__")}
    assert expected <= listed
    # The rest are namespace packages.
    assert all(
        importlib.util.find_spec(name).origin is None for name in listed - expected if name[:2] != "__"
    )
    assert "False" in lines[-1]


def test_the_index_is_grouped_and_shows_synopses():
    with browse() as term:
        for shown in ("this folder", "Sells <script>", "installed packages"):
            term.wait_for(shown)
        term.send("G")
        term.wait_for("built in")


def test_naming_a_submodule_for_its_object_imports_it_and_a_failure_is_told_from_an_absence(cli):
    assert cli("shop", "-c", "ls -l", "-c", "doc -1", "-c", "cat", "-c", "cd till").returncode == 0
    assert not Path("imported").exists()
    assert cli("shop", "-c", "id till").returncode == 0 and Path("imported").exists()
    assert "shop.broken failed to import" in cli("shop", "-c", "id broken").stderr
    assert "failed to import" not in cli("shop", "-c", "id absent").stderr


def test_find_sees_what_a_submodule_computes_only_with_auto_import(cli):
    Path("shop/till.py").write_text("takings = int('1')\n")
    line = "find --name takings --repr 1"
    assert cli("shop", "-c", line).stdout == ""
    assert cli("shop", "-c", "set auto_import true", "-c", line).stdout == "/shop/till/takings\n"


def test_apropos_searches_names_and_synopses_without_importing(cli):
    assert cli("-k", "THE TAKINGS").stdout == "shop.till - Counts the takings.\n"
    assert "shop.stock\n" in cli("json", "-c", "apropos shop.st").stdout
    assert not Path("imported").exists()
    with browse("json") as term:
        term.wait_for("JSONDecoder")
        term.command("apropos 'the takings'")
        term.wait_for("/modules/shop/till")
        term.send("e")
        term.wait_until(Path("imported").exists)


KINDS = ["method", "class method", "static method", "property", "data"]


@pytest.mark.parametrize("dotted", ["pathlib.PosixPath", "argparse.ArgumentParser", "fractions.Fraction"])
def test_members_are_grouped_as_classify_class_attrs_has_them(dotted):
    module, name = dotted.split(".")
    cls = getattr(importlib.import_module(module), name)
    found = [attr for attr in inspect.classify_class_attrs(cls) if not attr.name.startswith("_")]
    expected = []
    for owner in cls.__mro__:
        own = sorted((KINDS.index(attr.kind), attr.name) for attr in found if attr.defining_class is owner)
        if own:
            expected.append("defined here" if owner is cls else f"inherited from {owner.__name__}")
            expected += [name for _, name in own]
    with Terminal([POBTUI, dotted], size=(220, 110)) as term:
        term.wait_for(expected[-1])
        row = re.compile(r"defined here|inherited from \w+|(?<= )[a-z]\w*")
        assert [row.search(line)[0] for line in member_list(term)] == expected


def test_overrides_aliases_and_accessors_are_shown_and_s_flattens():
    with browse("shop.Item") as term:
        for shown in ("overrides Base", "alias of price", "inherited from Base"):
            term.wait_for(shown)
        term.send("jj")
        for shown in ("In grams.", "getter", "setter"):
            term.wait_for(shown)
        term.send("s")
        term.wait_gone("inherited from Base")


def test_a_module_keeps_its_own_apart_from_its_imports():
    with browse("shop") as term:
        term.wait_for("join")
        names = "defined here|submodules|not in __all__|^\\W*imported|Item|stock|unlisted|join"
        order = [match[0].strip("─ ") for line in member_list(term) if (match := re.search(names, line))]
        assert order[:6] == ["defined here", "Item", "submodules", "stock", "not in __all__", "unlisted"]
        assert order[-2:] == ["imported", "join"]


def test_the_mro_tab_shows_subclasses_and_a_modules_classes():
    with browse("shop.stock") as term:
        term.wait_for("Base")
        term.send("]]")
        term.wait_for(re.compile(r"Known subclasses[^└]*└ Item"))
        term.send("h")
        term.wait_for(re.compile(r"Classes[^└]*└ Base"))


def test_comments_stand_in_for_a_missing_docstring(cli):
    assert "Explained in a comment" in cli("shop", "-c", "pydoc unlisted").stdout
    with browse("shop.unlisted") as term:
        term.wait_for("of two lines.")


def test_a_standard_module_shows_its_online_page():
    with browse("json", env={"PYTHONDOCS": "https://docs.example/lib/"}) as term:
        term.wait_for("JSONDecoder")
        term.send("h<Tab>G")
        term.wait_for("https://docs.example/lib/json.html")


@pytest.mark.parametrize(
    ("topic", "shown"),
    [
        ("try", 'The "try" statement'),
        ("FORMATTING", "Format String Syntax"),
        ("keywords", "nonlocal"),
        ("topics", "FORMATTING"),
        ("**", "power operator"),
        ("type", "type [OPTIONS]"),
    ],
)
def test_help_shows_pythons_own_pages_unless_a_command_has_the_name(cli, topic, shown):
    assert shown in cli("json", "-c", f"help {topic}").stdout


@pytest.mark.parametrize("name", ["len", "str.join", "os.path.join", "json.tool", "int", "shop.stock"])
def test_help_on_a_name_prints_what_pydoc_prints(cli, name):
    expected = subprocess.run([sys.executable, "-m", "pydoc", name], capture_output=True, text=True).stdout
    ours = cli("shop", "-c", f"help {name}").stdout
    assert ours.startswith("Help on ") and ours.strip().splitlines()[3:] == expected.strip().splitlines()[3:]


def test_help_lists_and_searches_the_modules(cli):
    assert {"json", "shop", "sys"} <= set(cli("-c", "help modules").stdout.split())
    assert "shop.till - Counts the takings." in cli("-c", "help modules takings").stdout


@pytest.mark.parametrize(
    ("name", "reason"),
    [("fnid", "find"), ("json.absent", "no attribute 'absent'"), ("shop.broken", "not_installed")],
)
def test_help_on_a_name_that_leads_nowhere_says_why(cli, name, reason):
    result = cli("-c", f"help {name}")
    assert result.returncode == 1 and reason in result.stderr


class Links(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.targets, self.tags = [], set()
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.targets += [value for name, value in attributes if name == "href"]


def test_writing_pages_does_not_run_a_main_module(cli):
    assert cli("shop", "-c", "pydoc -w site").returncode == 0
    assert Path("site/shop.till.html").exists() and not Path("ran").exists()


def test_only_its_own_pages_are_overwritten(cli):
    for _ in range(2):
        assert cli("shop", "-c", "pydoc -w site stock").returncode == 0
    assert cli("json.tool", "-c", "pydoc -w site").returncode == 0
    assert Links(Path("site/index.html").read_text()).targets == ["json.tool.html", "shop.stock.html"]
    Path("site/index.html").write_text("mine")
    refused = cli("shop", "-c", "pydoc -w site")
    assert refused.returncode == 1 and "index.html" in refused.stderr
    assert Path("site/index.html").read_text() == "mine" and not Path("site/shop.html").exists()


def test_the_server_answers_on_loopback_and_stops_with_the_browser(tmp_path):
    opener = tmp_path / "opener"
    opener.write_text('#!/bin/sh\necho "$1" > opened\n')
    opener.chmod(0o755)
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    with browse("shop", env={"BROWSER": opener}) as term:
        term.wait_for("Item")
        term.command("pydoc --serve 0 -b")
        address = term.wait_for(re.compile(r"http://127\.0\.0\.1:\d+/[\w-]{32}/"))[0]
        term.wait_until(lambda: Path("opened").exists() and Path("opened").read_text() == address + "\n")
        page = fetch(address + "shop.html").read().decode()
        assert "pickled" in page and "script" not in Links(page).tags
        Path("eager").mkdir()
        Path("eager/__init__.py").write_text('open("imported", "w").close()')
        assert "shop.till" in fetch(address + "search?key=takings").read().decode()
        bare = address.rsplit("/", 2)[0]
        for guess in ["/eager.html", "/posix.environ.html", "//eager.html", f"/{'a' * 32}/eager.html", "/"]:
            with pytest.raises(urllib.error.HTTPError, match="403"):
                fetch(bare + guess)
        assert not Path("imported").exists()
        with pytest.raises(urllib.error.HTTPError, match="403"):
            fetch(urllib.request.Request(address, headers={"Host": "other.example"}))
        assert term.quit() == 0
    with pytest.raises(OSError):
        for _ in range(3000):
            fetch(address).close()
