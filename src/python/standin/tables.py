"""The table that `stats` and `table` answer with. Compiled into the program."""

from collections.abc import Iterator

# In the place of a cell, where a row has no such field.
ABSENT = object()


class Column:
    """One column of a table. A cell that is empty is None."""

    def __init__(self, table: "Table", position: int) -> None:
        self._table, self._position = table, position

    def __len__(self) -> int:
        return len(self._table)

    def __iter__(self) -> Iterator[object]:
        return (None if cell is ABSENT else cell for cell in self._table._columns[self._position])

    def items(self) -> Iterator[tuple[object, object]]:
        """Each cell with the label of its row."""
        return zip(self._table._labels, self, strict=True)

    def __getitem__(self, label: object) -> object:
        return dict(self.items())[label]

    def __repr__(self) -> str:
        return f"<column {self._table._names[self._position]!r} of {len(self)} rows>"


class Table:
    """What `stats` or `table` has found. `table["mean"]` is a column."""

    def __init__(self, names: list[str], shown: int, digits: int | None) -> None:
        self._names, self._shown, self._digits = names, shown, digits
        self._columns: list[list[object]] = [[] for _ in names]
        self._labels: list[object] = []
        self._label_names: list[object] = []
        # The path of the object in each row, or else of that in each column.
        self._row_paths: list[str] = []
        self._column_paths: list[str] = []
        self._head = [""]

    def __len__(self) -> int:
        return len(self._labels)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __getitem__(self, name: str) -> Column:
        if name not in self._names:
            raise KeyError(name)
        return Column(self, self._names.index(name))

    def to_dict(self) -> dict[str, dict[object, object]]:
        """The columns by name, each with its cells by label. It is what a data frame can be made from."""
        return {name: dict(self[name].items()) for name in self}

    def __repr__(self) -> str:
        return f"<{self._head[0]}>"
