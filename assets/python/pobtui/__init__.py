"""A terminal browser for live Python objects."""
