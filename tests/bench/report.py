"""Turns measurements into the cells of the table."""


def duration(seconds):
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.1f} ms"


def megabytes(size):
    return f"{size / 1e6:.0f} MB"


def same(ours, theirs, what):
    """Stops the benchmark when the two sides did not give the same answer."""
    if ours != theirs:
        raise SystemExit(f"{what}: the answers differ\n  pobtui: {ours!r:.600}\n  peer: {theirs!r:.600}")
