"""Compares what pobtui reads from the source of libraries with what importing them gives.

`python source_sweep.py NAME...` prints, as JSON, how often each kind of fact was compared and where it differed.
"""

import ast
import contextlib
import importlib
import inspect
import json
import subprocess
import sys
from collections import Counter, defaultdict

from terminal import POBTUI

FACTS = "repr((pn.predicates, pn.doc, pn.signature, pn.mro))"
compared, differences = Counter(), defaultdict(list)


def note(kind, agrees, where):
    compared[kind] += 1
    if not agrees:
        differences[kind].append(where)


def records(*lines):
    """Those of the module index that are read from source. pobtui has imported a few standard modules itself."""
    commands = [word for line in lines for word in ("-c", line)]
    output = subprocess.run([POBTUI, "--json", *commands], capture_output=True, text=True).stdout
    return [json.loads(line) for line in output.splitlines()]


def live(path):
    """The object at a path, or None if it cannot be imported here."""
    found, name = None, ""
    for part in path.split("/")[2:]:
        name = f"{name}.{part}".lstrip(".")
        if found is None or (inspect.ismodule(found) and hasattr(found, "__path__")):
            for module in (name, name.rstrip("_")):
                if found is None or module != name or part not in vars(found):
                    with contextlib.suppress(BaseException):
                        if not inspect.isclass(getattr(found, part, None)):
                            found = importlib.import_module(module)
                            break
            else:
                found = getattr(found, part, None)
        else:
            found = getattr(found, part, None)
        if found is None:
            return None
    return found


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
        note("parameters", parameters(signature.splitlines()[0]) == live_parameters(obj), path)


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
        if record.get("imported") is False and "`" not in path and ".tests" not in path.replace("/", "."):
            with contextlib.suppress(Exception):
                obj = live(path)
                if obj is not None:
                    compare_definition(path, obj, *ast.literal_eval(record["printpy"]))
                if path in listings and (inspect.ismodule(obj) or inspect.isclass(obj)):
                    compare_names(path, obj, listings[path])


with contextlib.redirect_stdout(sys.stderr):
    main(sys.argv[1:])
print(json.dumps({"compared": compared, "differences": differences}))
