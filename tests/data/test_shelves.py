"""The files that `shelve` leaves."""

import dbm.dumb
import gzip
import pickle
import shelve
import sqlite3
import struct
from pathlib import Path

import pytest
from fixtures.make_shelves import CONTENT
from folders import FIXTURES
from pickles import PROTOCOLS, load, messages, opened, refusal

ODD_KEY = "é漢 'q\", (1, 2)\n\\"
LIVE = {"kept": [1, 2], "grown": "y" * 2000, "shrunk": 1, ODD_KEY: {"a": None}}


def write_shelf(protocol=4):
    with shelve.Shelf(dbm.dumb.open("cache"), protocol) as shelf:
        shelf.update(gone="dead", kept=[1, 2], grown="x", shrunk="z" * 300)
        del shelf["gone"]
        shelf.update(LIVE)


@pytest.mark.parametrize("trust", [False, True])
@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("name", ["cache.dat", "cache.dir"])
def test_a_shelf_opens_by_key_without_its_dead_records(name, protocol, trust):
    write_shelf(protocol)
    before = {path: path.read_bytes() for path in Path().glob("cache.*")}
    status, said, shelf = opened(name, trust=trust)
    assert (status, said, [*shelf.items()]) == (0, "", [*LIVE.items()])
    assert before == {path: path.read_bytes() for path in Path().glob("cache.*")}


def test_no_file_of_a_shelf_can_be_written_over(cli):
    write_shelf()
    index = Path("cache.dir").read_bytes()
    assert cli("cache.dat", "-c", "ls > cache.dir").returncode == 1
    assert Path("cache.dir").read_bytes() == index


def test_a_shelf_whose_keys_are_all_deleted_is_empty():
    with shelve.Shelf(dbm.dumb.open("cache")) as shelf:
        shelf["a"] = 1
        del shelf["a"]
    assert load("cache.dat") == {}


@pytest.mark.parametrize("protocol", [3, 4])
def test_without_its_index_a_shelf_gives_every_record_and_says_so(protocol):
    write_shelf(protocol)
    Path("cache.dir").unlink()
    records = load("cache.dat")
    assert records[0] == "dead" and all(value in records for value in LIVE.values())
    assert ".dir file is needed" in messages("cache.dat")


def test_an_index_without_its_data_says_what_is_missing():
    write_shelf()
    Path("cache.dat").unlink()
    assert "its .dat file" in refusal("cache.dir")


def test_a_bad_line_or_value_costs_its_key_alone_and_the_index_is_never_evaluated():
    write_shelf()
    with dbm.dumb.open("cache") as raw:
        raw["raw"] = b"\xffno pickle"
    with open("cache.dir", "a") as index:
        index.write("open('ran', 'w'), (0, 1)\n'far', (99999999, 5)\n")
    assert load("cache.dat") == LIVE | {"raw": b"\xffno pickle"}
    said = messages("cache.dat")
    assert "line 6 of" in said and "'raw' is shown as bytes" in said and "'far' was left out" in said
    assert not Path("ran").exists()


def test_a_shelf_that_is_still_open_gives_the_new_value_with_a_warning():
    with shelve.Shelf(dbm.dumb.open("cache")) as shelf:
        shelf["a"] = "short"
        shelf["a"] = "a little longer"
        assert load("cache.dat") == {"a": "a little longer"}
        assert "was not closed" in messages("cache.dat")


def test_a_pickle_named_dat_is_no_shelf_for_having_some_dir_file_beside_it():
    Path("x.dir").write_text("a listing\n")
    assert opened(b"I7\n.", name="x.dat") == (0, "", 7)


def test_a_shelf_opens_by_the_name_that_shelve_was_given():
    write_shelf()
    assert load("cache") == LIVE


@pytest.mark.parametrize("kind", ["gnu", "ndbm", "sqlite3"])
def test_a_shelf_in_a_database_opens_by_key_and_a_cut_one_says_so(kind):
    data = gzip.decompress((FIXTURES / f"shelf-{kind}.gz").read_bytes())
    assert opened(data) == (0, "", CONTENT)
    assert sorted(path.name for path in Path().iterdir()) == ["file", "home"]
    status, said, _ = opened(data[: len(data) // 2])
    assert status == 2 or "left out" in said


def test_an_sqlite_shelf_that_is_still_open_has_what_was_committed_to_its_log():
    database = sqlite3.connect("cache", isolation_level=None)
    database.execute("PRAGMA journal_mode = wal")
    database.execute("CREATE TABLE Dict (key BLOB UNIQUE NOT NULL, value BLOB NOT NULL)")
    for key, value in [("a", 1), ("b", "x" * 9000), ("a", 2)]:
        database.execute("REPLACE INTO Dict VALUES (?, ?)", (key.encode(), pickle.dumps(value)))
    assert load("cache") == {"b": "x" * 9000, "a": 2}
    database.close()


def test_a_database_that_is_not_read_is_named():
    assert "shelve.open" in refusal(struct.pack(">I", 0x61561))
