"""Pipes, files, scripts and other programs."""

import pickle
import signal
import subprocess
from pathlib import Path

import pobtui
import pytest
from terminal import POBTUI

HOSTILE = ["$(touch pwned)", "a;touch pwned", "`touch pwned`", "x | touch pwned", "y > pwned"]


@pytest.mark.parametrize(
    "line",
    [
        "ls d/ | cat",
        "find d --mindepth 1 --cmd 'ls . | cat'",
        'find d --mindepth 1 --cmd \'!cat """ls ."""\'',
        "find d --mindepth 1 -eq; ls $$ | cat",
        "find d --mindepth 1 -eq; m $$",
    ],
)
def test_a_name_stays_a_name(over, line):
    run = over(d=dict.fromkeys(HOSTILE))
    run("macro create m ls {1} '|' cat")
    assert run(line) == run("ls d/")
    assert not Path("pwned").exists()


def test_a_printed_path_is_safe_as_the_argument_of_a_macro(over):
    run = over(d=dict.fromkeys(HOSTILE))
    run("""macro create bare !echo {1}; macro create double !echo "{1}"; macro create single !echo '{1}'""")
    for path in run("ls -v d/").splitlines():
        assert run(f"bare {path}") == run(f"double {path}") == run(f"single {path}") == f"{path}\n"
    assert not Path("pwned").exists()


def test_a_reader_that_leaves_ends_an_endless_command_quietly(lines):
    done = lines("::many = range(10**15)", "ls -l /many/ | head -n 1", "pwd")
    assert (done.returncode, done.stderr, done.stdout.split()) == (0, "", ["`0`", "int", "0", "/json"])


def test_a_closed_standard_output_ends_the_program_quietly():
    command = [POBTUI, "json", "-c", "::many = range(10**15)", "-c", "ls /many/"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (0, b"")


@pytest.mark.parametrize(
    "line", ["!echo up; exec sleep 600", "ls /many/ | (echo up; exec sleep 1) && exec sleep 600"]
)
def test_ctrl_c_ends_a_wait_for_another_program(line):
    command = [POBTUI, "json", "-c", "::many = range(10**15)", "-c", line]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(60) != 0


def test_ctrl_c_ends_the_commands_though_its_error_is_dropped(cli):
    Path("deaf.py").write_text(
        "import signal\n"
        "def drop():\n"
        "    try:\n"
        "        signal.raise_signal(signal.SIGINT)\n"
        "    except KeyboardInterrupt:\n"
        "        pass\n"
    )
    done = cli("deaf", "-c", "::deaf.drop()", "-c", "pwd")
    assert (done.returncode, "/deaf" in done.stdout) == (130, False)


def test_a_programs_own_handler_of_ctrl_c_stays_in_charge(cli):
    Path("calm.py").write_text("import signal\nsignal.signal(signal.SIGINT, lambda *_: print('heard'))\n")
    done = cli("calm", "-c", "::calm.signal.raise_signal(2)", "-c", "pwd")
    assert (done.returncode, "heard" in done.stdout + done.stderr, "/calm" in done.stdout) == (0, True, True)


def test_the_handler_of_ctrl_c_is_put_back_after_a_command(over):
    before = signal.getsignal(signal.SIGINT)
    over(a=1)("ls")
    assert signal.getsignal(signal.SIGINT) is before


def test_much_output_through_a_filter_comes_back_whole(over):
    assert len(over(many=range(100_000))("ls many/ | cat").splitlines()) == 100_000


def test_a_status_above_one_is_a_failure(lines):
    statuses = [lines(line).returncode for line in ["ls | grep zebra", "!exit 2", "ls | no-such-program"]]
    assert statuses == [0, 1, 1]


def test_a_command_that_fails_leaves_the_file_alone(lines):
    Path("out").write_text("a longer precious text\n")
    assert lines("doc zebra > out").returncode == 1
    assert Path("out").read_text() == "a longer precious text\n"
    lines("pwd > out", "pwd >> out")
    assert Path("out").read_text() == "/json\n/json\n"


def test_a_browsed_file_is_never_written_to(cli):
    Path("data.pkl").write_bytes(content := pickle.dumps([1]))
    Path("link").symlink_to("data.pkl")
    for line in ["ls > data.pkl", "ls >> link", "history -o ./data.pkl"]:
        done = cli("data.pkl", "-c", line)
        assert (done.returncode, "being browsed" in done.stderr) == (1, True)
    assert Path("data.pkl").read_bytes() == content


def test_python_operators_are_not_pipes_unless_they_name_a_program_or_file(over):
    run = over(a={1}, b={2})
    assert run(":a | b") + run(":3 > 2") + run(":a | wc -l").strip() == "{1, 2}\nTrue\n1"
    run(":a > out.txt")
    assert Path("out.txt").read_text() == "{1}\n" and not Path("2").exists()


def test_dash_p_uses_the_pager(lines, monkeypatch):
    monkeypatch.setenv("PAGER", "tr a-z A-Z")
    assert lines("ls -p dumps").stdout == "DUMPS\n"


def test_the_editor_gets_the_file_as_one_argument(lines):
    assert lines("set editor 'printf [%s]'", "edit '$(x) y'").stdout.endswith("/$(x) y]")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_script_may_have_any_common_encoding_and_line_end(lines, encoding):
    Path("script").write_bytes("cd decoder\r\n\r\n# a remark\r\n:'é'\r\npwd".encode(encoding))
    assert lines("@script").stdout == "'é'\n/json/decoder\n"


def test_a_script_stops_at_the_line_that_fails_and_names_it(lines):
    Path("script").write_text("pwd\ncd zebra\npwd\n")
    done = lines("@script")
    assert (done.returncode, done.stdout, "script:2: " in done.stderr) == (1, "/json\n", True)


def test_a_script_that_runs_itself_is_stopped(over):
    Path("script").write_text("@script")
    with pytest.raises(pobtui.CommandError, match="nested"):
        over()("@script")


def test_a_transcript_has_prompts_and_output(lines):
    lines("set prompt_char %", "pwd", "history -1 -t out")
    assert Path("out").read_text() == "/json % pwd\n/json\n"


def test_history_can_be_edited_and_run(lines):
    done = lines("set editor 'sed -i.old s/dumps/loads/'", "ls dumps", "history -e")
    assert done.stdout == "dumps\nloads\n"


def test_a_python_script_gets_arguments_and_runs_commands(lines):
    Path("script.py").write_text("import sys\napp('cd decoder')\nprint(sys.argv[1:], bool(app('cd zebra')))")
    assert lines("run_pyscript script.py -x y", "pwd").stdout == "['-x', 'y'] False\n/json/decoder\n"


def test_the_python_prompt_has_the_object_and_gives_control_back(lines):
    done = lines("py", "pwd", input="print(self.__name__.upper(), app('ls dumps'))\nexit()\n")
    assert "JSON dumps" in done.stdout and done.stdout.endswith("/json\n")
