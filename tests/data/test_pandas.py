"""pandas' arrays, indexes and scalars, live and decoded, and what looking at them must not run."""

import datetime
import gzip
import json
import pickle
import re
import warnings
from argparse import Namespace
from pathlib import Path

import numpy as np
import pandas as pd
import pobtui
import pytest
from fixtures.make_pandas import specimens
from folders import FIXTURES
from pickles import PROTOCOLS, Call, load, messages, reload, taken

with warnings.catch_warnings():
    # Periods of business days are deprecated.
    warnings.simplefilter("ignore")
    SPECIMENS = specimens()
BEFORE_PANDAS_3 = int(pd.__version__.split(".")[0]) < 3
OBJECTS = [value for value, _, _ in SPECIMENS.values()]
CITIES = pd.DataFrame({"city": ["Oslo", "Rome"], "year": [1, 2], "n": [3, 4]})

PROFILED = """
import pickle, sys
from test_pandas import OBJECTS as values

def watch(frame, event, _):
    if event == "call" and frame.f_globals.get("__name__", "").startswith(("pandas", "pytz", "dateutil")):
        ran.append(frame.f_code.co_name)

ran, before = [], pickle.dumps(values)

def verdict():
    sys.setprofile(None)
    return f"ran {ran[:5]}, same {pickle.dumps(values) == before}"

sys.setprofile(watch)
"""

FOREIGN = """
import datetime, numpy as np, pandas as pd
from pandas.api.extensions import ExtensionArray, ExtensionDtype
ran = []

def noted(result):
    return lambda self, *args, **options: ran.append(type(self).__name__) or result(self, *args)

class Label:
    __hash__, __eq__ = noted(id), noted(lambda self, other: self is other)
    __deepcopy__ = noted(lambda self, memo: self)

class Zone(datetime.tzinfo):
    utcoffset = dst = noted(lambda self, _: datetime.timedelta(0))

class MoneyDtype(ExtensionDtype):
    name, type = "money", object

class Money(ExtensionArray):
    dtype = property(noted(lambda self: MoneyDtype()))
    __len__, __getitem__ = noted(lambda self: 2), noted(lambda self, _: 5)
    copy = view = noted(lambda self, *_: Money())

class Counts(pd.arrays.IntegerArray):
    __getattribute__ = noted(object.__getattribute__)

counts = Counts(np.array([7, 8]), np.array([False, True]))
mixed = pd.DataFrame({"money": Money(), "counts": counts, "n": [1, 2]}, copy=False)
mixed.attrs["by"] = Label()
odd_rows = pd.DataFrame({"n": [1, 2]}).set_axis(pd.Index(Money()))
odd_columns = pd.DataFrame([[1, 2]]).set_axis(pd.Index(Money()), axis=1)
labelled = pd.DataFrame([[1]], [Label()], [Label()])
clocks = pd.Series([datetime.datetime(2020, 1, 1, 9, tzinfo=Zone())], dtype=object)
values = [mixed, odd_rows, odd_columns, counts, labelled, clocks]
ran.clear()
"""


def check_specimens(viewer):
    for position, (name, (_, labels, cells)) in enumerate(SPECIMENS.items()):
        shown = viewer.view(position)
        assert (shown.index, shown.cells) == (labels, cells), name


def test_every_type_shows_its_values_live_with_no_code_of_pandas_run(browse):
    Path("profiled.py").write_text(PROFILED)
    viewer = browse("profiled.values")
    check_specimens(viewer)
    viewer.command("::profiled.verdict()")
    viewer.wait_for("ran [], same True")


def test_every_type_shows_its_values_decoded(show):
    check_specimens(show(*OBJECTS))


@pytest.mark.parametrize("version", [1, 2])
def test_every_type_from_older_pandas_shows_its_values(browse, version):
    check_specimens(browse(FIXTURES / f"pandas{version}-types.pkl"))


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_what_is_decoded_is_not_counted_as_a_stand_in(protocol):
    if BEFORE_PANDAS_3 and protocol < 2:
        pytest.skip("this pandas cannot write an offset in so old a protocol")
    assert messages(pickle.dumps(OBJECTS, protocol)) == ""


@pytest.mark.parametrize("name", ["pandas1", "pandas2", "pandas1-types", "pandas2-types"])
def test_files_from_older_pandas_have_no_stand_ins(name):
    assert messages(FIXTURES / f"{name}.pkl") == ""


def test_a_users_objects_in_and_beside_a_frame_are_counted():
    frame = pd.DataFrame({"o": [Namespace(a=1), Namespace(a=2)]})
    frame.attrs["by"] = Namespace()
    assert messages(pickle.dumps([frame, Namespace()])) == "4 stand-ins"


def test_a_decoded_dtype_has_the_name_that_pandas_gives_it():
    for name, (value, _, _) in SPECIMENS.items():
        if name.startswith("bare_") and name != "bare_dateutil":
            assert reload(value).dtype == str(value.dtype), name


@pytest.mark.parametrize("live", [True, False])
def test_a_table_gives_the_names_of_the_index(show, live):
    viewer = show(CITIES.set_index("city"), CITIES.set_index(["city", "year"]).n, CITIES, live=live)
    assert [viewer.view(position).index_name for position in range(3)] == ["city", "city, year", None]
    assert str(reload(CITIES.set_index("city"))).split()[:4] == ["city", "year", "n", "Oslo"]


def test_a_decoded_index_lists_only_its_values():
    run = pobtui.pob({"i": reload(pd.Index([5, 6], name="k")), "r": reload(pd.RangeIndex(2))}).cmd
    assert run("ls i/").split() == run("ls r/").split() == ["`0`", "`1`"]
    assert [run(f"str -1q {path}").strip() for path in ("i/name", "r/stop")] == ["k", "2"]
    index = reload(pd.Index([5, 6], name="k"))
    assert (len(index), index[-1], index.tolist(), index.name) == (2, 6, [5, 6], "k")


def test_an_old_series_does_not_list_its_name():
    series = load(FIXTURES / "pandas1.pkl")["series"]
    run = pobtui.pob(series).cmd
    assert "name" not in run("ls")
    assert run("str -1q name").strip() == series.name == "price"


def test_the_members_of_live_objects_are_pandas_own():
    frame = pd.DataFrame({name: value["c"] for name, (value, _, _) in SPECIMENS.items() if "column_" in name})
    frame = frame.set_axis(pd.date_range("2020", periods=3))
    run = pobtui.pob(frame).cmd
    for name in frame:
        run(f"cd {name}")
        run(":__import__('pickles').taken.append(self)")
        run("cd ..")
        pd.testing.assert_series_equal(taken.pop(), frame[name])
    for name in ("integer", "python", "category", "bins", "zoned", "period", "interval"):
        wanted = [str(frame[f"column_{name}"].array[row]) for row in range(3)]
        assert run(f"str -1q column_{name}/").splitlines() == wanted, name
    assert run("ls column_zoned/ --map dynamic").startswith("`Timestamp('2020-01-01 00:00:00'")
    for binding in ("stored", "dynamic"):
        label = run(f"ls column_integer/ -L 1 --map {binding}").strip()
        assert run(f"str -q column_integer/{label}") == f"{frame.column_integer.iloc[0]}\n"


def test_listing_a_live_frame_leaves_it_as_it_was():
    days = pd.date_range("2020", periods=2)
    frame = pickle.loads(pickle.dumps(pd.DataFrame({"zoned": days.tz_localize("UTC")}, days)))
    before = pickle.dumps(frame)
    assert len(pobtui.pob(frame).cmd("ls -l zoned/").splitlines()) == 2
    assert pickle.dumps(frame) == before


def test_each_column_of_a_frame_with_many_blocks_is_found():
    frame = pd.DataFrame({f"c{n}": pd.array([n], "Int64") if n % 3 else [n] for n in range(300)}).iloc[
        :, ::-1
    ]
    for value in (frame, reload(frame)):
        run = pobtui.pob(value).cmd
        assert all(run(f"str -1q c{n}/`0`").strip() == str(n) for n in range(0, 300, 7))


def test_a_live_label_with_levels_is_spelled_as_pandas_gives_it():
    series = CITIES.set_index(["city", "year"]).n
    assert pobtui.pob(series).cmd("ls --map dynamic").startswith(f"`{series.index[0]!r}`")


def test_what_is_not_understood_costs_only_itself_and_none_of_its_code_runs(browse):
    Path("foreign.py").write_text(FOREIGN)
    viewer = browse("foreign.values")
    mixed, odd_rows, odd_columns, counts, _, clocks = (viewer.view(position) for position in range(6))
    assert mixed.cells == {"money": ["?", "?"], "counts": ["7", "<NA>"], "n": ["1", "2"]}
    assert (odd_rows.index, odd_rows.cells) == (["?", "?"], {"n": ["1", "2"]})
    assert odd_columns.columns == [("?", ["1"]), ("?", ["2"])]
    assert (counts.description, counts.cells) == ("Counts 2 × Int64", {"value": ["7", "<NA>"]})
    assert clocks.cells == {"value": ["2020-01-01 09:00:00 (Zone)"]}
    viewer.command("::[__import__('pobtui').pob(value).cmd('ls') for value in foreign.values] and None")
    viewer.command("::f'ran {foreign.ran}'")
    viewer.wait_for("ran []")


def test_a_pickled_index_that_is_not_understood_costs_only_itself(show):
    state = CITIES.__getstate__()
    manager, (blocks, axes) = CITIES._mgr.__reduce__()
    state["_mgr"] = Call(manager, blocks, [axes[0], Namespace()])

    class Pickled:
        def __reduce__(self):
            return pd.DataFrame, (), state

    shown = show(Pickled()).view(0)
    assert (shown.index, shown.cells["city"]) == (["?", "?"], ["Oslo", "Rome"])
    assert messages(pickle.dumps(Pickled())) == "1 stand-in"
    assert reload(Pickled())["n"].tolist() == [3, 4]
    with pytest.raises(ValueError, match="not understood"):
        reload(Pickled())["n"][0]


def test_intervals_keep_every_digit():
    bins = pd.cut([51.507351, 51.507352], [51.5073505, 51.5073515, 51.5073525], precision=8)
    assert reload(pd.Series(bins)).tolist() == [str(interval) for interval in bins]


@pytest.mark.parametrize("kind", ["integer", "block"])
@pytest.mark.parametrize("live", [True, False])
def test_statistics_of_a_sparse_array(show, kind, live):
    values = np.zeros(40_000, int)
    values[[0, 5]], values[16_000:17_000] = -2, 4
    shown = show(pd.arrays.SparseArray(values, kind=kind), live=live).view(0, summarised=True)
    assert shown.stats == (40_000, 0, "-2", "4", "0.0999")


def test_a_command_still_reads_the_values_of_a_live_array_that_no_lens_knows(cli):
    Path("foreign.py").write_text(FOREIGN)
    assert cli("foreign.mixed", "-c", "repr -1q money/`1`").stdout.strip() == "5"


def test_a_path_may_name_what_only_the_library_knows(cli):
    Path("i.pkl").write_bytes(pickle.dumps(pd.MultiIndex.from_tuples([("a", 1)], names=["k", "n"])))
    assert cli("i.pkl", "-c", "repr -1q names/`0`").stdout.strip() == "'k'"


def test_a_decoded_period_has_its_value_in_commands(cli):
    Path("p.pkl").write_bytes(pickle.dumps([pd.Period("2020Q2")]))
    assert "Period(2020Q2)" in cli("p.pkl", "-c", "ls -l").stdout


def old_text(value):
    """As `make_old_pandas.text`. A period or an interval among objects is a stand-in around its text."""
    if isinstance(value, tuple):
        return [old_text(part) for part in value]
    if isinstance(value, pd.Timedelta):
        value = value.to_pytimedelta()
    text = re.sub(r"^(Period|Interval)\((.*)\)$", r"\2", str(value))
    return None if text in {"None", "nan", "NaT"} else text


@pytest.mark.parametrize("version", ["0.18.1", "0.20.3", "0.22.0", "0.24.2", "1.0.5", "1.3.5"])
def test_frames_from_old_pandas_have_the_values_that_it_reads(version):
    file = FIXTURES / f"pandas-{version}.pkl.gz"
    for name, frame, labels, cells in load(file):
        # Going through a categorical index that has gaps, pandas makes floats of its intervals.
        index = [frame.index[row] for row in range(len(frame))]
        assert ([*map(old_text, index)], [*map(old_text, frame["c"])]) == (labels, cells), name
    assert messages(file) == ""


def test_an_old_index_of_periods_never_shows_its_ordinals():
    data = gzip.decompress((FIXTURES / "pandas-0.22.0.pkl.gz").read_bytes())
    subclassed = data.replace(b"pandas.core.indexes.period\nPeriodIndex", b"accounts\nFiscalIndex")
    renamed = {name: frame for name, frame, *_ in load(subclassed)}
    assert renamed["index period 2M"].index.astype(str).tolist() == ["1969-12", "1970-02", "1970-04"]
    unknown = {name: frame for name, frame, *_ in load(data.replace(b"\nMonthEnd\n", b"\nMoonsEnd\n"))}
    assert str(unknown["index period 2M"]).split()[:3] == ["c", "?", "1"]


def test_only_the_partial_that_makes_blocks_is_spared_a_warning():
    data = gzip.decompress((FIXTURES / "pandas-1.3.5.pkl.gz").read_bytes())
    assert "would run code" in messages(data.replace(b"\nnew_block\n", b"\nold_block\n"))


class FixedOffset(datetime.tzinfo):
    """Has the name of pytz's function, but counts hours."""

    def __init__(self, hours):
        self.hours = hours

    def __reduce__(self):
        return FixedOffset, (self.hours,)


def test_a_zone_is_not_known_by_its_name_alone():
    assert reload(datetime.datetime(2020, 1, 1, tzinfo=FixedOffset(2))).utcoffset() is None


@pytest.mark.skipif(BEFORE_PANDAS_3, reason="this pandas loses the rules itself")
def test_a_zone_of_dateutil_keeps_its_rules():
    days = pd.date_range("2020-03-28", periods=3, tz="dateutil/Europe/Paris")
    assert [str(day) for day in reload(days)] == [str(day) for day in days]


def test_numbers_under_another_librarys_dtype_are_not_shown_as_numbers():
    array = pd.array([5, 6], "timedelta64[s]")
    make, arguments, (_, data, *rest) = array.__reduce__()

    class Pickled:
        def __reduce__(self):
            return make, arguments, (Namespace(), data, *rest)

    with pytest.raises(TypeError, match="not understood"):
        reload(Pickled()).tolist()


def test_an_interval_keeps_its_digits_in_paths_and_json(cli):
    bins = pd.cut([51.507351, 51.507352], [51.5073505, 51.5073515, 51.5073525], precision=8)
    Path("b.pkl").write_bytes(pickle.dumps(pd.Series([bins[0], "b"], bins.categories, object)))
    for flags in ([], ["--trust"]):
        first = json.loads(cli("b.pkl", *flags, "--json", "-c", "repr *").stdout.splitlines()[0])
        assert all("51.5073505, 51.5073515" in first[key] for key in ("path", "repr")), first


def test_iloc_of_a_decoded_frame_picks_rows_of_one_column():
    ours = reload(CITIES)
    assert (ours.iloc[:, -1].tolist(), ours.iloc[1, 0], ours.iloc[1:, 1].tolist()) == ([3, 4], "Rome", [2])
    assert ours.iloc[0].tolist() == CITIES.iloc[0].tolist()
