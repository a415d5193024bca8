"""The errands of training, by keys: where the NaNs are, what moved, and which run was best."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
from browser import Browser
from safetensors.numpy import save_file
from test_table_command import write_runs


@pytest.fixture
def checkpoints():
    old = {f"model.encoder.layers.{n}.self_attention.projection.weight": np.ones(4) for n in range(30)}
    new = {name: array * (1 + n % 7) for n, (name, array) in enumerate(old.items())}
    new[[*new][12]] *= 100
    save_file(old, "old.safetensors")
    save_file(new, "new.safetensors")
    new[[*new][23]][:2] = np.nan
    save_file(new, "bad.safetensors")


def first_row(browser):
    heading = next((at for at, line in enumerate(browser.lines) if line.startswith(" path ")), None)
    return "" if heading is None else browser.lines[heading + 1]


def table_of(browser, head):
    """Waits for the command to end, since until then Esc is for stopping it."""
    browser.wait_until(
        lambda: head in browser.text and "Esc stops" not in browser.text and first_row(browser)
    )


def test_the_first_screen_tells_of_a_nan_and_enter_leads_from_its_row_to_it(checkpoints):
    with Browser("bad.safetensors", size=(140, 40)) as browser:
        browser.wait_for("NaN or infinity in 1 of 30 arrays")
        browser.send("S")
        table_of(browser, "/bad: NaN or infinity in 1 of 30 arrays\n")
        browser.send("ss")
        browser.wait_until(lambda: re.search(r"layers\.23\.\S+ +2 +0 ", first_row(browser)), "the sort")
        browser.send("<Enter>")
        browser.wait_until(lambda: "/bad/" in browser.path and "23" in browser.path, "the tensor")
        browser.wait_for("NaN 2")
        browser.send("<Esc>")
        browser.wait_until(lambda: "▼nan" in browser.text and "layers.23" in first_row(browser), "the table")


def test_long_paths_are_told_apart_in_a_small_window(checkpoints):
    with Browser("old.safetensors", size=(80, 24)) as browser:
        browser.wait_for("no NaN or infinity")
        browser.send("S")
        table_of(browser, "in 30 arrays\n")
        labels = [line.split()[0] for line in browser.lines if re.search(r"ight +0 +0 ", line)]
        assert len(set(labels)) == len(labels) >= 10


def test_a_diff_is_ordered_by_change(checkpoints):
    with Browser("--diff", "old.safetensors", "new.safetensors", size=(160, 30)) as browser:
        browser.wait_for("5 arrays are the same")
        browser.wait_for("change up to 599")
        browser.send(".")
        browser.wait_for("Members 25")
        browser.send("s")
        browser.wait_until(lambda: "by change" in browser.text and "layers.12." in browser.path, "the order")


def test_runs_are_put_side_by_side_sorted_filtered_plotted_and_exported():
    write_runs()
    with Browser("runs") as browser:
        browser.wait_for("folder of 2: config.json, metrics.json")
        browser.send("t")
        table_of(browser, "same in every row: config.net.depth=2")
        browser.command("table --field metrics.val_acc")
        table_of(browser, "/runs: 12 rows, 1 column")
        browser.send("ss")
        browser.wait_until(lambda: first_row(browser).split() == ["run_7", "0.9"], "the best run")
        browser.send("p")
        browser.wait_for("12 sorted values")
        browser.send("p")
        browser.wait_until(lambda: first_row(browser), "the values")
        browser.send("&run_1<Enter>")
        browser.wait_for("row 1/4 of 12")
        browser.command("export best.csv")
        browser.wait_for(re.compile(r"(?i)wrote .*best\.csv"))
        rows = csv.DictReader(Path("best.csv").read_text().splitlines())
        assert [row["path"] for row in rows] == ["run_10", "run_11", "run_12", "run_1"]
        browser.press("<Enter>", "/runs/run_10")


def test_t_makes_a_table_of_results_and_esc_leads_back_to_them():
    write_runs(3)
    Path("runs/run_1/config.json").write_text('{"lr": 1}')
    with Browser("runs") as browser:
        browser.wait_for("run_3")
        browser.command("find --name *config*")
        browser.finished()
        browser.send("t")
        table_of(browser, "The results: 3 rows, 2 columns")
        browser.command("table --field lr")
        table_of(browser, "The results: 3 rows, 1 column")
        browser.send("<Esc>")
        browser.wait_for("Results 3")
