"""Seeded objects and files of several pickles, and the places at which their leaves must be found."""

import collections
import io
import itertools
import pickle
import random

NAMES = ["a", "b", "loss", "_p", "x y", "items", "pickle_state", "pickle_args", "__dict__", "__class__"]
WORDS = ["ok", "fail", "x", "", "London"]


class Reducing:
    """Pickles as its `reduced` says. The items are kept as lists, so that they can be checked afterwards."""

    __hash__ = object.__hash__

    def __reduce_ex__(self, protocol):
        maker, args, state, appended, assigned, setter = self.reduced
        return maker, args, state, appended and iter(appended), assigned and iter(assigned), setter


class Made:
    pass


def restore(target, state):
    raise AssertionError("a setter is never called")


class Stateful:
    """Pickles as Python sees fit, with whatever `__getstate__` gives."""

    __hash__ = object.__hash__

    def __getstate__(self):
        return self.state


class StatefulList(Stateful, list):
    pass


class StatefulDict(Stateful, dict):
    pass


class StatefulOrderedDict(Stateful, collections.OrderedDict):
    def __reduce__(self):
        return type(self), (), self.state, None, iter(self.items())


class StatefulText(Stateful, str):
    pass


class Slotted:
    __slots__ = ("a", "b", "__dict__")


class ObjectMaker:
    """Every leaf differs from all others, but for the falsy ones."""

    def __init__(self, seed, protocol):
        self.rng, self.protocol, self.numbers, self.made = (
            random.Random(seed),
            protocol,
            itertools.count(1000),
            [],
        )

    def leaf(self):
        return self.rng.choice([int, "leaf{}".format, float])(next(self.numbers))

    def values(self, depth, most=3):
        return [self.value(depth - 1) for _ in range(self.rng.randint(0, most))]

    def attributes(self, depth):
        names = NAMES[:4] if self.rng.random() < 0.7 else [*NAMES, 7, (1, 2), b"a"]
        return {self.rng.choice(names): value for value in self.values(depth)}

    def state(self, depth):
        return self.rng.choice(
            [
                lambda: self.attributes(depth),
                lambda: (self.attributes(depth), self.attributes(depth)),
                lambda: tuple(
                    self.rng.choice([None, self.attributes(depth)]) for _ in range(self.rng.randrange(4))
                ),
                lambda: {"__dict__": self.attributes(depth), **self.attributes(depth)},
                lambda: self.rng.choice([0, False, "", b"", (), [], {}, None]),
                lambda: self.value(depth - 1),
            ]
        )()

    def value(self, depth):
        """An object is in `made` before it is filled, so picking from there gives cycles too."""
        roll = self.rng.random()
        if self.made and roll < 0.1:
            return self.rng.choice(self.made)
        if depth <= 0 or roll < 0.25:
            return self.leaf()
        return self.rng.choice([self.plain, self.reducing, self.stateful, self.slotted])(depth)

    def plain(self, depth):
        self.made.append(value := self.rng.choice([list, dict, collections.OrderedDict])())
        value.extend(self.values(depth)) if isinstance(value, list) else value.update(self.attributes(depth))
        return value

    def reducing(self, depth):
        rng, value = self.rng, Reducing()
        # Python cannot write a cycle that runs through the arguments alone.
        made, self.made = self.made, []
        args = tuple(self.values(depth, 2))
        self.made = [*made, value]
        appended = self.values(depth) if rng.random() < 0.3 else None
        assigned = (
            [(rng.choice(["a", "b", 1]), it) for it in self.values(depth)] if rng.random() < 0.3 else None
        )
        setter = restore if self.protocol >= 2 and rng.random() < 0.25 else None
        maker = Made
        if rng.random() < 0.06:
            maker, args = rng.choice([collections.OrderedDict, collections.deque, collections.Counter]), ()
        value.reduced = maker, args, self.state(depth), appended or None, assigned or None, setter
        return value

    def stateful(self, depth):
        value = self.rng.choice([Stateful, StatefulList, StatefulDict, StatefulOrderedDict, StatefulText])()
        if isinstance(value, list | dict):
            # Before protocol 2 the items are arguments.
            made, self.made = self.made, self.made if self.protocol >= 2 else []
            value.extend(self.values(depth)) if isinstance(value, list) else value.update(
                self.attributes(depth)
            )
            self.made = made
        self.made.append(value)
        value.state = self.state(depth)
        return value

    def slotted(self, depth):
        if self.protocol < 2:
            return self.leaf()
        self.made.append(value := Slotted())
        for name, part in zip(self.rng.sample(["a", "b", "c", "d"], 3), self.values(depth), strict=False):
            setattr(value, name, part)
        return value


class Comparison:
    """Whether each leaf of what was written is at its own place in what was loaded."""

    def __init__(self, protocol):
        self.protocol, self.pairs = protocol, {}

    def holds(self, written, loaded):
        if written is None or type(written) in (int, float, str, bytes, bool):
            return type(loaded) is type(written) and loaded == written
        if type(written) is tuple:
            return type(loaded) is tuple and self.all_hold(written, loaded)
        if id(written) in self.pairs:
            return self.pairs[id(written)] is loaded
        self.pairs[id(written)] = loaded
        if type(written) in (list, dict, collections.OrderedDict):
            return type(loaded) is type(written) and self.has_items(written, loaded)
        own = getattr(loaded, "__dict__", {})
        if isinstance(written, Reducing):
            _, args, state, appended, assigned, _ = written.reduced
            return (
                self.all_hold(args, own.get("pickle_args", ()))
                and self.has_state(state, own)
                and self.has_added(appended or [], assigned or [], loaded)
            )
        if isinstance(written, Slotted):
            slots = {name: getattr(written, name) for name in "ab" if hasattr(written, name)}
            return self.has_attributes(vars(written) | slots, own)
        # Before protocol 2, Python itself leaves out a state that is false.
        is_written = written.state or self.protocol >= 2 or isinstance(written, collections.OrderedDict)
        has_items = not isinstance(written, list | dict) or not written or self.has_items(written, loaded)
        return has_items and (not is_written or self.has_state(written.state, own))

    def all_hold(self, written, loaded):
        return len(written) == len(loaded) and all(map(self.holds, written, loaded))

    def has_items(self, written, loaded):
        if isinstance(written, dict):
            return isinstance(loaded, dict) and self.all_hold([*dict.items(written)], [*dict.items(loaded)])
        return isinstance(loaded, list) and self.all_hold(written, loaded)

    def has_added(self, appended, assigned, loaded):
        inside = (
            dict.items(loaded)
            if isinstance(loaded, dict)
            else loaded
            if isinstance(loaded, list | collections.deque)
            else []
        )
        aside = getattr(loaded, "__dict__", {}).get("pickle_items", [])
        found = [*aside, *inside] if isinstance(loaded, dict) else [*inside, *aside]
        # Of a key that is given the same value twice, one is enough.
        distinct = [*{(key, id(value)): (key, value) for key, value in assigned}.values()]
        return self.all_hold(
            [*appended, *(assigned if len(found) > len(appended + distinct) else distinct)], found
        )

    def has_attributes(self, attributes, own):
        return all(name in own and self.holds(value, own[name]) for name, value in attributes.items())

    def has_state(self, state, own):
        if state is None:
            return True
        if "pickle_state" in own:
            return self.holds(state, own["pickle_state"])
        if type(state) is dict:
            inner = state.get("__dict__", {})
            return self.has_attributes(state, own) and type(inner) is dict and self.has_attributes(inner, own)
        is_pair = type(state) is tuple and len(state) == 2 and type(state[1]) is dict
        return is_pair and all(self.has_state(half, own) for half in state)


def records(rng, count):
    """The records of a log. Some of their strings are one object, and some are only equal."""
    lists = [[number] for number in range(3)]
    copies = rng.choice([0, 0, 0.3])

    def word():
        text = rng.choice(WORDS)
        return text.encode().decode() if rng.random() < copies else text

    def unique():
        return f"name{rng.getrandbits(40)}"

    shapes = [
        lambda: (unique(), word(), word()),
        lambda: {"name": unique(), "status": word(), "before": word()},
        lambda: [{"k": unique(), "v": word()} for _ in range(rng.randrange(3))],
        lambda: [rng.choice(lists), unique(), rng.choice(lists)],
        lambda: {word(): unique(), word(): word()},
        lambda: collections.OrderedDict(a=word(), b=[word()]),
        word,
    ]
    shapes = rng.sample(shapes, rng.choice([1, 1, 2, 7]))
    return [rng.choice(shapes)() for _ in range(count)]


WRITERS = ["dump", "one pickler", "clear_memo", "runs", "in turns", "fast"]


def log(rng, values, writer, protocol):
    file = io.BytesIO()
    kind = rng.choice([pickle.Pickler, pickle._Pickler])
    first, second = kind(file, protocol), kind(file, protocol)
    first.fast = writer == "fast"
    for value in values:
        if writer == "clear_memo" and rng.random() < 0.25:
            first.clear_memo()
        if writer == "dump" or (writer == "runs" and rng.random() < 0.25):
            first = kind(file, protocol)
        (rng.choice([first, first, second, kind(file, protocol)]) if writer == "in turns" else first).dump(
            value
        )
    return file.getvalue()
