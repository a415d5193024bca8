"""What each kind of target opens as, and the exit statuses."""

import json
import pickle
import py_compile
import subprocess
import sys
import zipapp

import pytest
from terminal import POBTUI, Terminal


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "tool.py").write_text("size = 1\nif __name__ == '__main__':\n    raise SystemExit(9)\n")
    (tmp_path / "src/pack").mkdir(parents=True)
    (tmp_path / "src/pack/__init__.py").write_text("base = 1\n")
    (tmp_path / "src/pack/part.py").write_text("from . import base\n")
    (tmp_path / "my-data.v2.pkl").write_bytes(pickle.dumps({"key": 1}))


@pytest.mark.parametrize(
    ("target", "start"),
    [
        ("json", "/json"),
        ("email.message", "/email/message"),
        ("json.JSONDecoder", "/json/JSONDecoder"),
        ("os.path", "/os/path"),
        ("_thread", "/_thread"),
        ("tool", "/tool"),
        ("tool.py", "/tool"),
        ("src/pack/", "/pack"),
        ("src/pack/part.py", "/part"),
        ("my-data.v2.pkl", "/my_data"),
        ("-", "/stdin"),
    ],
)
def test_a_single_target_is_where_it_starts(cli, target, start):
    done = cli(target, "-c", "pwd", "-c", "ls /", input="[1]")
    assert done.stdout.split() == [start, start.split("/")[1]], done.stderr


def test_several_targets_start_at_the_root_each_with_its_own_name(cli):
    done = cli("json", "tool.py", "json.decoder", "my-data.v2.pkl", "my-data.v2.pkl", "-c", "pwd", "-c", "ls")
    assert done.stdout.split() == ["/", "json", "tool", "my_data", "my_data_2"]


def test_a_file_wins_over_a_module_and_a_plain_folder_does_not(cli, tmp_path):
    (tmp_path / "json").write_text('{"from_file": 1}')
    (tmp_path / "email").mkdir()
    assert cli("json", "-c", "ls").stdout.split() == ["from_file"]
    assert "message_from_string" in cli("email", "-c", "ls").stdout
    assert cli("email/", "-c", "ls").stdout == ""


def test_files_beside_a_pickle_cannot_stand_in_for_the_standard_library(cli, tmp_path):
    for name in ("inspect", "pprint", "ast"):
        (tmp_path / f"{name}.py").write_text("open('ran', 'w')")
    assert cli("my-data.v2.pkl", "-c", "ls -x", "-c", "pprint `'key'`", "-c", "signature get").returncode == 0
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("nowhere", "no module named 'nowhere'"),
        ("json.nothing", "has no attribute 'nothing'"),
        ("broken", "failed to import: ModuleNotFoundError: No module named 'absent'"),
        ("broken.py", "broken.py:1"),
    ],
)
def test_a_target_that_cannot_be_opened_gives_its_cause_and_the_interpreter(cli, tmp_path, target, cause):
    (tmp_path / "broken.py").write_text("import absent\n")
    done = cli(target, "-c", "ls")
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr and "bin/python" in done.stderr
    with Terminal([POBTUI, target], size=(250, 20)) as term:
        assert term.wait_exit() == 2 and cause in term.text and term.is_restored()


def test_a_failed_command_is_exit_1_and_no_match_is_not_a_failure(cli):
    failed = cli("json", "-c", "cd nowhere", "-c", "pwd")
    assert (failed.returncode, failed.stdout) == (1, "/json\n")
    assert cli("json", "-c", "find --name nothing").returncode == 0
    assert cli("json", "--no-such-flag").returncode == 2


def test_json_records_carry_path_name_type_and_the_facet(cli):
    record = json.loads(cli("json", "--json", "-c", "doc dumps").stdout)
    assert (record["path"], record["name"], record["type"]) == ("/json/dumps", "dumps", "function")
    assert record["doc"].startswith("Serialize")


def test_with_no_terminal_and_no_command_it_says_what_to_do(cli):
    done = cli("json", start_new_session=True)
    assert done.returncode == 2 and "-c" in done.stderr


@pytest.mark.parametrize(
    "flags", [["--help"], ["--man"], ["--completions", "bash"], ["--completions", "zsh"]]
)
def test_help_completions_and_the_man_page_list_the_flags(cli, flags):
    assert "trust" in cli(*flags).stdout


def test_a_search_streams_into_the_member_list_and_enter_goes_there():
    with Terminal([POBTUI, "email.message"], size=(120, 30)) as term:
        term.wait_for("EmailMessage")
        term.command("find --isclass --doc *Encoding*")
        term.wait_for("/email/message/Policy")
        term.send("<Enter>")
        term.wait_for("pobtui  /email/message/Policy")
        assert term.quit() == 0


def test_a_python_prompt_gets_the_terminal_though_the_streams_lead_elsewhere(tmp_path):
    with Terminal(["sh", "-c", f"echo '[20, 22]' | {POBTUI} - > log"]) as term:
        term.wait_for("22")
        term.command("py")
        term.wait_for(">>>")
        term.type("sum(self) * 101\r")
        # An end of file that is typed before the prompt is back gets lost in the change of terminal mode.
        term.wait_until(lambda: ">>>" in term.text.partition("4242")[2], "the next prompt")
        term.send("<Ctrl-d>")
        term.wait_for("Members")
        assert term.quit() == 0
    assert (tmp_path / "log").read_text() == ""


@pytest.mark.parametrize("name", ["len", "str.join", "ValueError"])
def test_a_built_in_is_a_target(cli, name):
    assert eval(name).__doc__.splitlines()[0] in cli(name, "-c", "doc .").stdout


FACTS = """\
import sys
spec = __spec__ and (__spec__.name, __spec__.origin)
facts = [sys.argv, sys.path[0], spec, __name__, __file__, __package__, __cached__, type(__loader__).__name__]
print(facts, sys.modules["__main__"].__dict__ is globals(), file=sys.stderr)
"""


@pytest.mark.parametrize("program", ["app", "app/", "./app", "app.pyz", "app/__main__.py", "compiled.pyc"])
def test_a_folder_or_a_zip_file_is_run_as_python_runs_it(cli, tmp_path, program):
    (tmp_path / "app").mkdir()
    (tmp_path / "app/__main__.py").write_text(FACTS)
    zipapp.create_archive("app", interpreter="python")
    py_compile.compile("app/__main__.py", "compiled.pyc")
    expected = subprocess.run([sys.executable, program, "-x"], capture_output=True, text=True, check=True)
    result = cli("--run", program, "-c", "ls", "--", "-x")
    assert result.stderr == expected.stderr and "facts" in result.stdout


def test_running_a_folder_without_a_main_module_says_so(cli):
    result = cli("--run", "src", "-c", "ls")
    assert result.returncode == 2 and "cannot run src" in result.stderr and "__main__.py" in result.stderr
