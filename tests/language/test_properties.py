"""Seeded random checks. The one that the parser never panics is in src/lang/line/tests.rs."""

import collections
import fnmatch
import random
import re
import types
import warnings

import pytest

AWKWARD = ["a/b", "a`b", "", "..", ".", "0", "a b", "a;b", "$(x)", "$0", "*", "[a]", "it's", '"', "'\"", "\\"]
AWKWARD += ["\n", "\x1b", "\ud800", "é", "ﬁ", "-l", "|", "> f", ":x", "class", "_id", "keys", "k" * 300, "#"]


class Key:
    def __repr__(self):
        return "<the same / `for` all>"


def key(rng):
    return rng.choice(
        [
            *[lambda: rng.choice(AWKWARD)] * 4,
            lambda: rng.choice([0, -1, 2.5, None, True, b"\xff", 10**50, frozenset([1]), int]),
            lambda: float("nan"),
            lambda: (rng.choice(AWKWARD), rng.randrange(3)),
            Key,
        ]
    )()


def grow(rng, depth):
    if depth == 0:
        return object()
    children = [grow(rng, depth - 1) for _ in range(rng.randint(1, 4))]
    shape = rng.choice(
        [dict, dict, collections.OrderedDict, list, tuple, collections.deque, types.SimpleNamespace]
    )
    if shape is types.SimpleNamespace:
        return shape(**{rng.choice(AWKWARD): child for child in children})
    return shape((key(rng), child) for child in children) if issubclass(shape, dict) else shape(children)


@pytest.fixture(params=range(40))
def grown(request, over):
    """A random nest, a shell on it, and the id of each object in the order that `find` reports them."""
    top = grow(random.Random(request.param), 3)
    run = over(top=top)
    return top, run, run("find top -q --printpy id(self)").split()


def test_every_printed_path_leads_back_to_its_object(grown):
    _, run, identities = grown
    for path, identity in zip(run("find top").splitlines(), identities, strict=True):
        assert run(f"cd {path}; pwd; id -q .").splitlines() == [path, identity]


def test_every_python_path_evaluates_to_its_object(grown):
    top, run, identities = grown
    for path, identity in zip(run("find top -P").splitlines(), identities, strict=True):
        assert id(eval(path, {"top": top})) == int(identity)


@pytest.mark.parametrize("seed", range(4))
def test_globs_agree_with_fnmatchcase(over, seed):
    rng = random.Random(seed)
    texts = ["".join(rng.choices("ab-]![^\\é\n", k=rng.randrange(5))) for _ in range(200)]
    run = over(texts=texts)
    for _ in range(300):
        glob = "".join(rng.choices("ab-]]![[^\\é**?", k=rng.randrange(8)))
        expected = [f"`{at}`" for at, text in enumerate(texts) if fnmatch.fnmatchcase(text, glob)]
        assert run(f"ls -1 texts/ --str '{glob}'").split() == expected, glob


@pytest.mark.parametrize("seed", range(5))
def test_regexes_agree_with_re_search(over, seed):
    rng = random.Random(seed)
    texts = ["".join(rng.choices("aab {]<é\n", k=rng.randint(1, 5))) for _ in range(100)]
    parts = r"a b . \w \s \b \< [a-b] [^a] []a] [[] (a|b) (?:ab)".split()
    parts += r"\1 (?=a) (?!b) (?<=a) a* b+? a{,2} { ^ \A é".split()
    run = over(texts=texts)
    for _ in range(200):
        regex = rng.choice(["", "", "(?s)", "(?m)", "(?a)", "(?i)"]) + "".join(
            rng.choices(parts, k=rng.randint(1, 4))
        )
        regex += rng.choice(["", "$", r"\Z"])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                compiled = re.compile(regex)
        except re.error:
            continue
        expected = [f"`{at}`" for at, text in enumerate(texts) if compiled.search(text)]
        assert run(f"ls -1 texts/ -r --str '{regex}'").split() == expected, regex


@pytest.mark.parametrize("seed", range(60))
def test_the_short_cuts_of_the_walk_lose_no_path(over, seed):
    rng = random.Random(seed)
    nodes = [types.SimpleNamespace() for _ in range(8)]
    for node in nodes:
        vars(node).update({name: rng.choice(nodes) for name in rng.sample("abcdx", rng.randrange(4))})
    run = over(top=nodes[0])
    order, prune = rng.choice(["", "-D"]), rng.choice(["", "--prune /top/a/*"])
    line = f"find top --name x -d {rng.randint(1, 7)} {order} {prune}"
    assert run(line) == run(f"{line} --revisit all")
