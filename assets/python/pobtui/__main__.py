"""`python -m pobtui` browses in the interpreter that runs it, unless --python names another."""

import sys

from pobtui._native import main

sys.exit(main(own=True))
