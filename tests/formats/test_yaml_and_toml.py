"""YAML and TOML open as their values, and run nothing."""

import collections
import datetime as dt
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from format_samples import TOML, YAML
from pickles import load, messages, opened, refusal


def of_yaml(text, **options):
    return load(text.encode(), name="c.yaml", **options)


class Settings:
    def __init__(self):
        self.rate, self.own = 0.5, self


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_yaml_has_the_values_that_pyyaml_gives(encoding):
    assert opened(YAML.replace("\n", "\r\n").encode(encoding), name="c.yml") == (0, "", yaml.safe_load(YAML))


@pytest.mark.parametrize("flow", [True, False])
def test_what_pyyaml_writes_comes_back(flow):
    texts = ["yes", "007", "1.10", "12:30", "null", "", " a", "é\n", "2024-01-01", "<<", "=", "0o17", "1_0"]
    texts += ["1234e56", "1e10234"]
    value = {
        "texts": texts,
        "numbers": [0, -1, 10**30, 1e-7, 1e300, -float("inf"), True, None],
        "times": [dt.date(2024, 1, 2), dt.datetime(2024, 1, 2, 3, 4, 5, 6, dt.timezone.utc)],
        1: b"\0",
        (1, 2): collections.OrderedDict(b=1, a=(2,)),
        "<<": {"a"},
    }
    assert of_yaml(yaml.dump(value, default_flow_style=flow)) == value


@pytest.mark.parametrize(
    "text", ['a: ["x",\n"y"]', "m:\n  b: [1,\n  2]", 'm:\n  d: "abc\n  def"', "a: |\n  x", "a: {\n  b: 1\n}"]
)
def test_what_pyyaml_forgives_is_read_alike(text):
    assert of_yaml(text) == yaml.safe_load(text)


def test_where_pyyaml_would_surprise_the_typed_meaning_is_kept():
    found = of_yaml("lr: 1e-3\nzip: 01234\nat: 12:30\non: push\nhash: 12e4567\n")
    assert found == {"lr": 0.001, "zip": "01234", "at": "12:30", "on": "push", "hash": "12e4567"}


@pytest.mark.parametrize("trust", [False, True])
def test_a_tag_is_a_stand_in_and_runs_nothing(trust):
    text = yaml.dump({"own": Settings(), "number": np.float64(1.5), "array": np.arange(2)})
    text += "ref: !Ref name\nbad: !!python/object/apply:os.system [touch ran]\n"
    _, said, found = opened(text.encode(), name="c.yaml", trust=trust)
    assert type(found["own"]) is not Settings and found["own"].own.rate == 0.5
    assert (found["number"], found["array"].tolist(), found["ref"].pickle_args) == (1.5, [0, 1], ("name",))
    assert "would run code at /c/bad: os.system('touch ran')" in said and not Path("ran").exists()


def test_aliases_are_shared_and_never_expanded():
    levels = [f"l{at}: &l{at} [{', '.join([f'*l{at - 1}'] * 9)}]" for at in range(1, 40)]
    found = of_yaml("\n".join(["l0: &l0 [x]", *levels]))
    assert found["l39"][0] is found["l39"][8] is found["l38"]


def test_merges_and_nesting_without_end_are_refused():
    levels = [f"l{at}: &l{at} {{<<: [*l{at - 1}, *l{at - 1}]}}" for at in range(1, 60)]
    assert "merge keys" in refusal("\n".join(["l0: &l0 {a: 1}", *levels]).encode(), name="c.yaml")
    assert "deeper" in refusal(b"&a {<<: *a}", name="c.yaml")


def test_documents_form_a_list_and_a_repeated_key_is_a_warning():
    assert (of_yaml("a: 1\n---\nb: 2\n"), of_yaml("# nothing\n")) == ([{"a": 1}, {"b": 2}], None)
    assert "line 3 repeats the key a" in messages(b"a: 1\nb: 2\n'a': 3\n", name="c.yaml")


@pytest.mark.skipif(sys.version_info < (3, 11), reason="tomllib came with 3.11")
def test_toml_has_the_values_that_tomllib_gives_in_their_order():
    import tomllib

    found = load(TOML.encode("utf-8-sig"), name="c.toml")
    assert found == tomllib.loads(TOML) and list(found) == ["title", "b", "a"]


@pytest.mark.parametrize(("name", "text"), [("c.yaml", "a: 1\nb: c: d\n"), ("c.toml", "a = 1\nb = \n")])
def test_a_mistake_is_named_by_its_line(name, text):
    assert "in line 2" in refusal(text.encode(), name=name)
