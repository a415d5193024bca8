"""What libraries make of their users' functions and classes."""

import functools
import typing

import attrs
import click
import pydantic
import pydantic.v1
import sqlalchemy.orm
import sympy
import wrapt

sin = sympy.sin


class User(pydantic.BaseModel):
    id: int
    tags: list[str] = pydantic.Field(default_factory=list)
    age: int = pydantic.Field(18, gt=0, alias="years")


class Open(User, extra="allow"):
    kind: typing.Literal["a", "b"] = pydantic.Field("a", alias="not a name")


class Custom(pydantic.BaseModel):
    id: int

    def __init__(self, verbose=False, **data):
        super().__init__(**data)


class Old(pydantic.v1.BaseModel):
    id: int = 1


@pydantic.dataclasses.dataclass
class Point:
    x: int
    y: int = pydantic.Field(0, kw_only=True)


class _Base(sqlalchemy.orm.DeclarativeBase):
    pass


class Book(_Base):
    __tablename__ = "book"
    id: sqlalchemy.orm.Mapped[int] = sqlalchemy.orm.mapped_column(primary_key=True)


@click.command()
@click.option("--count", default=1)
def greet(count, name="you"):
    """Says hello."""


@wrapt.decorator
def _logged(wrapped, instance, args, kwargs):
    return wrapped(*args, **kwargs)


@_logged
def fetch(url, retries=3):
    """Fetches."""


class Shapes:
    @_logged
    def __init__(self, scale=1):
        pass

    @_logged
    def area(self, unit):
        pass

    @functools.singledispatchmethod
    def draw(self, shape):
        pass

    @functools.singledispatchmethod
    @classmethod
    def make(cls, source):
        pass


@attrs.define
class Slotted:
    size: int = 2

    @functools.cached_property
    def double(self):
        return 2 * self.size


shapes, slotted = Shapes(), Slotted()
area, draw, make = shapes.area, shapes.draw, Shapes.make
