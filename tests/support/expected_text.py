"""Compares what a command printed with what an example says it prints."""

import doctest


def tidy(text):
    return "".join(" ".join(line.split()) + "\n" for line in text.splitlines() if line.strip())


def fits(printed, expected):
    """Whether the lines agree, spacing and empty lines aside. `...` in `expected` stands for any text."""
    return doctest.OutputChecker().check_output(tidy(expected), tidy(printed), doctest.ELLIPSIS)
