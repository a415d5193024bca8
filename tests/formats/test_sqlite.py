"""An SQLite database opens as frames, and nothing is written beside it."""

import contextlib
import gzip
import shutil
import sqlite3
from pathlib import Path

import pytest
from figures import by_name, check_figures
from format_samples import write_database
from pickles import load, opened, refusal

SCRIPT = """
create table "odd ""name" (id integer primary key, "a b" text, x real, anything);
insert into "odd ""name" values (-5, 'é', 1, x'00ff'), (9, null, 0.5, 'text'),
    (10, '007', null, 9007199254740993);
alter table "odd ""name" add column later int default 7;
create table keyed (a text, b int, twice as (2 * b), primary key (b, a)) without rowid;
insert into keyed values ('z', 1), ('a', 2);
create index by_a on keyed (a);
create table shadowing (rowid, oid, _rowid_);
insert into shadowing values (3, 2, 1), (1, 2, 3);
create table nothing_yet (a);
create view endless as with recursive n(i) as (select 1 union all select i + 1 from n) select i from n;
"""


def rows(frame):
    return list(zip(*(frame[name].tolist() for name in frame), strict=True))


def files():
    return {path.name: path.read_bytes() for path in Path("folder").iterdir()}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("is_compressed", [False, True])
def test_every_value_is_as_sqlite_gives_it(encoding, is_compressed):
    write_database("my #1?.db", f"pragma encoding = '{encoding}'; {SCRIPT}")
    _, said, found = opened(gzip.compress(Path("my #1?.db").read_bytes()) if is_compressed else "my #1?.db")
    assert {name: rows(frame) for name, frame in found.items()} == {
        'odd "name': [
            (-5, "é", 1.0, b"\0\xff", 7),
            (9, None, 0.5, "text", 7),
            (10, "007", None, 2**53 + 1, 7),
        ],
        "keyed": [("z", 1, 2), ("a", 2, 4)],
        "shadowing": [(3, 2, 1), (1, 2, 3)],
        "nothing_yet": [],
    }
    assert "are not run" in said and found.schema["endless"].startswith("CREATE VIEW")


def test_a_long_table_is_read_in_any_order(cli):
    write_database(
        "d.db",
        """create table t (x real);
        with recursive n(i) as (select 0 union all select i + 1 from n where i < 29999)
        insert into t select i from n; delete from t where x % 3 = 0""",
    )
    wanted, column = [it for it in range(30_000) if it % 3], load("d.db")["t"]["x"]
    assert [column[row] for row in (19_999, 4096, 9000, 0)] == [wanted[it] for it in (19_999, 4096, 9000, 0)]
    check_figures(by_name(cli("d.db", "--json", "-c", "stats").stdout)["x"], wanted)


@pytest.mark.parametrize("mode", ["wal", "delete"])
def test_what_was_committed_is_read_and_nothing_is_written(mode):
    Path("live").mkdir()
    with contextlib.closing(sqlite3.connect("live/d.db")) as database:
        database.executescript(f"pragma journal_mode = {mode}; pragma cache_size = 1; create table t (a)")
        database.executescript("insert into t values ('committed')")
        database.execute("update t set a = 'unfinished'")
        database.executemany("insert into t values (?)", [("x" * 4000,)] * 100)
        shutil.copytree("live", "folder")
    before = files()
    assert len(before) > 1 and rows(load("folder/d.db")["t"]) == [("committed",)] and files() == before


def test_a_closed_database_that_used_a_log_gets_no_file_beside_it():
    Path("folder").mkdir()
    write_database("folder/d.db", "pragma journal_mode = wal; create table t (a); insert into t values (1)")
    found = load("folder/d.db")
    assert rows(found["t"]) == [(1,)] and list(files()) == ["d.db"]


def test_a_cut_database_is_refused():
    write_database("d.db", SCRIPT)
    assert "damaged or cut short" in refusal(Path("d.db").read_bytes()[:5000])


def test_a_real_frame_rounds_no_integer_and_the_version_is_in_the_schema():
    rows = f"insert into t values ({2**53 + 1}, {2**53 + 1}), (0.5, null)"
    write_database("d.db", f"pragma user_version = 3; create table t (a, b); {rows}")
    found = load("d.db")
    assert found["t"].copy().iloc[0].tolist() == [2**53 + 1] * 2
    assert "PRAGMA user_version = 3" in found.schema.values()
