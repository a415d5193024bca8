"""A CSV file opens as a frame that loses nothing that was typed, however it was saved."""

import csv
import datetime as dt
import gzip
import io
import random
import re
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pickles import load, messages, opened, refusal
from terminal import POBTUI, Terminal

CLEAN = 'name,n,loss\nAda,1,0.5\n"B, b",2,1234.25\nC,,-3.0\n'
WANTED = {"name": ["Ada", "B, b", "C"], "n": [1, 2, None], "loss": [0.5, 1234.25, -3.0]}
EUROPEAN = "name;n;loss\nAda;1;0,5\nB, b;2;1234,25\nC;;-3,0\n"
SAVED = {
    "clean": CLEAN.encode(),
    "byte order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "Windows": CLEAN.replace("\n", "\r\n").encode(),
    "old Mac": CLEAN.replace("\n", "\r").encode(),
    "no last break": CLEAN.strip().encode(),
    "compressed": gzip.compress(CLEAN.encode(), mtime=0),
    "semicolons": EUROPEAN.encode(),
    "thousands": EUROPEAN.replace("1234", "1.234").encode(),
    "tabs": EUROPEAN.replace(";", "\t").encode(),
    "stated": f"sep=;\n{EUROPEAN}".encode(),
    "title": f"Results of March\nMade: today, by me\n\n{CLEAN}".encode(),
    "padded title": f"Results;;\n;;\n{EUROPEAN}".encode(),
    "comment": f"# one, two, three\n{CLEAN}".encode(),
    "empty rows": CLEAN.replace("\n", "\n,,\n\n").encode(),
    "trailing commas": CLEAN.replace("\n", ",\n").encode(),
    "NA": CLEAN.replace(",,", ",NA,").encode(),
}


def columns(frame):
    return {name: frame[name].tolist() for name in frame}


def table(text):
    return columns(load(text.encode(), name="t.csv"))


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it_gives_the_clean_table(way):
    assert columns(load(SAVED[way], name="t.csv")) == WANTED


@pytest.mark.parametrize(
    "cells",
    [
        ["007", "12"],
        ["12345678901234567890", "1"],
        ["9007199254740993", "0.5"],
        ["1.9", "1.10"],
        ["1.10", "1.2.3"],
        ["01/02/2024", "03/04/2024"],
        ["2024-02-30", "2024-02-01"],
        ["2024-01-01T10:00:00+02:00"],
        ["+4912345", "5"],
        ["12e4567", "1"],
        ["1,234", "5"],
        ["NA", "FR"],
        ["1", "True"],
    ],
    ids=" ".join,
)
def test_what_a_type_would_change_stays_text(cells):
    assert table("id,it\n" + "".join(f'1,"{cell}"\n' for cell in cells))["it"] == cells


def test_columns_get_the_types_that_lose_nothing():
    found = table("python,on,day,at,x\n3.10,true,2024-02-29,2024-02-29T01:02:03.5Z,1e-3\n3.12,FALSE,,,-inf\n")
    assert found == {
        "python": ["3.10", "3.12"],
        "on": [True, False],
        "day": [dt.date(2024, 2, 29), None],
        "at": [dt.datetime(2024, 2, 29, 1, 2, 3, 500_000, dt.timezone.utc), None],
        "x": [0.001, -np.inf],
    }


def test_fixed_decimals_are_floats_unless_the_name_makes_them_labels(cli):
    names = ["acc", "price", "api_latency", "appVersion", "Version number", "release", "icd_code"]
    Path("t.csv").write_text("\n".join([",".join(names), *(",".join([it] * 7) for it in ("0.70", "0.35"))]))
    assert list(columns(load("t.csv")).values()) == [[0.7, 0.35]] * 3 + [["0.70", "0.35"]] * 4
    assert cli("t.csv", "-c", "::int((t.acc > 0.7).sum()), int((t.acc == 0.35).sum())").stdout == "(0, 1)\n"
    assert table("acc\n0.50\n0.105\n")["acc"] == [0.5, 0.105]


def test_a_number_that_may_be_a_thousand_times_larger_stays_text_with_a_note():
    assert "kept as text" in messages(b"a;b\nx;1.234\ny;2.500\n", name="t.csv")
    assert table("a;b\nx;1.234\ny;2.500\n")["b"] == ["1.234", "2.500"]
    assert table("a;b\n0.5;1.234\n1;2.500\n")["b"] == [1.234, 2.5]


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_every_value_of_a_long_file_is_read(library):
    rng, count = np.random.default_rng(0), 60_000
    values = {
        "n": rng.integers(-(2**62), 2**62, count).tolist(),
        "x": (rng.standard_normal(count) * 10.0 ** rng.integers(-20, 20, count)).tolist(),
        "late_float": [*range(count - 1), 0.5],
        "late_text": [*map(str, range(count - 1)), "007"],
        "lines": [f'a "quoted"\nline,\n{at}' for at in range(count)],
    }
    if library == "pandas":
        pd.DataFrame(values).to_csv("t.csv", index=False)
    else:
        pl.DataFrame(values, strict=False).write_csv("t.csv")
    assert columns(load("t.csv")) == values


def test_texts_of_any_characters_come_back():
    rng, text = random.Random(0), io.StringIO()
    rows = [["x" + "".join(rng.choices('a,;"\n\r\té ', k=20)) for _ in "abc"] for _ in range(30_000)]
    csv.writer(text).writerows([["a", "b", "c"], *rows])
    assert list(map(list, zip(*table(text.getvalue()).values(), strict=True))) == rows


def test_the_first_column_is_the_index_where_it_has_no_name():
    frame = pd.DataFrame({"a": [1.5, 2], "b": [3, 4]}, ["x", "y"])
    pd.testing.assert_frame_equal(load(frame.to_csv().encode(), name="t.csv").copy(), frame)
    pd.testing.assert_frame_equal(load(b"a,b\nx,1.5,3\ny,2,4\n", name="t.csv").copy(), frame)


def test_a_first_row_of_numbers_is_data():
    assert table("1.5,2\n3,4\n") == {"0": [1.5, 3], "1": [2, 4]}
    assert table("0,1\n3,4\n") == {"0": [3], "1": [4]}
    assert table("price\n1,5\n2,25\n") == {"price": [1.5, 2.25]}


def test_rows_that_do_not_fit_are_named_by_their_line():
    _, said, frame = opened(b"a,b\n1,2\n3,4\n1,2,3\n\n5\n6,7\n", name="t.csv")
    assert "left_out has 1 row with more cells than the 2 of the header, the first in line 4" in said
    assert "the first in line 6" in said and columns(frame) == {"a": [1, 3, 5, 6], "b": [2, 4, None, 7]}


@pytest.mark.parametrize("ending", ["\n", "\r\n"], ids=["LF", "CRLF"])
def test_a_row_with_too_many_cells_is_kept_and_searched(cli, ending):
    lines = ["id,name", *(f"{at},Ann" for at in range(200_000))]
    odd = {3: "1,Smith, John", 4: '2,"Lee",needle', 150_000: "3,x,y", 200_001: "4,x,y"}
    for number, text in odd.items():
        lines[number - 1] = text
    Path("t.csv").write_text(ending.join(lines), newline="")
    assert load("t.csv").left_out == odd
    assert "left_out/`4`" in cli("t.csv", "-c", "grep needle").stdout


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("a,b\n1,x\n2,é\n".encode("cp1252"), "line 3 holds the byte 0xe9"),
        (b'a,b\n1,2\n3,"x\n4,5\n', "a quote in line 3"),
        (b"<!DOCTYPE html><html>", "HTML"),
        (b"", "empty"),
    ],
    ids=["code page", "quote", "page", "empty"],
)
def test_what_cannot_be_read_names_its_cause(data, cause):
    assert cause in refusal(data, name="t.csv")


def test_a_text_among_numbers_fails_the_check_of_stats(cli):
    Path("log.csv").write_text("step,loss\n1,0.5\n2,0.25\n3,diverged\n4,nan\n")
    done = cli("log.csv", "-c", "stats --check")
    assert done.returncode == 1 and '"diverged" among its numbers' in done.stderr


def test_export_writes_what_was_typed(cli):
    text = "zip,version,python,id\n007,1.9,3.10,12345678901234567890\n12,1.10,3.11,1\n"
    Path("t.csv").write_text(text)
    assert cli("t.csv", "-c", "export - --format csv").stdout == text


def test_a_table_on_standard_input_is_known_by_its_lines(cli):
    assert cli("-", "-c", "export - --format csv", input=CLEAN).stdout == CLEAN


def test_a_row_of_totals_is_pointed_out():
    assert "looks like a total" in messages(b"name,n\na,1\nb,2\nTotal,3\n", name="t.csv")


def test_du_counts_the_cells(cli):
    pd.DataFrame({"n": range(100_000)}).to_csv("t.csv", index=False)
    assert re.search(r"/t: 80\d\.\d kB", cli("t.csv", "-c", "du").stdout)


def test_the_first_rows_of_a_long_file_give_way_to_all_of_it():
    pd.DataFrame({"n": range(3_000_000), "city": "Lima"}).to_csv("t.csv", index=False)
    with Terminal([POBTUI, "t.csv"]) as term:
        term.wait_for("3,000,000 × 2")
        assert "Lima" in term.text


def test_the_title_is_searched_and_compared_and_rows_within_it_are_a_warning(cli):
    Path("a.csv").write_text(f"March\n{CLEAN}")
    Path("b.csv").write_text(f"April\n{CLEAN}")
    assert "/a/title" in cli("a.csv", "-c", "grep March").stdout
    assert cli("--diff", "--check", "a.csv", "b.csv").returncode == 1
    Path("grown.csv").write_text("step,loss\n1,nan\n" + "2,0.3,0.9,0.1,0.2\n" * 6)
    done = cli("grown.csv", "-c", "stats --check")
    assert done.returncode == 1 and "rows with fewer cells come first" in done.stderr


def test_a_single_column_keeps_its_bars_and_counts_its_blank_lines():
    assert table("tags\na|b\nc|d\n") == {"tags": ["a|b", "c|d"]}
    assert "skipped 1 empty row" in messages(b"a\r\n1\r\n\r\n3\r\n", name="t.csv")


def test_a_check_names_empty_cells_among_numbers(cli):
    pd.DataFrame({"step": [1, 2], "loss": [1.5, np.nan]}).to_csv("t.csv", index=False)
    assert "loss has missing cells" in cli("t.csv", "-c", "stats --check").stderr


@pytest.mark.parametrize(
    "expression",
    [
        "t.n.fillna(0.5).tolist()",
        "len(t[t.n != 10])",
        "(t.n % 2).fillna(-1).tolist()",
        "len(t[t.day == '2024-01-01'])",
        "len(t[t.day > '2024-01-01'])",
    ],
)
def test_an_expression_gives_what_it_does_on_the_frame_of_pandas(cli, expression):
    Path("t.csv").write_text("n,day\n10,2024-01-01\n,2024-01-02\n41,\n")
    assert (
        cli("t.csv", "-c", f"::{expression}").stdout == f"{eval(expression, {'t': pd.read_csv('t.csv')})}\n"
    )


def test_numbers_that_may_be_versions_get_a_note_and_prices_do_not():
    assert "so 3.10 loses its zero" in messages(b"tool\n3.10\n3.11\n", name="t.csv")
    assert messages(b"price\n3.10\n3.05\n", name="t.csv") == ""
