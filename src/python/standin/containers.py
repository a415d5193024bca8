"""What a checkpoint, a folder and the like open as. Compiled into the program."""

from collections.abc import Callable, ItemsView, Iterator, ValuesView


class Checkpoint(dict[str, object]):
    """Tensors by name. What their file or its index says besides is in the attributes."""

    def __missing__(self, key: str) -> object:
        return vars(self)["metadata" if key == "__metadata__" else key]


class Unread:
    """A file or a folder that has not been read yet."""

    def __init__(self, summary: str, is_link: bool, is_folder: bool, read: Callable[..., object]) -> None:
        self.summary, self.is_link, self.is_folder, self._read = summary, is_link, is_folder, read
        self.is_untried, self.is_damaged = not is_link, False

    def leave(self, summary: str, is_damaged: bool) -> None:
        self.summary, self.is_untried, self.is_damaged = summary, False, is_damaged

    def __repr__(self) -> str:
        return f"<{self.summary}>"


class Group(dict[str, object]):
    """The members of a group of HDF5. Its attributes are in `attrs`."""


class Database(dict[str, object]):
    """Tables by name. `schema` has the SQL that defines them, and any views, indexes and triggers."""


class TextFile(str):
    """The text of a file."""

    __slots__ = ()


class PythonFile(str):
    """The source of a Python file in a folder of data. It has not been imported."""


class Folder(dict[str, object]):
    """Files by name. Each is read when it is first asked for."""

    def __getitem__(self, name: str) -> object:
        found = super().__getitem__(name)
        if isinstance(found, Unread):
            content = found._read()
            if found.is_link:
                found._read = lambda: content
            else:
                self[name] = content
            return content
        return found

    # Without this, dict(folder) would copy the placeholders.
    def __iter__(self) -> Iterator[str]:
        return super().__iter__()

    def get(self, name: str, default: object = None, /) -> object:
        return self[name] if name in self else default

    def values(self) -> ValuesView[object]:  # type: ignore[override]
        return ValuesView(self)

    def items(self) -> ItemsView[str, object]:  # type: ignore[override]
        return ItemsView(self)
