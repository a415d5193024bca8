"""What `map stored` runs, what it passes over, and how it says so."""

import collections.abc
import http.server
import io
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pobtui
import pytest


class Queue:
    def __init__(self):
        self.jobs, self._name = [1, 2, 3], "mail"

    @property
    def next_job(self):
        """Takes a job."""
        return self.jobs.pop()

    @property
    def name(self):
        return self._name

    @property
    def broken(self):
        raise OSError("no disk")


class Loud:
    """Notes each use of its own code."""

    def __init__(self):
        self.size = 3

    def __repr__(self):
        Loud.asked.append("repr")
        return "LOUD"


class Shelf(collections.abc.Mapping):
    def __len__(self):
        return 1

    def __iter__(self):
        Loud.asked.append("iter")
        return iter(["book"])

    def __getitem__(self, key):
        return {"book": 7}[key]


@pytest.fixture(autouse=True)
def nothing_asked():
    Loud.asked = []


def over(map_init=None, **names):
    return pobtui.pob(SimpleNamespace(**names), map_init)


@pytest.mark.parametrize("line", ["find --name zzz", "ls queue/", "ls -l queue/*", "tree", "repr queue/"])
def test_a_getter_that_is_only_reached_is_not_run_and_is_counted(line, capsys):
    queue = Queue()
    over(queue=queue).cmd(line)
    assert queue.jobs == [1, 2, 3]
    assert "2 getters not evaluated; --map dynamic runs" in capsys.readouterr().err


def test_a_getter_is_counted_once_however_many_paths_lead_to_it(capsys):
    queue = Queue()
    over(one=queue, other=queue).cmd("find --revisit all --name zzz")
    assert "2 getters not evaluated" in capsys.readouterr().err


def test_a_getter_that_is_passed_over_is_still_found_by_its_name_and_docstring():
    assert over(queue=Queue()).cmd("find --name next* --doc Takes*") == "/queue/next_job\n"


def test_a_getter_that_is_named_runs_once_and_nothing_is_counted(capsys):
    queue = Queue()
    handle = over(queue=queue)
    assert handle.cmd("repr -q queue/next_job") == "3\n"
    assert handle.cmd("cd queue; :next_job") == "2\n"
    assert queue.jobs == [1] and capsys.readouterr().err == ""
    assert "OSError: no disk" in handle.cmd("ls -l broken")


def test_numbered_getters_run_when_one_is_picked_and_not_when_all_are():
    queue = Queue()
    handle = over(queue=queue)
    handle.cmd("ls -e queue/next*; ls -l $$")
    assert queue.jobs == [1, 2, 3]
    assert handle.cmd("repr -q $0") == "3\n"


@pytest.mark.parametrize("command", ["repr .", "ls", "ls -l ./", "ls real", "find", "cat .", "overview"])
def test_the_commands_of_a_search_do_not_run_the_getter_that_it_has_reached(command):
    queue = Queue()
    handle = over(queue=queue)
    handle.cmd(f'find --name next_job --noraise --cmd "{command}"')
    handle.cmd("ls -e queue/next*; ls $$/")
    assert queue.jobs == [1, 2, 3]


def test_a_rule_for_hiding_runs_no_getter_that_it_mentions():
    queue = Queue()
    over(queue=queue).cmd("hide --matchpy next_job; ls")
    assert queue.jobs == [1, 2, 3]


def test_map_dynamic_runs_them_and_counts_those_that_raise(capsys):
    queue = Queue()
    over(queue=queue).cmd("find --map dynamic --name zzz")
    assert queue.jobs == [1, 2]
    messages = capsys.readouterr().err
    assert "1 getter raised" in messages and "not evaluated" not in messages


@pytest.mark.parametrize("binding", ["stored", "static"])
@pytest.mark.parametrize("line", ["ls -l", "ls -q", "ls -x", "find -l", "tree", "ls keyed/", "signature"])
def test_no_listing_runs_a_repr_of_a_value_a_key_or_a_default(binding, line):
    handle = over(binding, loud=Loud(), keyed={Loud(): [Loud()]}, function=lambda first=Loud(): 0)  # noqa: B008
    assert "Loud(size=3)" in handle.cmd(line)
    assert Loud.asked == []
    assert "LOUD" in handle.cmd(f"{line} --map dynamic")


@pytest.mark.parametrize("line", ["repr loud", "str loud", "pprint loud", "find --repr LOUD", ":loud"])
def test_what_is_about_an_objects_own_text_runs_it(line):
    assert "loud" in over(loud=Loud()).cmd(line).lower()
    assert Loud.asked


def test_a_container_written_in_python_is_counted_and_is_asked_for_an_item_that_is_named(capsys):
    handle = over(shelf=Shelf())
    assert handle.cmd("find --name book") == "" and Loud.asked == []
    assert "1 object not asked for members" in capsys.readouterr().err
    assert handle.cmd("repr -q shelf/book") == "7\n"


def test_the_config_can_start_with_another_map_and_the_flag_wins(cli, scratch_home):
    Path("shop.py").write_text("class Till:\n    total = property(lambda self: 6 * 7)\ntill = Till()\n")
    assert "42" not in cli("shop.till", "-c", "ls -l").stdout
    (scratch_home / ".config/pobtui").mkdir(parents=True)
    (scratch_home / ".config/pobtui/config.toml").write_text('[settings]\nmap = "dynamic"\n')
    assert "42" in cli("shop.till", "-c", "ls -l").stdout
    assert "42" not in cli("shop.till", "--map", "stored", "-c", "ls -l").stdout
    (scratch_home / ".config/pobtui/config.toml").write_text('[settings]\nmap = "dinamic"\n')
    assert "config.toml:2: map cannot be 'dinamic'" in cli("shop.till", "-c", "ls").stderr


def test_a_slow_repr_is_left_to_finish():
    class Slow:
        def __repr__(self):
            time.sleep(5.5)
            return "finished"

    assert over(slow=Slow()).cmd("repr -q slow") == "finished\n"


def test_a_predicate_is_asked_at_every_path_however_often_it_has_said_no():
    shared, answers = {"leaf": 1}, iter([False] * 30_000)
    handle = over(rows=[[shared] for _ in range(30_001)], is_due=lambda: next(answers, True))
    assert handle.cmd("find --name leaf --matchpy is_due()") == "/rows/`30000`/`0`/leaf\n"


@pytest.fixture
def server():
    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_response(200)
            self.send_header("Content-Length", "11")
            self.end_headers()
            self.wfile.write(b"hello world" if self.command == "GET" else b"")

        do_HEAD = do_GET

    requests = []
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as listening:
        threading.Thread(target=listening.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{listening.server_port}", requests
        listening.shutdown()


def test_nothing_is_sent_for_an_s3_object_and_nothing_is_read_of_a_streamed_response(server):
    import boto3
    import requests

    address, received = server
    keys = {"aws_access_key_id": "a", "aws_secret_access_key": "b", "region_name": "us-east-1"}
    stored = boto3.resource("s3", endpoint_url=address, **keys).Object("bucket", "key")
    response = requests.get(address + "/stream", stream=True, proxies={"http": ""})
    handle = over(stored=stored, response=response)
    handle.cmd("ls stored/; ls -l stored/; ls -lax response/; tree; find -a --isclass --doc *Encoding*")
    assert received == ["/stream"] and response.raw.read() == b"hello world"
    assert handle.cmd("repr -q stored/content_length") == "11\n"
    assert received == ["/stream", "/bucket/key"]


HOOKED_ALLOCATOR = """
import ctypes, pickle, signal, pobtui

def allocator():
    found = (ctypes.c_void_p * 3)()
    ctypes.pythonapi.PyObject_GetArenaAllocator(found)
    return tuple(found)

data, before, seen = pickle.dumps([{"id": n} for n in range(1_500_000)]), allocator(), []
signal.signal(signal.SIGALRM, lambda *_: seen.append(allocator()))
signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)
pobtui.unpack(data)
pobtui.pob({"data": data}).cmd("ls data/ -L 1")
signal.setitimer(signal.ITIMER_REAL, 0)
assert len(data) > 8 << 20 and len(seen) > 2 and set(seen) == {before}
"""


def test_opening_bytes_leaves_the_allocator_of_the_program_alone():
    subprocess.run([sys.executable, "-c", HOOKED_ALLOCATOR], check=True)


def test_writing_to_the_buffer_of_a_pickled_arrow_array_does_not_reach_arrow():
    import pickle

    import pyarrow

    class WithByteArrays(pickle.Pickler):
        def reducer_override(self, obj):
            return (pyarrow.py_buffer, (bytearray(obj),)) if type(obj) is pyarrow.Buffer else NotImplemented

    def byte_arrays(obj):
        inner = obj if isinstance(obj, list | tuple) else getattr(obj, "pickle_args", [])
        return [obj] if isinstance(obj, bytearray) else [it for part in inner for it in byte_arrays(part)]

    WithByteArrays(file := io.BytesIO(), 5).dump(pyarrow.array(["first", "second"]))
    decoded = pobtui.unpack(file.getvalue())
    handle = over(decoded=decoded)
    before = handle.cmd("export - decoded --format json")
    assert "second" in before and byte_arrays(decoded)
    for buffer in byte_arrays(decoded):
        buffer[:] = b"\x7f" * len(buffer)
    assert handle.cmd("export - decoded --format json") == before


def test_a_mistyped_name_does_not_go_through_a_collection(cli):
    Path("lazy.py").write_text(
        "import collections.abc\n"
        "class Rows(collections.abc.Sequence):\n"
        "    def __len__(self): print('ran'); return 1\n"
        "    def __iter__(self): print('ran'); return iter([7])\n"
        "    def __getitem__(self, at): print('ran'); return [7][at]\n"
        "rows = Rows()\n"
    )
    done = cli("lazy", "-c", "ls rows/typo", "-c", "cd rows/typo")
    assert done.stderr.count("no such path") == 2 and "ran" not in done.stdout + done.stderr
    assert cli("lazy", "-c", "repr -q rows/`0`").stdout.split()[-1] == "7"
