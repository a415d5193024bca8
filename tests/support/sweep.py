"""Sweeps the modules named on the command line and writes what differs from `inspect` to a file.

With `--peers-only`, the facets that `inspect` has no answer for are not tried.
"""

import ast
import functools
import importlib
import inspect
import json
import re
import sys
from types import GenericAlias, MethodType, SimpleNamespace

import pobtui

FACETS = (
    "abcs filepath id memsize module mro pprint predicates pydoc pypath repr str type typename which".split()
)
PEERS = {
    "doc": inspect.getdoc,
    "signature": lambda obj: str(inspect.signature(obj)),
    "cat": inspect.getsource,
}
COMPARED = {}
HELD = SimpleNamespace()
UNASKED = pobtui.pob(HELD, map_init="attributes static")
# `inspect` parses the whole file again for each class.
ast.parse = functools.lru_cache(maxsize=16)(ast.parse)
# It also reads the signature of a builtin again for each class that inherits it.
inspect._signature_strip_non_python_syntax = functools.cache(inspect._signature_strip_non_python_syntax)


def is_own_source(obj, source):
    """Whether the text at least defines something of the object's name."""
    obj = inspect.unwrap(getattr(obj, "__func__", obj))
    name = obj.__code__.co_name if inspect.isfunction(obj) else getattr(obj, "__name__", "")
    return inspect.ismodule(obj) or name.startswith("<") or re.search(rf"(class|def|type) +{name}\b", source)


def holds_its_methods(cls, source):
    methods = [value for value in vars(cls).values() if inspect.isfunction(value)]
    own = [method for method in methods if method.__qualname__.startswith(cls.__qualname__ + ".")]
    return all(inspect.getsource(method) in source for method in own if theirs("cat", method))


STATIC_CALL = "it drops the first parameter of a static `__call__`"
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
        lambda facet, obj, ours, theirs: (
            facet == "cat" and not ours and (theirs.startswith("type ") or not is_own_source(obj, theirs))
        )
    ),
    "it leaves a native signature and its end marker in the docstring": (
        lambda facet, obj, ours, theirs: (
            facet == "doc" and normal(theirs.partition(")\n--\n\n")[2]) == normal(ours) and ours != ""
        )
    ),
    "it overlooks the docstring of some class methods in C": (
        lambda facet, obj, ours, theirs: (
            facet == "doc" and not theirs and inspect.isbuiltin(obj) and normal(ours) in native_docs(obj)
        )
    ),
    STATIC_CALL: (
        lambda facet, obj, ours, theirs: (
            facet == "signature"
            and isinstance(inspect.getattr_static(type(obj), "__call__", None), staticmethod)
            and ours.startswith(PEERS[facet](obj.__call__))
        )
    ),
    "it knows of no overloads, stubs or signatures in docstrings": (
        lambda facet, obj, ours, theirs: (
            facet == "signature"
            and callable(obj)
            and normal(ours).startswith(normal(theirs) + "\n(" if theirs else "(")
        )
    ),
    "it stops at a command of click, and does not bind a method that dispatches on a type": (
        lambda facet, obj, ours, theirs: (
            (function := meant_function(obj)) is not None and normal(ours) == normal(PEERS[facet](function))
        )
    ),
    "it shows the whole line for each of the lambdas on it, or only the first line of one": (
        lambda facet, obj, ours, theirs: (
            facet == "cat" and "lambda" in ours and (ours.strip() in theirs or ours.startswith(theirs))
        )
    ),
}


def meant_function(obj):
    if type(obj).__module__ == "click.core":
        return getattr(obj, "callback", None)
    if inspect.isfunction(obj) and obj.__code__.co_name == "_method":
        bound = inspect.getclosurevars(obj).nonlocals
        return obj.__wrapped__.__get__(bound["obj"], bound["cls"])
    if type(obj).__name__ == "_singledispatchmethod_get":
        return obj.__wrapped__.__get__(obj._obj, obj._cls)


def native_docs(method):
    owner = method.__self__
    classes = [*getattr(owner, "__mro__", ()), *type(owner).__mro__]
    entries = [vars(cls)[method.__name__] for cls in classes if method.__name__ in vars(cls)]
    return [normal(inspect.cleandoc(entry.__doc__)) for entry in entries if entry.__doc__]


def count_statements(cls):
    return len(re.findall(rf"class {cls.__name__}\b", inspect.getsource(sys.modules[cls.__module__])))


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


def is_repeat(obj):
    """Whether the object has been compared under another name, as inherited methods are."""
    is_method = type(obj) is MethodType and obj.__doc__ is not None
    key = (id(obj.__func__ if is_method else obj), is_method)
    is_known = key in COMPARED
    COMPARED.setdefault(key, obj)
    return is_known


def sweep(name, facets, seen, report):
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
        handle = pobtui.pob(SimpleNamespace(it=holder), map_init="attributes dynamic")
        for facet in facets:
            # A page of pydoc for every module and class that everything imports would take an hour.
            narrowed = "--nisclass --nismodule --nisdata" if facet == "pydoc" and holder is not module else ""
            handle.cmd(f"{facet} -1 --missing message {narrowed} it/")
        handle.cmd("set simple_cat_and_doc false")
        for key, obj in members(holder):
            if is_repeat(obj):
                continue
            for facet in PEERS:
                if facet == "cat" and (inspect.isdatadescriptor(obj) or hasattr(type(obj), "attrname")):
                    continue
                ours = handle.cmd(f"{facet} -q it/{key}")
                if not (facet == "doc" and is_inherited(holder, key, obj, ours)):
                    compare(f"{where}.{key}", facet, obj, ours, report)
            if callable(obj):
                compare_unasked(f"{where}.{key}", obj, report)


def is_inherited(holder, name, obj, doc):
    """Whether `inspect` has no docstring for a descriptor, and `doc` is that of what it overrides."""
    if not (doc and inspect.isclass(holder) and hasattr(type(obj), "__get__")) or theirs("doc", obj):
        return False
    names = name, getattr(getattr(obj, "fget", None), "__name__", name)
    overridden = (vars(base)[name] for base in holder.__mro__ for name in names if name in vars(base))
    return any(normal(theirs("doc", entry)) == normal(doc) for entry in overridden)


def compare_unasked(where, obj, report):
    """With none of its code run, an object has the same parameters, or none, or ones that are marked."""
    meant = meant_function(obj) or obj
    expected = theirs("signature", meant)
    HELD.it = obj
    ours = normal(UNASKED.cmd("signature -q it"))
    if isinstance(obj, GenericAlias) and expected == "(*args, **kwargs)":
        # That is how `dict[str, int]` passes a call on, and not what its class takes.
        return
    if not ours or not expected or "# unsure" in ours or ours.startswith(normal(expected)):
        return
    if not has_same_parameters(ours, meant) and not INSPECT_IS_WRONG[STATIC_CALL](
        "signature", obj, ours, expected
    ):
        report["differences"].append([where, "signature under map static", ours[:200], expected[:200]])


class AnyText:
    def __repr__(self):
        return "\0"


def has_same_parameters(ours, obj):
    """Whether `ours` is the signature but for the text of values that only their own `repr` could give."""

    def hidden(value):
        is_plain = type(value) in (str, bytes, int, float, bool, type(None), type)
        # `inspect` writes a class of `typing` as `<class 'TextIO'>`.
        return value if is_plain and getattr(value, "__module__", "") != "typing" else AnyText()

    signature = inspect.signature(obj)
    is_written = sys.version_info >= (3, 14)

    def annotation(value):
        return AnyText() if is_written and value is not signature.empty else hidden(value)

    parameters = [
        it.replace(default=hidden(it.default), annotation=annotation(it.annotation))
        for it in signature.parameters.values()
    ]
    expected = signature.replace(
        parameters=parameters, return_annotation=annotation(signature.return_annotation)
    )
    return re.match(".+?".join(map(re.escape, normal(str(expected)).split("\0"))), ours) is not None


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
        if name != "--peers-only":
            sweep(name, [] if "--peers-only" in names else FACETS, seen, report)
    with open(output, "w") as file:
        json.dump(report, file, indent=1)


main(*sys.argv[1:])
