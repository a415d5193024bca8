"""What safetensors writes, alone and in shards."""

import json
import shutil
from pathlib import Path

import ml_dtypes
import numpy as np
import pytest
from pickles import load, messages, refusal
from safetensors.numpy import save, save_file

TENSORS = {
    **{
        code: np.arange(6).reshape(2, 3).astype(code)
        for code in "? u1 i1 u2 i2 u4 i4 u8 i8 f2 f4 f8 c8".split()
    },
    "bfloat16": np.array([1.5, -2, 1e30], ml_dtypes.bfloat16),
    "scalar": np.array(2.5, "f4"),
    "empty": np.zeros((0, 3), "f4"),
    "层.0/weight": np.ones(1, "f4"),
}


def values(tensors):
    return {name: (str(tensor.dtype), tensor.shape, tensor.tolist()) for name, tensor in tensors.items()}


def test_tensors_and_metadata_are_as_saved(cli):
    save_file(TENSORS, "model.safetensors", {"format": "np", "step": "12"})
    model = load("model.safetensors")
    assert (values(model), model.metadata) == (values(TENSORS), {"format": "np", "step": "12"})
    assert cli("model.safetensors", "-c", "repr -q metadata/step").stdout == "'12'\n"
    assert "step" in cli("model.safetensors", "-c", "overview").stdout


def test_a_file_with_no_tensors_is_an_empty_dict():
    assert load(save({})) == {}


def test_a_download_that_broke_off_keeps_its_names_and_invents_no_values():
    data = save({"a": np.ones(4), "b": np.ones(4)})[:-1]
    model = load(data)
    assert (model["a"].tolist(), model["b"].shape) == ([1] * 4, (4,))
    with pytest.raises(ValueError, match="values"):
        model["b"].tolist()
    assert "no values for 1 tensor, from b on" in messages(data)


@pytest.mark.parametrize(("old", "new"), [(b"[4]", b"[5]"), (b"[0,32]", b"[9,32]"), (b"[0,32]", b"[32,0]")])
def test_a_header_that_does_not_fit_its_data_is_reported(old, new):
    assert "a" in messages(save({"a": np.ones(4)}).replace(old, new)).replace(":", " ").split()


def test_a_header_of_impossible_length_is_refused():
    assert "limit" in refusal((2**31).to_bytes(8, "little") + b'{"a":1}')
    assert "cut short" in refusal((2**20).to_bytes(8, "little") + b'{"a":1}')


def write_shards(folder="model"):
    Path(folder).mkdir()
    homes = {name: f"model-0000{at % 3 + 1}-of-00003.safetensors" for at, name in enumerate(TENSORS)}
    for shard in set(homes.values()):
        save_file({name: TENSORS[name] for name in homes if homes[name] == shard}, f"{folder}/{shard}")
    index = {"metadata": {"total_size": 1}, "weight_map": homes}
    Path(folder, "model.safetensors.index.json").write_text(json.dumps(index))
    Path(folder, "config.json").write_text('{"layers": 2}')
    return homes


@pytest.mark.parametrize("target", ["model", "model/", "model/model.safetensors.index.json", "tar", "zip"])
def test_shards_open_as_one_checkpoint_in_the_order_of_the_index(target):
    write_shards()
    if target in ("tar", "zip"):
        model = load(shutil.make_archive("packed", target, "model"))["model.safetensors.index.json"]
    else:
        model = load(target)
    assert (list(model), values(model)) == (list(TENSORS), values(TENSORS))
    assert model.metadata == {"total_size": 1}


def test_the_folder_of_a_checkpoint_keeps_its_other_files():
    write_shards()
    assert load("model").files["config.json"] == {"layers": 2}


def test_paths_into_an_index_lead_where_they_do_in_any_json(cli):
    homes = write_shards()
    index = "model/model.safetensors.index.json"
    assert cli(index, "-c", "repr -q weight_map/f4").stdout == f"'{homes['f4']}'\n"
    assert cli(index, "-c", ":self['metadata']['total_size']").stdout == "1\n"


def test_a_missing_shard_costs_its_tensors_alone():
    homes = write_shards()
    Path("model", homes["f4"]).unlink()
    assert list(load("model")) == [name for name in homes if homes[name] != homes["f4"]]
    assert homes["f4"] in messages("model")


def test_an_index_leads_to_no_file_outside_its_folder():
    Path("model").mkdir()
    save_file({"a": np.ones(1)}, "outside.safetensors")
    for home in ("../outside.safetensors", str(Path("outside.safetensors").resolve())):
        Path("model/index.json").write_text(json.dumps({"weight_map": {"a": home}}))
        assert load("model/index.json") == {"weight_map": {"a": home}}


def test_no_shard_can_be_written_over(cli):
    shard = Path("model", write_shards()["f4"])
    before = shard.read_bytes()
    for line in (f"ls > {shard}", f"export --force --format json {shard}"):
        assert cli("model/model.safetensors.index.json", "-c", line).returncode == 1
    assert shard.read_bytes() == before
