"""What the screen says of each tensor that make_torch.py makes, whether it is live or saved."""

import numpy as np

DESCRIPTIONS = {
    "parameter": "float32[4, 4] cpu",
    "noted_parameter": "float32[4, 4] cpu",
    "buffer": "float32[4, 4] cpu",
    "noted": "float32[3, 4] cpu",
    "subclass": "float32[4, 4] cpu",
    "bfloat16": "bfloat16[4, 4] cpu",
    "uint16": "uint16[2] cpu",
    "uint32": "uint32[2] cpu",
    "uint64": "uint64[2] cpu",
    "float8": "float8_e4m3fn[4, 4] cpu",
    "complex32": "complex32[2] cpu",
    "conjugate": "complex64[2] cpu",
    "negative": "float32[2] cpu",
    "coo": "float32[4, 4] cpu (coo, 3 stored)",
    "uncoalesced": "float32[2, 3] cpu (coo, 3 stored)",
    "hybrid": "float32[4, 4, 2] cpu (coo, 6 stored)",
    "empty_coo": "float32[2, 2] cpu (coo, 0 stored)",
    "csr": "float32[4, 4] cpu (csr, 3 stored)",
    "csc": "float32[4, 4] cpu (csc, 3 stored)",
    "bsr": "float32[4, 4] cpu (bsr, 6 stored)",
    "bsc": "float32[4, 4] cpu (bsc, 6 stored)",
    "batched": "float32[2, 4, 4] cpu (csc, 6 stored)",
    "hybrid_bsr": "float32[4, 4, 2] cpu (bsr, 24 stored)",
    "sparse_parameter": "float32[4, 4] cpu (coo, 3 stored)",
    "noted_sparse": "float32[4, 4] cpu (csr, 3 stored)",
    "per_tensor": "quint8[3, 4] cpu",
    "qint32": "qint32[4, 4] cpu",
    "per_channel": "qint8[4, 4] cpu",
    "four_bits": "quint4x2[4, 4] cpu",
    "two_bits": "quint2x4[4, 4] cpu",
    "meta": "float32[2, 3] meta (no values)",
    "bits": "bits8[2] cpu (values not decoded)",
    "wrapper": "float32[4, 4] (only its class can compute its values)",
    "nested": "float32[2, *, *] cpu (nested)",
    "jagged": "float32[2, *, 2] cpu (nested)",
}


def check_table(view, cells):
    """Compares a value tab with the nested lists that the library gives."""
    expected = np.array(cells)
    shown = np.array([[complex(cell) for cell in column] for _, column in view.columns]).T
    np.testing.assert_allclose(shown.ravel(), expected.ravel().astype(complex), rtol=1e-6)
    if expected.dtype.kind != "c":
        figures = [expected.size, 0, expected.min(), expected.max(), expected.mean()]
        np.testing.assert_allclose([float(it) for it in view.stats], np.array(figures, float), 1e-6, 1e-7)


def check_tensor(viewer, position, name, cells):
    has_numbers = cells is not None and "nested" not in DESCRIPTIONS[name]
    view = viewer.view(position, has_numbers and np.array(cells).dtype.kind != "c")
    assert view.description == DESCRIPTIONS[name]
    if has_numbers:
        check_table(view, cells)
    elif cells is None:
        assert DESCRIPTIONS[name] in view.text and view.stats is None
