"""Draws a terminal's screen as a picture. It needs Pillow and the DejaVu fonts."""

import functools

from PIL import Image, ImageColor, ImageDraw, ImageFont

FONT_SIZE, CELL_WIDTH, CELL_HEIGHT, MARGIN = 20, 12, 24, 12
# The rules are drawn, not typeset, so that they join: left, right, up, down, thickness.
RULES = {
    "─": (1, 1, 0, 0, 1),
    "━": (1, 1, 0, 0, 3),
    "│": (0, 0, 1, 1, 1),
    "┬": (1, 1, 0, 1, 1),
    "┴": (1, 1, 1, 0, 1),
    "└": (0, 1, 1, 0, 1),
}
# So are the blocks, from one eighth of the cell's height to another, and the dots of Braille.
BLOCKS = {"▀": (0, 4), **{block: (7 - step, 8) for step, block in enumerate("▁▂▃▄▅▆▇█")}}
BRAILLE = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]


@functools.cache
def font(bold, italic):
    style = "Bold" * bold + "Oblique" * italic
    return ImageFont.truetype(f"DejaVuSansMono{'-' * bool(style)}{style}.ttf", FONT_SIZE)


def colours(cell):
    def named(colour, default):
        name = colour.removeprefix("bright")
        return default if colour == "default" else name if name in ImageColor.colormap else f"#{colour}"

    ink, ground = named(cell.fg, "#d0d0d0"), named(cell.bg, "#000000")
    return (ground, ink) if cell.reverse else (ink, ground)


def render(screen):
    """A picture of a pyte screen."""
    size = (screen.columns * CELL_WIDTH + 2 * MARGIN, screen.lines * CELL_HEIGHT + 2 * MARGIN)
    image = Image.new("RGB", size, colours(screen.buffer[0][0])[1])
    draw = ImageDraw.Draw(image)
    cells = [
        (MARGIN + x * CELL_WIDTH, MARGIN + y * CELL_HEIGHT, screen.buffer[y][x])
        for y in range(screen.lines)
        for x in range(screen.columns)
    ]
    for x, y, cell in cells:
        draw.rectangle((x, y, x + CELL_WIDTH - 1, y + CELL_HEIGHT - 1), colours(cell)[1])
    for x, y, cell in cells:
        ink = colours(cell)[0]
        if cell.data in RULES:
            left, right, up, down, thickness = RULES[cell.data]
            across, tall = CELL_WIDTH // 2, CELL_HEIGHT // 2
            x, y = x + across, y + tall
            draw.line((x - left * across, y, x + right * across, y), ink, thickness)
            draw.line((x, y - up * tall, x, y + down * tall), ink)
        elif cell.data in BLOCKS:
            top, bottom = (y + eighths * CELL_HEIGHT // 8 for eighths in BLOCKS[cell.data])
            draw.rectangle((x, top, x + CELL_WIDTH - 1, bottom - 1), ink)
        elif "\u2800" <= cell.data <= "\u28ff":
            for bit, (across, down) in enumerate(BRAILLE):
                left, top = x + 1 + across * CELL_WIDTH // 2, y + 1 + down * CELL_HEIGHT // 4
                if ord(cell.data) >> bit & 1:
                    draw.ellipse((left, top, left + 3, top + 3), ink)
        else:
            draw.text((x, y), cell.data, ink, font(cell.bold, cell.italics and cell.data.isascii()))
        if cell.underscore:
            draw.line((x, y + CELL_HEIGHT - 2, x + CELL_WIDTH, y + CELL_HEIGHT - 2), ink)
    return image
