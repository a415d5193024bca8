"""The lines of sessions.txt give what pobshell 0.2.0 gives, addresses and spacing aside.

A blank line starts a new session. A line that ends in `=> name` differs on purpose, for the reason
that docs/pobshell.md gives under that name. The indented lines below it are what pobtui prints, where
`...` stands for any text. With none below it, pobtui prints nothing.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from expected_text import fits
from folders import ROOT, SUPPORT

pytestmark = pytest.mark.skipif(sys.version_info < (3, 11), reason="pobshell needs Python 3.11")

HERE = Path(__file__).parent
BLOCKS = (HERE / "sessions.txt").read_text().strip().split("\n\n")
STEP = re.compile(r"^(\S.*?)(?:   => (\S+))?\n((?: .*\n)*)", re.MULTILINE)
SESSIONS = [STEP.findall(block + "\n")[1:] for block in BLOCKS]
CASES = [(s, n, *case) for s, session in enumerate(SESSIONS) for n, case in enumerate(session)]
# These report a change, which is a message here and not a result. The lines after them show the effect.
REPORTS = re.compile(r"set \S+ \S|map \S|(alias|macro) (create|delete)|unmount")


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("both")
    (folder / "in.json").write_text(json.dumps([[line for line, *_ in session] for session in SESSIONS]))
    environment = {**os.environ, "HOME": str(folder), "XDG_CONFIG_HOME": str(folder), "LC_ALL": "C.UTF-8"}
    command = [sys.executable, SUPPORT / "both_shells.py", "in.json", "out.json"]
    subprocess.run(command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, check=True, timeout=1200)
    return json.loads((folder / "out.json").read_text())


def words(text, line):
    text = re.sub(r"0x[0-9a-f]+…?", "ADDRESS", text)
    text = re.sub(r"(?m)^( +memsize +)\d+$", r"\1SIZE", text)
    if re.search(r"\bid\b|pathinfo| -\w*x", line):
        # A bound method is a new object each time it is fetched.
        text = re.sub(r"\b\d{9,}\b", "ADDRESS", text)
    return [row.split() for row in text.splitlines()]


@pytest.mark.parametrize(
    ("session", "number", "line", "difference", "expected"), CASES, ids=[case[2] for case in CASES]
)
def test_a_line_prints_what_pobshell_prints(printed, session, number, line, difference, expected):
    theirs, ours = printed[session][number]
    assert not ours.startswith("FAILED")
    if difference:
        assert f"| `{difference}` |" in (ROOT / "docs/pobshell.md").read_text()
        assert fits(ours, expected), ours
        assert words(ours, line) != words(theirs, line)
    elif not REPORTS.match(line):
        assert words(ours, line) == words(theirs, line)


def test_over_200_lines_are_compared_and_have_something_to_compare(printed):
    compared = [case for case in CASES if not case[3] and not REPORTS.match(case[2])]
    assert sum(bool(printed[session][number][0].strip()) for session, number, *_ in compared) > 200
