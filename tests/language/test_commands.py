"""What commands do where pobshell is no guide."""

import json
import pprint
import sys
import types

import numpy
import pobtui
import pytest


class Fragile:
    calls = 0

    @property
    def bad(self):
        raise OSError("no disk")

    @property
    def counted(self):
        self.calls += 1
        return 7

    @property
    def exits(self):
        sys.exit(3)

    good = "fine"


def records(done):
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.parametrize("line", ["ls -l x/", "repr -1 x/", "printpy self -1 x/", "find x -l", "tree x"])
def test_a_member_that_raises_is_listed_with_its_error_among_its_siblings(dynamic, line):
    printed = dynamic(x=Fragile())(line)
    assert all(part in printed for part in ["OSError: no disk", "SystemExit: 3", "fine"])


def test_only_the_getters_that_a_line_asks_for_are_run(over):
    run = over(x=(x := Fragile()))
    run("ls -l x/go*; ls -l x/ --name go*; ls -l x/ --map static; printpy good x; cd x; :[good for _ in 'a']")
    assert x.calls == 0
    assert (run(":self.counted"), x.calls) == ("7\n", 1)


def test_keys_are_names_in_expressions_but_do_not_spoil_builtins(over):
    run = over(rows=[{"type": "a", "n": 1}, {"type": "b", "n": 2}])
    assert run('printpy -q "type(self).__name__" rows/ --matchpy "type == \'b\' and n > 1"') == "dict\n"


def test_keys_are_never_hidden(over):
    assert over(d={"_id": 1, "f": len})("hide --isroutine; ls d/").split() == ["_id", "f"]


def test_names_persist_only_at_the_root(lines):
    done = lines("::kept = 1", ":lost = 2", ":kept", ":lost")
    assert (done.returncode, done.stdout) == (1, "1\n")
    assert "'lost' is not kept" in done.stderr and "NameError" in done.stderr


def test_the_current_path_follows_an_assignment(over):
    run = over(x=[1])
    assert run("cd x; ::x = [2]") + run(":self") == "[2]\n"


def test_what_browsed_code_prints_is_no_result(lines):
    done = lines("::import this", ":print('mine')")
    assert (done.stdout, "Beautiful" in done.stderr) == ("mine\nNone\n", True)


def test_mounting_a_class_again_and_again_climbs_its_bases(over):
    run = over(error=KeyError())
    assert run("mount error; pwd; mount .; pwd; unmount; unmount; pwd").split() == [
        "/KeyError",
        "/LookupError",
        "/",
    ]
    assert run("ls") == "error\n"


def test_repeated_filters_and_hide_rules_all_count(lines):
    assert lines("ls --name d* --name *s").stdout == "dumps\n"
    assert lines("hide --name [dJ]*", "hide --ismodule", "ls").stdout == "load\nloads\n"


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("fnid --isclass", "'find'"),
        ("find --isclas5", "'--isclass'"),
        ("find --nisfuntcion", "'--nisfunction'"),
        ("doc --mising blank", "'--missing'"),
        ("cd JSONDecodr", "'JSONDecoder'"),
        ("set widht 3", "'width'"),
        ("man taregts", "'targets'"),
        ("find --CDOE", "'CODE'"),
        ("len(self)", "put : before"),
        ("1+1", "put : before"),
        ("ls -n 0", "-L limits"),
        ("tree -n 0", "-L limits"),
        ("find --cmd pwd -P", "put it inside"),
        (r"ls -r --name \N{SPACE}", "not supported"),
        ("ls $0", "-e"),
        ("ls --doc ( -r", "not a regex"),
        ("ls --matchpy 1/0", "--noraise"),
        (":1 +", "SyntaxError"),
        (":__import__('sys').exit(4)", "SystemExit"),
    ],
)
def test_a_mistake_fails_with_advice(lines, line, advice):
    done = lines(line)
    assert (done.returncode, done.stdout) == (1, "")
    assert advice in done.stderr


def test_no_match_is_no_failure_and_says_how_much_was_looked_at(lines):
    done = lines("find -d 1 --name zebra", "ls zebra*")
    assert (done.returncode, done.stdout) == (0, "")
    assert "no match among 14 objects" in done.stderr


def test_json_records_have_a_key_named_after_the_command(lines):
    doc, size, value, found = records(
        lines("doc -1 dumps", "memsize __all__", ":1 + 1", "find -L 1 --printpy 7", flags=["--json"])
    )
    assert doc == {
        "path": "/json/dumps",
        "name": "dumps",
        "type": "function",
        "doc": json.dumps.__doc__.split("\n")[0],
    }
    assert (size["memsize"] > 100, value["eval"], found["printpy"]) == (True, "2", "7")


def test_every_line_of_json_output_is_json(lines):
    commands = [
        "set echo true",
        "::odd = {'\\x9b\\u202e': 1}",
        "ls -l /odd/",
        "ls -x dumps",
        "tree -d 1",
        "pwd",
        "map",
    ]
    commands += ["pathinfo", "set", "help", "history", "find -e -d 1 --cmd 'id .; newline' --explain *"]
    printed = records(lines(*commands, flags=["--json"]))
    assert len(printed) > 30 and all(record.keys() >= {"path", "name", "type"} for record in printed)


def test_controls_are_printed_as_escapes(over):
    assert over(s="\x1b[31m\0\ud800")("str -q s") == "\\x1b[31m\\x00\\ud800\n"


def test_colours_are_for_terminals_unless_asked_for(lines):
    assert "\x1b" not in lines("cat dumps").stdout
    assert "\x1b[" in lines("set allow_style Always", "cat dumps | cat").stdout
    assert "\x1b" not in lines("set allow_style Always", "cat -u dumps").stdout


@pytest.mark.parametrize(
    ("setting", "line", "stream", "mark"),
    [
        ("echo true", "pwd", "stdout", "# pwd"),
        ("timing true", "pwd", "stderr", "Elapsed: 0:00:"),
        ("debug true", ":loads('[')", "stderr", "Traceback"),
        ("trace_frequency 2", "find -q -d 1", "stderr", "/json/JSONDecodeError"),
        ("find_flags D", "find -q -d 1", "stdout", "too deep"),
        ("auto_import true", "find --name main --id *", "stdout", "/json/tool/main"),
        ("global_ns none", ":json", "stderr", "NameError"),
        ("path_width 15", "ls -v detect_encoding", "stdout", "[TRUNCATED]"),
    ],
)
def test_a_setting_does_its_job(lines, setting, line, stream, mark):
    assert mark not in getattr(lines(line), stream)
    assert mark in getattr(lines(f"set {setting}", line), stream)


def test_quiet_silences_what_only_informs(lines):
    assert lines("set quiet true", "map static", "find --name zebra -d 1").stderr == ""


def test_user_defs_adds_predicates_prune_sets_and_globals(lines, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    (tmp_path / "pobtui").mkdir()
    (tmp_path / "pobtui/user_defs.py").write_text(
        "def isloader(obj): return getattr(obj, '__name__', '') == 'loads'\n"
        "PRUNE_SETS = {'FLAT': ['ismodule', 'isclass']}\nLUCKY = 13\n"
    )
    done = lines("ls --isloader", "find --FLAT --mindepth 2", "set global_ns user", ":LUCKY")
    assert done.stdout == "loads\n13\n"


class Endless:
    @property
    def next(self):
        return Endless()


def test_an_endless_walk_stops_at_its_budget(dynamic, capsys):
    assert dynamic(x=Endless())("find x -d -1 --name nothing") == ""
    assert "stopped 1,000 levels down" in capsys.readouterr().err


def test_a_very_deep_nest_is_walked_to_its_end(over):
    nest = "bottom"
    for _ in range(100_000):
        nest = [nest]
    run = over(nest=nest)
    for order in ["", "-D"]:
        assert run(f"find nest -d 200000 {order} --typename str -q --printpy self") == "bottom\n"


def test_paths_that_double_at_each_level_are_not_all_walked(over):
    shared, path = (), {"needle": 1}
    for _ in range(60):
        shared, path = (shared, shared), [path]
    assert len(over(x=[shared, path])("find x -d 100 --name needle").splitlines()) == 1


def test_a_cycle_is_marked_in_a_tree(over):
    loop = types.SimpleNamespace()
    loop.again = loop
    assert over(loop=loop)("tree loop -d -1").splitlines()[1].endswith("(cycle)")


def test_a_failed_line_raises_from_the_handle(over):
    with pytest.raises(pobtui.CommandError, match="no such path"):
        over()("cd nowhere")


def test_pprint_reads_a_subclass_through_its_builtin_type(over):
    class Liar(list):
        def __iter__(self):
            return iter(["lie"])

    assert over(x=[Liar(range(50))])("pprint -q x") == pprint.pformat([list(range(50))]) + "\n"


@pytest.mark.parametrize("command", ["repr", "pprint"])
def test_text_that_doubles_at_each_level_is_cut_short(over, command):
    shared = ()
    for _ in range(60):
        shared = (shared, shared)
    assert over(x=shared)(f"{command} -q x").endswith("…\n")


def test_a_long_array_is_searched_only_from_itself(over):
    run = over(model={"weights": numpy.arange(2000)})
    assert run("find model --str 1234") == ""
    assert run("find model/weights --str 1234") == "/model/weights/`1234`\n"


def test_an_escaped_quote_stays_in_its_word(lines):
    assert lines(r'ls --matchpy "pn.name==\"dump\""').stdout == "dump\n"


@pytest.mark.parametrize("line", ["q", ":q", ":q!", "exit", "exit()"])
def test_the_usual_ways_to_leave_all_quit(lines, line):
    done = lines("pwd", line, "pwd")
    assert (done.returncode, done.stdout) == (0, "/json\n")


def test_q_is_still_free_for_python_and_for_an_alias(lines):
    assert lines("::q = 1", ":q + 1", ":(q)", "alias create q pwd", "q").stdout == "2\n1\n/json\n"


def test_an_expression_about_pn_needs_no_object(lines, over):
    assert lines("ls --nmatchpy True").stdout == ""
    assert lines("ls --matchpy \"pn.name == 'tool'\"").stdout == "tool\n"
    assert (
        lines("printpy -q pn.name too*", "find -d 1 -q --name tool --printpy pn.name").stdout == "tool\n" * 2
    )
    assert over(x=Fragile())("printpy -q pn.name x/b*") == "bad\n"


@pytest.mark.parametrize("option", ["--matchpy", "--nmatchpy"])
@pytest.mark.parametrize("code", ["self", "pn.obj", "real"])
def test_an_expression_about_a_missing_object_matches_neither_way(over, option, code):
    assert over(x=Fragile())(f"ls x/b* {option} {code}") == ""


def test_a_quiet_long_search_leaves_out_the_paths(over):
    assert over(x=[7])("find x -lq --typename int").split() == ["int", "7"]


def test_a_limit_counts_the_parts_of_a_path(lines):
    assert lines("pathinfo -1 -L 2 JSONDecoder/decode").stdout.split() == ["json", "JSONDecoder"]


def test_a_tree_shows_as_many_lines_of_a_value_as_it_is_asked_to(dynamic):
    run = dynamic(x=numpy.eye(3))
    assert [len(run(f"tree x -d 0 {option}").splitlines()) for option in ["", "-n 1", "-n 2"]] == [1, 1, 2]
