"""Live objects of other libraries. Each public name is one, and `_queries` has the SQL that has been run."""

import attrs as _attrs
import django as _django
import flask as _flask
import immutables as _immutables
import lazy_object_proxy as _lazy
import multidict as _multidict
import numpy as _numpy
import pandas as _pandas
import polars as _polars
import pyarrow as _pyarrow
import pydantic as _pydantic
import requests as _requests
import scipy.sparse as _sparse
import sqlalchemy as _sa
import sympy as _sympy
import wrapt as _wrapt
import xarray as _xarray
from django.conf import settings as _settings
from django.db import connection as _connection
from django.db import models as _models
from django.utils.functional import SimpleLazyObject as _SimpleLazyObject
from google.protobuf import descriptor_pb2 as _descriptors
from PIL import Image as _Image
from sklearn.linear_model import LogisticRegression as _LogisticRegression
from sklearn.pipeline import Pipeline as _Pipeline
from sklearn.preprocessing import StandardScaler as _StandardScaler
from sqlalchemy import orm as _orm

_queries = []


class _Base(_orm.DeclarativeBase):
    pass


class User(_Base):
    __tablename__ = "users"
    id = _sa.Column(_sa.Integer, primary_key=True)
    name = _sa.Column(_sa.String(20), nullable=False, doc="As on the badge")

    def __repr__(self):
        return f"<User {self.name}>"


engine = _sa.create_engine("sqlite://")
_Base.metadata.create_all(engine)
session = _orm.Session(engine)
expired, loaded = User(name="bob"), User(name="ann")
session.add_all([loaded, expired])
session.commit()
session.refresh(loaded)
result_row = session.execute(_sa.select(User.id, User.name)).first()
pending = User(name="cy")
session.add(pending)
query = session.query(User)
_sa.event.listen(engine, "before_cursor_execute", lambda *call: _queries.append(call[2]))

_settings.configure(
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}},
    DEFAULT_AUTO_FIELD="django.db.models.AutoField",
    INSTALLED_APPS=[],
)
_django.setup()


class Author(_models.Model):
    name = _models.CharField(max_length=30, help_text="Pen name")

    class Meta:
        app_label = "library"


class Book(_models.Model):
    title = _models.CharField(max_length=80)
    author = _models.ForeignKey(Author, _models.CASCADE)

    class Meta:
        app_label = "library"

    def __str__(self):
        return f"{self.title} by {self.author.name}"


with _connection.schema_editor() as _editor:
    _editor.create_model(Author)
    _editor.create_model(Book)
book = Book.objects.create(title="Emma", author=Author.objects.create(name="Austen"))
thin_book = Book.objects.only("author").get()
all_books = Book.objects.all()
read_books = Book.objects.all()
len(read_books)
_connection.execute_wrappers.append(lambda run, sql, *rest: _queries.append(sql) or run(sql, *rest))


class Item(_pydantic.BaseModel, extra="allow"):
    name: str = _pydantic.Field(description="On the label")
    count: int = 1
    token: _pydantic.SecretStr = _pydantic.SecretStr("hunter2")

    @_pydantic.computed_field
    @property
    def shout(self) -> str:
        return self.name.upper()


@_attrs.define
class Job:
    name: str
    tags: list = _attrs.Factory(list)
    key: str = _attrs.field(default="k3y", repr=False)


def _make():
    return Job("made")


item = Item(name="pen", colour="red")
job = Job("build")
sleeping = _SimpleLazyObject(_make)
woken = _SimpleLazyObject(_make)
lazy_sleeping = _lazy.Proxy(_make)
lazy_woken = _lazy.Proxy(_make)
wrapt_sleeping = _wrapt.LazyObjectProxy(_make)
assert woken.name == lazy_woken.name
wrapped = _wrapt.ObjectProxy(job)

_app = _flask.Flask("shop")
_app.test_request_context("/cart?page=2").push()
request = _flask.request
response = _requests.Response()
response.status_code, response.url = 200, "https://example.com/"
response.headers["Content-Type"] = "text/html"

message = _descriptors.FileDescriptorProto(name="shop.proto", dependency=["a.proto", "b.proto"])
message.message_type.add(name="Cart")
pipeline = _Pipeline([("scale", _StandardScaler()), ("model", _LogisticRegression(C=0.5))])
pipeline.fit([[0.0], [1.0]], [0, 1])
grid = _xarray.DataArray([[1, 2]], dims=("y", "x"), coords={"x": [10, 20]}, name="heat")
dataset = grid.to_dataset()
image = _Image.new("RGB", (4, 3))
formula = _sympy.sin(_sympy.Symbol("x")) + _sympy.Function("f")(_sympy.Symbol("x"))
array = _numpy.arange(6).reshape(2, 3)
objects = _numpy.array([expired, all_books.none(), None], dtype=object)
frame = _pandas.DataFrame({"city": ["Oslo", "Rome"], "who": [expired, item], "heat": [1.5, 2.5]})
sparse = _sparse.csr_array(array)
arrow_table = _pyarrow.table({"n": [1, 2]})
polars_frame = _polars.DataFrame({"n": [1, 2]})


class _Key:
    def __hash__(self):
        return 1

    def __repr__(self):
        return "LOUD KEY"


multi = _multidict.MultiDict([("a", 1), ("a", 2)])
persistent = _immutables.Map({_Key(): 1})
labelled = _pandas.DataFrame({_Key(): [1, 2]}, index=[_Key(), _Key()])
