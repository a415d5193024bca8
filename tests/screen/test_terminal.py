"""The terminal, the streams and the signal handlers come back as they were, however the browser ends."""

import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from browser import Browser
from terminal import ALTERNATE_SCREEN, POBTUI, Terminal

NOISY = """\
import ctypes, os, sys, threading

class Thing:
    @property
    def asks(self):
        return input("Your name? ")
    @property
    def crashes(self):
        return ctypes.string_at(0)
    @property
    def floods(self):
        for _ in range(5000):
            os.write(1, b"x" * 999 + b"\\n")
        os.write(1, b"the end\\n")
    @property
    def prints(self):
        print("from print")
        os.write(2, b"from \\x1b[2Jdescriptor\\n")
        return 31337
    @property
    def waits(self):
        threading.Event().wait()

thing = Thing()
"""


@pytest.fixture
def thing():
    Path("noisy.py").write_text(NOISY)
    with Browser("noisy.thing") as browser:
        browser.wait_for("crashes")
        yield browser


def python(program, **options):
    return Terminal([sys.executable, "-c", program], **options)


def test_quitting_restores_the_terminal(thing):
    assert not thing.is_restored()
    thing.send("q")
    assert thing.wait_exit() == 0
    assert thing.is_restored() and thing.text.strip() == ""


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_to_end_restores_the_terminal(thing, number):
    thing.process.send_signal(number)
    assert thing.wait_exit() == -number
    assert thing.is_restored()


def test_a_getter_that_crashes_python_is_named_on_a_restored_terminal(thing):
    thing.select("crashes")
    thing.send("e")
    assert thing.wait_exit() == -signal.SIGSEGV
    assert thing.is_restored()
    assert "/noisy/thing/crashes" in thing.text and "map stored" in thing.text


def test_what_a_getter_prints_goes_to_the_log_and_input_steals_no_key(thing):
    thing.select("asks")
    thing.send("e")
    thing.wait_for("EOFError")
    thing.select("prints")
    thing.send("e")
    thing.wait_for("31337")
    thing.wait_for("new output")
    assert "from print" not in thing.text
    thing.send("gl")
    thing.wait_for("from print")
    thing.wait_for(r"from \x1b[2Jdescriptor")
    thing.wait_gone("new output")


def test_a_flood_of_output_is_drained_and_its_end_kept(thing):
    thing.select("floods")
    thing.send("egl")
    thing.wait_for("the end")


def test_keys_are_answered_while_a_getter_waits_and_esc_cancels_it(thing):
    thing.select("waits")
    thing.send("e")
    thing.wait_for(re.compile("/noisy/thing/waits.*Esc stops"))
    thing.send("k")
    thing.wait_for(re.compile("▶. prints"))
    thing.send("<Esc>")
    thing.wait_gone("Esc stops")
    thing.command(":1000 + 234")
    thing.wait_for("1234")


def test_q_leaves_even_when_native_code_holds_the_interpreter(thing):
    thing.command("::sum(range(10**12))")
    thing.wait_for("Esc stops")
    thing.send("<Esc>")
    thing.wait_for("Python is stuck")
    thing.send("q")
    assert thing.wait_exit() == 0
    assert thing.is_restored()


def test_a_guest_gives_the_terminal_back_and_says_that_python_is_still_busy():
    with python("import pobtui; pobtui.shell({'a': 1})") as term:
        term.command("::sum(range(10**12))")
        term.wait_for("Esc stops")
        term.send("q")
        term.wait_for("Python is still busy")
        assert term.is_restored() and term.process.poll() is None


def test_ctrl_z_gives_the_terminal_to_the_shell_and_fg_takes_it_back():
    with Terminal(["sh", "-i"], env={"PS1": "ready> ", "ENV": None}) as term:
        term.wait_for("ready>")
        term.send(f"{shlex.quote(POBTUI)} json<Enter>")
        term.wait_for("JSONDecoder")
        term.send("<Ctrl-z>")
        term.wait_for(re.compile("Stopped(.|\n)*ready>"))
        assert not term.has_mode(ALTERNATE_SCREEN) and not term.screen.cursor.hidden
        term.send("fg<Enter>")
        term.wait_for("JSONDecoder")
        term.send("q")
        term.wait_until(lambda: not term.has_mode(ALTERNATE_SCREEN))
        term.send("echo status $?<Enter>")
        term.wait_for("status 0")


def test_with_both_streams_redirected_it_uses_the_controlling_terminal():
    Path("app.py").write_text(
        "import pobtui\nprint('before')\npobtui.shell({'key': 1})\nprint('after', input())"
    )
    with Terminal(["sh", "-c", f"echo x | {shlex.quote(sys.executable)} app.py > log"]) as term:
        term.wait_for("Members 1")
        assert term.quit() == 0 and term.is_restored()
    assert Path("log").read_text() == "before\nafter x\n"


def test_data_on_standard_input_is_browsed_with_keys_from_the_terminal():
    with Terminal(["sh", "-c", f"""echo '{{"a": 1, "b": [22]}}' | {shlex.quote(POBTUI)} - > log"""]) as term:
        term.send("jl")
        term.wait_for("/stdin/b/`0`")
        assert term.quit() == 0 and term.is_restored()
    assert Path("log").read_text() == ""


def test_a_shell_command_gets_the_terminal_and_its_keys():
    with Browser("json") as browser:
        browser.command("!printf 'name? '; read name; echo hello $name")
        browser.wait_for(re.compile(r"^name\?", re.MULTILINE))
        assert browser.is_restored()
        browser.send("quentin<Enter>")
        browser.wait_for(re.compile("hello quentin(.|\n)*Press any key"))
        browser.send("q")
        browser.wait_for("Members")


def test_opening_it_again_and_again_leaks_nothing_and_steals_no_key():
    program = """
import ctypes, os, pobtui, threading, time
def state():
    action = ctypes.create_string_buffer(256)
    def handler(number):
        ctypes.CDLL(None).sigaction(number, None, action)
        return action.raw[:8]
    streams = [os.fstat(fd).st_rdev for fd in range(3)]
    return streams, [handler(number) for number in range(1, 32)], len(os.listdir("/dev/fd"))
before = state()
pobtui.shell({"first": 1})
thread = threading.Thread(target=pobtui.shell, args=({"second": 2},))
thread.start()
thread.join()
line = input()
while state() != before:  # The thread that colours source may take a moment to end.
    time.sleep(0.01)
print("read", line, "and all is as it was")
"""
    with python(program) as term:
        term.wait_for("first")
        term.send("q")
        term.wait_for("second")
        term.send("qnext\n")
        term.wait_for("read next and all is as it was")


def test_a_host_with_its_own_handler_gets_sigterm_after_the_screen_has_closed():
    program = """
import pobtui, signal, sys, time
signal.signal(signal.SIGTERM, lambda *_: sys.exit("handled"))
pobtui.shell({"key": 1})
while True:
    time.sleep(0.01)
"""
    with python(program) as term:
        term.wait_for("Members 1")
        os.kill(term.process.pid, signal.SIGTERM)
        assert term.wait_exit() == 1
        assert term.is_restored() and "handled" in term.text


def test_the_screen_answers_when_its_descriptors_are_past_the_limit_of_a_plain_select():
    program = """
import os, pobtui, resource
resource.setrlimit(resource.RLIMIT_NOFILE, (2048, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
taken = [os.dup(0) for _ in range(1500)]
pobtui.shell({"key": [31337]})
"""
    with python(program) as term:
        term.send("l")
        term.wait_for("/key/`0`")
        assert term.quit() == 0


RECOVERING = """
#include <setjmp.h>
#include <signal.h>
static sigjmp_buf before;
static void recover(int number) { siglongjmp(before, number); }
void start(void) {
    struct sigaction action = {.sa_handler = recover};
    sigaction(SIGSEGV, &action, 0);
}
int probe(volatile int *address) { return sigsetjmp(before, 1) ? 4000 + SIGSEGV : *address; }
"""


def test_a_runtime_that_recovers_from_its_own_faults_keeps_its_handler(cli):
    subprocess.run("cc -shared -fPIC -o host.so -x c -".split(), input=RECOVERING, text=True, check=True)
    Path("app.py").write_text("import ctypes\nhost = ctypes.CDLL('./host.so')\nhost.start()\n")
    assert cli("--run", "app.py", "-c", ":host.probe(None)").stdout == "4011\n"
    with Browser("--run", "app.py") as browser:
        browser.command(":host.probe(None)")
        browser.wait_for("4011")
        assert browser.quit() == 0 and browser.is_restored()


def test_a_crash_still_gives_the_terminal_back_under_faulthandler():
    with python("import ctypes, faulthandler, pobtui; faulthandler.enable(); pobtui.shell()") as term:
        term.command(":ctypes.string_at(0)")
        assert term.wait_exit() == -signal.SIGSEGV and term.is_restored()
        assert b"Python crashed" in term.output and b"Fatal Python error" in term.output


@pytest.mark.parametrize("opening", [":py", "jl:cd /json; py", ":ipy", ":alias create p py\r:p"])
@pytest.mark.parametrize("first_sign", ["", "JSONDecoder"], ids=["at once", "when open"])
def test_keys_in_the_same_burst_as_a_prompt_are_typed_at_that_prompt(opening, first_sign):
    with Browser("json") as browser:
        browser.wait_until(lambda: browser.has_mode(ALTERNATE_SCREEN) and first_sign in browser.text)
        browser.type(f"{opening}\r6 * 7000\r")
        browser.wait_for("42000")


def test_keys_after_the_end_of_the_prompt_are_the_browsers_again():
    with Browser("json") as browser:
        browser.wait_for("JSONDecoder")
        browser.type(":py\ropen('made', 'w').close()\rexit()\r:cd scanner\r")
        browser.wait_until(lambda: browser.cwd == "/json/scanner")
    assert Path("made").exists()
