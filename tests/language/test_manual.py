"""Every example in the manual runs."""

import importlib.util
import re
from pathlib import Path

import pytest

PAGES = [
    (name, re.findall(r"```pobtui\n(.*?)```", body, re.DOTALL))
    for file in sorted((Path(__file__).parents[2] / "assets/manual").glob("*.md"))
    for name, body in re.findall(r"\n## (\w+)\n(.*?)(?=\n## |\Z)", file.read_text(), re.DOTALL)
]
EXAMPLES = [pytest.param(name, block.splitlines(), id=name) for name, blocks in PAGES for block in blocks]
SILENT = {"cd", "unmount", "edit", "py", "ipy", "quit", "die"}


@pytest.mark.parametrize(("name", "example"), EXAMPLES)
def test_the_example_runs_and_finds_what_it_looks_for(lines, monkeypatch, name, example):
    monkeypatch.setenv("EDITOR", "true")
    done = lines(*example)
    if name == "trust":
        assert (done.returncode, "--trust" in done.stderr) == (1, True)
    elif name == "ipy" and not importlib.util.find_spec("IPython"):
        assert (done.returncode, "pip install ipython" in done.stderr) == (1, True)
    else:
        assert done.returncode == 0, done.stderr
        assert done.stdout.strip() or name in SILENT
        assert not re.search("^no ", done.stderr, re.MULTILINE)


def test_every_page_is_listed_and_can_be_read(over):
    run = over()
    index = run("man")
    for name, _ in PAGES:
        assert re.search(rf"^  {name} ", index, re.MULTILINE)
        assert name in run(f"man {name}").splitlines()[0]


def test_every_command_answers_dash_h_as_help_does(over):
    run = over()
    commands = re.findall(r"^  (\w+)  ", run("help -v"), re.MULTILINE)
    assert len(commands) > 50
    for command in commands:
        assert run(f"{command} -h") == run(f"help {command}")
        assert run(f"help {command}").startswith(f"usage: {command}")


@pytest.mark.parametrize("topic", ["TARGET", "Evaluation", "LIMIT", "auto_import", "noraise", "enumerate"])
def test_pobshells_topics_lead_to_a_page(over, topic):
    assert len(over()(f"man {topic}").splitlines()) > 5
