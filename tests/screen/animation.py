"""Makes docs/demo.gif by using the installed program: `python tests/screen/animation.py [FILE]`.

It needs the packages of tests/requirements.txt and the DejaVu fonts. The model and the table are made from
the Wine data of the UCI Machine Learning Repository, which comes with scikit-learn.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import joblib
import requests
from PIL import Image
from sklearn.datasets import load_wine
from sklearn.ensemble import RandomForestClassifier
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

TESTS = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(TESTS / "support"))

from screenshot import render  # noqa: E402
from terminal import POBTUI, Terminal  # noqa: E402

SIZE = (120, 26)
TYPING, GLANCE, READING = 60, 500, 2200
# For each target: what is typed, what must then be on the screen, and for how many milliseconds it stays.
SCENES = {
    "requests": [
        ("", "Requests HTTP Library", READING),
        (":find -d 2 --isfunction --doc *timeout*<Enter>", "found", READING),
    ],
    "model.joblib": [
        ("", "RandomForestClassifier", READING + 1000),
        ("l/scale_<Enter><Esc>p", "13 values", READING),
    ],
    "wine.pkl": [
        ("", "mean", READING),
        ("<Tab>", "sort", GLANCE),
        ("l", "distinct", 2 * GLANCE),
        ("lss", "▼", 2 * GLANCE),
        ("&class_2<Enter>", "of 178", READING),
        ("p", "48 sorted values", READING),
    ],
}


def write_files(folder):
    # A copy, so that the screen shows no path from the machine that makes the picture.
    shutil.copytree(Path(requests.__file__).parent, folder / "requests")
    wine = load_wine(as_frame=True)
    model = Pipeline([("scaler", StandardScaler()), ("forest", RandomForestClassifier(random_state=0))])
    joblib.dump(model.fit(wine.data, wine.target), folder / "model.joblib")
    wine.data.insert(1, "cultivar", wine.target_names[wine.target])
    wine.data.to_pickle(folder / "wine.pkl")


def frames(folder):
    """Each picture of the screen, with its time."""
    path = f"{Path(POBTUI).parent}:/usr/bin:/bin"
    env = {"HOME": folder, "PATH": path, "PS1": "$ ", "ENV": None, "NO_COLOR": None}
    env |= dict.fromkeys(["XDG_CONFIG_HOME", "XDG_STATE_HOME"])
    with Terminal(["sh", "-i"], size=SIZE, env=env, cwd=folder) as term:

        def picture(milliseconds):
            while term.read(0.05 if milliseconds == TYPING else 0.6):
                pass
            return render(term.screen), milliseconds

        def typed(line):
            for letter in line:
                term.type(letter)
                yield picture(TYPING)
            yield picture(GLANCE)
            term.send("<Enter>")

        for target, steps in SCENES.items():
            term.wait_for("$")
            yield from typed(f"pobtui {target}")
            for keys, shown, milliseconds in steps:
                if keys.startswith((":", "&")):
                    yield from typed(keys.removesuffix("<Enter>"))
                else:
                    term.send(keys)
                term.wait_for(shown)
                yield picture(milliseconds)
            term.send("Q")


def main():
    target = Path(sys.argv[1]) if len(sys.argv) > 1 else TESTS.parent / "docs" / "demo.gif"
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder))
        pictures, times = zip(*frames(Path(folder)), strict=True)
    # With one palette for all of them, a frame holds only what has changed.
    width, height = pictures[0].size
    held = [picture for picture, time in zip(pictures, times, strict=True) if time > GLANCE]
    sheet = Image.new("RGB", (width, height * len(held)))
    for number, picture in enumerate(held):
        sheet.paste(picture, (0, number * height))
    palette = sheet.quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures)
    first.save(target, save_all=True, append_images=rest, duration=times, loop=0, optimize=True)


if __name__ == "__main__":
    main()
