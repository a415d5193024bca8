"""pydoc's page for a module, laid out for a stylesheet. Its own tables differ by version."""

import html
import pydoc
import re
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

# Python 3.10 wraps text in these, and later versions in spans that the stylesheet can reach.
PRESENTATION = re.compile(r"</?(?:big|tt)>|<font (?:color|face)=[^<>]*>|</font>")
# pydoc puts a class's signature at the head of its docstring, and escapes it one time too many.
SIGNATURE = re.compile(r"\w+\(.*\)(?: -&gt; .*)?(?=\n\n)")

Render = Callable[[str, Callable[[str], str]], str]


class Page(pydoc.HTMLDoc):
    def __init__(self, render: Render, reference: str | None) -> None:
        self.render, self.reference = render, reference
        self.sections: list[str] = []

    def getdocloc(self, *_: Any, **__: Any) -> str | None:
        return self.reference and html.escape(self.reference)

    def heading(self, title: str, *rest: str) -> str:
        links = "".join(f"<li>{link}</li>" for link in rest[-1].split("<br>"))
        return f"<header><h1>{title}</h1>\n<ul>{links}</ul></header>\n"

    def bigsection(self, title: str, *rest: str) -> str:
        self.sections.append(title)
        return f'<section><h2><a name="section.{title.split()[0]}">{title}</a></h2>\n{rest[-1]}</section>\n'

    def section(self, title: str, *rest: Any) -> str:
        """Only a class comes here."""
        members, _width, doc = rest[-3:]
        return f"<article><h3>{title}</h3>\n{doc.replace('<br>&nbsp;', '')}{members}</article>\n"

    def multicolumn(self, entries: Sequence[Any], link: Callable[[Any], str]) -> str:
        return '<ul class="names">' + "".join(f"<li>{link(entry)}</li>" for entry in entries) + "</ul>"

    def grey(self, text: str) -> str:
        return f'<span class="dim">{text}</span>'

    def docother(self, *args: Any, **options: Any) -> str:
        return f'<span class="datum">{super().docother(*args, **options)}</span>'

    def markup(self, text: str, _escape: Any = None, *names: Any) -> str:
        def link(words: str) -> str:
            return pydoc.HTMLDoc.markup(self, words, self.escape, *names)

        head = ""
        if signature := SIGNATURE.match(text):
            head = f'<div class="signature">{link(html.unescape(signature[0]))}</div>'
            text = text[signature.end() :]
        return (head or text) and f'<div class="doc">{head}{self.render(text, link)}</div>'


def page(module: ModuleType, render: Render, reference: str | None) -> str:
    writer = Page(render, reference)
    body = PRESENTATION.sub("", writer.docmodule(module))
    links = "".join(
        f'<li><a href="#section.{title.split()[0]}">{title}</a></li>' for title in writer.sections
    )
    return body.replace("</header>", f"<nav><ul>{links}</ul></nav></header>", 1)
