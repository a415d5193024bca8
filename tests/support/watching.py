"""Notes the Python functions that the browser calls while it shows a list of live objects."""

import sys
from pathlib import Path


def watch(*files):
    """From now on, logs each call of a function whose file has one of these in its path."""

    def note(frame, event, argument):
        if event == "call" and any(part in frame.f_code.co_filename for part in files):
            print(frame.f_code.co_filename, frame.f_code.co_name, file=log, flush=True)

    log = open("calls.log", "w")
    sys.setprofile(note)


def calls(viewer):
    """What was logged in the viewer's process. It fails if the hook is no longer there."""
    viewer.command(':__import__("sys").getprofile().__name__ * 2')
    viewer.wait_for("notenote")
    return Path("calls.log").read_text().splitlines()
