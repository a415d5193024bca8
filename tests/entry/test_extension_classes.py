"""The instances of classes from binding generators, and getters, are read rightly on each Python."""

import shutil
import subprocess
import sys
from pathlib import Path

import nanobind
import pybind11
import pytest

ROOT = Path(__file__).parents[2]
POINT = "struct Point { int x = 7; };\nstruct Open : Point {};\n"
SOURCES = {
    "by_pybind11.cpp": "#include <pybind11/pybind11.h>\n"
    + POINT
    + """PYBIND11_MODULE(by_pybind11, m) {
        pybind11::class_<Point>(m, "Point").def(pybind11::init<>()).def_readwrite("x", &Point::x);
        pybind11::class_<Open, Point>(m, "Open", pybind11::dynamic_attr()).def(pybind11::init<>());
    }""",
    "by_nanobind.cpp": "#include <nanobind/nanobind.h>\n"
    + POINT
    + """NB_MODULE(by_nanobind, m) {
        nanobind::class_<Point>(m, "Point").def(nanobind::init<>()).def_rw("x", &Point::x);
        nanobind::class_<Open, Point>(m, "Open", nanobind::dynamic_attr()).def(nanobind::init<>());
    }""",
    "by_cython.pyx": """cdef class Point:\n  cdef public int x
cdef class Open(Point):\n  cdef dict __dict__""",
    "Cargo.toml": """[package]\nname = "by_pyo3"\nedition = "2024"\n[workspace]
        [lib]\npath = "lib.rs"\ncrate-type = ["cdylib"]
        [dependencies]\npyo3 = { version = "0.30", features = ["abi3-py310", "extension-module"] }""",
    "lib.rs": """#[pyo3::pymodule] mod by_pyo3 {
        use pyo3::prelude::*;
        #[pyclass(subclass)] struct Point { #[pyo3(get)] x: i32 }
        #[pymethods] impl Point { #[new] fn new() -> Self { Self { x: 7 } } }
        #[pyclass(subclass, dict, weakref)] struct Open { #[pyo3(get)] x: i32 }
        #[pymethods] impl Open { #[new] fn new() -> Self { Self { x: 7 } } }
    }""",
}
CHECK = """
import importlib, json, sys, pobtui

module = importlib.import_module(sys.argv[1])
classes = [module.Open, type("Child", (module.Open,), {}), type("Grown", (module.Point,), {})]
for cls in classes:
    untouched, filled, opened = cls(), cls(), cls()
    for instance in (filled, opened):
        instance.label, instance.sizes = "needle", [1, 2]
    vars(opened)
    handle = pobtui.pob(dict(closed=module.Point(), untouched=untouched, filled=filled, opened=opened))
    for words in ["", "--map static", "--map dynamic"]:
        found = handle.cmd(f"find -a -d 2 --name label {words}")
        assert found == "/filled/label\\n/opened/label\\n", (cls, words, found)
    written = handle.cmd("export - filled --format json --skip-unreadable")
    assert json.loads(written) == {"label": "needle", "sizes": [1, 2]}
    assert handle.cmd("grep needle").count("needle") == 2 and "filled" in handle.cmd("du")
    handle.cmd("ls -ax; holders filled/sizes; diff filled opened")
"""


@pytest.fixture(scope="session")
def sources(tmp_path_factory):
    if not shutil.which("c++"):
        pytest.skip("there is no C++ compiler")
    folder = tmp_path_factory.mktemp("extensions")
    for name, text in SOURCES.items():
        (folder / name).write_text(text)
    subprocess.run([sys.executable, "-m", "cython", "-3", "--cplus", "by_cython.pyx"], cwd=folder, check=True)
    shutil.copy(ROOT / "Cargo.lock", folder)
    target = ROOT / "target/test-extension"
    subprocess.run(["cargo", "build", "--quiet", "--target-dir", target], cwd=folder, check=True)
    shutil.copy(next(target.glob("debug/libby_pyo3.[sd][oy]*")), folder / "by_pyo3.so")
    return folder


@pytest.mark.parametrize("maker", ["pybind11", "nanobind", "cython", "pyo3"])
def test_the_attributes_of_an_extensions_instances_are_found(installed, sources, maker):
    if maker == "pyo3":
        shutil.copy(sources / "by_pyo3.so", ".")
    else:
        ask = [installed.python, "-c", "import sysconfig; print(sysconfig.get_path('include'))"]
        robin_map = Path(nanobind.include_dir()).parent / "ext/robin_map/include"
        headers = [
            subprocess.check_output(ask, text=True).strip(),
            pybind11.get_include(),
            nanobind.include_dir(),
        ]
        runtime = [Path(nanobind.source_dir()) / "nb_combined.cpp"] * (maker == "nanobind")
        lazy = ["-undefined", "dynamic_lookup"] * (sys.platform == "darwin")
        command = [
            "c++",
            "-std=c++17",
            "-shared",
            "-fPIC",
            "-w",
            *lazy,
            *(f"-I{it}" for it in [*headers, robin_map]),
        ]
        subprocess.run([*command, sources / f"by_{maker}.cpp", *runtime, "-o", f"by_{maker}.so"], check=True)
    done = subprocess.run([installed.python, "-c", CHECK, f"by_{maker}"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_value_given_for_a_getter_is_the_object_that_it_returns(installed):
    command = [installed.python, "-B", ROOT / "tests/support/getter_proof.py"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert int(done.stdout) > 50
