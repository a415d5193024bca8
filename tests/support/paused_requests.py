"""Handles one request with a real framework, and types commands while its handler is paused.

    paused_requests.py FRAMEWORK LINES.json OUT.json

It writes the response, the SQL of the whole request, and for each line the calls, SQL, sockets and imports
that it caused.
"""

import asyncio
import gc
import json
import re
import sys
from pathlib import Path

import pobtui

FRAMEWORK, LINES, OUT = sys.argv[1], json.loads(Path(sys.argv[2]).read_text()), Path(sys.argv[3])
STANDARD = re.compile(
    rf"<frozen |<string>|<command>|{re.escape(str(Path(re.__file__).parent.parent))}/(?!site-packages)"
)
BODY = b"hello world"
statements, events, caused, printed = [], [], {}, {}


def on_call(frame, event, argument):
    # The text of annotations comes from running their code over dummies, with none of its module's names.
    is_dummy = frame.f_code.co_name == "__annotate__" and "__name__" not in frame.f_globals
    # The finders of whatever is installed are asked when pobtui imports a standard module.
    is_finder = "_distutils_hack" in frame.f_code.co_filename
    if event == "call" and not is_dummy and not is_finder and not STANDARD.match(frame.f_code.co_filename):
        events.append(f"{frame.f_code.co_filename.rpartition('/site-packages/')[2]} {frame.f_code.co_name}")


sys.addaudithook(lambda event, arguments: event.startswith("socket.") and events.append(event))


def pause():
    handle, modules = pobtui.pob(sys._getframe(1)), set(sys.modules)
    # The collector would run the weak reference callbacks of earlier garbage at any time.
    gc.collect()
    for line in LINES:
        events.clear()
        before = len(statements)
        sys.setprofile(on_call)
        try:
            printed[line] = handle.cmd(line)[:2000]
        except pobtui.CommandError as error:
            printed[line] = f"FAILED: {error}"
        sys.setprofile(None)
        imported = {
            name for name in set(sys.modules) - modules if name.split(".")[0] not in sys.stdlib_module_names
        }
        caused[line] = sorted({*events, *statements[before:], *imported})


def sqlalchemy_models():
    from sqlalchemy import Column, ForeignKey, Integer, String, create_engine, event, orm

    class Base(orm.DeclarativeBase):
        pass

    class User(Base):
        __tablename__ = "users"
        id = Column(Integer, primary_key=True)
        name = Column(String)
        orders = orm.relationship("Order")

        def __repr__(self):
            return f"<{self.name} with {len(self.orders)} orders>"

    class Order(Base):
        __tablename__ = "orders"
        id = Column(Integer, primary_key=True)
        user_id = Column(ForeignKey("users.id"))
        item = Column(String, nullable=False)

    engine = create_engine("sqlite://")
    Base.metadata.create_all(engine)
    session = orm.Session(engine)
    user = User(name="ann")
    session.add(user)
    session.commit()
    event.listen(engine, "before_cursor_execute", lambda *arguments: statements.append(arguments[2]))
    order = Order(user_id=1)
    session.add(order)
    return session, user, order


def with_flask():
    import flask

    app = flask.Flask("shop")

    @app.post("/order")
    def place():
        request, g, cookies = flask.request, flask.g, flask.session  # noqa: F841
        session, user, order = sqlalchemy_models()
        pause()
        order.item = request.stream.read().decode()
        session.commit()
        return f"{user.name}: {order.item}"

    response = app.test_client().post("/order?page=2", data=BODY)
    return response.status_code, response.text


def with_starlette():
    from starlette.applications import Starlette
    from starlette.responses import PlainTextResponse
    from starlette.routing import Route

    async def place(request):
        session, user, order = sqlalchemy_models()
        pause()
        order.item = (await request.body()).decode()
        session.commit()
        return PlainTextResponse(f"{user.name}: {order.item}")

    incoming, sent = [{"type": "http.request", "body": BODY}], []

    async def receive():
        return incoming.pop()

    async def send(message):
        sent.append(message)

    scope = {"type": "http", "method": "POST", "path": "/order", "headers": [], "query_string": b"page=2"}
    asyncio.run(Starlette(routes=[Route("/order", place, methods=["POST"])])(scope, receive, send))
    return sent[0]["status"], sent[1]["body"].decode()


def with_django():
    import django
    from django.conf import settings

    settings.configure(
        SECRET_KEY="key",
        ALLOWED_HOSTS=["*"],
        ROOT_URLCONF="__main__",
        DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}},
        INSTALLED_APPS=[f"django.contrib.{app}" for app in ["auth", "contenttypes", "sessions"]],
        MIDDLEWARE=[
            "django.contrib.sessions.middleware.SessionMiddleware",
            "django.contrib.auth.middleware.AuthenticationMiddleware",
        ],
    )
    django.setup()
    from django.contrib.auth.models import Group, User
    from django.core.management import call_command
    from django.db import connection
    from django.http import HttpResponse
    from django.test import Client
    from django.urls import path

    def place(request):
        user, order, session = User.objects.only("id").get(), Group(), User.objects.filter(is_active=True)
        visitor, keyed = request.user, {user: 1}  # noqa: F841
        pause()
        order.name = request.read().decode()
        order.save()
        return HttpResponse(f"{session[0].username}: {order.name}")

    def log(execute, sql, *rest):
        statements.append(sql)
        return execute(sql, *rest)

    globals()["urlpatterns"] = [path("order", place)]
    call_command("migrate", verbosity=0)
    client = Client()
    client.force_login(User.objects.create(username="ann"))
    with connection.execute_wrapper(log):
        response = client.post("/order?page=2", BODY, content_type="text/plain")
    return response.status_code, response.content.decode()


response = globals()[f"with_{FRAMEWORK}"]()
OUT.write_text(json.dumps({"response": response, "sql": statements, "caused": caused, "printed": printed}))
