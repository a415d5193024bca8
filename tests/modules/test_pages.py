"""The pages that `pydoc -w` writes, on each version of Python."""

import html.parser
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

SHOP = '''\
"""Sells <script>alert(1)</script> & ``<b>herring</b>``.

>>> if "<i>":
...     pass
"""
import abc, asyncio, collections.abc, io, json, os.path, unittest
from ._hidden import Hidden

class Oops(ValueError): "A ValueError, not an object."
class Reader(json.JSONDecoder, io.StringIO): pass
class Case(unittest.TestCase): pass
class Wire(asyncio.Protocol): pass
class Table(dict, collections.abc.Mapping): pass
class Shown(Hidden):
    def __init__(self, size: int = 1) -> None: pass
def odd(): "Is odd."
odd.__name__ = '<div onclick="x">odd'
__all__ = ["Case", "Hidden", "Oops", "Reader", "Shown", "Table", "Wire", "odd"]
'''
OTHER_PYTHONS = sorted(Path.home().glob(".pyenv/versions/3.1[0-9].*/bin/python"))


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.links, self.anchors, self.tags, self.attributes, self.text = [], set(), set(), set(), ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attributes}
        self.links += [value for name, value in attributes if name == "href"]
        self.anchors |= {value for name, value in attributes if name == "name"}

    def handle_data(self, data):
        self.text += data


@pytest.fixture(autouse=True)
def shop(monkeypatch):
    monkeypatch.delenv("PYTHONDOCS", raising=False)
    Path("shop").mkdir()
    Path("shop/__init__.py").write_text(SHOP)
    Path("shop/_hidden.py").write_text("__all__ = []\nclass Hidden: pass\n")
    Path("shop/aisle.py").write_text('"Has shelves."\nimport os.path as path, json.decoder as decoder\n')


@pytest.fixture(params=[sys.executable, *OTHER_PYTHONS], ids=lambda python: Path(python).parts[-3])
def written(request, cli):
    def write(target):
        result = cli("--python", request.param, target, "-c", "pydoc -w site")
        assert result.returncode == 0 and "no page" not in result.stderr
        return {path.name: Page(path) for path in Path("site").iterdir()}

    return write


@pytest.mark.parametrize("package", ["shop", "email"])
def test_every_link_between_pages_reaches_its_anchor(written, package):
    pages = written(package)
    assert len(pages) > 3 and set(pages["index.html"].links) == set(pages) - {"index.html"}
    for page in pages.values():
        for link in map(urlsplit, page.links):
            if link.scheme == "file":
                assert Path(unquote(link.path)).exists()
            elif not link.scheme:
                assert link.path in pages and link.fragment in pages[link.path].anchors | {""}


def test_links_to_the_standard_library_name_the_page_and_the_anchor_of_their_subject(written):
    pages = written("shop")
    online = {link.partition("/library/")[2] for page in pages.values() for link in page.links}
    assert online >= {
        "exceptions.html#ValueError",
        "functions.html#object",
        "stdtypes.html#dict",
        "json.html#json.JSONDecoder",
        "io.html#io.StringIO",
        "unittest.html#unittest.TestCase",
        "collections.abc.html#collections.abc.Mapping",
        "asyncio-protocol.html#asyncio.Protocol",
        "os.path.html",
    }
    assert not [link for link in online if link.startswith(("builtins", "json.decoder", "posixpath", "_"))]
    assert not [link for link in pages["shop.html"].links if link.startswith("shop._hidden.html#")]


@pytest.mark.parametrize("folder", ["my docs", "my docs/library/"])
def test_a_local_pythondocs_is_linked_by_its_whole_path(cli, monkeypatch, folder):
    library = Path("my docs/library").absolute()
    library.mkdir(parents=True)
    monkeypatch.setenv("PYTHONDOCS", folder)
    cli("shop", "json", "-c", "pydoc -w site /")
    assert f"{library.as_uri()}/exceptions.html#ValueError" in Page(Path("site/shop.html")).links
    assert f"{library.as_uri()}/json.html" in Page(Path("site/json.html")).links


def test_text_stays_text_and_examples_are_coloured_with_nothing_to_run_or_fetch(written):
    page = written("shop")["shop.html"]
    for text in [
        "<script>alert(1)</script> & <b>herring</b>.",
        '>>> if "<i>":\n...     pass',
        "int = 1) -> None",
    ]:
        assert text in page.text
    assert not page.tags & {"script", "b", "i", "link", "img", "font", "table"}
    assert page.attributes <= {"class", "href", "name", "content", "charset", "lang", "http-equiv"}
    source = Path("site/shop.html").read_text()
    assert '<span class="keyword">if</span>' in source and "prefers-color-scheme: dark" in source
    assert "url(" not in source and "@import" not in source


def test_the_index_puts_a_package_before_its_submodules_and_remembers_earlier_pages(cli):
    cli("shop", "-c", "pydoc -w site")
    cli("json", "-c", "pydoc -w site")
    index = Page(Path("site/index.html"))
    assert index.links[:2] == ["json.html", "json.decoder.html"]
    assert index.links[-3:] == ["shop.html", "shop._hidden.html", "shop.aisle.html"]
    assert "Has shelves." in index.text and "Sells <script>" in index.text and "script" not in index.tags
