"""The keys of each kind of `--json` record. A record may gain keys."""

import json

BOOK = {"path": "/shelf/Book", "name": "Book", "type": "type"}
LEND = {"path": "/shelf/Book/lend", "name": "lend", "type": "function"}
NEW = {"path": "/shelf/stock/new", "name": "new", "type": "list"}
SHELF = {"path": "/shelf", "name": "shelf", "type": "module"}
STOCK = {"path": "/shelf/stock", "name": "stock", "type": "dict"}
COVER = {"path": "/shelf/torn/cover", "name": "cover", "type": None, "error": "ValueError: no cover"}
# A class in place of a value asks only for a value of that class.
FACETS = {
    "abcs": "Callable Hashable",
    "cat": str,
    "doc": "Lend it out.\n\nIt comes back.",
    "filepath": str,
    "id": int,
    "memsize": int,
    "module": str,
    "predicates": "isfunction isroutine",
    "pydoc": str,
    "pypath": "shelf.Book.lend",
    "repr": str,
    "signature": "(self, days=7)",
    "which": "<class 'shelf.Item'>",
}
MRO = "(<class 'shelf.Book'>, <class 'shelf.Item'>, <class 'object'>)"
RECORDS = {
    "ls stock/new": [NEW],
    "ls -l stock/new": [NEW | {"repr": "[10, 20]"}],
    "ls -P stock/new": [NEW | {"pypath": "shelf.stock['new']"}],
    "ls -e stock/": [NEW | {"number": 0}, {"path": "/shelf/stock/`'a b'`", "name": "`'a b'`", "number": 1}],
    "ls -x Book/lend": [LEND | FACETS],
    "ls -x Book": [BOOK | {"mro": MRO}],
    "ls -l torn/cover": [COVER],
    "ls -l torn/ --map dynamic": [COVER],
    "repr torn/ --map dynamic": [COVER | {"repr": None, "missing": str}],
    "repr torn/": [
        {"path": "/shelf/torn/cover", "name": "cover", "type": None, "repr": None, "missing": str}
    ],
    **{f"{facet} Book/lend": [LEND | {facet: value}] for facet, value in FACETS.items()},
    "mro Book": [BOOK | {"mro": MRO}],
    "pprint stock/new": [NEW | {"pprint": "[10, 20]"}],
    "str stock/new": [NEW | {"str": "[10, 20]"}],
    "type stock/new": [NEW | {"type": "<class 'list'>"}],
    "typename stock/new": [NEW | {"typename": "list"}],
    "doc -1 Book/lend": [LEND | {"doc": "Lend it out."}],
    "doc stock --missing blank": [STOCK | {"doc": None, "missing": str}],
    "pathinfo stock": [SHELF | {"pypath": "shelf", "id": int}, STOCK | {"repr": str, "memsize": int}],
    "find --name new": [NEW],
    "find --name new -le": [NEW | {"repr": "[10, 20]", "number": 0}],
    "find --name new --printpy sum(self)": [NEW | {"printpy": "30"}],
    "find --name new --cmd 'pwd; newline'": [NEW | {"pwd": "/shelf/stock/new"}],
    "find --name zebra": [],
    "tree stock --name new": [STOCK | {"tree": 0}, NEW | {"tree": 1}],
    "stats stock/new": [
        NEW
        | {"shape": [2], "dtype": "int", "count": 2, "nan": 0, "inf": 0, "zeros": 0}
        | {"min": 10, "max": 20, "mean": 15, "std": 5, "norm": float}
    ],
    "stats stock/new --against stock/new": [NEW | {"change": 0}],
    "table stock/n*": [NEW | {"fields": {"0": 10, "1": 20}}],
    "printpy len(self) stock": [STOCK | {"printpy": "2"}],
    "eval 1 + 1": [SHELF | {"eval": "2"}],
    "rooteval 1 + 1": [{"path": "/", "name": "/", "type": str, "rooteval": "2"}],
    "run_pyscript script.py": [SHELF | {"run_pyscript": "42"}],
    "pwd": [SHELF | {"pwd": "/shelf"}],
    "cd stock; cd ..; cdh": [SHELF | {"cdh": 0}, STOCK | {"cdh": 1}],
    "mount": [SHELF | {"mount": "[]"}],
    "apropos shelf books -L 1": [SHELF | {"path": "/modules/shelf", "apropos": "shelf - A shelf of books."}],
    "pydoc -w pages .": [SHELF | {"pydoc": "pages/index.html"}],
    "alias create a ls; alias list": [SHELF | {"alias": "alias create a ls"}],
    "macro create m ls; macro list": [SHELF | {"macro": "macro create m ls"}],
    "history -s 1": [SHELF | {"history": "ls stock/new"}],
    **{name: [SHELF | {name: str}] for name in ("map", "hide", "show", "set", "help", "man", "shortcuts")},
}


def held_part(record, expected):
    """The keys of `record` that are expected, each with its value or, where that is asked for, its class."""
    kept = record.keys() & expected.keys()
    return {key: type(record[key]) if isinstance(expected[key], type) else record[key] for key in kept}


def test_each_kind_of_record_has_its_keys_and_values(cli, tmp_path):
    (tmp_path / "script.py").write_text("print(42)")
    done = cli("shelf", "--json", *[f"-c={line}" for command in RECORDS for line in (command, "!echo ---")])
    assert done.returncode == 0, done.stderr
    for (line, expected), printed in zip(RECORDS.items(), done.stdout.split("---\n")[:-1], strict=True):
        records = [json.loads(row) for row in printed.splitlines()]
        assert len(records) == len(expected), line
        assert list(map(held_part, records, expected)) == expected, line


def test_a_search_of_modules_gives_the_records_of_apropos(cli):
    expected = {"path": "/modules/shelf", "name": "shelf", "apropos": "shelf - A shelf of books."}
    assert held_part(json.loads(cli("-k", "shelf of books", "--json").stdout), expected) == expected
