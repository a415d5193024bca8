"""Starts pobtui in an interpreter where it is not installed. Run as a script, by path.

Only this package is loaded: the rest of the environment it lives in stays out of sight.
"""

import sys


def main() -> int:
    import os

    folder = os.path.dirname(os.path.abspath(__file__))
    sys.path[:] = [entry for entry in sys.path if os.path.realpath(entry) != os.path.realpath(folder)]

    from importlib.util import module_from_spec, spec_from_file_location

    spec = spec_from_file_location("pobtui", os.path.join(folder, "__init__.py"))
    if spec is None or spec.loader is None:
        raise ImportError(f"pobtui cannot be loaded from {folder}")
    sys.modules["pobtui"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["pobtui"])

    from pobtui import _native

    return _native.main(chosen=True)


if __name__ == "__main__":
    sys.exit(main())
