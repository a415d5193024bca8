"""Tables, pictures and the overview, timed on the screen as in screen.py."""

import pickle
import statistics
import time
from pathlib import Path

import numpy as np
import pandas as pd
from report import duration, same
from screen import SIZE, frame_with, key_times, response, settle
from terminal import POBTUI, Terminal


def frame_of(rows):
    chance = np.random.default_rng(15)
    return pd.DataFrame(
        {
            "floats": chance.normal(size=rows),
            "integers": chance.integers(0, 1000, rows),
            "times": pd.to_datetime(chance.integers(0, 2 * 10**18, rows)),
            "text": pd.Series(chance.integers(0, rows, rows)).map("customer {}".format),
            "categories": pd.Categorical.from_codes(chance.integers(0, 4, rows), list("abcd")),
        }
    )


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def sort_times(frame, *flags):
    """For each column, the time from `s` to the sorted table."""
    times = {}
    with Terminal([POBTUI, "frame.pkl", *flags], size=SIZE) as term:
        frame_with(term, b"missing")
        term.type("\t")
        for name in frame:
            runs = []
            for _ in range(5):
                settle(term, 0.5)
                runs.append(response(term, "▲".encode(), "s"))
                term.output.clear()
                term.type("yp")
                path = term.wait_until(lambda: term.clipboard, "a copy")
                same(path, f"/frame/{name}/`{frame[name].argsort(kind='stable').iloc[0]}`", "the first row")
                # Back to the stored order, and with nothing kept.
                frame_with(term, "▼".encode(), "s")
                frame_with(term, b"]52;", "sRyp")
            times[name] = statistics.median(runs)
            term.type("l")
    return times


def sorting():
    frame = frame_of(10**6)
    frame.to_pickle("frame.pkl")
    decoded, live = sort_times(frame), sort_times(frame, "--trust")
    for name in frame:
        peer = statistics.median(seconds(lambda name=name: frame.sort_values(name)) for _ in range(5))
        yield (
            f"Sort a million rows by {name}, decoded and live",
            f"`sort_values` {duration(peer)}",
            f"{duration(decoded[name])}, {duration(live[name])}",
            f"{decoded[name] / peer:.2f}x, {live[name] / peer:.2f}x",
        )


def key_latency():
    frame_of(10**6).to_pickle("frame.pkl")
    images = np.random.default_rng(15).integers(0, 256, (101, 224, 224, 3), "uint8")
    Path("images.pkl").write_bytes(pickle.dumps(images))
    for what, file, ready in (
        ("a table", "frame.pkl", b"missing"),
        ("a batch of images", "images.pkl", b"RGB"),
    ):
        with Terminal([POBTUI, file], size=SIZE) as term:
            frame_with(term, ready)
            term.type("\t")
            settle(term, 0.5)
            # The rule under the panes says where the cursor is, or which image has been drawn.
            worst = statistics.quantiles(key_times(term, f"\x1b[{SIZE[1] - 2};".encode()), n=100)[98]
        yield f"Key to frame, 99th percentile, in {what}", "", duration(worst), ""


def overview():
    times = []
    for count in (10**4, 10**7):
        record = "{'id': 1, 'name': 'ann', 'tags': ['new']}"
        Path("held.py").write_text(f"rows = [{record} for _ in range(10**4)] * {count // 10**4}")
        with Terminal([POBTUI, "held.rows"], size=SIZE, env={"PYTHONDONTWRITEBYTECODE": "1"}) as term:
            frame_with(term, b"sample")
            runs = []
            for _ in range(9):
                term.type("iR")
                settle(term)
                runs.append(response(term, b"sample", "i"))
        times.append(statistics.median(runs))
    few, many = times
    yield (
        "Overview of ten million records",
        f"ten thousand {duration(few)}",
        duration(many),
        f"{many / few:.1f}x",
    )
