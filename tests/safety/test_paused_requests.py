"""No command that names no getter changes a paused request, or runs any of its code."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from folders import ROOT, SUPPORT
from terminal import Terminal

FRAMEWORKS = ["flask", "starlette", "django"]
VARIABLES = ["request", "session", "user", "order"]
FACETS = "abcs cat doc filepath id memsize module mro predicates pypath signature type typename which".split()
WITH_A_TARGET = [
    *(f"{command} {{}}{end}" for command in ["ls -l", "ls -ax", "pathinfo", *FACETS] for end in ["", "/"]),
    *(f"ls -la {{}}/ --map {word}" for word in ["static", "attributes", "everything", "contents", "local"]),
    *["ls {}/", "ls -q {}/*", "ls -lP {}/", "tree {} -a", "find {} -a -l -d 2", "find {} -x -d 1"],
    *["stats {}", "table {}"],
    *["overview {}", "du {}", "holders {}", "grep zzz {}", "diff {} user", "export - {} --format json"],
    *["cd {}; pwd; ls -l; cd /", "mount {} --alias Kind; unmount"],
]
LINES = [
    "find --isclass --doc *Encoding*",
    "find -a --name zzz -d 4",
    "find -a --map everything --name zzz -d 3",
    *(f"find -a -d 2 --{facet} *zzz*" for facet in FACETS if facet != "memsize"),
    'find -d 2 --memsize ">1000000000"',
    'find -d 2 --isdata --cmd "ls -l ."',
    *["ls -l", "ls -x", "tree", "cdh", "ls -e request/", "ls -l $$", "hide --doc *zzz*; ls -l; show --doc"],
    *(line.format(name) for name in VARIABLES for line in WITH_A_TARGET),
]
# These are about an object's own text, run the user's own Python, or look at no object.
OTHER_COMMANDS = {
    *"repr str pprint pydoc eval rooteval printpy py ipy run_script run_pyscript".split(),
    *"alias macro apropos comment newline die quit edit help man history".split(),
    *"map set shell shortcuts trust clear".split(),
}


def handle(framework, lines):
    Path("lines.json").write_text(json.dumps(lines))
    command = [sys.executable, SUPPORT / "paused_requests.py", framework, "lines.json", "out.json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(Path("out.json").read_text())


@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_the_request_ends_as_it_would_have_and_none_of_its_code_has_run(framework):
    undisturbed, browsed = handle(framework, []), handle(framework, LINES)
    assert {line: what for line, what in browsed["caused"].items() if what} == {}
    assert browsed["response"] == undisturbed["response"] == [200, "ann: hello world"]
    assert browsed["sql"] == undisturbed["sql"] != []
    failed = [line for line, text in browsed["printed"].items() if text.startswith("FAILED")]
    assert [line for line in failed if not line.startswith(("export", "table user"))] == []


def test_every_command_is_in_the_sweep_or_is_known_to_ask_for_code():
    commands = set(re.findall(r"^## (\w+)", (ROOT / "assets/manual/commands.md").read_text(), re.M))
    swept = {part.split()[0] for line in LINES for part in line.split(";")}
    assert commands - swept - OTHER_COMMANDS == set()


@pytest.mark.parametrize(("framework", "sql"), [("flask", "INSERT"), ("django", "SELECT")])
def test_the_sweep_notices_what_map_dynamic_runs(framework, sql):
    line = "ls -l --map dynamic" if framework == "django" else "ls -l user/ --map dynamic"
    caused = handle(framework, [line])["caused"][line]
    assert any(what.startswith(sql) for what in caused) and any(" __get__" in what for what in caused)


def test_a_getter_that_a_path_names_is_run_and_one_that_is_stored_needs_no_code():
    done = handle("starlette", ["ls -lq request/method", "ls -lq request/query_params"])
    assert done["printed"]["ls -lq request/method"].split() == ["str", "'POST'"]
    assert done["caused"]["ls -lq request/method"] == []
    assert "starlette/requests.py query_params" in done["caused"]["ls -lq request/query_params"]


def test_a_search_typed_at_a_breakpoint_leaves_the_request_alone():
    program = (SUPPORT / "paused_requests.py").read_text().replace("        pause()", "        breakpoint()")
    Path("app.py").write_text(program)
    Path("lines.json").write_text("[]")
    command = [sys.executable, "app.py", "flask", "lines.json", "out.json"]
    with Terminal(command, size=(140, 40), env={"PYTHONBREAKPOINT": "pobtui.shell"}) as term:
        term.wait_for("order")
        term.command("find --isclass --doc *Encoding*")
        term.wait_for(re.compile(r"\d+ getters not evaluated"))
        term.command("ls request/")
        term.wait_for("content_length")
        assert term.quit() == 0
    assert json.loads(Path("out.json").read_text())["response"] == [200, "ann: hello world"]
