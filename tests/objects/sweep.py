"""Sweeps the modules named on the command line and writes what differs from `inspect` to a file."""

import ast
import functools
import importlib
import inspect
import json
import re
import sys
from types import SimpleNamespace

import pobtui

FACETS = (
    "abcs filepath id memsize module mro pprint predicates pydoc pypath repr str type typename which".split()
)
PEERS = {
    "doc": inspect.getdoc,
    "signature": lambda obj: str(inspect.signature(obj)),
    "cat": inspect.getsource,
}
# `inspect` parses the whole file again for each class.
ast.parse = functools.lru_cache(maxsize=16)(ast.parse)


def is_own_source(obj, source):
    """Whether the text at least defines something of the object's name."""
    obj = inspect.unwrap(getattr(obj, "__func__", obj))
    name = obj.__code__.co_name if inspect.isfunction(obj) else getattr(obj, "__name__", "")
    return inspect.ismodule(obj) or name.startswith("<") or re.search(rf"(class|def) +{name}\b", source)


def holds_its_methods(cls, source):
    methods = [value for value in vars(cls).values() if inspect.isfunction(value)]
    own = [method for method in methods if method.__qualname__.startswith(cls.__qualname__ + ".")]
    return all(inspect.getsource(method) in source for method in own if theirs("cat", method))


# The cases in which `inspect` is wrong. Each takes the facet, the object, our answer and theirs.
INSPECT_IS_WRONG = {
    "it finds no source in frozen modules, or for a class exported under another module's name": (
        lambda facet, obj, ours, theirs: facet == "cat" and not theirs and is_own_source(obj, ours)
    ),
    "it takes the first class statement of that name, whichever one ran": (
        lambda facet, obj, ours, theirs: (
            facet == "cat"
            and inspect.isclass(obj)
            and (holds_its_methods(obj, ours) if ours else count_statements(obj) > 1)
        )
    ),
    "it shows a neighbour of generated code": (
        lambda facet, obj, ours, theirs: facet == "cat" and not ours and not is_own_source(obj, theirs)
    ),
    "it leaves a native signature and its end marker in the docstring": (
        lambda facet, obj, ours, theirs: (
            facet == "doc" and normal(theirs.partition(")\n--\n\n")[2]) == normal(ours) and ours != ""
        )
    ),
    "it asks the object, which runs the object's code": (
        lambda facet, obj, ours, theirs: computes(obj, {"doc": ["__doc__"]}.get(facet, HOOKS))
    ),
}
HOOKS = ["__getattr__", "__getattribute__", "__signature__", "__class__"]


def count_statements(cls):
    return len(re.findall(rf"class {cls.__name__}\b", inspect.getsource(sys.modules[cls.__module__])))


def computes(obj, names):
    found = [inspect.getattr_static(type(obj), name, None) for name in names]
    found += [inspect.getattr_static(obj, name, None) for name in names]
    return any(inspect.isfunction(it) or isinstance(it, property) or is_descriptor(it) for it in found)


def is_descriptor(value):
    return inspect.isfunction(getattr(type(value), "__get__", None))


def theirs(facet, obj):
    try:
        return PEERS[facet](obj) or ""
    except Exception:
        return ""


def members(obj):
    for name in dir(obj):
        if name.isidentifier() and not name.startswith("_"):
            try:
                yield name, getattr(obj, name)
            except Exception:
                continue


def normal(text):
    return re.sub(r"0x[0-9a-f]+|[ \t]+$", "", text, flags=re.M).strip("\n")


def sweep(name, seen, report):
    try:
        module = importlib.import_module(name)
    except Exception:
        return
    level_1 = list(members(module))
    holders = [(name, module)] + [(f"{name}.{key}", obj) for key, obj in level_1]
    for where, holder in holders:
        if id(holder) in seen and holder is not module:
            continue
        seen[id(holder)] = holder
        handle = pobtui.pob(SimpleNamespace(it=holder), map_init="attributes")
        for facet in FACETS:
            # A page of pydoc for every module and class that everything imports would take an hour.
            narrowed = "--nisclass --nismodule --nisdata" if facet == "pydoc" and holder is not module else ""
            handle.cmd(f"{facet} -1 --missing message {narrowed} it/")
        handle.cmd("set simple_cat_and_doc false")
        for key, obj in members(holder):
            for facet in PEERS:
                if facet == "cat" and (inspect.isdatadescriptor(obj) or hasattr(type(obj), "attrname")):
                    continue
                compare(f"{where}.{key}", facet, obj, handle.cmd(f"{facet} -q it/{key}"), report)


def compare(where, facet, obj, ours, report):
    expected = theirs(facet, obj)
    report["compared"] += 1
    # Control characters are shown as their escapes.
    if normal(ours) == normal(re.sub("[\0-\10\13-\37\x7f-\x9f]", lambda c: repr(c[0])[1:-1], expected)):
        return
    if not any(applies(facet, obj, ours, expected) for applies in INSPECT_IS_WRONG.values()):
        report["differences"].append([where, facet, ours[:200], expected[:200]])


def main(output, *names):
    report, seen = {"compared": 0, "differences": []}, {}
    for name in names:
        sweep(name, seen, report)
    with open(output, "w") as file:
        json.dump(report, file, indent=1)


main(*sys.argv[1:])
