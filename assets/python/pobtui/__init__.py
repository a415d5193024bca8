"""A terminal browser for live Python objects, modules and pickles."""

from pobtui._native import CommandError, Handle, __version__, pob, post_mortem, reset, shell, unpack

__all__ = ["CommandError", "Handle", "__version__", "pob", "post_mortem", "reset", "shell", "unpack"]
