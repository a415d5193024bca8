"""No command says "no match", "no differences" or `{}` about what it did not read."""

import datetime
import functools
import io
import json
import pickle
import threading
from pathlib import Path

import dateutil.parser
import dateutil.tz
import networkx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pydantic
import pytest
import pytz
import statsmodels.api as sm
import sympy
from browser import Browser
from hosts import Plain
from safetensors.numpy import save_file

both = pytest.mark.parametrize("pickled", [False, True], ids=["live", "pickled"])


class Unknown(datetime.tzinfo):
    def __init__(self, hours=0):
        self.hours = hours

    def utcoffset(self, _):
        return datetime.timedelta(hours=self.hours)


def noon(zone, **options):
    return datetime.datetime(2020, 6, 1, 12, tzinfo=zone, **options)


def ordered(categories):
    codes = pa.array([categories.index("low")], "int8")
    return pa.DictionaryArray.from_arrays(codes, categories, ordered=True)


def interval(zone):
    return pd.Interval(pd.Timestamp("2020-01-01", tz=zone), pd.Timestamp("2020-01-02", tz=zone))


def record(offsets, **more):
    return np.dtype({"names": ["a", "b"], "formats": ["i2", "i2"], "offsets": offsets, **more})


NEAR_TWINS = {
    "dateutil": (lambda it: dateutil.parser.parse(f"2020-01-01T00:00+{it}:00"), "01", "09"),
    "unknown zone": (lambda it: noon(Unknown(it)), 1, 9),
    "pytz": (lambda it: noon(pytz.FixedOffset(it)), 60, 330),
    "zones of one offset": (lambda it: noon(dateutil.tz.gettz(it)), "Europe/Paris", "Europe/Rome"),
    "time of day": (lambda it: datetime.time(1, tzinfo=dateutil.tz.tzoffset(None, it)), 60, 120),
    "fold": (lambda it: noon(None, fold=it), 0, 1),
    "40th field": (lambda it: np.dtype([*((f"f{n}", "i4") for n in range(39)), ("z", it)]), "i4", "f4"),
    "offsets": (record, [0, 2], [2, 0]),
    "padding": (lambda it: record([0, 2], itemsize=it), 4, 8),
    "dtype metadata": (lambda it: np.dtype("i4", metadata={"unit": it}), "m", "s"),
    "arrow scalar": (lambda it: pa.scalar("x" * 299 + it), "a", "b"),
    "arrow scalar type": (lambda it: pa.scalar(1, pa.timestamp("s", it)), "Europe/Paris", "Europe/Rome"),
    "schema": (lambda it: pa.schema([*((f"f{n}", "int8") for n in range(9)), ("z", it)]), "int8", "int16"),
    "schema metadata": (lambda it: pa.schema([("a", "int8")], {"by": it}), "a", "b"),
    "nullable": (lambda it: pa.struct([pa.field("a", "int8", it)]), True, False),
    "interval": (interval, "Europe/Paris", "Africa/Lagos"),
    "dictionary": (ordered, ["low", "high"], ["high", "low"]),
    "dictionary in a table": (lambda it: pa.table({"a": ordered(it)}), ["low", "high"], ["high", "low"]),
    "dictionary in a list": (
        lambda it: pa.ListArray.from_arrays([0, 1], ordered(it)),
        ["low", "high"],
        ["high", "low"],
    ),
    "null and NaN": (lambda it: pd.Series(pd.arrays.ArrowExtensionArray(pa.array([1.5, it]))), None, np.nan),
    "long category": (lambda it: pd.Series(pd.Categorical(["a"], ["a", "x" * 300 + it])), "a", "b"),
    "assumption": (lambda it: sympy.Symbol("x", positive=it) + 1, True, False),
    "secret": (pydantic.SecretStr, "a", "b"),
}


@both
@pytest.mark.parametrize("name", NEAR_TWINS)
def test_values_that_read_alike_differ(on, name, pickled):
    make, old, new = NEAR_TWINS[name]
    run = on(pickled, old=make(old), new=make(new), twin=make(new))
    changes = run("diff old new").out.splitlines()
    assert changes and all(line[0] in "+-~" for line in changes), changes
    assert run("diff new twin").err == "no differences\n"


@both
@pytest.mark.parametrize(
    "time",
    [
        dateutil.parser.parse("2020-01-01T00:00+01:00"),
        noon(dateutil.tz.gettz("Europe/Paris")),
        noon(dateutil.tz.tzutc()),
        noon(pytz.FixedOffset(330)),
        pytz.timezone("America/New_York").localize(datetime.datetime(2020, 11, 1, 1, 30), is_dst=False),
        datetime.time(1, tzinfo=dateutil.tz.tzoffset(None, -60)),
        pd.Timestamp("2020-01-01", tz=pytz.FixedOffset(330)),
    ],
    ids=str,
)
def test_a_time_is_exported_with_its_offset(on, time, pickled):
    assert json.loads(on(pickled, a=time)("export - a --format json").out) == time.isoformat()


@pytest.mark.parametrize(
    "value",
    [
        np.datetime64("NaT", "s"),
        np.timedelta64("NaT", "s"),
        np.datetime64("2020-01-02T03:04:05"),
        np.timedelta64(90, "s"),
        np.bytes_(b"a"),
        np.bool_(True),
        pd.Timedelta(90, "s"),
        pd.Series(pd.date_range("2020", periods=2, tz=pytz.FixedOffset(330))),
    ],
    ids=lambda it: " ".join(repr(it).split())[:40],
)
def test_a_live_value_is_exported_as_from_a_pickle(on, value):
    live, pickled = (on(pickled, a=[value])("export - a --format json") for pickled in (False, True))
    assert live.out == pickled.out and "NaT" not in live.out and "+00:00" not in live.out


@pytest.mark.parametrize(
    "value",
    [
        pa.array([bytes(16)], pa.uuid()),
        pl.Series([1], dtype=pl.Int128),
        threading.Lock(),
        iter([1]),
        noon(Unknown()),
    ],
    ids=lambda it: type(it).__name__,
)
def test_what_cannot_be_exported_is_an_error_with_its_path(on, value):
    run = on(a={"fine": 1, "odd": [value]})
    assert "/a/odd/`0`: " in run("export out.json a").err and not Path("out.json").exists()
    skipped = run("export - a --format json --skip-unreadable")
    assert json.loads(skipped.out) == {"fine": 1, "odd": [None]} and "could not be read" in skipped.err


def test_a_file_in_memory_is_exported(on):
    assert json.loads(on(a=io.StringIO("hi"))("export - a --format json").out) == {
        "value": "hi",
        "position": 0,
    }


@both
def test_a_secret_is_neither_printed_nor_written(on, pickled):
    run = on(pickled, a=[pydantic.SecretStr("hunter2")], b=[pydantic.SecretStr("hunter3")])
    for line, word in [
        ("grep -r . a", "left out"),
        ("export - a --format json", "left out"),
        ("diff a b", "1 ch"),
    ]:
        done = run(line)
        assert "hunter" not in done.out and word in done.err, line


@pytest.mark.parametrize(
    ("text", "paths"),
    [
        ("nan", ["/w/half/`1`/`0`", "/w/single/`1`"]),
        ("-i NAN", ["/w/half/`1`/`0`", "/w/single/`1`"]),
        ("-- -inf", ["/w/single/`2`"]),
        ("0.7", ["/w/single/`0`"]),
        ("-r ^77$", ["/w/step"]),
        ("True", ["/w/mask/`1`"]),
    ],
)
def test_grep_finds_the_numbers_of_a_checkpoint(cli, text, paths):
    tensors = {"half": np.array([[1], [np.nan]], "f2"), "single": np.array([0.7, np.nan, -np.inf], "f4")}
    save_file({**tensors, "step": np.array(77), "mask": np.array([False, True])}, "w.safetensors")
    found = cli("w.safetensors", "-c", f"grep {text}").stdout.splitlines()
    assert sorted(line.split()[0] for line in found) == paths


def test_a_large_array_is_named_and_can_be_searched_by_itself(on):
    cells = np.zeros(5_000_001, "i4")
    cells[-1] = 555123
    run = on(a={"cells": cells, "gaps": np.where(cells, np.nan, 0)})
    passed = run("grep 555123 a")
    assert (
        passed.out == "" and "2 large arrays not searched, such as /a/cells; name one to go in" in passed.err
    )
    assert run("grep 555123 a/cells").out == "/a/cells/`5000000`  555123\n"
    assert run("grep nan a").out == "/a/gaps/`5000000`  nan\n"
    assert "large" not in run("grep needle a").err


@both
@pytest.mark.parametrize(
    ("value", "path"),
    [
        (pd.Series([1], name="needle"), "/a/series_name"),
        (pd.DataFrame({"x": [1], "y": [2]}).rename_axis("needle"), "/a/index_names/`0`"),
        (pd.DataFrame({"x": [1], "y": [2]}).rename_axis(columns="needle"), "/a/columns_names/`0`"),
        (pd.DataFrame({"x": pd.Categorical(["a"], ["a", "needle"])}), "/a/unused_categories/x/`0`"),
        (np.zeros(3, [("x", "i4"), ("needle", "U2")]), "/a/field_names/`1`"),
        (pa.table({"x": [1]}, metadata={"by": "needle"}), "/a/metadata/`b'by'`"),
    ],
    ids=lambda it: it if isinstance(it, str) else "",
)
def test_grep_finds_a_name_within_data_once(on, value, path, pickled):
    assert [line.split()[0] for line in on(pickled, a=value)("grep needle").out.splitlines()] == [path]


def test_grep_looks_into_bytes_that_hold_a_pickle(on):
    assert on(a=[pickle.dumps({"n": 555123})])("grep 555123").out == "/a/`0`/n  555123\n"


@pytest.mark.parametrize("line", ["find --name zzz", "grep zzz", "tree", "export - --format json"])
def test_every_walk_of_a_folder_names_a_file_that_it_could_not_read(cli, line):
    Path("run").mkdir()
    Path("run/good.json").write_text('{"a": 1}')
    Path("run/cut.json").write_text('{"a": [1, 2')
    (warning,) = [it for it in cli("run", "-c", line).stderr.splitlines() if "could not be read" in it]
    assert "cut.json" in warning


def test_an_export_of_a_file_that_was_cut_short_says_so(cli):
    Path("log.jsonl").write_text('{"a": 1}\n{"a": 2}\n{"a"')
    assert "1 file may hold more than was read: log.jsonl" in cli("log.jsonl", "-c", "export out.json").stderr


@pytest.mark.parametrize("flags", [[], ["--trust"]])
def test_an_underscored_field_that_holds_the_bulk_is_data(cli, flags):
    chance = np.random.default_rng(0)
    fitted = sm.Logit(chance.integers(0, 2, 50), sm.add_constant(chance.normal(size=(50, 2)))).fit(disp=0)
    fitted.save("fit.pkl")
    said = {
        line: cli("fit.pkl", *flags, "-c", line).stdout for line in ["overview", "ls", "find --name params"]
    }
    assert "_results" in said["overview"] and "_results" in said["ls"]
    assert "/fit/_results/params\n" in said["find --name params"]


def test_a_small_underscored_field_stays_hidden(on):
    run = on(a=Plain(name="a", rows=[1, 2, 3, 4], _version=3, _seen={1}, _lock=threading.Lock()))
    assert run("ls a/").out.split() == ["name", "rows"]


@both
@pytest.mark.parametrize("kind", [networkx.Graph, networkx.DiGraph, networkx.MultiDiGraph])
def test_the_cached_views_of_a_graph_are_no_state(on, kind, pickled):
    old, new, other = (networkx.path_graph(count, kind) for count in (3, 3, 4))
    assert new.edges and new.nodes and new.adj and new.degree
    run = on(pickled, old=old, new=new, other=other)
    assert run("diff old new").err == "no differences\n" and run("diff new other").out
    assert run("export - new --format json").out == run("export - old --format json").out != ""


def test_a_cached_property_counts_only_where_both_have_it(on):
    class Total:
        total = functools.cached_property(lambda self: [self])

    fresh, read, assigned = Total(), Total(), Total()
    assigned.total = read.total + [1]
    run = on(fresh=[fresh], read=[read], assigned=[assigned])
    assert run("diff fresh read").out == "" and "total" in run("diff read assigned").out
    assert json.loads(run("export - read --format json").out) == [None]


@pytest.mark.parametrize("path", ["text/value", "series/series_name", "error/args/`0`"])
def test_the_browser_goes_to_a_match_that_no_plain_listing_has(path):
    Path("app.py").write_text(
        "import io, pandas\n"
        "text, error = io.StringIO('in text'), OSError('in error')\n"
        "series = pandas.Series([1], name='in series')"
    )
    with Browser("app") as browser:
        browser.wait_until(lambda: browser.path)
        browser.command(f"grep 'in {path.split('/')[0]}'")
        browser.wait_for("1 found")
        browser.send("<Enter>")
        browser.wait_for("Members")
        browser.at(f"/app/{path}")


def test_grep_says_that_it_left_functions_out(on):
    run = on(plain={"a": 1}, coded={"a": lambda: "needle"})
    assert ["not searched" in run(f"grep needle {name}").err for name in ("plain", "coded")] == [False, True]


@both
def test_a_time_of_nanoseconds_is_no_string(on, pickled):
    time, text = np.datetime64("2020-01-01T00:00:00.000000001"), "2020-01-01 00:00:00.000000001"
    run = on(pickled, times=[time, np.timedelta64(1500, "ns")], texts=[text, "1500 ns"])
    written = json.loads(run("export - times --format json").out)
    assert written == ["2020-01-01T00:00:00.000000001", "PT0.0000015S"]
    assert len([line for line in run("diff times texts").out.splitlines() if line[0] == "~"]) == 2


def test_properties_that_are_held_as_data_differ_by_their_doc(on):
    run = on(old=[property(len, doc="old")], new=[property(len, doc="new")])
    assert run("diff old new").out.splitlines()[0] == "~ `0`/__doc__  'old' → 'new'"


def test_a_variable_of_a_closure_has_a_path_in_python(on):
    run = on(held=[(lambda limit: lambda: limit)({"a": 555})])
    assert run("grep 555").out == "/held/`0`/limit/a  555\n"
    assert "held[0].__closure__[0].cell_contents['a']" in run("pypath held/0/limit/a").out


def test_a_function_that_can_be_imported_is_exported_by_its_name_with_no_warning(on):
    done = on(held=[json.dumps, len, str.upper])("export - held --format json")
    assert "dumps" in done.out and done.err == ""


def test_a_column_is_exported_with_no_warning_about_its_name(on):
    done = on(frame=pd.DataFrame({"a": [1]}))("export - frame/a --format json")
    assert json.loads(done.out) == [1] and done.err == ""


@both
def test_an_npy_file_says_what_it_has_no_place_for(on, pickled, tmp_path):
    noted = pd.DataFrame({"a": [1]})
    noted.attrs["source"] = "lab"
    run = on(pickled, noted=noted, labelled=pd.Series([1], ["x"]), bare=pd.Series([1]))
    assert "left out: attrs" in run(f"export {tmp_path}/a.npy noted").err
    assert "left out: index" in run(f"export {tmp_path}/b.npy labelled").err
    assert "left out" not in run(f"export {tmp_path}/c.npy bare").err


@pytest.mark.skipif(np.finfo(np.longdouble).nmant == 52, reason="a longdouble is a float64 here")
def test_an_npy_file_says_that_it_rounds_a_masked_longdouble(on, tmp_path):
    run = on(cells=np.ma.array([1, 2], np.longdouble, mask=[1, 0]))
    assert "longdouble" in run(f"export {tmp_path}/a.npy cells").err


@pytest.mark.parametrize("kind", ["json", "jsonl", "csv"])
def test_the_columns_of_a_table_with_no_rows_are_written_or_named(on, kind):
    run = on(alone=pd.DataFrame(columns=["price"]), listed=[pd.DataFrame(columns=["price"])])
    for name in ("alone", "listed"):
        done = run(f"export - {name} --format {kind}")
        assert "price" in done.out + done.err


@pytest.mark.parametrize("ending", ["| cat", "> {folder}/found"])
def test_a_redirected_command_says_what_it_did_not_read(on, tmp_path, ending):
    done = on(held=[iter([555])])("grep 555 " + ending.format(folder=tmp_path))
    assert "could not be read" in done.err


def test_a_command_that_a_script_runs_says_what_it_did_not_read(on, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(f"open({str(tmp_path / 'said')!r}, 'w').write(app('grep 555').stderr)")
    on(held=[iter([555])])(f"run_pyscript {script}")
    assert "could not be read" in (tmp_path / "said").read_text()


def test_a_redirected_command_runs_no_getter_that_find_hands_it(on):
    calls = []
    run = on(held=type("Lazy", (), {"orders": property(lambda _: calls.append(1))})())
    run("find held --name orders --cmd 'ls . | cat'")
    assert calls == []


@pytest.mark.parametrize(
    "value",
    [["a", None], pd.DataFrame({"t": ["a", None]}), np.ma.array(["a", "b"], mask=[0, 1])],
    ids=["list", "frame", "masked"],
)
def test_npy_says_that_missing_text_became_empty(on, value):
    assert "missing value and an empty text" in on(gaps=value)("export gaps.npy gaps").err
    assert on(whole=["a", ""])("export whole.npy whole").err.count("missing") == 0
