"""The flags, targets and exit statuses of the program."""

import gzip
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from terminal import POBTUI

FILES = {
    "lib/tucked.py": b'"""Hidden zebrafish."""\naway = 1\n',
    "more/other.py": b"there = 2\n",
    "package/__init__.py": b"inside = 3\n",
    "app.py": b"import sys\nwords = sys.argv[1:]\nname = __name__\n",
    "crash.py": b"def fail(depth):\n    raise KeyError(depth)\nfail(7)\n",
    "deep.json": b"[[[[1]]]]",
    "-odd.json": b"[5]",
    "my-data.json.gz": gzip.compress(b'"%b"' % (b"a" * 100_000)),
    "call.pkl": b"cbuiltins\nlen\n(Vfour\ntR.",
}


@pytest.fixture(autouse=True)
def files():
    for name, content in FILES.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(content)


@pytest.mark.parametrize(
    ("arguments", "printed"),
    [
        (["json.decoder", "-c", "pwd"], "/json/decoder"),
        (["json.JSONDecoder", "-c", "pwd"], "/json/JSONDecoder"),
        (["shelf.py", "-c", "pwd"], "/shelf"),
        (["package/", "-c", "ls"], "inside"),
        (["my-data.json.gz", "-c", "pwd"], "/my_data"),
        (["deep.json", "deep.json", "-c", "pwd", "-c", "ls"], "/ deep deep_2"),
        (["-", "-c", "pwd", "-c", ":self"], "/stdin [41]"),
        (["-c", "pwd", "-c", "ls json"], "/modules json"),
        (["-c", ":self", "--", "-odd.json"], "[5]"),
        (["shelf", "--command", "cd book", "--command=pwd"], "/shelf/book"),
        (["-k", "zebrafish", "--path", "lib"], "tucked - Hidden zebrafish."),
        (["--apropos", "zebrafish", "--path", "lib"], "tucked - Hidden zebrafish."),
        (["tucked", "other", "--path", "lib", "--path", "more", "-c", ":tucked.away + other.there"], "3"),
        (["call.pkl", "-c", "typename -q ."], "len"),
        (["call.pkl", "--trust", "-c", ":self"], "4"),
        (["--run", "app.py", "-c", ":name, words", "--", "-x", "y"], "('__main__', ['-x', 'y'])"),
        (["--run", "crash.py", "-c", ":depth", "-c", "repr -q exception"], "7 KeyError(7)"),
        (["--run", "crash.py", "-c", "typename -q traceback/`-1`"], "frame"),
        (["deep.json", "--max-depth", "9", "-c", ":self"], "[[[[1]]]]"),
        *((["call.pkl", "--picklers", how, "-c", "typename -q ."], "len") for how in ("one", "separate")),
        *(
            (["my-data.json.gz", "--max-bytes", size, "-c", ":len(self)"], "100000")
            for size in ("200000", "200K", "1.5MiB", "8G", "1T")
        ),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_a_flag_or_target_does_its_job(cli, arguments, printed):
    done = cli(*arguments, input="[41]")
    assert (done.returncode, done.stdout.split()) == (0, printed.split()), done.stderr


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "auto stored mro variables"),
        (["--map", "attributes,static,local,frameattrs"], "attributes static local frameattrs"),
        (["--map", "contents", "--map", "static"], "contents static mro variables"),
        (["--map", "everything,dynamic,mro,variables"], "everything dynamic mro variables"),
        (["--map", "contents,auto"], "auto stored mro variables"),
    ],
)
def test_map_takes_every_mode_repeated_or_with_commas(cli, flags, words):
    assert set(re.findall(r"'(\w+)'", cli("shelf", *flags, "-c", "map").stdout)) >= set(words.split())


def test_json_prints_an_object_on_each_line(cli):
    lines = cli("shelf", "--json", "-c", "ls stock/").stdout.splitlines()
    assert [json.loads(line)["name"] for line in lines] == ["new", "`'a b'`"]


@pytest.mark.parametrize("way", ["--python FILE", "--python FOLDER", "VIRTUAL_ENV", "CONDA_PREFIX"])
def test_another_interpreter_can_be_chosen(cli, way):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", "env"], check=True)
    flags = {"--python FILE": ["--python", "env/bin/python"], "--python FOLDER": ["--python", "env"]}.get(way)
    env = os.environ | ({} if flags else {way: str(Path("env").resolve())})
    assert Path(cli("sys", *flags or [], "-c", "str -q prefix", env=env).stdout.strip()).samefile("env")


@pytest.mark.parametrize(
    ("arguments", "pattern"),
    [
        (["-h"], "--max-bytes"),
        (["--help"], "--max-bytes"),
        (["-V"], r"^pobtui \d+\.\d+\.\d+"),
        (["--version"], r"^pobtui \d+\.\d+\.\d+"),
        (["--man"], r"(?i)\.TH pobtui 1"),
        (["--completions", "bash"], r"complete -F (?s:.*)pobtui"),
        (["--completions", "zsh"], "#compdef pobtui"),
        (["--completions", "fish"], "complete -c pobtui"),
        (["--completions", "elvish"], r"arg-completer\[pobtui\]"),
        (["--completions", "powershell"], "Register-ArgumentCompleter"),
    ],
)
def test_the_program_describes_itself(cli, arguments, pattern):
    done = cli(*arguments)
    assert done.returncode == 0 and re.search(pattern, done.stdout)


def test_python_dash_m_is_the_same_program():
    command = [sys.executable, "-m", "pobtui", "shelf", "-c", "pwd"]
    assert subprocess.check_output(command, text=True) == "/shelf\n"


@pytest.mark.parametrize(
    ("arguments", "status", "printed"),
    [
        (["shelf", "-c", "find --name zebra"], 0, ""),
        (["shelf", "-c", "quit", "-c", "cd zebra"], 0, ""),
        (["shelf", "-c", "die", "-c", "pwd"], 0, ""),
        (["shelf", "-c", "cd zebra", "-c", "pwd"], 1, "/shelf\n"),
        (["shelf", "-c", "zebra"], 1, ""),
        (["shelf", "-c", "ls --zebra"], 1, ""),
        (["shelf", "-c", ":1 / 0"], 1, ""),
        (["--zebra"], 2, ""),
        (["shelf", "--json"], 2, ""),
        (["shelf", "--map", "zebra", "-c", "pwd"], 2, ""),
        (["shelf", "--path", "zebra", "-c", "pwd"], 2, ""),
        (["shelf", "--python", "./zebra", "-c", "pwd"], 2, ""),
        (["zebra", "-c", "pwd"], 2, ""),
        (["--run", "zebra.py", "-c", "pwd"], 2, ""),
        (["deep.json", "--max-depth", "2", "-c", "pwd"], 2, ""),
        (["my-data.json.gz", "--max-bytes", "50K", "-c", "pwd"], 2, ""),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_the_exit_status_tells_success_from_a_failed_command_and_from_bad_usage(
    cli, arguments, status, printed
):
    done = cli(*arguments)
    assert (done.returncode, done.stdout) == (status, printed)
    assert status == 0 or done.stderr


def test_ctrl_c_ends_a_command_with_status_130():
    line = "::import os, time; os.write(2, b'started\\n'); [time.sleep(0.01) for _ in range(3000)]"
    with subprocess.Popen([POBTUI, "shelf", "-c", line], stderr=subprocess.PIPE) as process:
        assert process.stderr.readline() == b"started\n"
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130


def test_what_browsed_code_prints_stays_out_of_the_results(cli):
    Path("noisy.py").write_text("print('hello')\n")
    done = cli("noisy", "-c", "pwd")
    assert done.stdout == "/noisy\n" and "hello" in done.stderr
