"""`du` and `memsize` on plain Python objects, and on files."""

import pickle
import random
import re
from pathlib import Path

import heaps
import numpy as np
import pobtui
import pytest
from heaps import MB
from measuring import megabytes, run, sizes


def test_what_three_lists_share_has_a_row_of_its_own():
    source = """
        blob = bytes(10 * MB)
        root = {"a": [blob, bytes(MB)], "b": [blob], "c": [blob, bytes(2 * MB)]}
        del blob
    """
    assert list(megabytes(sizes(source)).items()) == [("(shared)", 10), ("c", 2), ("a", 1)]


@pytest.mark.parametrize("holder", ["dict", "types.SimpleNamespace", "collections.UserDict", "Thing"])
def test_a_member_that_another_refers_to_would_free_nothing(holder):
    source = f"""
        import collections, types
        class Thing:
            def __init__(self, **names): vars(self).update(names)
        one, two = bytes(MB), bytes(2 * MB)
        root = {holder}(first=one, alias=one, second=two, around=[two], alone=bytes(4 * MB))
    """
    assert megabytes(sizes(source)) == {"alone": 4, "(shared)": 3}
    assert megabytes(sizes(source, field="shared_bytes")) == {"first": 1, "alias": 1, "second": 2}


def test_the_way_back_to_the_parent_and_to_modules_is_not_counted():
    source = """
        import json, argparse
        top = heaps.Plain(None, bytes(5 * MB))
        top.payload = {"parent": top, "module": json, "names": globals(), "class": argparse.ArgumentParser}
        top.payload["data"] = bytes(MB)
    """
    found = sizes(source, "du top/payload")
    assert max(found[name] for name in ["parent", "module", "names", "class"]) < 100
    assert megabytes(found) == {"data": 1}


def test_a_module_is_measured_with_its_classes_its_functions_and_its_private_names():
    source = """
        class Table:
            rows = bytes(3 * MB)
        def load(cache={0: bytes(2 * MB)}): ...
        _hidden, instance = bytes(MB), Table()
    """
    assert megabytes(sizes(source, "du")) == {"Table": 3, "load": 2, "_hidden": 1}
    assert megabytes(sizes(source, "du Table")) == {"rows": 3}
    assert megabytes(sizes(source, "du load")) == {"__defaults__": 2}
    assert megabytes(sizes(source, "du /")) == {"app": 6}


def test_a_key_is_freed_with_its_value():
    source = "root = {bytes(MB): 1, 'small': bytes(1000)}"
    assert [round(row["bytes"] / MB) for row in run(source, "du root")] == [1, 0, 0]


@pytest.mark.parametrize("seed", range(20))
def test_a_random_graph_agrees_with_leaving_each_member_out(seed):
    rng = random.Random(seed)
    nodes = [[bytes(rng.randrange(10_000, 99_000))] for _ in range(40)]
    for _ in range(rng.randrange(20, 70)):
        rng.choice(nodes).append(rng.choice(nodes))
    root = {f"m{n}": rng.choice(nodes) for n in range(6)}

    def reached(without):
        seen, waiting = {}, [node for name, node in root.items() if name != without]
        while waiting:
            node = waiting.pop()
            if id(node) not in seen:
                seen[id(node)] = len(node[0])
                waiting += node[1:]
        return sum(seen.values())

    Path("graph.pkl").write_bytes(pickle.dumps(root))
    found = sizes("import pickle; root = pickle.load(open('graph.pkl', 'rb'))")
    for name in root:
        assert found[name] == pytest.approx(reached(None) - reached(name), rel=0.03, abs=100)
    assert sum(found.values()) == pytest.approx(reached(None), rel=0.03)


def test_by_type_counts_the_instances_and_leads_on_to_them():
    source = (
        "root = {'all': [heaps.Slotted(bytes(n * 1000), None) for n in range(1, 101)], 'x': bytearray(MB)}"
    )
    rows = run(source, "du --by type root")
    assert [(row["type"], row["count"]) for row in rows[:3]] == [
        ("bytes", 100),
        ("bytearray", 1),
        ("Slotted", 100),
    ]
    assert sum(row["bytes"] for row in rows) == sum(sizes(source).values())
    instances = run(source, "du --type heaps.Slotted root")
    assert [row["path"] for row in instances] == [f"/app/root/all/`{n}`" for n in reversed(range(100))]


def test_the_text_has_a_size_a_share_and_a_bar():
    blob = bytes(MB)
    command = pobtui.pob({"large": bytes(3 * MB), "a": [blob], "b": blob, "none": None}).cmd
    lines = command("du").splitlines()
    assert lines[:2] == [
        "   3.0 MB  75% ███████▌    large     bytes[3,000,000]",
        "   1.0 MB  25% ██▌         (shared)  1 object held in more than one way",
    ]
    assert re.fullmatch(
        r" +\d+ B +<1% +b +bytes\[1,000,000\], shares 1\.0 MB", next(line for line in lines if " b " in line)
    )
    assert re.fullmatch(r"/: 4\.0 MB in \d objects", lines[-1])
    assert command("du -L 1").splitlines()[1].endswith("; 5 rows not shown")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("du nowhere", "no such path"),
        ("du a b", "b"),
        ("du --by size", "member"),
        ("du --type Missing", "holds no Missing"),
        ("du --by type --type list", "--type"),
        ("holders a -L many", "many"),
    ],
)
def test_a_mistake_is_named(line, message):
    with pytest.raises(pobtui.CommandError, match=message):
        pobtui.pob({"a": [], "b": []}).cmd(line)


def test_the_root_of_a_paused_program_is_its_variables():
    def paused(large):
        small = [bytes(1000)]  # noqa: F841
        handle = pobtui.pob()
        handle.cmd("::assigned = bytes(2_500_000)")
        return handle.cmd("du -L 2").splitlines()

    assert [line.split()[-2] for line in paused(bytes(3 * MB))[:2]] == ["large", "assigned"]


def test_a_long_chain_whose_values_are_also_listed_is_no_trouble():
    source = """
        values, head = [[n] for n in range(200_000)], None
        for value in values:
            head = heaps.Slotted(head, value)
        root = {"head": head, "values": values}
    """
    assert sizes(source)["head"] == pytest.approx(48 * 200_000, abs=100)


def test_for_a_file_it_says_which_size_is_meant_and_what_is_still_on_disk(cli):
    weights = np.ones(9 * MB // 8)
    Path("model.pkl").write_bytes(pickle.dumps({"a": weights, "text": "x" * 30_000}, 5))
    np.savez("model.npz", a=weights, b=weights[:1000])
    lines = cli("model.pkl", "-c", "du").stdout.splitlines()
    assert lines[0].split() == ["memory", "in", "a", "file"]
    assert re.match(r" +\d+ B +9\.0 MB +100% ░+ +a +float64\[1125000\]", lines[1])
    assert re.fullmatch(r"/model: 3\d\.\d kB of memory and 9\.0 MB in a file in \d+ objects", lines[-2])
    assert lines[-1] == "These are sizes in memory, as pobtui has read it; model.pkl takes 9.0 MB on disk"
    assert re.match(r" +9\.0 MB +100% █+", cli("--trust", "model.pkl", "-c", "du").stdout)
    assert '"file_bytes": 9000000' in cli("--json", "model.npz", "-c", "du").stdout


@pytest.mark.parametrize("kind", heaps.HOLDERS)
def test_memsize_sees_what_is_held_in_any_way(kind):
    size = int(pobtui.pob({"it": heaps.HOLDERS[kind](bytes(MB))}).cmd("memsize -q it"))
    assert MB < size < MB + 10_000


class Table:
    rows = bytes(MB)

    @staticmethod
    def load(cache=[bytes(MB)]): ...  # noqa: B006


def test_memsize_counts_the_data_of_a_module_s_class_but_not_for_each_instance():
    command = pobtui.pob({"table": Table, "load": Table.load, "instance": Table(), "plain": heaps.fail}).cmd
    found = {name: int(command(f"memsize -q {name}")) for name in ["table", "load", "instance", "plain"]}
    assert (megabytes(found), found["plain"]) == ({"table": 2, "load": 1}, 0)
