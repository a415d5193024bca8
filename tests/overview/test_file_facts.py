"""What the overview says about a file."""

import gzip
import json
import os
import pickle
import sys

import numpy as np
import sklearn
from expected_text import fits
from sklearn.preprocessing import StandardScaler


class Command:
    def __init__(self, line):
        self.line = line

    def __reduce__(self):
        return os.system, (self.line,)


def naming(module, name):
    """A pickle of an instance of that class."""
    return f"c{module}\n{name}\n)R.".encode()


def test_the_format_size_protocol_and_libraries_follow_the_title(opened, tmp_path):
    data = gzip.compress(pickle.dumps({"a": np.zeros(20)}, protocol=3))
    (tmp_path / "data.gz").write_bytes(data)
    assert fits(
        opened("data.gz"),
        f"""
        dict of 1 key
        file data.gz, {len(data)} B
        format pickle, protocol 3, gzip
        needs numpy (installed)
        values no NaN or infinity in 1 array
        a: float64[20]
        Classes and functions that it needs
        numpy (installed)
        ...ndarray...
        Loading it makes no call that is known to be risky.
        """,
    )


def test_a_library_is_found_or_missed_without_being_imported(opened, tmp_path):
    (tmp_path / "present").mkdir()
    (tmp_path / "present/__init__.py").write_text("open('imported', 'w')")
    (tmp_path / "data.pkl").write_bytes(
        naming("present.inner", "A") + naming("absent.inner", "B") + naming("__main__", "Mine")
    )
    text = opened("data.pkl")
    assert "absent (not installed)" in text
    assert "present (installed)" in text
    assert "Mine (from the script that saved it)" in text
    assert not (tmp_path / "imported").exists()


def test_a_recorded_version_is_compared_with_the_installed_one(opened, pickled, tmp_path):
    assert f"records  sklearn {sklearn.__version__}\n" in opened(pickled([{"model": StandardScaler()}]))
    old = "0." + "1" * (len(sklearn.__version__) - 2)
    data = pickle.dumps(StandardScaler()).replace(sklearn.__version__.encode(), old.encode())
    (tmp_path / "old.pkl").write_bytes(data)
    assert f"sklearn {old} ({sklearn.__version__} is installed)" in opened("old.pkl")


def test_versions_near_the_top_are_reported_and_those_in_records_are_data(opened, pickled):
    data = {"pytorch-lightning_version": "2.1.0", "meta": {"__version__": "0.3"}, "rows": [{"version": "7"}]}
    head = opened(pickled(data)).partition("\n\n")[0]
    assert fits(head, "...records pytorch_lightning 2.1.0\n__version__ 0.3")


def test_the_calls_that_loading_would_make_are_listed(opened, pickled, tmp_path):
    text = opened(pickled({"a": Command("touch one"), "b": Command("touch two")}))
    assert "would run at /data/a: posix.system('touch one') (and 1 other)" in text
    assert "at /data/b: posix.system('touch two')" in text
    assert not (tmp_path / "one").exists()


def test_a_trusted_file_says_so(opened, pickled):
    assert "its code has been run" in opened(pickled(StandardScaler()), "--trust")


def test_the_warnings_of_a_damaged_file_are_in_the_head(opened, tmp_path):
    (tmp_path / "cut.pkl").write_bytes(pickle.dumps([1]) + pickle.dumps(list(range(5_000)))[:-500])
    assert "\nwarning " in opened("cut.pkl").partition("\n\n")[0]


def test_a_log_whose_reading_is_likely_but_not_proved_has_a_note(opened, tmp_path):
    rows = [(f"user{n}", "ok", ["ok", "fail"][n % 2]) for n in range(30)]
    for protocol in (3, 4):
        (tmp_path / f"log{protocol}").write_bytes(b"".join(pickle.dumps(row, protocol) for row in rows))
    assert "read as separate dumps" in opened("log4")
    assert "separate dumps" not in opened("log3") + opened("log4", "--picklers", "separate")


def test_json_has_no_protocol_and_needs_nothing(opened, tmp_path):
    (tmp_path / "a.json").write_text('{"a": 1}')
    assert fits(opened("a.json"), "dict of 1 key\nfile a.json, 8 B\nformat JSON\na: 1")


def test_only_the_files_own_object_has_its_facts(cli, opened, pickled):
    assert "data.pkl" not in opened(pickled({"a": [1]}), command="overview a")
    replaced = cli(pickled({"a": [1]}), "-c", "::data = {'b': 2}", "-c", "overview /data").stdout
    assert fits(replaced, "dict of 1 key\nb: 2")


def test_several_targets_each_have_their_head(opened, pickled):
    text = opened(pickled([1, 2], "one.pkl"), "json")
    assert fits(text, "2 targets\n...one\nlist of 2 × int\nfile one.pkl...")
    assert "\njson\npackage json" in text


def test_the_module_index_names_the_python_and_its_modules(opened):
    text = opened()
    assert fits(text, f"... importable modules\nPython {sys.version_info[0]}.{sys.version_info[1]}...")
    assert "standard library: " in text


def test_as_json_it_is_one_record(opened, pickled):
    record = json.loads(opened(pickled([1, 2]), "--json"))
    assert (record["path"], record["name"]) == ("/data", "data")
    assert "list" in record["type"]
    assert record["overview"] == opened("data.pkl").rstrip()
