"""`export` of a table that is sorted or filtered, and of what is wide or long."""

import json
import pickle
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from browser import Browser
from terminal import POBTUI

NUMBERS = [770, 1, 2, 775, 4, 5, 6, 7, 773, 9, 10, 11]
KEPT = [3, 8, 0]
FRAME = pd.DataFrame(
    {
        "n": np.array(NUMBERS, "int16"),
        "name": list("abcdefghijkl"),
        "when": pd.date_range("2020-01-01", periods=12),
        "zoned": pd.date_range("2020-01-01", periods=12, tz="UTC"),
        "kind": pd.Categorical(list("xyz") * 4),
    },
    index=pd.Index(list("mnopqrstuvwx"), name="id"),
)
GRID = np.array([NUMBERS, range(12)], "float32").T
RECORDS = np.array([(n, (1, at)) for at, n in enumerate(NUMBERS)], [("n", "i2"), ("pair", "f4", 2)])
TABLES = {
    "frame": (FRAME, FRAME.iloc[KEPT]),
    "series": (FRAME.n, FRAME.n.iloc[KEPT]),
    "grid": (GRID, GRID[KEPT]),
    "cube": (GRID.reshape(3, 4, 2), GRID[KEPT]),
    "records": (RECORDS, RECORDS[KEPT]),
    "dicts": ([{"n": n, "m": 0} for n in NUMBERS], [{"n": NUMBERS[at], "m": 0} for at in KEPT]),
    "polars": (pl.DataFrame({"n": NUMBERS}), pl.DataFrame({"n": NUMBERS})[KEPT]),
    "arrow": (pa.table({"n": NUMBERS}), pa.table({"n": NUMBERS}).take(KEPT)),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_sorted_and_filtered_table_is_written_as_it_is_on_show(cli, name):
    whole, shown = TABLES[name]
    Path("a.pkl").write_bytes(pickle.dumps({"table": whole}))
    Path("shown.pkl").write_bytes(pickle.dumps(shown))
    endings = ["csv", "json"] + ["npy"] * (name != "dicts")
    with Browser("a.pkl", size=(160, 40)) as browser:
        browser.at("/a/table")
        browser.send("j<Tab>&77<Enter>")
        browser.wait_for("of 12")
        browser.send("ss")
        browser.wait_until(lambda: browser.pane(2).find("775") < browser.pane(2).find("770"), "the order")
        for ending in endings:
            browser.command(f"export f.{ending}")
            browser.wait_for(f"Wrote /a/table as it is on show (3 of 12 rows, sorted) to f.{ending}")
        browser.command("export all.json table")
        browser.wait_for("Wrote /a/table to all.json")
    assert len(json.loads(Path("all.json").read_text())) == len(whole)
    for ending in endings:
        cli("shown.pkl", "-c", f"export g.{ending}")
        assert Path(f"f.{ending}").read_bytes() == Path(f"g.{ending}").read_bytes()


@pytest.mark.parametrize("width", [500, 2_000])
def test_a_wide_frame_loads_in_numpy_or_export_says_what_that_takes(cli, width):
    pd.DataFrame(np.ones((2, width)), columns=[f"col{n}" for n in range(width)]).to_pickle("a.pkl")
    _, _, advice = cli("a.pkl", "-c", "export a.npy").stderr.partition("max_header_size=")
    assert bool(advice) == (width > 500)
    options = {"max_header_size": int(advice.split()[0])} if advice else {}
    assert len(np.load("a.npy", **options).dtype.names) == width


def test_the_first_row_of_a_csv_comes_before_the_rest_is_read():
    line = "export - --format csv --no-limit /n"
    command = [POBTUI, "-c", "::n = range(10**13)", "-c", line]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as program:
        assert program.stdout.readline().strip() == b"0"
        program.kill()


def test_a_record_among_plain_items_is_no_table(cli):
    Path("a.json").write_text('[1, 2, {"a": 1}]')
    assert "only some of its items" in cli("a.json", "-c", "export a.csv").stderr
    assert not Path("a.csv").exists()
