"""Rows that can be told apart, panes that earn their width, and dicts that are entered level by level."""

import json
import pickle
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import safetensors.numpy
from browser import Browser
from terminal import Terminal

SIZES = [(80, 24), (140, 40)]
PARTS = ["attn.c_attn.weight", "attn.c_attn.bias", "attn.c_proj.weight", "mlp.c_fc.weight", "ln_1.weight"]
KEYS = [f"transformer.h.{n}.{part}" for n in range(12) for part in PARTS] + ["transformer.wte.weight"]
SERVICE = """
class Endpoint:
    def __init__(self, path, verb):
        self.cache, self._verb, self._path = None, verb, path

endpoints = [
    Endpoint(f"/api/v1/organisations/{noun}{end}", verb)
    for noun in ["users", "orders", "invoices"] for end in ["", "/{id}"] for verb in ["GET", "DELETE"]
]
class Runs:
    run_10 = run_2 = run_1 = 0

class Lazy:
    @property
    def total(self):
        return sum([1])

lazy = Lazy()
async def fetch(url): ...
"""


def rows(browser):
    """The text of each row of the list after its sign, with or without the tree beside it."""
    cells = [line.split("│") for line in browser.lines[2:-3]]
    return [
        row[-2][3:].rstrip() for row in cells if len(row) > 1 and re.match(r"[ ▶][^a-zA-Z ][ °]", row[-2])
    ]


def names(browser):
    return [row.split()[0] for row in rows(browser)]


@pytest.fixture(autouse=True)
def files():
    Path("service.py").write_text(SERVICE)
    for name, value in [("old", 0), ("new", 1)]:
        tensors = {key: np.full(250, value * ("attn" in key), "float32") for key in KEYS}
        safetensors.numpy.save_file(tensors, f"{name}.safetensors")


def test_the_tree_has_ancestors_and_their_siblings_and_no_more_width_than_those_take():
    with Browser("service.py") as browser:
        browser.at("/service/Endpoint")
        browser.wait_until(lambda: browser.pane(0).split() == ["/", "▸", "service"], "a folded tree")
        assert browser.lines[2].index("│") <= len("▸ service") + 1
        browser.command("cd endpoints")
        browser.wait_until(lambda: "▸ Runs" in browser.pane(0) and "Endpoint(" in browser.text, "siblings")
        assert "0" not in browser.pane(0)
        browser.send("zo")
        browser.wait_until(lambda: "▸ 11" in browser.pane(0), "what was unfolded")


@pytest.mark.parametrize("size", SIZES)
def test_summaries_that_start_alike_are_cut_where_they_are_alike(size):
    with Browser("service.endpoints", size=size) as browser:
        summaries = lambda: {row.partition(" ")[2].strip() for row in rows(browser)}  # noqa: E731
        browser.wait_until(
            lambda: len(summaries()) == 12 and "Endpoint(…)" in browser.lines[1], "12 summaries"
        )
        assert not any("Endpoint" in summary for summary in summaries())


@pytest.mark.parametrize("size", SIZES)
def test_flat_keys_are_one_key_away_and_can_be_told_apart(size):
    with Browser("old.safetensors", size=size) as browser:
        browser.wait_for(". flat keys")
        browser.send(".")
        browser.wait_until(lambda: len(rows(browser)) > 15 and "float32" in rows(browser)[0], "the flat keys")
        assert len(set(names(browser))) == len(names(browser))


def test_a_state_dict_is_entered_level_by_level_with_counts_and_bytes():
    with Browser("old.safetensors") as browser:
        browser.wait_for(re.compile("transformer +61 keys, 61.0 kB"))
        browser.press("l", "/old/transformer/h")
        assert names(browser) == ["h", "'wte.weight'"]
        browser.press("l3j", "/old/transformer/h/3")
        browser.wait_until(lambda: names(browser) == [str(n) for n in range(12)], "layers in order")
        browser.press("l", "/old/transformer/h/3/attn")
        browser.press("llG", "/old/transformer/h/3/attn/c_attn/weight")
        browser.send("yP")
        browser.wait_until(
            lambda: browser.clipboard == "old['transformer.h.3.attn.c_attn.weight']", "the flat key"
        )
        browser.press("3h", "/old/transformer/h/3")


def test_a_filter_finds_both_levels_and_the_keys_in_them():
    with Browser("old.safetensors") as browser:
        browser.select("transformer")
        browser.press("/wte<Enter>", "/old/`'transformer.wte.weight'`")
        browser.send("<Esc>")
        browser.wait_for("Members 61")


def test_a_diff_has_levels_and_its_changes_are_reached_through_them():
    with Browser("--diff", "old.safetensors", "new.safetensors") as browser:
        browser.wait_for(re.compile("transformer +change up to inf; ~36, 36.0 kB"))
        browser.press("}", "/changes/transformer/h/0/attn/c_attn/bias")
        browser.press("2}", "/changes/transformer/h/0/attn/`'c_proj.weight'`")
        browser.press("4}", "/changes/transformer/h/2/attn/c_attn/bias")
        browser.press("{", "/changes/transformer/h/1/attn/`'c_proj.weight'`")
        browser.press("gd", "/new/`'transformer.h.1.attn.c_proj.weight'`")


def test_commands_list_flat_keys_and_take_the_path_of_a_level(cli):
    def lines(line):
        return cli("new.safetensors", "-c", line).stdout.splitlines()

    assert len(lines("ls")) == 61
    assert len(lines("ls transformer/h/10/attn/")) == 3
    assert len(lines("ls *.bias")) == len(lines("find --name transformer.*bias")) == 12
    for glob, left in [("transformer/h/3", 33), ("*/attn/c_attn/*", 12)]:
        assert (
            len(cli("--diff", "old.safetensors", "new.safetensors", "--ignore", glob).stdout.splitlines())
            == left
        )
    for path in ["transformer/wte/weight", "`'transformer.wte.weight'`", "transformer/`'wte.weight'`"]:
        assert lines(f"pypath -q {path}") == ["new['transformer.wte.weight']"]
    assert list(json.loads("".join(lines("export - transformer/h/1/mlp --format json")))) == ["c_fc.weight"]
    expression = lines("pypath -q transformer/h/1")[0]
    assert set(eval(expression, {"new": dict.fromkeys(KEYS)})) == set(PARTS)


@pytest.mark.parametrize(
    ("keys", "listed"),
    [
        (["train/loss", "train/acc", "val/loss", "val/acc", "epoch"], ["train", "val", "epoch"]),
        (["a-b.x", "a-b.y", "c.x", "c.y", 7], ["'a-b'", "c", "7"]),
        (["os", "os.path", "xml", "xml.dom", "xml.sax"], None),
        (["lr0.1", "lr0.01", "lr0.001", "lr0.5"], None),
        (["a.csv", "b.csv", "c.csv", "d.csv"], None),
    ],
)
def test_only_keys_that_are_paths_make_levels(keys, listed):
    Path("a.pkl").write_bytes(pickle.dumps(dict.fromkeys(keys, 1)))
    listed = listed or [key if key.isidentifier() else repr(key) for key in keys]
    with Browser("a.pkl") as browser:
        browser.wait_until(lambda: names(browser) == listed, f"the rows {listed}")


def test_the_keys_of_the_last_level_are_counted_too():
    Path("m.json").write_text(json.dumps({f"loss/epoch_{at}": at for at in (1, 10, 11, 2)}))
    with Browser("m.json") as browser:
        browser.wait_for("loss")
        browser.command("cd loss")
        browser.wait_until(lambda: names(browser) == [f"epoch_{at}" for at in (1, 2, 10, 11)], "the order")


def test_a_histogram_is_not_shown_from_its_middle():
    pd.DataFrame({f"column_{power}": np.linspace(0, 1, 200) ** power for power in (1, 2, 9)}).to_pickle(
        "f.pkl"
    )
    with Browser("f.pkl", size=(80, 24)) as browser:
        browser.wait_for("column_9")
        browser.send("<Tab>")
        browser.wait_until(lambda: len(re.findall(r"column_\d +floa[t64]*…│", browser.text)) == 3, "dtypes")


def test_names_with_numbers_are_listed_as_people_count():
    with Browser("service.Runs") as browser:
        browser.wait_until(lambda: names(browser) == ["run_1", "run_2", "run_10"], "the order")


def test_a_getter_says_which_key_runs_it_and_a_coroutine_function_that_it_is_one():
    with Browser("service.py") as browser:
        browser.wait_for(re.compile(r"fetch +async \(url\)"))
        browser.select("fetch")
        browser.send("]")
        browser.wait_until(lambda: browser.pane(2).count("async fetch(url)") == 2, "the title and the tab")
        browser.command("cd lazy")
        browser.wait_for(re.compile("total +not evaluated: e runs it"))


def test_the_hint_says_that_q_resumes_a_paused_program():
    with Terminal([sys.executable, "-c", "import pobtui; pobtui.shell()"]) as term:
        term.wait_for("q resume")


def test_python_that_is_typed_away_from_the_root_shows_its_value_and_keeps_its_names():
    with Browser("service.py") as browser:
        browser.at("/service/Endpoint")
        browser.send(":::list(range(4000, 4100))<Enter>")
        browser.wait_for("4001,")
        browser.send("q::import statistics as st<Enter>")
        browser.wait_for("Kept at /: 'st'")
        browser.send("::[{'mean': st.mean([n, 1000])} for n in range(5)]<Enter>")
        browser.at("/result")
        browser.wait_for("500.5")
        assert browser.cwd == "/service"


def test_a_line_with_a_space_in_front_stays_out_of_the_history(scratch_home):
    with Browser("service.py") as browser:
        browser.command("cd Runs")
        browser.command(" ::token = 'hush'")
        browser.command("history")
        browser.wait_for("1  cd Runs")
        browser.send(":<Up><Up>")
        browser.wait_for("▶ cd Runs")
        assert "hush" not in browser.text
    assert "hush" not in next(scratch_home.rglob("history.jsonl")).read_text()
