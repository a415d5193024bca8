"""GGUF opens as metadata and tensors with the values that its library gives."""

from pathlib import Path

import gguf
import numpy as np
import pytest
from figures import by_name, check_figures
from format_samples import GRID, write_gguf
from pickles import load, opened

Kind = gguf.GGMLQuantizationType


def blocks(kind):
    """Any bytes are a block. These have no scale that is infinite."""
    size = gguf.GGML_QUANT_SIZES[kind][1]
    data = np.random.default_rng(0).integers(0, 256, (3, 2 * size), "u1")
    data[:, 1::2] &= 0xFB
    return data


def test_plain_tensors_and_metadata_are_read():
    arrays = {dtype: GRID.astype(dtype) for dtype in ("f2", "f4", "f8", "i2", "i4")}
    write_gguf("m.gguf", {name: (array, None) for name, array in arrays.items()})
    model = load("m.gguf")
    assert {name: it.tolist() for name, it in model.items()} == dict.fromkeys(arrays, GRID.tolist())
    assert model.metadata == {
        "general.architecture": "llama",
        "llama.block_count": 2,
        "tokenizer.ggml.tokens": ["a", "é"],
    }


@pytest.mark.parametrize("name", "Q4_0 Q4_1 Q5_0 Q5_1 Q8_0 Q2_K Q3_K Q4_K Q5_K Q6_K".split())
def test_a_quantised_tensor_has_its_values(cli, name):
    data = blocks(Kind[name])
    write_gguf("m.gguf", {"w": (data, Kind[name])})
    wanted = gguf.dequantize(data, Kind[name])
    tensor = load("m.gguf")["w"]
    assert np.array_equal(np.asarray(tensor), wanted) and tensor[2, 33] == wanted[2, 33]
    row = by_name(cli("m.gguf", "--json", "-c", "stats").stdout)["w"]
    assert row["dtype"] == name
    check_figures(row, wanted)


def test_any_other_has_its_type_shape_and_bytes(cli):
    data = blocks(Kind.IQ2_XS)
    write_gguf("m.gguf", {"w": (data, Kind.IQ2_XS)})
    tensor = load("m.gguf")["w"]
    assert "IQ2_XS[3, 512]" in repr(tensor) and tensor.storage.tolist() == data.ravel().tolist()
    assert cli("m.gguf", "-c", "stats --check").returncode == 1


def test_a_cut_file_keeps_the_tensors_that_it_has():
    write_gguf("m.gguf", {"a": (GRID, None), "b": (GRID, None)})
    _, said, model = opened(Path("m.gguf").read_bytes()[:-100])
    assert "no values for 1 tensor" in said and model["a"].tolist() == GRID.tolist()
