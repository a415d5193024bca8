"""Files that hold several things one after another, or arrays that dill wrapped."""

import io
import json
import pickle
import zlib

import dill
import joblib
import numpy as np
import pytest
from pickles import load, messages


def test_every_zlib_stream_is_read():
    assert load(zlib.compress(pickle.dumps(1)) + zlib.compress(pickle.dumps(2))) == [1, 2]


@pytest.mark.parametrize("trust", [False, True])
@pytest.mark.parametrize("compress", [0, 3])
def test_every_joblib_dump_is_read(trust, compress):
    file = io.BytesIO()
    for length in (2, 3):
        joblib.dump(np.arange(length), file, compress=compress)
    assert [array.tolist() for array in load(file.getvalue(), trust=trust)] == [[0, 1], [0, 1, 2]]


@pytest.mark.parametrize("after", [b'{"a":3}\n', b'{"a":3}\n{"a":4}\n'])
def test_a_broken_json_line_is_named_and_no_later_record_is_dropped_in_silence(after):
    data = b'{"a":1}\n{"a":\n' + after
    assert "line 2 is not a whole JSON record" in messages(data)
    assert load(data) == [{"a": 1}, *map(json.loads, after.splitlines())]


def test_an_array_written_by_dill_is_decoded():
    assert load(dill.dumps(np.arange(6).reshape(2, 3))).tolist() == [[0, 1, 2], [3, 4, 5]]
