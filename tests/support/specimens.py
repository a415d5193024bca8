"""Objects for both shells to look at.

There is one of everything that a predicate can ask about.
"""

import abc
import sys


class Base(abc.ABC):
    """A base class."""

    limit = 1000

    def greet(self, name, times=2):
        """Say hello.

        It can be said several times.
        """
        return name * times  # TODO: spaces

    @abc.abstractmethod
    def work(self): ...


class Child(Base):
    def __init__(self):
        self.scores = [3, 1, 2]
        self._secret = "hidden"

    def work(self):
        yield

    @property
    def answer(self):
        """The answer."""
        return 4200

    @staticmethod
    def pure(x): ...

    @classmethod
    def make(cls): ...


class Slotted:
    __slots__ = ("left", "right")


class Link:
    pass


def annotate(count: int, *rest, sep="s") -> str:
    """An annotated function."""
    return sep


async def fetch(): ...


async def stream():
    yield


def _traceback():
    try:
        raise ValueError
    except ValueError:
        return sys.exc_info()[2]


child = Child()
number = 5000
text = "two\nlines"

kinds = Link()
kinds.generator = child.work()
kinds.coroutine = fetch()
kinds.coroutine.close()
kinds.async_generator = stream()
kinds.code = annotate.__code__
kinds.traceback = _traceback()
kinds.frame = kinds.traceback.tb_frame
kinds.builtin = len
kinds.method = child.greet
kinds.method_descriptor = str.upper
kinds.method_wrapper = number.__add__
kinds.getset = type(annotate).__code__
kinds.member = Slotted.left

web = Link()
web.a, web.c, web.m = Link(), Link(), Link()
web.b = web.a
web.a.back, web.a.me, web.a.t = web, web.a, Link()
web.a.t.hit = Link()
web.c.c, web.c.deep = Link(), Link()
web.c.c.hit, web.c.deep.a = Link(), web.a
web.m.hit = web.m.x = web.z = Link()

data = {
    "users": [{"name": "ann", "age": 31, "tags": ["x", "y"]}, {"name": "bob", "age": 27, "tags": []}],
    "a b": [1, 2, {"deep": None}],
    3: (4.5, b"raw"),
    (1, 2): True,
    "counts": [5, 6, 7, 8],
}
