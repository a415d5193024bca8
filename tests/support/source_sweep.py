"""Compares what pobtui reads from the source of libraries with what importing them gives.

`python source_sweep.py NAME...` prints JSON: how often each kind of fact was compared, and where it differed.
"""

import ast
import contextlib
import functools
import importlib
import inspect
import json
import re
import subprocess
import sys
from collections import defaultdict

from terminal import POBTUI

FACTS = "repr((pn.predicates, pn.doc, pn.signature, pn.mro))"
# Items, tests, and modules that change others or act when they are imported.
LEFT_OUT = re.compile("`|/tests|/conftest|/setup|/tix|/sympy/this")
compared, differences = defaultdict(set), defaultdict(dict)


def note(kind, agrees, where):
    """What many classes inherit counts once, by its name."""
    key = where.rpartition("/")[2] if "of a class" in kind else where
    compared[kind].add(key)
    if not agrees:
        differences[kind][key] = where


def records(*lines):
    """What these commands print in the module index, as JSON."""
    commands = [word for line in lines for word in ("-c", line)]
    output = subprocess.run([POBTUI, "--json", *commands], capture_output=True, text=True).stdout
    return [json.loads(line) for line in output.splitlines()]


@functools.cache
def live(path):
    """The object at a path, or None if it cannot be imported here."""
    above, _, name = path.rpartition("/")
    holder = live(above) if above != "/modules" else None
    if above == "/modules" or (inspect.ismodule(holder) and hasattr(holder, "__path__")):
        # A submodule that another member hides is listed with an underscore.
        prefix = f"{holder.__name__}." if holder else ""
        if holder is None or name not in vars(holder):
            for module in dict.fromkeys([name, name.rstrip("_")]):
                with contextlib.suppress(BaseException):
                    return importlib.import_module(prefix + module)
    with contextlib.suppress(Exception):
        return None if holder is None else getattr(holder, name)


def parameters(signature):
    """Their names, stars and slashes, and which have a default."""
    arguments = ast.parse(f"def f{signature}: pass").body[0].args
    for parameter in ast.walk(arguments):
        if isinstance(parameter, ast.arg):
            parameter.annotation = None
    arguments.defaults = [ast.Constant(0) for _ in arguments.defaults]
    arguments.kw_defaults = [it and ast.Constant(0) for it in arguments.kw_defaults]
    return ast.unparse(arguments)


def live_parameters(obj):
    def plain(it):
        return it.replace(annotation=it.empty, default=it.empty if it.default is it.empty else 0)

    return str(inspect.Signature([plain(it) for it in inspect.signature(obj).parameters.values()]))[1:-1]


def compare_definition(path, obj, predicates, doc, signature, mro):
    is_class, is_routine = "isclass" in predicates, "isroutine" in predicates
    if not (is_class or is_routine or "ismodule" in predicates):
        return
    is_function = (callable(obj) and not inspect.isclass(obj)) or inspect.isroutine(obj)
    note("kind", (inspect.isclass(obj), is_function) == (is_class, is_routine), path)
    note("docstring", doc.split() == (inspect.getdoc(obj) or "").split(), path)
    if is_class and inspect.isclass(obj):
        names = [it.rstrip("'>)").rpartition(".")[2].rpartition("'")[2] for it in mro.split(", <")]
        note("bases", names == [it.__name__ for it in obj.__mro__], path)
    with contextlib.suppress(TypeError, ValueError, SyntaxError, IndexError):
        is_decorated = hasattr(obj, "__wrapped__") or hasattr(obj, "__signature__")
        kind = "parameters behind a decorator" if is_decorated else "parameters"
        note(kind, parameters(signature.splitlines()[0]) == live_parameters(obj), path)


def compare_names(path, obj, listed):
    if inspect.ismodule(obj):
        own = {name for name, it in vars(obj).items() if getattr(it, "__module__", None) == obj.__name__}
        wanted, kind = own | set(getattr(obj, "__all__", ())), "module"
    else:
        wanted, kind = {name for base in obj.__mro__ for name in vars(base)}, "class"
    for name in wanted:
        if not name.startswith("_") and name.isidentifier():
            note(f"member of a {kind} not listed", name in listed, f"{path}/{name}")
    for name, record in listed.items():
        # The attributes that `__init__` assigns, and submodules, are not there until later.
        if record["type"] not in (None, "module") and (kind == "module" or record["type"] == "function"):
            is_there = name in wanted or name in dir(obj) or live(f"{path}/{name}") is not None
            note(f"member of a {kind} not there", is_there, f"{path}/{name}")


def main(names):
    found = records(*(f'find /modules/{name} --printpy "{FACTS}"' for name in names))
    listings = defaultdict(dict)
    lines = (f"find /modules/{name} --isclass --ismodule --or --cmd 'ls ./'" for name in names)
    for record in records(*lines):
        listings[record["path"].rpartition("/")[0]][record["name"]] = record
    for record in found:
        path = record["path"]
        if record.get("imported") is False and not LEFT_OUT.search(path):
            with contextlib.suppress(Exception):
                obj = live(path)
                if obj is not None:
                    compare_definition(path, obj, *ast.literal_eval(record["printpy"]))
                if path in listings and (inspect.ismodule(obj) or inspect.isclass(obj)):
                    compare_names(path, obj, listings[path])


with contextlib.redirect_stdout(sys.stderr):
    main(sys.argv[1:])
print(json.dumps({kind: [len(all), list(differences[kind].values())] for kind, all in compared.items()}))
