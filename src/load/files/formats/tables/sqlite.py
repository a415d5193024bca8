"""Reads SQLite with the standard library, and runs none of its views. Compiled into the program."""

import functools
import os
from collections.abc import Callable, Iterator
from typing import Any

standard_module: Callable[[str], Any] = globals()["standard_module"]
sqlite3 = standard_module("sqlite3")

OF_VIRTUAL_TABLE = 1
ROW_IDS = ("rowid", "_rowid_", "oid")


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def settle(path: str) -> None:
    """For a copy that has a log or a journal beside it: makes the file alone hold what was committed."""
    connection = sqlite3.connect(path)
    try:
        connection.execute("PRAGMA journal_mode = DELETE").fetchall()
    finally:
        connection.close()


class Database:
    def __init__(self, path: str, most: int) -> None:
        """No block of cells may take more than `most` bytes."""
        # An immutable file is not locked, and gets no file beside it.
        address = "file:" + "".join(f"%{byte:02x}" for byte in os.fsencode(path)) + "?immutable=1&mode=ro"
        self.connection = sqlite3.connect(address, uri=True, check_same_thread=False)
        self.connection.text_factory = functools.partial(str, encoding="utf-8", errors="backslashreplace")
        self.most = most
        for setting in ("trusted_schema = OFF", "cell_size_check = ON", "mmap_size = 0"):
            self.connection.execute(f"PRAGMA {setting}")

    def __del__(self) -> None:
        if "connection" in vars(self):
            self.connection.close()

    def schema(self) -> list[tuple[str, str, bool, str]]:
        """The kind and the name of each thing in it, whether that has pages of its own, and its SQL."""
        query = "SELECT type, name, rootpage > 0, sql FROM sqlite_master WHERE sql IS NOT NULL"
        found = [
            (str(kind), str(name), bool(has_pages), str(sql))
            for kind, name, has_pages, sql in self.connection.execute(query)
        ]
        for name in ("user_version", "application_id"):
            if number := self.connection.execute(f"PRAGMA {name}").fetchone()[0]:
                found.append(("pragma", f"pragma {name}", False, f"PRAGMA {name} = {number}"))
        return [it for it in found if not it[1].startswith("sqlite_")]

    def table(self, name: str) -> "StoredTable":
        return StoredTable(self, name)


class StoredTable:
    def __init__(self, database: Database, name: str) -> None:
        self.database, self.run, self.name = database, database.connection.execute, quoted(name)
        described = [it for it in self.run(f"PRAGMA table_xinfo({self.name})") if it[6] != OF_VIRTUAL_TABLE]
        self.columns: list[tuple[str, str]] = [(it[1], it[2].lower() or "any") for it in described]
        self.height: int = self.run(f"SELECT count(*) FROM {self.name}").fetchone()[0]
        taken = {name.lower() for name, _ in self.columns}
        self.row_id = next((it for it in ROW_IDS if it not in taken), None)
        try:
            self.run(f"SELECT {self.row_id} FROM {self.name} LIMIT 0")
        except sqlite3.OperationalError:
            self.row_id = None
        key = [quoted(it[1]) for it in sorted(described, key=lambda it: it[5]) if it[5]]
        self.order = f"ORDER BY {', '.join(key)}" if key else "NOT INDEXED"
        # By its position, the id of each row that a block was found to start with.
        self.ids = {0: -(2**63)}

    def cells(self, column: int, start: int, count: int) -> tuple[list[object], int]:
        """Some rows of a column, and the bytes that they take."""
        select = f"SELECT {quoted(self.columns[column][0])} FROM {self.name}"
        if self.row_id:
            rest = f"WHERE {self.row_id} >= ? ORDER BY {self.row_id} LIMIT ? OFFSET ?"
            if start not in self.ids:
                known = max(it for it in self.ids if it < start)
                found = self.run(
                    f"SELECT {self.row_id} FROM {self.name} {rest}", (self.ids[known], 1, start - known)
                )
                self.ids[start] = found.fetchone()[0]
            rows = self.run(f"{select} {rest}", (self.ids[start], count, 0))
        else:
            rows = self.run(f"{select} {self.order} LIMIT ? OFFSET ?", (count, start))
        cells, size = [], 32 * count
        for (cell,) in rows:
            cells.append(cell)
            if type(cell) in (str, bytes) and (size := size + len(cell)) > self.database.most:
                raise ValueError(
                    "these cells take more than the limit; if that is expected, raise --max-bytes"
                )
        return cells, size

    def pairs(self) -> Iterator[tuple[bytes, bytes]]:
        """For the table of a shelf."""
        yield from self.run(f"SELECT CAST(key AS BLOB), CAST(value AS BLOB) FROM {self.name} NOT INDEXED")
