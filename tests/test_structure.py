"""The source keeps the shape that docs/architecture.md describes."""

import re
from collections import Counter
from pathlib import Path

SOURCE = Path(__file__).parent.parent / "src"
# A part may import only the parts after it.
PARTS = (
    "main api cli browser ui worker shell overview stats diff load pydoc inspect heap graph handle print "
    "view lens data symbols python lang config highlight os plain"
).split()
LARGEST_CIRCLE = 3
LARGEST_FOLDER = 18


def module_of(file):
    parts = file.relative_to(SOURCE).with_suffix("").parts
    return parts[:-1] if parts[-1] == "mod" else parts


def code_of(file):
    """Without comments, unit tests, and the lines that only offer a submodule's names to other parts."""
    return re.sub(r"//.*|pub use self::[^;]*;", "", file.read_text().split("#[cfg(test)]\nmod tests {")[0])


MODULES = {
    module_of(file): code_of(file)
    for file in SOURCE.rglob("*.rs")
    if file.name != "lib.rs" and "tests" not in module_of(file)
}


def imports_of(module):
    """The modules that a module names, in a `use` or in a path."""
    for start, rest, names in re.findall(r"\b(crate|super|self)::([\w:]*)(?:\{([^;]*)\})?", MODULES[module]):
        base = {"crate": (), "super": module[:-1], "self": module}[start]
        for name in re.findall(r"[\w:]+", names) or [""]:
            path = base + tuple(part for part in (rest + name).split("::") if part not in {"", "self"})
            while path and path not in MODULES:
                path = path[:-1]
            if path and path != module:
                yield path


IMPORTS = {module: set(imports_of(module)) for module in MODULES}


def reachable_from(module, edges):
    seen, waiting = set(), [module]
    while waiting:
        new = edges[waiting.pop()] - seen
        seen |= new
        waiting += new
    return seen


def test_imports_point_down_the_list_of_parts():
    assert {module[0] for module in MODULES} == set(PARTS)
    upward = [
        ("/".join(module), "/".join(other))
        for module, others in IMPORTS.items()
        for other in others
        if PARTS.index(other[0]) < PARTS.index(module[0])
    ]
    assert upward == []


def test_no_files_import_each_other_in_a_large_circle():
    reach = {module: reachable_from(module, IMPORTS) for module in MODULES}
    circles = {frozenset(other for other in reach[module] if module in reach[other]) for module in MODULES}
    assert [sorted(map("/".join, circle)) for circle in circles if len(circle) > LARGEST_CIRCLE] == []


def test_the_screen_and_the_language_know_nothing_of_python():
    without = {"ui", "lang", "plain", "os"}
    assert [module for module, code in MODULES.items() if module[0] in without and "pyo3" in code] == []


def test_only_lenses_and_file_readers_name_a_library():
    naming = {module[0] for module, code in MODULES.items() if re.search("numpy|pandas|torch", code)}
    assert naming == {"handle", "lens", "load"}


def test_no_folder_has_more_files_than_can_be_taken_in():
    counts = Counter(file.parent for file in SOURCE.rglob("*") if file.is_file())
    assert [folder for folder, count in counts.items() if count > LARGEST_FOLDER] == []


def test_no_type_poses_as_another():
    posing = {"/".join(module) for module, code in MODULES.items() if "impl Deref for" in code}
    # An error's text is a string.
    assert posing == {"python/runtime"}


def test_no_error_is_a_bare_string():
    result = re.compile(r"Result<(?:[^<>]|<(?:[^<>]|<[^<>]*>)*>)*, String>")
    assert [module for module, code in MODULES.items() if result.search(code)] == []


def test_only_the_places_where_the_user_asks_for_code_make_a_permit():
    assert {"/".join(module) for module, code in MODULES.items() if "asked_by_user" in code} == {
        "python/running/permit",
        # The targets on the command line.
        "load/inputs",
        # The message of the failure that was opened.
        "load/scene",
        "worker/session",
        # Entering a row, `e`, `E`, copying and `auto_repr`.
        "worker/panes/asking",
        "worker/panes/places",
        # `map dynamic` and `auto_import`; a typed path; typed Python; `repr`, `pydoc` and their like.
        "shell/state",
        "shell/query/targets",
        "shell/query/expression",
        "shell/run",
        "shell/commands/pydoc",
        "shell/commands/help",
    }
