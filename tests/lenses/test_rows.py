"""What the row of an object says: by its lens, or with none by the fields that say most."""

import ctypes
import json
import pickle
import re
import sys
import textwrap
from pathlib import Path

import boto3
import celery
import httpx
import numpy as np
import optuna
import pobtui
import pytest
import rich.text
import sqlalchemy as sa
import werkzeug.routing
from browser import Browser
from library_objects import User
from matplotlib.figure import Figure
from sortedcontainers import SortedDict, SortedKeyList, SortedList, SortedSet
from sqlalchemy.orm import aliased
from starlette.datastructures import URL, Secret
from starlette.requests import Request
from starlette.routing import Route


def row(value):
    return pobtui.pob({"it": value}).cmd("ls -q").strip()


def after(value, change):
    change(value)
    return value


def study():
    """The second in its storage."""
    storage = optuna.storages.InMemoryStorage()
    for name, trials in [("first", 1), ("tune", 3)]:
        made = optuna.create_study(study_name=name, storage=storage)
        made.optimize(lambda trial: trial.suggest_int("x", 1, 1), n_trials=trials)
    return made


def figure():
    axes = Figure().subplots()
    axes.plot([1, 2], [4, 5], label="loss")
    axes.set(title="Training", xlabel="step")
    return axes.figure


def s3():
    return boto3.resource("s3", region_name="us-east-1", aws_access_key_id="a", aws_secret_access_key="b")


def task():
    def add(a, b): ...

    return celery.Celery("shop", set_as_current=False).task(name="shop.add")(add)


USERS = sa.Table("users", sa.MetaData(), sa.Column("id", sa.Integer, primary_key=True))
ORDERS = sa.Table("orders", USERS.metadata, sa.Column("user", sa.ForeignKey("users.id")))
SCOPE = {
    "type": "http",
    "method": "POST",
    "path": "/pay",
    "query_string": b"a=1",
    "headers": [(b"host", b"x")],
}
SAVED = [
    (lambda: httpx.URL("https://ann:pw@x.org:81/a?b=1#c"), "URL('https://x.org:81/a?b=1#c')"),
    (lambda: httpx.URL("/a"), "URL('/a')"),
    (
        lambda: httpx.Headers({"Accept": "*/*", "Authorization": "hush"}),
        "Headers(accept: */*, authorization: ***)",
    ),
    (lambda: after(rich.text.Text("Hello "), lambda it: it.append("you", "bold")), "Text('Hello you')"),
    (lambda: SortedList([3, 1, 2]), "SortedList([1, 2, 3])"),
    (lambda: SortedKeyList([1, -3, 2], key=abs), "SortedKeyList([1, 2, -3])"),
    (lambda: SortedSet([30, 1, 200]), "SortedSet([1, 30, 200])"),
    (study, "Study('tune'), 3 trials"),
    (figure, "Figure [Axes Training, x: step [Line2D(label='loss', x=int64[2] [1, 2], y=int64[2] [4, 5])]]"),
]
LIVE = [
    (lambda: Request(SCOPE), "Request(POST /pay?a=1)"),
    (lambda: Request(SCOPE).headers, "Headers(host: x)"),
    (lambda: Route("/users/{id}", lambda _: 0, methods=["PUT", "DELETE"]), "DELETE,PUT /users/{id}"),
    (lambda: werkzeug.routing.Rule("/a", methods=["PUT"], endpoint="save"), "PUT /a → save"),
    (lambda: s3().Object("photos", "cat.png"), "s3.Object(bucket_name='photos', key='cat.png')"),
    (task, "PromiseProxy of shop.add, not evaluated"),
    (lambda: after(task(), lambda it: it.name), "PromiseProxy of Task shop.add"),
    (lambda: sa.select(USERS.c.id).join(ORDERS), "Select id from users, orders"),
    (lambda: sa.select(sa.func.count(ORDERS.c.user)), "Select count from orders"),
    (lambda: sa.select(USERS).where(USERS.c.id > 1).limit(5), "Select * from users where … limit …"),
    (lambda: celery.shared_task(name="shop.pay")(row), "shared task row as shop.pay"),
]


@pytest.mark.parametrize(("make", "text"), SAVED + LIVE, ids=[text for _, text in SAVED + LIVE])
def test_a_live_object_reads_as_what_it_means(make, text):
    assert row(make()) == text


@pytest.mark.parametrize(("make", "text"), SAVED, ids=[text for _, text in SAVED])
def test_so_does_its_pickle(cli, make, text):
    Path("a.pkl").write_bytes(pickle.dumps([make()]))
    assert cli("a.pkl", "-c", "ls -q").stdout.strip() == text


@pytest.mark.parametrize("key", [int, str, lambda n: (n,)])
def test_a_sorted_dict_of_many_runs_has_its_items_in_order(key):
    real = SortedDict({key(n * 7919 % 5003): n for n in range(5003)})
    written = pobtui.pob({"it": real}).cmd("export - it --format json")
    assert list(json.loads(written).values()) == list(real.values())


def test_a_pickled_sorted_dict_has_too(cli):
    Path("a.pkl").write_bytes(pickle.dumps(SortedDict(b=1, a=2)))
    assert cli("a.pkl", "-c", "ls").stdout.split() == ["a", "b"]


def test_an_anndata_has_its_shape(monkeypatch):
    # anndata would look for its version in our pyproject.toml, and take our awkward.py for the library.
    for name in ["hatchling.metadata.core", "awkward"]:
        monkeypatch.setitem(sys.modules, name, None)
    anndata = pytest.importorskip("anndata")
    assert row(anndata.AnnData(np.ones((3, 2)))) == "AnnData of 3 × 2"


def test_an_xgboost_estimator_leads_with_the_settings_that_are_set():
    model = pytest.importorskip("xgboost").XGBClassifier(max_depth=3)
    assert row(model) == "XGBClassifier(max_depth=3)"
    Path("a.pkl").write_bytes(pickle.dumps(model))
    with Browser("a.pkl") as browser:
        browser.wait_for("not set")
        assert "None" not in browser.pane(1).partition("not set")[0]


class Connection:
    def __init__(self, host, port=80, *, password=None, retries=3, verbose=False):
        self.socket = self.pool = self.last_error = None
        self.opened, self.retries, self.verbose = 0, retries, verbose
        self._state = {"phase": "idle"}
        self._port, self.__host, self._password, self._cache = port, host, password, {}

    @property
    def phase(self):
        return self._state["phase"]

    @property
    def latency(self):
        raise SystemExit("this must not run")


def test_with_no_lens_a_row_leads_with_the_constructors_fields_and_stored_getters():
    text = row(Connection("db", 5432, password="hush"))
    assert text.startswith("Connection(host='db', port=5432, phase='idle', opened=0, retries=3,")
    assert "hush" not in text


class Store:
    def __init__(self, dsn, hf_token, signing_key, clientSecret, pad_token="<pad>"):
        self._dsn, self._hf_token, self._signing_key = dsn, hf_token, signing_key
        self.clientSecret, self.pad_token = clientSecret, pad_token


@pytest.mark.parametrize(
    "make",
    [
        lambda: Secret("hush"),
        lambda: URL("https://ann:hush@x.org/?page=2&access_token=hush"),
        lambda: httpx.URL("https://ann:hush@x.org/?api_key=hush"),
        lambda: httpx.Proxy("http://ann:hush@x.org"),
        lambda: httpx.DigestAuth("ann", "hush"),
        lambda: httpx.Headers({"X-Amz-Security-Token": "hush", "Api-Key": "hush"}),
        lambda: boto3.Session("a", "hush", "hush").get_credentials(),
        lambda: Request(SCOPE | {"query_string": b"token=hush"}),
        lambda: Store("postgres://ann:hush@db/shop", "hush", "hush", "hush"),
        lambda: Store("amqp://a:hush@x;amqp://b:hush@y", "", "", ""),
        lambda: httpx.URL("https://x.org/?page_access_token=hush"),
    ],
)
def test_a_row_keeps_a_secret(make):
    assert "hush" not in row(make())


def test_an_underscored_key_stays_out_of_the_row_whatever_its_name():
    class Client:
        def __init__(self, model, code):
            self._model, self._code = model, code

    assert row(Client("distilbert-base-uncased", "sk-a81Kd02mZq7Xw4Lp")).endswith(
        "(model='distilbert-base-uncased')"
    )


def statements(n):
    alias, other, users = USERS.alias(), USERS.alias(), USERS.c
    return [
        sa.select(USERS).where(users.id == n).limit(3),
        sa.select((users.id + n).label(None)),
        sa.select(sa.select(USERS).where(users.id.in_([n, 9])).subquery()),
        sa.select(sa.select(sa.func.count(users.id) + n).cte()),
        sa.select(alias, other).where((alias if n == 1 else other).c.id > 0),
        sa.update(USERS).values(id=n),
        sa.select(one := aliased(User)).where(one.id == n),
        sa.select(one := aliased(User), two := aliased(User)).where((one if n == 1 else two).id > 0),
        sa.select(User).join(one := aliased(User), one.id == User.id + n),
        sa.select(one := aliased(User, sa.select(User).where(User.id > n).subquery())).order_by(one.name),
        sa.select(aliased(User, name=f"user{n}")),
    ]


@pytest.mark.parametrize("position", range(len(statements(1))))
def test_statements_differ_by_what_they_say_and_not_by_their_addresses(position):
    first, same, other = (statements(n)[position] for n in (1, 1, 2))
    str(same)
    handle = pobtui.pob({"first": first, "same": same, "other": other})
    assert handle.cmd("diff first same") == ""
    assert "~" in handle.cmd("diff first other")


def test_and_shows_what_is_beside_it():
    text = row(Store("postgres://ann:hush@db/shop", "", "", ""))
    assert "dsn='postgres://ann:***@db/shop', pad_token='<pad>'" in text


def test_what_sets_two_objects_apart_is_compared_or_said_not_to_be():
    def changes(old, new):
        return pobtui.pob({"old": old, "new": new}).cmd("diff old new")

    assert "~ key" in changes(SortedKeyList([1], key=abs), SortedKeyList([1], key=hash))
    assert "~" in changes(httpx.URL("http://a:b@x.org"), httpx.URL("http://a:c@x.org"))
    assert "not compared" in changes(ctypes.c_void_p(8), ctypes.c_void_p(16))


def test_the_fields_that_a_repr_names_come_first_and_it_is_not_run():
    class Job(Connection):
        def __repr__(self):
            raise SystemExit(self.opened)

    assert row(Job("db")).startswith("Job(opened=0, host='db'")


def test_a_lazy_docstring_is_not_evaluated_until_it_is_asked_for():
    # Without keys, boto3 would ask the network for some.
    client = "boto3.client('s3', 'us-east-1', aws_access_key_id='a', aws_secret_access_key='b')"
    Path("cloud.py").write_text(f"import boto3\nget = {client}.get_object")
    handle = pobtui.pob({"get": s3().meta.client.get_object})
    assert "not evaluated" in handle.cmd("doc get")
    assert "Retrieves an object" in handle.cmd("doc get --map dynamic")
    with Browser("cloud.py") as browser:
        browser.select("get")
        browser.wait_for("Not evaluated: e makes its docstring")
        browser.send("e")
        browser.wait_for("Retrieves an object")


def test_a_crash_shows_the_message_that_only_its_exception_knows():
    source = """
        import pydantic
        class Order(pydantic.BaseModel):
            count: int
        Order(count="many")
    """
    Path("crash.py").write_text(textwrap.dedent(source))
    with Browser("--run", "crash.py", size=(160, 40)) as browser:
        browser.wait_for("ValidationError: 1 validation error for Order")
        browser.send("gh")
        browser.wait_for(re.compile(r"exception +ValidationError\(.1 validation error"))


def test_a_facet_with_no_target_is_of_the_function_that_was_opened(cli):
    assert "(self, url" in cli("httpx.Client.get", "-c", "signature").stdout
    found = json.loads(cli("httpx.Client.get", "--json", "-c", "filepath").stdout)
    assert Path(found["filepath"]).read_text().splitlines()[found["line"] - 1].strip() == "def get("
