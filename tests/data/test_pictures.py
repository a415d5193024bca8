"""Plots, heat maps and images, read off the cells of the real screen."""

import io
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from PIL import Image

RED, GREEN, BLUE, WHITE = "ff0000", "00ff00", "0000ff", "ffffff"
CORNERS = [RED, GREEN, BLUE, WHITE]
# Four squares of these colours, 32 wide and 16 high together.
FLAG = (
    np.array([[[255, 0, 0], [0, 255, 0]], [[0, 0, 255], [255, 255, 255]]], "uint8").repeat(8, 0).repeat(16, 1)
)
LOWEST, HIGHEST = "440154", "fde725"


@pytest.fixture(params=[True, False], ids=["live", "decoded"])
def live(request):
    return request.param


def pixels(viewer):
    """The rows of colours that the half blocks make."""
    rows = []
    for y in range(viewer.screen.lines):
        cells = [cell for _, cell in sorted(viewer.screen.buffer[y].items()) if cell.data == "▀"]
        rows += [[cell.fg for cell in cells], [cell.bg for cell in cells]] if cells else []
    return rows


def corners(viewer):
    rows = pixels(viewer)
    return rows and [rows[0][0], rows[0][-1], rows[-1][0], rows[-1][-1]]


def is_near(colours, wanted):
    levels = [np.frombuffer(bytes.fromhex("".join(it)), "uint8").astype(int) for it in (colours, wanted)]
    return colours and np.abs(levels[0] - levels[1]).max() < 12


def encoded(format, image=None, **options):
    content = io.BytesIO()
    (image or Image.fromarray(FLAG)).save(content, format, **options)
    return content.getvalue()


IMAGES = {
    "bytes": FLAG,
    "floats": FLAG / 255,
    "channels first": FLAG.transpose(2, 0, 1).astype("float32"),
    "with opacity": np.dstack([FLAG, np.full((16, 32), 255, "uint8")]),
    "normalised": FLAG / 100 - 1,
    **{format: encoded(format) for format in ["PNG", "GIF"]},
    "JPEG": encoded("JPEG", quality=100, subsampling=0),
    "WEBP": bytearray(encoded("WEBP", lossless=True)),
    **{mode: Image.fromarray(FLAG).convert(mode) for mode in ["RGB", "RGBA", "P", "CMYK", "YCbCr"]},
}


def test_images_of_every_kind_open_as_their_pixels(show, live):
    viewer = show(*IMAGES.values(), live=live)
    for position, name in enumerate(IMAGES):
        viewer.view(position)
        assert is_near(corners(viewer), CORNERS), name
        assert len(pixels(viewer)[0]) == 2 * len(pixels(viewer)), name


def test_grey_images_keep_their_dark_and_their_light(show, live):
    grey = np.array([[0, 255]], "uint8").repeat(20, 0).repeat(10, 1)
    images = [
        grey,
        grey[None, None] / 255,
        grey // 255,
        grey // 25,
        *(Image.fromarray(grey).convert(mode) for mode in ["1", "L", "LA", "I", "F", "I;16"]),
    ]
    viewer = show(*images, live=live)
    for position in range(len(images)):
        viewer.view(position)
        assert corners(viewer) == ["000000", WHITE] * 2, position


def test_an_image_that_is_not_loaded_is_drawn_from_its_file_and_stays_unloaded(browse):
    Path("flag.png").write_bytes(encoded("PNG"))
    Path("lazy.py").write_text(
        "import io, PIL.Image\n"
        "values = [PIL.Image.open('flag.png'), PIL.Image.open(io.BytesIO(open('flag.png', 'rb').read()))]"
    )
    viewer = browse("lazy.values")
    for position in range(2):
        assert "read from its file" in viewer.view(position).text
        assert corners(viewer) == CORNERS
    Path("flag.png").write_bytes(encoded("PNG", Image.new("RGB", (5, 5))))
    assert "holds another image" in viewer.view(0).text
    viewer.command("::f'unloaded: {all(image.tile for image in lazy.values)}'")
    viewer.wait_for("unloaded: True")


def test_a_photograph_is_turned_as_its_exif_says(show):
    exif = Image.Exif()
    exif[0x0112] = 3
    viewer = show(encoded("JPEG", quality=100, subsampling=0, exif=exif))
    viewer.view(0)
    assert is_near(corners(viewer), CORNERS[::-1])


def test_a_damaged_image_says_so_and_one_key_gives_its_bytes(show):
    viewer = show(encoded("PNG")[:60])
    assert "cannot be decoded" in viewer.view(0).text
    viewer.send("p")
    viewer.wait_for("89 50 4e 47")


def test_one_key_switches_to_the_table_and_others_step_through_a_batch(show, live):
    viewer = show(np.stack([FLAG, FLAG[::-1], FLAG[:, ::-1]]), live=live)
    viewer.view(0)
    for keys, place, wanted in [
        (">", "2/3", [BLUE, WHITE, RED, GREEN]),
        ("<Tab>G", "3/3", [GREEN, RED, WHITE, BLUE]),
        ("kk", "1/3", CORNERS),
    ]:
        viewer.send(keys)
        viewer.wait_until(lambda place=place: f" {place} " in viewer.lines[-3].rpartition("┴")[2], place)
        assert corners(viewer) == wanted
    assert viewer.after("p", lambda view: view.extent[1] == 3).cells["0"][0] == "255"
    viewer.send("p")
    viewer.wait_until(lambda: corners(viewer) == CORNERS, "the image")


def test_a_heat_map_has_its_scale_and_marks_every_nan_and_infinity(show, live):
    large = np.ones((1500, 1500), "float32")
    large[700, 700], large[0, 1499] = np.nan, -np.inf
    viewer = show(
        np.array([[-2, 0, np.inf, 1], [1, np.nan, 1, 6.5]]),
        large,
        scipy.sparse.eye(4).tocsr(),
        live=live,
    )
    assert viewer.view(0).extent == (2, 4)
    shown = viewer.after("p", lambda view: "2 × 4" in view.text)
    assert (corners(viewer)[0], corners(viewer)[3]) == (LOWEST, HIGHEST)
    assert (
        re.search(r"-2 █+ 6.5\n × 1 NaN  ▲ 1 inf", shown.text) and "▲▲" in shown.text and "××" in shown.text
    )
    # The next matrix opens as its heat map too.
    drawing, _, legend = viewer.view(1).text.partition("all 1")
    assert (drawing.count("×"), drawing.count("▼")) == (1, 1) and "means of" in legend
    viewer.view(2)
    assert corners(viewer) == [HIGHEST, LOWEST, LOWEST, HIGHEST]


def test_a_plot_keeps_one_peak_among_a_million_values(show, live):
    values = np.zeros(1_000_000)
    values[750_000], values[250_000], values[500_000:510_000] = 9, -9, np.nan
    viewer = show(values, live=live)
    viewer.view(0)
    lines = viewer.after("p", lambda view: "10,000 NaN" in view.text).text.splitlines()
    # The axis looks like the border of a pane, so the rows are read from the whole screen.
    rows = [line.split("│", 2)[2] for line in viewer.lines if line.count("│") == 3]
    top, bottom = (re.search("[\u2801-\u28ff]", row).start() / len(row) for row in (rows[0], rows[-1]))
    assert re.match(" +9│", rows[0]) and re.match(" -9│", rows[-1]) and "×" in rows[-1]
    assert abs(top - 0.75) < 0.02 and abs(bottom - 0.25) < 0.02
    assert re.fullmatch(" *0 +999999", lines[-2])


def test_a_range_that_is_too_long_for_the_axis_is_given_whole_below_it(browse):
    Path("clock.py").write_text("values = [1700000000000 + 1001 * n for n in range(20)]")
    viewer = browse("clock.values", size=(80, 24))
    viewer.send("p")
    viewer.wait_for("1700000000000 to 1700000019019")
    assert viewer.text.count("19019") == 1 + viewer.pane(1).count("19019")


def test_the_table_and_the_picture_of_a_batch_keep_each_others_place(show):
    viewer = show(np.arange(5 * 40 * 2).reshape(5, 40, 2))
    viewer.view(0)
    viewer.after("p3>p", lambda view: "3, 0" in view.index)
    viewer.send("<Tab>Gp")
    viewer.wait_for("[4] 40 × 2")


def test_a_file_of_image_bytes_opens_on_its_facts_and_its_picture(browse, cli):
    Path("flag.pkl").write_bytes(pickle.dumps(encoded("PNG")))
    viewer = browse("flag.pkl")
    viewer.wait_until(lambda: "protocol" in viewer.pane(2) and corners(viewer) == CORNERS, "both")
    assert cli("flag.pkl", "-c", "overview").stdout.startswith("PNG image 32 × 16\n")
    viewer.wait_until(lambda: "PNG image 32 × 16" in viewer.pane(1), "its row")


def test_an_outline_names_an_image_and_measures_other_long_bytes(cli):
    Path("parts.pkl").write_bytes(pickle.dumps({"logo": encoded("PNG"), "blob": bytes(99), "tag": b"ab"}))
    assert (
        "logo: PNG image 32 × 16\nblob: bytes[99]\ntag: b'ab'\n" in cli("parts.pkl", "-c", "overview").stdout
    )


def test_a_frame_plots_the_column_of_its_cursor_over_its_index(show, live):
    frame = pd.DataFrame(
        {"a": [1, 2, 3], "b": [5, 70, 6], "c": list("xyz")}, pd.date_range("2020-03-01", periods=3)
    )
    viewer = show(frame, live=live)
    viewer.view(0)
    viewer.send("<Tab>lp")
    viewer.wait_for(re.compile(r"(?s)70│.*2020-03-01 .* 2020-03-03.* b, 3 values"))
    viewer.send("l")
    viewer.wait_for("The column 'c' holds something other than numbers.")
    viewer.send("p")
    viewer.wait_for("column 3/3")
    viewer.send("hs&03-02<Enter>p")
    viewer.wait_for("b, 1 sorted value of 3")


def test_what_has_no_picture_says_so(show):
    viewer = show("text", np.broadcast_to(0, (1,)), np.array([["a", "b"]] * 2))
    for position in range(3):
        viewer.view(position)
        viewer.send("p")
        viewer.wait_for("Only numbers and images have a picture.")


@pytest.mark.parametrize("env", [{"NO_COLOR": "1"}, {"TERM": "xterm", "COLORTERM": None}])
def test_with_few_colours_or_none_a_picture_is_drawn_in_shades(browse, env):
    Path("ramp.py").write_text("import numpy\nvalues = [numpy.arange(5).repeat(4) * numpy.ones((20, 1))]")
    viewer = browse("ramp.values", env=env)
    viewer.view(0)
    viewer.send("p")
    viewer.wait_for(re.compile(r"(?s)│  +░+▒+▓+█+ *\n.* 0  +░+▒+▓+█+ 4"))


def test_a_plot_counts_what_is_missing_apart_from_nan(show):
    viewer = show([{"loss": 1.0}, {"loss": None}, {"loss": None}, {"loss": np.nan}, {"loss": 2.0}])
    viewer.view(0)
    assert "∘ 2 missing  × 1 NaN" in viewer.after("p", lambda view: "5 values" in view.text).text
