"""Element types beyond numpy's usual ones, and states that a subclass has rearranged."""

import pickle
from pathlib import Path

import joblib
import ml_dtypes
import numpy as np
import pobtui
import pyarrow as pa
import pytest
from pickles import load, messages, refusal, reload

SMALL = [name for name in ml_dtypes.__all__ if name.startswith(("float", "bfloat", "int", "uint"))]
EXTENDED = pytest.mark.skipif(np.finfo(np.longdouble).nmant != 63, reason="needs x86's long double")


def joblib_bytes(value):
    joblib.dump(value, "dumped")
    return Path("dumped").read_bytes()


WRITERS = pytest.mark.parametrize(
    "write", [joblib_bytes, *(lambda value, at=protocol: pickle.dumps(value, at) for protocol in (2, 5))]
)


def every_pattern(name):
    scalar = getattr(ml_dtypes, name)
    bits = (ml_dtypes.iinfo if "int" in name else ml_dtypes.finfo)(scalar).bits
    patterns = np.arange(0, 2**bits, 1 if bits <= 8 else 97)
    return patterns.astype(f"u{np.dtype(scalar).itemsize}").view(scalar)


@WRITERS
def test_the_small_numbers_of_ml_dtypes_have_their_values(write):
    arrays = [every_pattern(name) for name in SMALL]
    data = write([arrays, "after"])
    decoded, after = load(data)
    for ours, array in zip(decoded, arrays, strict=True):
        assert (ours.dtype, repr(ours.tolist())) == (array.dtype, repr(array.tolist()))
    assert (after, messages(data)) == ("after", "")
    assert reload(ml_dtypes.bfloat16(1.5)) == 1.5


def test_a_live_bfloat16_array_has_statistics(show):
    shown = show(np.array([1.5, 2.5], ml_dtypes.bfloat16), live=True).view(0, summarised=True)
    assert (shown.description, shown.stats) == ("bfloat16[2]", (2, 0, "1.5", "2.5", "2.0"))


@WRITERS
def test_an_unknown_dtype_shows_its_bytes_and_costs_only_its_field(write):
    plain = np.array([1.5], ml_dtypes.bfloat16)
    records = np.array([(1.5, 7)], [("odd", ml_dtypes.bfloat16), ("n", "i4")])
    data = write([plain, records, plain[0], "after"]).replace(b"ml_dtypes", b"elsewhere")
    plain, records, scalar, after = load(data)
    assert repr(plain) == r"bfloat16[1] (shown as bytes) [b'\xc0?']"
    assert (records["n"].tolist(), scalar.pickle_args[1], after) == ([7], b"\xc0?", "after")


@WRITERS
def test_metadata_titles_long_names_and_byte_order_leave_values_alone(write):
    arrays = [
        np.array([1.5], np.dtype(">f8", metadata={"unit": "m"})),
        np.array([5], np.dtype("M8[s]", metadata={"unit": "m"})),
        np.array([(1, 2)], [(("title", "n"), ">i4"), ("x" * 300, "u1")]),
        np.array([1.5], ml_dtypes.bfloat16).astype(np.dtype(ml_dtypes.bfloat16).newbyteorder()),
        np.array(["a", None], np.dtypes.StringDType(na_object=None)),
    ]
    decoded = load(write(arrays))
    assert [ours.tolist() for ours in decoded[:3]] == [array.tolist() for array in arrays[:3]]
    assert (decoded[2]["x" * 300][0], decoded[3][0], decoded[4].tolist()) == (2, 1.5, ["a", None])


@WRITERS
def test_fields_laid_over_a_number_and_a_record_with_objects_are_read(write):
    halves = np.array([0x00020001], np.dtype(("<i4", [("low", "<i2"), ("high", "<i2")])))
    ours, record = load(write([halves, np.array([(1, "a")], "i4,O")[0]]))
    assert (ours["high"].tolist(), record.tolist()) == ([2], (1, "a"))


def test_a_joblib_array_that_is_not_decoded_keeps_its_bytes_and_spares_the_rest():
    dtype = np.dtype("u1")
    for _ in range(20):
        dtype = np.dtype([("in", dtype)])
    deep, after = load(joblib_bytes([np.frombuffer(b"ab", dtype), "after"]))
    assert (deep.pickle_state[4], after) == (b"ab", "after")


def test_a_joblib_array_of_unknown_size_is_not_called_damaged():
    said = refusal(joblib_bytes(np.zeros(2)).replace(b"\x8c\x02f8", b"\x8c\x02q9"))
    assert "--trust" in said and "damaged" not in said


def long_doubles(*patterns):
    """Each pattern is the 16 bytes of one element, as a number."""
    return np.frombuffer(b"".join(bits.to_bytes(16, "little") for bits in patterns), np.longdouble)


@EXTENDED
def test_a_long_double_warns_unless_a_float_holds_it():
    exact, third = 0x3FFF_C000_0000_0000_0000, 0x3FFD_AAAA_AAAA_AAAA_AAAB
    data = pickle.dumps(long_doubles(exact, 0))
    assert (load(data).tolist(), messages(data)) == ([1.5, 0], "")
    data = pickle.dumps(long_doubles(third))
    assert load(data).tolist() == [1 / 3] and "rounded to float64" in messages(data)
    assert pobtui.pob(long_doubles(third)).cmd("str -1q `0`").strip() == str(np.longdouble(1) / 3)


@EXTENDED
def test_the_long_doubles_of_arm_are_told_from_those_of_x86():
    data = pickle.dumps(long_doubles(0x3FFF_8 << 108, 0xC000 << 112, 0))
    assert load(data).tolist() == [1.5, -2, 0] and "IEEE's 128-bit format" in messages(data)


class Measured(np.ndarray):
    def __reduce__(self):
        make, arguments, state = super().__reduce__()
        return make, arguments, (state, {"unit": "km"})


def test_a_subclass_that_wraps_its_state_shows_the_plain_array_beside_it():
    ours = reload(np.arange(3).view(Measured))
    assert (ours.array.tolist(), ours.pickle_state[1]) == ([0, 1, 2], {"unit": "km"})


def test_only_tables_round_a_float(show):
    close = 51.5073505
    assert repr(reload(np.array([close]))) == f"float64[1] [{close}]"
    assert repr(reload(np.array([0.1, 1.0000001], "f4"))) == "float32[2] [0.1, 1.0000001]"
    viewer = show(np.float64(close), np.float32(1.0000001), pa.scalar(close), live=True)
    for position, text in enumerate([str(close), "1.0000001", str(close)]):
        assert text in viewer.view(position).text
