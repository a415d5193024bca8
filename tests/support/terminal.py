"""Runs a program in a pseudo-terminal and reads its screen as a user would.

with Terminal([POBTUI, "json"]) as term:
    term.wait_for("JSONDecoder")
    term.send("jj<Enter>")
    term.command("find --name *load*")
    assert term.quit() == 0
"""

import base64
import contextlib
import fcntl
import os
import re
import select
import signal
import struct
import subprocess
import sys
import termios
import time
from pathlib import Path

import pyte

POBTUI = str(Path(sys.executable).with_name("pobtui"))
PATIENCE = float(os.environ.get("POBTUI_TEST_PATIENCE", 60))

NAMED_KEYS = {
    "Enter": "\r",
    "Esc": "\x1b",
    "Tab": "\t",
    "Shift-Tab": "\x1b[Z",
    "Backspace": "\x7f",
    "Delete": "\x1b[3~",
    "Up": "\x1b[A",
    "Down": "\x1b[B",
    "Right": "\x1b[C",
    "Left": "\x1b[D",
    "Home": "\x1b[H",
    "End": "\x1b[F",
    "PageUp": "\x1b[5~",
    "PageDown": "\x1b[6~",
    "F1": "\x1bOP",
    **{f"Ctrl-{chr(96 + n)}": chr(n) for n in range(1, 27)},
    **{f"Alt-{letter}": f"\x1b{letter}" for letter in "bdf"},
}
FRAME_START, FRAME_END = b"\x1b[?2026h", b"\x1b[?2026l"
ALTERNATE_SCREEN, MOUSE, BRACKETED_PASTE = 1049, 1000, 2004


class Screen(pyte.Screen):
    """pyte has no alternate screen; switching to or from it is shown as a cleared one."""

    def set_mode(self, *modes, **options):
        self._switch(modes)
        super().set_mode(*modes, **options)

    def reset_mode(self, *modes, **options):
        self._switch(modes)
        super().reset_mode(*modes, **options)

    def _switch(self, modes):
        if ALTERNATE_SCREEN in modes:
            self.cursor.attrs = self.default_char
            self.erase_in_display(2)
            self.cursor_position()


class Terminal:
    """`argv` runs with the pseudo-terminal as its controlling terminal. `env` adds to the environment;
    a value of None removes a variable. Other options go to `subprocess.Popen`."""

    def __init__(self, argv, size=(100, 30), env=None, **options):
        self.master, self.slave = os.openpty()
        self.screen = Screen(*size)
        self.stream = pyte.ByteStream(self.screen)
        self.output = bytearray()
        self._fed = 0
        self.resize(*size)
        self.first_modes = self.modes()
        desktop = dict.fromkeys(["DISPLAY", "WAYLAND_DISPLAY", "WSL_DISTRO_NAME", "COLORFGBG", "TMUX"])
        env = {**os.environ, "TERM": "xterm-256color", "COLORTERM": "truecolor", **desktop, **(env or {})}
        self.process = subprocess.Popen(
            [str(word) for word in argv],
            env={name: str(value) for name, value in env.items() if value is not None},
            start_new_session=True,
            preexec_fn=self._attach,
            **{"stdin": self.slave, "stdout": self.slave, "stderr": self.slave, **options},
        )
        os.set_blocking(self.master, False)

    def _attach(self):
        """Runs in the child. Under `nohup` or `&` it would inherit these signals as ignored."""
        fcntl.ioctl(self.slave, termios.TIOCSCTTY, 0)
        for number in (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT):
            signal.signal(number, signal.SIG_DFL)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        if self.process.poll() is None:
            # macOS refuses to signal a group whose only process has just ended.
            with contextlib.suppress(PermissionError, ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
        os.close(self.master)
        os.close(self.slave)
        self.process.wait()

    def send(self, keys):
        """Types `keys`, where `<Enter>`, `<Esc>`, `<Ctrl-d>` and the like name special ones."""
        self.type(re.sub(r"<([\w-]+)>", lambda name: NAMED_KEYS.get(name[1], name[0]), keys))

    def type(self, text):
        """Types `text` as it is."""
        data = text.encode()
        while data:
            try:
                data = data[os.write(self.master, data) :]
            except BlockingIOError:
                self.read(0.01)

    def command(self, line):
        """Opens the command bar, types `line` and presses Enter."""
        self.type(f":{line}\r")

    def paste(self, text):
        self.type(f"\x1b[200~{text}\x1b[201~")

    def click(self, column, row, button=0):
        """Positions count from 0. Buttons 64 and 65 are the wheel, up and down."""
        report = f"\x1b[<{button};{column + 1};{row + 1}"
        self.type(f"{report}M" if button >= 64 else f"{report}M{report}m")

    def resize(self, columns, rows):
        self.screen.resize(rows, columns)
        fcntl.ioctl(self.master, termios.TIOCSWINSZ, struct.pack("HHHH", rows, columns, 0, 0))

    def read(self, timeout=0.0):
        """Takes in what the program has written, showing whole frames only. Says whether there was any."""
        if not select.select([self.master], [], [], timeout)[0]:
            return False
        try:
            data = os.read(self.master, 1 << 16)
        except OSError:
            return False
        self.output += data
        start = self.output.rfind(FRAME_START, self._fed)
        end = start if start > self.output.rfind(FRAME_END, self._fed) else len(self.output)
        self.stream.feed(bytes(self.output[self._fed : end]))
        self._fed = end
        return bool(data)

    @property
    def lines(self):
        cells = self.screen.buffer
        return [
            "".join(cells[y][x].data for x in range(self.screen.columns)) for y in range(self.screen.lines)
        ]

    @property
    def text(self):
        return "\n".join(line.rstrip() for line in self.lines)

    @property
    def clipboard(self):
        """What the program last asked the terminal to copy."""
        copies = re.findall(rb"\x1b\]52;c;([^\x07]*)\x07", self.output)
        return base64.b64decode(copies[-1]).decode() if copies else None

    def locate(self, text):
        """The column and row where `text` first shows."""
        self.wait_for(text)
        return next((line.index(text), row) for row, line in enumerate(self.lines) if text in line)

    def wait_until(self, condition, what="the condition", timeout=PATIENCE):
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            ended = self.process.poll() is not None
            if not self.read(0.02) and ended and not condition():
                raise AssertionError(f"exit status {self.process.returncode} before {what}:\n{self.text}")
            if time.monotonic() > deadline:
                raise AssertionError(f"gave up waiting for {what}:\n{self.text}")
        return result

    def wait_for(self, wanted, timeout=PATIENCE):
        """Waits until the screen shows `wanted`, a string or a compiled pattern."""
        pattern = re.compile(re.escape(wanted)) if isinstance(wanted, str) else wanted
        return self.wait_until(lambda: pattern.search(self.text), repr(wanted), timeout)

    def wait_gone(self, text, timeout=PATIENCE):
        self.wait_until(lambda: text not in self.text, f"{text!r} to go", timeout)

    def wait_exit(self, timeout=PATIENCE):
        """The exit status; minus the signal's number when one ended the program."""
        self.wait_until(lambda: self.process.poll() is not None, "the program to end", timeout)
        while self.read():
            pass
        return self.process.returncode

    def quit(self):
        """Presses `Q`, which quits even from a text view, and gives the exit status."""
        self.send("Q")
        return self.wait_exit()

    def modes(self):
        """Without the flag that macOS sets by itself when line editing is turned on again."""
        modes = termios.tcgetattr(self.master)
        modes[3] &= ~termios.PENDIN
        return modes

    def has_mode(self, mode):
        return mode << 5 in self.screen.mode

    def is_restored(self):
        """Whether the line settings, the screen, the cursor and the mouse are as they were at the start."""
        return (
            self.modes() == self.first_modes
            and not any(map(self.has_mode, [ALTERNATE_SCREEN, MOUSE, BRACKETED_PASTE]))
            and pyte.modes.DECAWM in self.screen.mode
            and not self.screen.cursor.hidden
        )
