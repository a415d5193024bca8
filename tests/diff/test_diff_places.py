"""A change is shown at its place, however deep in a long value that is."""

import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def changes(cli):
    def run(old, new, *options):
        for name, value in [("old.pkl", old), ("new.pkl", new)]:
            Path(name).write_bytes(pickle.dumps(value))
        return cli("--diff", "old.pkl", "new.pkl", *options).stdout

    return run


def test_a_long_bytearray_is_shown_where_it_differs(changes):
    assert "x?x" in changes({"v": bytearray(b"x" * 999)}, {"v": bytearray(b"x" * 700 + b"?" + b"x" * 298)})


@pytest.mark.parametrize(
    ("make", "place"),
    [
        (np.array, "[300]"),
        (lambda numbers: np.reshape(numbers, (50, 10)), "[30][0]"),
        (lambda numbers: {"a": numbers}, "['a'][300]"),
        (lambda numbers: [numbers], "[0][300]"),
    ],
)
def test_a_long_value_in_a_cell_is_shown_where_it_differs(changes, make, place):
    old, new = ([make([*range(300), changed, *range(199)]), None] for changed in (7, 8))
    assert f"…{place}: 7 → …{place}: 8" in changes(pd.DataFrame({"v": old}), pd.DataFrame({"v": new}))


@pytest.mark.parametrize("make", [list, pd.DataFrame])
def test_records_with_one_key_are_paired_with_their_equals_first(cli, changes, make):
    a, b, c, d = ({"id": 7, "n": n} for n in range(4))
    assert changes(make([a, b, c]), make([c, a, b]), "--key", "id") == ""
    found = changes(make([a, b, c]), make([c, d, a]), "--key", "id")
    assert "1 → 3" in found and found.count("~") == 1
    assert "several records have id=7" in cli("--diff", "old.pkl", "new.pkl", "--key", "id").stderr


def test_the_rows_of_frames_go_by_the_key(changes):
    old = pd.DataFrame({"acct": [9, 11, 12], "name": list("abc"), "v": [1, 3, 4]})
    new = pd.DataFrame({"acct": [11, 9, 13], "name": list("bad"), "v": [5, 1, 4]})
    found = changes(old, new, "--key", "acct")
    assert all(text in found for text in ["at acct=11: 3 → 5", "- . (acct=12)", "+ . (acct=13)"])
    assert "at acct=11, name='b': 3 → 5" in changes(old, new, "--key", "acct", "--key", "name")


def test_each_column_of_a_frame_in_many_blocks_is_found(changes):
    old = pd.read_csv(io.StringIO(pd.DataFrame(np.arange(400).reshape(2, 200)).add_prefix("c").to_csv()))
    old.insert(50, "late", 0.5)
    new = old.copy()
    new.loc[1, ["c0", "late", "c199"]] = -1
    assert [line.split()[1] for line in changes(old, new).splitlines()] == ["c0", "late", "c199"]


@pytest.mark.parametrize("end", ["", "\nlast\n"])
def test_records_that_share_a_long_changed_text_each_have_the_change(changes, end):
    old, new = (
        [{"id": n, "text": text} for n in range(3)] for text in (f"{'x' * 9000}{c}{end}" for c in "ab")
    )
    found = changes(old, new)
    assert found.count("/text") == found.count("xa") == found.count("xb") == 3
