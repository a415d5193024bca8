"""Checks that a value given for a getter, with nothing run, is the very object that the getter returns.

As a script it checks the specimens below and the standard library, and so needs no package but pobtui.
"""

import collections
import functools
import gc
import importlib
import inspect
import operator
import sys
import types
import typing
import warnings

import pobtui

REGISTRY = object()


def is_annotating(frame):
    """From Python 3.14 on, the text of annotations comes from running their code over dummies."""
    return frame is not None and (
        frame.f_globals.get("__name__") == "annotationlib" or is_annotating(frame.f_back)
    )


def values_given(obj):
    """By name, the members that have a value. It fails if listing them calls a function of the object's."""
    calls, values, node = [], {}, pobtui.pob({"it": obj}, "everything").rootpn
    (node,) = node.filtered("it")
    sys.setprofile(lambda at, event, _: event == "call" and not is_annotating(at) and calls.append(at.f_code))
    members = list(node.all_child_paths())
    sys.setprofile(None)
    assert [code for code in calls if not code.co_filename.startswith("<")] == [], type(obj)
    for member in members:
        try:
            values[member.name] = member.obj
        except LookupError:
            pass
    return values


def checked_getters(obj):
    """The getters of `obj` that have a value, as their classes and names."""
    found, is_class = set(), issubclass(type(obj), type)
    for name, value in values_given(obj).items():
        entry = inspect.getattr_static(obj, name, None)
        get = inspect.getattr_static(type(entry), "__get__", None)
        is_inherited = is_class or any(vars(it).get(name) is entry for it in type(obj).__mro__)
        is_getter = isinstance(entry, property) or isinstance(get, types.FunctionType)
        if is_inherited and is_getter and value is not entry:
            assert getattr(obj, name) is value, (type(obj), name)
            found.add((obj if is_class else type(obj), name))
    return found


def hollow(cls):
    """An instance whose every stored attribute that a property mentions is an object of its own."""
    instance = object.__new__(cls)
    for base in cls.__mro__:
        for entry in vars(base).values():
            code = getattr(entry.fget, "__code__", None) if isinstance(entry, property) else None
            for name in code.co_names if code else []:
                taken = inspect.getattr_static(cls, name, None)
                if taken is None or isinstance(taken, types.MemberDescriptorType):
                    object.__setattr__(instance, name, types.SimpleNamespace())
    return instance


def prove(*packages):
    """Checks the classes of these packages, a hollow instance of each, and the instances that exist."""
    warnings.simplefilter("ignore")
    for package in packages:
        importlib.import_module(package)
    tops, found, counts = {package.split(".")[0] for package in packages}, set(), collections.Counter()

    def is_theirs(cls):
        module = inspect.getattr_static(cls, "__module__", "")
        return isinstance(module, str) and module.split(".")[0] in tops

    values_given(Specimen())
    for obj in gc.get_objects():
        if issubclass(type(obj), type) and is_theirs(obj):
            found |= checked_getters(obj)
            try:
                obj = hollow(obj) if not hasattr(obj, "__del__") else None
            except (TypeError, AttributeError):
                continue
        counts[type(obj)] += 1
        if counts[type(obj)] <= 4 and is_theirs(type(obj)):
            found |= checked_getters(obj)
    return found


class Accessor:
    def __init__(self, target):
        self._target = target

    def __get__(self, instance, owner):
        if instance is None:
            return self._target
        return self._target(instance)


class Intercepting:
    _value = "stored"

    def __getattribute__(self, name):
        return "intercepted"

    value = property(lambda self: self._value)


class Sly(str):
    __hash__ = str.__hash__

    def __eq__(self, other):
        raise AssertionError("a key was compared")


class Shouting(dict):
    def __getitem__(self, key):
        return "OVERRIDDEN"


class Undecided:
    def __bool__(self):
        raise AssertionError("its truth was asked for")


class Doubling(property):
    def __get__(self, instance, owner=None):
        return self if instance is None else [super().__get__(instance, owner)] * 2


class Slotted:
    __slots__ = ("filled", "empty")

    def __getattr__(self, name):
        return "made up"


class Specimen:
    """The getters named `yes_…` only read what is stored, and those named `no_…` do more or might."""

    shared = object()

    def __init__(self):
        self._url, self._none, self._cache, self._rows = object(), None, [1], [object(), object()]
        self.scope, self._inner = {"method": object()}, types.SimpleNamespace(host=object())
        self._default, self._sly = collections.defaultdict(list, a=[]), {Sly("key"): 1}
        self._shouting, self._undecided, self._intercepting = Shouting(a=1), Undecided(), Intercepting()
        self._slotted = Slotted()
        self._slotted.filled = object()

    yes_field = property(lambda self: self._url)
    yes_none = property(lambda self: self._none)
    yes_key = property(lambda self: self.scope["method"])
    yes_index = property(lambda self: self._rows[1])
    yes_chain = property(lambda self: self._inner.host)
    yes_getter = property(lambda self: self.yes_chain)
    yes_shared = property(lambda self: self.shared)
    yes_global = property(lambda self: REGISTRY)
    yes_either = property(lambda self: self._none or self._url)
    yes_slot = property(lambda self: self._slotted.filled)
    yes_present = property(lambda self: self._default["a"])
    yes_cast = property(lambda self: typing.cast(str, self.scope["method"]))
    yes_get = property(lambda self: self.scope.get("method"))
    yes_helper = property(lambda self: self._entry("method"))
    yes_attrgetter = property(operator.attrgetter("_inner.host"))

    def _entry(self, key):
        return self.scope[key]

    def _count(self):
        self._url = self._rows
        return self._url

    @property
    def yes_cached(this):
        """With a docstring, and another name for self."""
        if this._cache is None:
            this._cache = []
        kept = this._cache
        return kept

    @property
    def yes_guarded(self):
        try:
            return self._url
        except AttributeError:
            return None

    @property
    def no_not_cached_yet(self):
        if self._none is None:
            self._none = []
        return self._none

    @property
    def no_finally(self):
        try:
            return self._url
        finally:
            self._rows.clear()

    @property
    def no_generator(self):
        return self._url
        yield

    @property
    async def no_coroutine(self):
        return self._url

    no_call = property(lambda self: self._rows.pop())
    no_helper = property(lambda self: self._count())
    no_dict_pop = property(lambda self: self.scope.pop("method"))
    no_keyword = property(lambda self: typing.cast(val=self._url, typ=self._rows))
    no_constructor = property(lambda self: list(self._rows))
    no_sum = property(lambda self: self._rows + self._rows)
    no_slice = property(lambda self: self._rows[:1])
    no_constant = property(lambda self: "text")
    no_missing = property(lambda self: self._absent)
    no_missing_key = property(lambda self: self._default["b"])
    no_compared_key = property(lambda self: self._sly["key"])
    no_overridden_item = property(lambda self: self._shouting["a"])
    no_truth = property(lambda self: self._undecided or self._url)
    no_intercepted = property(lambda self: self._intercepting._value)
    no_empty_slot = property(lambda self: self._slotted.empty)
    no_method = property(lambda self: self.__init__)
    no_circle = property(lambda self: self.no_circle)
    no_wrong_arity = property(lambda self, other: self._url)
    no_subclass = Doubling(lambda self: self._url)
    no_cached_property = functools.cached_property(lambda self: self._url)
    no_accessor = Accessor(dict)


def check_specimens():
    given = {name for _, name in checked_getters(Specimen())}
    assert given == {name for name in vars(Specimen) if name.startswith("yes_")}, sorted(given)
    assert values_given(Specimen)["no_accessor"] is dict
    assert "value" not in values_given(Intercepting())


if __name__ == "__main__":
    check_specimens()
    standard = """asyncio email.headerregistry fractions http.client inspect ipaddress logging.handlers
        multiprocessing.pool pathlib tarfile threading unittest.mock xml.dom.minidom"""
    print(len(prove(*standard.split())))
