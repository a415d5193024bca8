"""How the panes show a docstring, and whose it is."""

import re
from pathlib import Path

import pytest
from browser import Browser

NOTES = '''\
import abc, dataclasses, enum, functools, typing
import pydantic

class Styled:
    """Reads a :class:`~json.decoder.JSONDecoder`, or ``None``.

    Call it as f(*args, **kwargs), and a * b goes to __init__ or `Plain`.

    Examples
    --------
    >>> print("``kept``")
    ``kept``

    .. versionadded:: 1.2
    """
class Plain: pass

class Colour(enum.Enum):
    RED = 1
class Closer(typing.Protocol): pass
class Movie(typing.TypedDict): pass
class User(pydantic.BaseModel): pass
class Oops(ValueError): pass
class Point(typing.NamedTuple):
    x: int
@dataclasses.dataclass
class Box:
    x: int

class Base:
    @property
    def size(self): "In litres."
def outside(self): pass
class Cached(Base):
    @functools.cached_property
    def size(self): pass
class Renamed(Base):
    def _get(self): pass
    size = property(_get)
class Outside(Base):
    size = property(outside)
class Lambda(Base):
    size = property(lambda self: 1)
def make():
    class Local(Base):
        @functools.cached_property
        def size(self): pass
    return Local
local = make()()
import json
'''


@pytest.fixture(autouse=True)
def notes():
    Path("notes.py").write_text(NOTES)


def browse(path, name, **options):
    term = Browser("notes", size=(260, 50), **options)
    term.wait_for("Styled")
    if path:
        term.command(f"cd {path}")
        term.wait_until(lambda: term.cwd == f"/notes/{path}")
    term.select(name)
    return term


def test_markup_is_shown_as_style_and_the_doc_command_prints_it_as_written(cli):
    with browse("", "Styled") as term:
        term.wait_for("Added in version 1.2")
        assert "Reads a JSONDecoder, or None." in term.pane(2)
        assert "f(*args, **kwargs), and a * b goes to __init__ or Plain." in term.pane(2)
        assert term.pane(2).count("``kept``") == 2 and "-----" not in term.pane(2)
        term.wait_until(lambda: "Reads a JSONDecoder" in term.pane(1))
    assert ":class:`~json.decoder.JSONDecoder`, or ``None``" in cli("notes", "-c", "doc Styled").stdout


@pytest.mark.parametrize(("keys", "reached"), [("f", "JSONDecoder"), ("fff", "Plain")])
def test_a_role_and_a_literal_are_links(keys, reached):
    with browse("", "Styled") as term:
        term.wait_for("Added in version")
        term.send(f"{keys}<Enter>")
        term.wait_until(lambda: reached in term.path)


def test_without_colour_a_literal_is_bold():
    with browse("", "Styled", env={"NO_COLOR": "1"}) as term:
        term.wait_for("or Plain.")
        row = next(number for number, line in enumerate(term.lines) if "or None." in line.split("│")[-1])
        cells, column = term.screen.buffer[row], term.lines[row].rindex("or None.")
        assert cells[column + 3].bold and not cells[column].bold


def test_a_class_without_a_docstring_has_no_summary_and_the_tab_says_whose_it_shows():
    bases = {
        "Colour": "Enum",
        "Closer": "Protocol",
        "Movie": "dict",
        "User": "BaseModel",
        "Oops": "ValueError",
    }
    remarks = {name: f"Docstring inherited from {base}:" for name, base in bases.items()}
    remarks |= {"Point": "Point(x,)", "Box": "Python generated this"}
    with browse("", "Styled") as term:
        for name, remark in remarks.items():
            term.select(name)
            term.wait_for(
                re.compile(
                    f"{re.escape(remark)}|Python generated this" if name == "Colour" else re.escape(remark)
                )
            )
        term.wait_until(lambda: "Reads a JSONDecoder" in term.pane(1))
        for name in remarks:
            assert re.search(rf" {name}$", term.pane(1), re.MULTILINE)


@pytest.mark.parametrize("name", ["Cached", "Renamed", "Outside", "Lambda"])
def test_an_overriding_property_has_the_inherited_docstring(cli, name):
    assert "In litres." in cli("notes", "-c", f"doc {name}/size").stdout


def test_the_tab_finds_the_inherited_docstring_in_a_class_that_is_local_to_a_function():
    with browse("local", "size") as term:
        term.wait_for("Docstring inherited from Base:")
        term.wait_for("In litres.")
