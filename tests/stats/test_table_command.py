"""`table` on records, columns, results and folders of runs, and wildcards in any part of a path."""

import collections
import csv
import dataclasses
import gzip
import json
import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from figures import records
from folders import SUPPORT
from pickles import Call
from safetensors.numpy import save_file
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV

Point = collections.namedtuple("Point", "x y")


@dataclasses.dataclass
class Trial:
    lr: float
    net: dict
    seed: int = 0

    @property
    def score(self):
        Path("ran").touch()
        return 1


def write_runs(count=12):
    for number in range(1, count + 1):
        run = Path(f"runs/run_{number}")
        run.mkdir(parents=True)
        (run / "config.json").write_text(json.dumps({"lr": number / 100, "net": {"depth": 2}}))
        (run / "metrics.json").write_text(json.dumps({"val_acc": 0.9 - abs(number - 7) / 100}))


@pytest.fixture
def fields(cli):
    def run(*arguments, line="table"):
        done = cli(*arguments, "--json", "-c", line)
        assert done.returncode == 0, done.stderr
        return [row["fields"] for row in records(done.stdout)]

    return run


def cells(text):
    return [line.split() for line in text.splitlines()]


def test_objects_are_rows_and_what_all_share_is_said_once(on):
    run = on(trials=[Trial(0.1, {"depth": 2, "act": "relu"}), Trial(0.2, {"depth": 3, "act": "relu"})])
    said = run("table trials")
    assert "same in every row: net.act='relu', seed=0" in said.out + said.err
    assert cells(said.out)[-3:] == [["path", "lr", "net.depth"], ["0", "0.1", "2"], ["1", "0.2", "3"]]
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    "value",
    [
        {"a": {"x": 1, "y": 2}, "b": {"y": 4, "x": 3}},
        {"x": [1, 3], "y": np.array([2, 4])},
        pd.DataFrame({"x": [1, 3], "y": [2, 4]}),
        np.rec.fromarrays([[1, 3], [2, 4]], names="x,y"),
    ],
    ids=["dict of dicts", "dict of columns", "frame", "records"],
)
def test_each_way_to_hold_a_table_gives_the_same_fields(fields, value):
    Path("t.pkl").write_bytes(pickle.dumps(value))
    assert fields("t.pkl") == fields("t.pkl", "--trust") == [{"x": 1, "y": 2}, {"x": 3, "y": 4}]


def test_named_tuples_go_by_position_where_their_class_is_not_at_hand(fields):
    Path("t.pkl").write_bytes(pickle.dumps([Point(1, 2)]))
    assert fields("t.pkl") == [{"pickle_args.0": 1, "pickle_args.1": 2}]
    assert fields("t.pkl", "--trust", "--path", Path(__file__).parent, "--path", SUPPORT) == [
        {"x": 1, "y": 2}
    ]


def test_a_field_that_a_row_lacks_is_not_none_and_equal_numbers_of_two_types_are_not_folded(fields, cli):
    Path("t.json").write_text('[{"a": null, "b": 1}, {"b": true}]')
    assert fields("t.json") == [{"a": None, "b": 1}, {"b": True}]
    done = cli("t.json", "-c", "table")
    assert "same in every row" not in done.stdout + done.stderr


def test_the_results_of_a_grid_search_are_a_row_for_each_candidate(fields):
    x = np.random.default_rng(0).normal(size=(30, 2))
    search = GridSearchCV(Ridge(), [{"alpha": [0.1, 10]}, {"fit_intercept": [False]}], cv=2).fit(x, x.sum(1))
    Path("search.pkl").write_bytes(pickle.dumps(search))
    for trust in [], ["--trust"]:
        rows = fields("search.pkl", *trust, line="table cv_results_")
        assert [row["mean_test_score"] for row in rows] == list(search.cv_results_["mean_test_score"])
        assert [row.get("param_alpha") for row in rows] == [0.1, 10, None]
        assert [row["params"] for row in rows] == search.cv_results_["params"]


def test_the_results_of_a_search_are_rows(cli):
    Path("t.json").write_text('{"a": {"opt": {"lr": 1}}, "b": [{"opt": {"lr": 2}}]}')
    done = cli("t.json", "-c", "find --name opt -e", "-c", "table $$")
    assert cells(done.stdout)[-3:] == [["path", "lr"], ["a/opt", "1"], ["b/0/opt", "2"]]


def test_the_small_files_of_each_run_are_its_columns(fields, cli):
    write_runs()
    Path("runs/notes.txt").write_text("the second sweep\n")
    Path("runs/run_2/log.jsonl").write_text('{"loss": 3}\n{"loss": 1}\n')
    Path("runs/run_3/metrics.json").write_text("\ufeff" + '{\r\n"val_acc": 0.5}\r\n', encoding="utf-8")
    Path("runs/run_4/metrics.json").unlink()
    Path("runs/run_4/metrics.json.gz").write_bytes(gzip.compress(b'{"val_acc": 0.25}'))
    Path("runs/run_5/metrics.json").write_text("")
    save_file({"w": np.ones(3)}, "runs/run_1/model.safetensors")
    rows = fields("runs")
    assert [row["config.lr"] for row in rows] == [number / 100 for number in range(1, 13)]
    assert rows[0] == {"config.lr": 0.01, "config.net.depth": 2, "metrics.val_acc": pytest.approx(0.84)}
    assert [rows[1]["log.-1.loss"], rows[2]["metrics.val_acc"], rows[3]["metrics.val_acc"]] == [1, 0.5, 0.25]
    assert "metrics.val_acc" not in rows[4] and "run_5" in cli("runs", "-c", "table").stderr


def test_field_picks_columns_and_a_wrong_one_is_an_error(cli):
    write_runs(2)
    line = "table --field metrics.val_acc --field config.net.depth"
    assert cells(cli("runs", "-c", line).stdout)[:2] == [
        ["path", "metrics.val_acc", "config.net.depth"],
        ["run_1", "0.84", "2"],
    ]
    done = cli("runs", "-c", "table --field config.rate")
    assert done.returncode == 1 and "no row has a field config.rate" in done.stderr


def test_an_export_has_the_folded_columns_and_no_secret(cli):
    Path("t.json").write_text(
        json.dumps(
            [{"n": n, "seed": 7, "api_key": f"hush{n}", "db": f"pg://me:hush@host/{n}"} for n in range(2)]
        )
    )
    done = cli("t.json", "-c", "table", "-c", "export out.csv /table")
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [(row["n"], row["seed"]) for row in rows] == [("0", "7"), ("1", "7")]
    assert "hush" not in done.stdout + done.stderr + str(rows) and "api_key" in done.stderr


@pytest.mark.parametrize(
    "value",
    [
        {"n": 1, "api_key": "hush"},
        {"n": [1, 2], "api_key": ["hush", "hush"]},
        pd.DataFrame({"n": [1, 2], "password": ["hush", "hush"]}),
        [{"n": 1, "loggers": [{"api_key": "hush"}]}],
        [{"n": 1, "mirrors": ["pg://me:hush@host"]}],
        [{"n": 1, "secrets": {"wandb": "hush"}}],
        [{"n": 1, "WANDB_KEY": "hush3f9a0c1d7e5b2a48"}],
        [{"n": 1, "argv": ["train.py", "--token", "hush"]}],
        [{"n": 1, "argv": ["train.py", "--token=hush"]}],
        [{"n": 1, "env": ["WANDB_API_KEY=hush"]}],
        [{"n": 1, "env": [{"name": "HF_TOKEN", "value": "hush"}]}],
        [{"name": "HF_TOKEN", "value": "hush"}],
        [{"n": 1, "headers": [("Authorization", "hush")]}],
        [{"n": 1, "secret": b"hush"}],
        [{"n": 1, "db": {"pass": "hush"}}],
        [{"n": 1, "token": Point("hush", 1)}],
    ],
)
def test_a_secret_is_left_out_in_whatever_shape(cli, value):
    Path("t.pkl").write_bytes(pickle.dumps(value))
    done = cli("t.pkl", "--json", "-c", "table")
    assert '"fields"' in done.stdout and "hush" not in done.stdout + done.stderr
    assert "(a secret)" in done.stderr


def test_a_secret_within_a_text_or_as_a_number_is_hidden_and_its_neighbours_are_not(fields):
    kept = {"max_tokens": 4096, "auth_timeout": 300, "use_auth": True, "forward_pass": "fast"}
    texts = {
        "cmd": "run --fast --api-key {} --lr 3",
        "dsn": "host=h password={} port=1",
        "env": "HF_TOKEN={}",
    }
    record = {**kept, **{name: text.format("hush") for name, text in texts.items()}, "password": 912345}
    Path("t.json").write_text(json.dumps([record]))
    assert fields("t.json") == [{**kept, **{name: text.format("***") for name, text in texts.items()}}]


def test_a_run_gives_its_named_values_and_the_last_of_each_column_of_its_log(fields):
    Path("runs/a").mkdir(parents=True)
    Path("runs/a/scores.csv").write_text("metric,value\nacc,0.50\nf1,0.25\n")
    Path("runs/a/params.csv").write_text("key,value\nopt,adam\napi_key,hush\n")
    pd.Series({"auc": 0.75}).to_csv("runs/a/series.csv")
    Path("runs/a/log.csv").write_text("step,train,val\n1,0.9,\n1,,0.8\n2,,0.6\n2,0.5,\n")
    named = {"scores.acc": 0.5, "scores.f1": 0.25, "params.opt": "adam", "series.auc": 0.75}
    assert fields("runs") == [{**named, "log.-1.step": 2, "log.-1.train": 0.5, "log.-2.val": 0.6}]


def test_the_settings_that_hydra_hides_are_a_run_s_fields(cli, fields):
    for run, rate in {"a": 1, "b": 2}.items():
        Path(f"runs/{run}/.hydra").mkdir(parents=True)
        Path(f"runs/{run}/.hydra/config.yaml").write_text(f"lr: {rate}\n")
    wanted = [{".hydra.config.lr": 1}, {".hydra.config.lr": 2}]
    assert fields("runs") == fields("runs", line="table --field .hydra.config.lr") == wanted
    assert cli("--diff", "--check", "runs/a", "runs/b").returncode == 1


def test_a_damaged_file_is_named_though_other_fields_are_left_out(cli):
    for run, metrics in {"a": '{"acc": 0.5}', "b": '{"acc": 0.9'}.items():
        Path(run).mkdir()
        Path(run, "config.json").write_text('{"hf_token": "hush"}')
        Path(run, "metrics.json").write_text(metrics)
    assert "1 member could not be read: metrics.json of " in cli(".", "-c", "table").stderr


@pytest.mark.parametrize("value", [[{f"c{n}": n} for n in range(3000)], pd.DataFrame(np.ones((2, 3000)))])
def test_a_table_past_the_limit_is_refused(cli, value):
    Path("t.pkl").write_bytes(pickle.dumps(value))
    done = cli("t.pkl", "-c", "table")
    assert done.returncode == 1 and "over 2,000 columns; pick some with --field" in done.stderr


def test_wildcards_work_in_any_part_of_a_path(cli, fields):
    write_runs()
    assert len(fields("runs", line="table run_?/metrics.json")) == 9

    def lines(line):
        done = cli("runs", "-c", line)
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()

    assert len(lines("ls -l run_1*/*.json")) == 8
    assert [line.split()[-1] for line in lines("repr -1 run_1?/config.json/lr")] == ["0.1", "0.11", "0.12"]
    assert len(lines("grep 0.9 run_*/metrics.json")) == len(lines("find *_7/config.json --name depth")) == 1
    assert cli("runs", "-c", "cd *_7/met*", "-c", "pwd").stdout == "/runs/run_7/`'metrics.json'`\n"
    for line, cause in [("cd run_*/config.json", "12"), ("table run_*/nothing.json", "nothing.json")]:
        done = cli("runs", "-c", line)
        assert done.returncode == 1 and cause in done.stderr, done.stderr


@pytest.mark.parametrize("trust", [[], ["--trust"]])
def test_reading_small_files_unasked_runs_nothing(cli, trust):
    write_runs(2)
    Path("runs/run_1/hook.pkl").write_bytes(pickle.dumps(Call(os.mkdir, "ran")))
    Path("runs/run_1/config.py").write_text("open('ran', 'w')")
    done = cli("runs", *trust, "-c", "overview", "-c", "table")
    assert done.returncode == 0 and "hook.pkl" in done.stderr and not Path("ran").exists()


def test_the_overview_says_what_a_folder_is(cli):
    write_runs()
    text = cli("runs", "-c", "overview").stdout
    assert text.startswith("folder of 12 folders\nthe folders are alike, with config.json, metrics.json\n")


def test_the_cells_of_a_matrix_are_columns(fields):
    np.save("m.npy", np.arange(4).reshape(2, 2))
    assert fields("m.npy") == [{"0": 0, "1": 1}, {"0": 2, "1": 3}]


def test_what_is_read_from_source_has_its_summary(fields):
    Path("shop").mkdir()
    Path("shop/__init__.py").write_text('class Cart:\n    "Holds goods."\ndef pay(cart): ...\n')
    assert fields("shop/", line="table *") == [{"value": "Holds goods."}, {"value": "(cart)"}]


def test_the_key_of_a_service_is_left_out_whatever_it_looks_like(cli):
    runs = [{"WANDB_KEY": f"hunter{at}", "openaiKey": f"hunter{at}", "sort_key": f"age{at}"} for at in (1, 2)]
    Path("runs.json").write_text(json.dumps(runs))
    done = cli("runs.json", "-c", "table")
    assert "hunter" not in done.stdout + done.stderr and "age1" in done.stdout and "a secret" in done.stderr


@pytest.mark.parametrize("index", [["run"], ["run", "seed"]], ids=["plain", "levels"])
def test_the_table_of_a_frame_is_exported_with_the_names_of_its_index(cli, index):
    frame = pd.DataFrame({"run": ["a", "b"], "seed": [1, 2], "loss": [0.5, 0.25]})
    frame.set_index(index).to_pickle("runs.pkl")
    assert cli("runs.pkl", "-c", "table; export out.csv /table").returncode == 0
    assert pd.read_csv("out.csv").equals(frame)
