"""Compression, archives, damage, limits and JSON."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import random
import re
import struct
import sys
import zipfile
import zlib
from pathlib import Path

import lz4.frame
import pytest
import zstandard
from folders import FIXTURES
from pickles import PROTOCOLS, load, messages, opened, refusal, reload

VALUE = {"name": "café", "rows": [1, 2.5, None, True, "a\nb"]}


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


STREAMS = {
    "gzip": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zstd": zstandard.compress,
    "lz4": lz4.frame.compress,
}
PACKERS = STREAMS | {
    "zlib": zlib.compress,
    "lzma": lambda data: lzma.compress(data, lzma.FORMAT_ALONE),
    "zip": lambda data: zipped(member=data),
    "zip in gzip": lambda data: gzip.compress(zipped(member=bz2.compress(data))),
}


@pytest.mark.parametrize("packer", PACKERS)
def test_compression_is_known_by_content_under_any_name(packer):
    for data in (pickle.dumps(VALUE), pickle.dumps(VALUE, 0), json.dumps(VALUE).encode()):
        for name in ("DATA.PKL", "data", "data.json"):
            assert load(PACKERS[packer](data), name=name) == VALUE


@pytest.mark.parametrize("packer", STREAMS)
def test_appended_compressed_streams_are_all_read(packer):
    assert load(b"".join(STREAMS[packer](pickle.dumps(n)) for n in range(3))) == [0, 1, 2]


@pytest.mark.parametrize("packer", PACKERS)
def test_a_compressed_file_that_is_cut_short_says_so(packer):
    data = PACKERS[packer](pickle.dumps(random.Random(0).randbytes(400_000)))
    assert "cut short" in refusal(data[:200_000])


def test_a_zip_of_several_files_is_a_dict_by_name():
    data = zipped(a=pickle.dumps(1), b=b"[2]", readme=b"hello")
    assert load(data) == {"a": 1, "b": [2], "readme": "hello"}


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_several_pickles_form_a_list_and_a_cut_keeps_the_whole_ones(protocol):
    shared = ["s"]
    values = [VALUE, [shared, shared], {"last": "x" * 50}]
    parts = [pickle.dumps(value, protocol) for value in values]
    assert load(b"".join(parts)) == values
    cut = b"".join(parts)[:-10]
    assert load(cut) == values[:2]
    assert f"2 whole pickles read; from byte {len(parts[0] + parts[1])}" in messages(cut)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_pickles_from_one_pickler_share_their_memo(protocol):
    pickler = pickle.Pickler(buffer := io.BytesIO(), protocol)
    pickler.dump(VALUE)
    pickler.dump([VALUE["rows"]])
    first, second = load(buffer.getvalue())
    assert second[0] is first["rows"]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_every_cut_of_a_pickle_is_an_error(protocol):
    data = pickle.dumps(VALUE, protocol)
    assert all("cut short" in refusal(data[:end]) for end in range(8, len(data)))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b" \n", "empty"),
        (b"\n<!DOCTYPE html><title>404</title>", "HTML"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n", "git lfs pull"),
        (b"\x93NUMPY\x01\x00", "cut short"),
        (b"\x80\x09N.", "protocol 9"),
        (b"\x80\x04\xff", "byte 2: 0xff is not an opcode"),
        (pickle.dumps(1).decode("latin1").encode(), "saved again as UTF-8"),
        (zipped(**{"notes.pkl": b"no data"}), "holds no file that can be read"),
        (b'{"a": 1,\n "b": oops}', "line 2, column 7"),
        (b"[1,,]", "line 1, column 4"),
        (b'["caf\xe9"]', "line 1 holds the byte 0xe9"),
        (b'{"a": [1, 2', "cut short"),
    ],
)
def test_a_file_that_cannot_be_read_names_the_cause(data, cause):
    assert cause in refusal(data)


@pytest.mark.parametrize("protocol", range(1, 6))
@pytest.mark.parametrize("value", [VALUE, list(range(20)), ["line\nends."], [10, complex(1)]])
def test_a_binary_pickle_mangled_by_crlf_is_recognised(value, protocol):
    assert "CRLF" in refusal(pickle.dumps(value, protocol).replace(b"\n", b"\r\n"))


def test_a_text_pickle_with_crlf_and_a_binary_one_that_holds_crlf_both_open():
    assert load(pickle.dumps([VALUE, complex(1)], 0).replace(b"\n", b"\r\n") + b"\r\n") == [VALUE, 1]
    assert reload("a\r\nb") == "a\r\nb"


@pytest.mark.parametrize("opcode", [b"\x8e", b"\x8d", b"\x96"])
def test_a_huge_length_is_not_believed(opcode):
    data = b"\x80\x05" + opcode + struct.pack("<Q", 2**60) + b"abcdefgh."
    assert "claims a length of 1,152,921,504,606,846,976" in refusal(data)
    assert "--max-bytes" in refusal(gzip.compress(data))


def test_a_huge_memo_index_costs_one_entry():
    index = struct.pack("<I", 2**31)
    first, second = load(b"\x80\x02]r" + index + b"j" + index + b"\x86.")
    assert first is second


DOUBLED = b")" + b"2\x86" * 60


def test_sixty_doublings_open_as_a_value_and_are_refused_as_a_key():
    value = load(DOUBLED + b".")
    assert value[0] is value[1]
    for data in (
        b"}" + DOUBLED + b"Ns.",
        b"(" + DOUBLED + b"\x91.",
        b"cbuiltins\nset\n]" + DOUBLED + b"a\x85R.",
    ):
        assert "the limit" in refusal(data)


def test_a_key_too_deep_to_hash_is_wrapped():
    data = b"})" + b"\x85" * 200_000 + b"K\x07s."
    assert [*load(data).values()] == [7] and "deeper than 500 levels" in messages(data)


def test_keys_that_all_share_a_hash_are_refused():
    keys = b"".join(b"L%d\nN" % (n * (2**61 - 1)) for n in range(50_000))
    assert "the same hash" in refusal(b"}(" + keys + b"u.")


def test_copying_one_value_over_and_over_is_refused():
    head = b"cbuiltins\nbytearray\nq\x00B" + struct.pack("<I", 10**6) + bytes(10**6) + b"\x85q\x01"
    assert "hashed or copied" in refusal(head + b"h\x00h\x01R0" * 100_000 + b".")


def test_a_decompression_bomb_is_refused_at_an_adjustable_limit():
    assert "--max-bytes" in refusal(gzip.compress(b"\x80\x04\x8e" + struct.pack("<Q", 2**31) + bytes(10**6)))
    for pack in PACKERS.values():
        for plain in (pickle.dumps("a" * 10**6), json.dumps("a" * 10**6).encode()):
            data = pack(plain)
            assert "over the limit of 500,000; if that is expected, raise --max-bytes" in refusal(
                data, max_bytes=500_000
            )
            assert len(load(data, max_bytes=2 * 10**6)) == 10**6


@pytest.mark.parametrize(
    "nest",
    [
        lambda n: b"]" * n + b"a" * (n - 1) + b".",
        lambda n: b")" + b"\x85" * n + b".",
        lambda n: b"[" * n + b"]" * n,
        lambda n: b"ca\nB\nq\x000" + b"h\x00)\x81" * n + b"b" * (n - 1) + b".",
        lambda n: b"ccollections\ndeque\nq\x000" + b"h\x00)R" * n + b"a" * (n - 1) + b".",
        lambda n: b"ccollections\ndefaultdict\nq\x000" + b"h\x00)RN" * n + b"N" + b"s" * n + b".",
    ],
)
def test_deep_nesting_is_loaded_and_freed_or_refused_at_an_adjustable_limit(nest):
    # The program keeps what it has opened, so the data goes in a list that can let go of it.
    data = nest(150_000)
    holder = load(b"[%b]" % data if data.startswith(b"[") else b"]%ba." % data[:-1])
    blocks = sys.getallocatedblocks()
    holder.clear()
    # Freeing such a chain of deques or defaultdicts would overflow CPython's stack, so it is kept.
    assert (blocks - sys.getallocatedblocks() > 140_000) == (b"collections" not in data)
    assert "limit of 100 levels; if that is expected, raise --max-depth" in refusal(nest(200), max_depth=100)


def interrupt_load(viewer, megabytes):
    """Presses Esc once the load is seen to advance, unless it ends first. Gives the amounts seen."""
    amounts, progress = set(), re.compile(rf"([\d.]+) of {megabytes}\.0 MB")
    viewer.wait_until(lambda: amounts.update(progress.findall(viewer.text)) or len(amounts) > 1 or viewer.cwd)
    viewer.send("<Esc>")
    viewer.wait_until(lambda: viewer.process.poll() is not None or viewer.cwd)
    return amounts


@pytest.mark.parametrize(
    ("head", "item", "tail"), [(b"\x80\x04](", b"K\x01", b"e."), (b"[", b"1,", b"1]")], ids=["pickle", "json"]
)
def test_a_long_load_reports_bytes_and_can_be_cancelled(browse, head, item, tail):
    # How much data it takes to catch a load in the act depends on the machine.
    for megabytes in (20, 40, 80, 160):
        Path("long").write_bytes(head + item * (megabytes * 500_000) + tail)
        # Under trust no part is shown early, so there is nothing to keep.
        viewer = browse("long", "--trust", size=(80, 24))
        amounts = interrupt_load(viewer, megabytes)
        if not viewer.cwd:
            break
        viewer.quit()
    Path("long").unlink()
    assert viewer.wait_exit() == 2 and "cancelled" in viewer.text
    assert len(amounts) > 1 and max(map(float, amounts)) <= megabytes


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\n\n"])
def test_json_and_json_lines_read_the_same_however_they_were_saved(encoding, newline):
    whole, line = json.dumps(VALUE, indent=1, ensure_ascii=False), json.dumps(VALUE, ensure_ascii=False)
    assert load(whole.replace("\n", newline).encode(encoding)) == VALUE
    assert load(f"{newline}{line}{newline}{line}{newline}".encode(encoding)) == [VALUE, VALUE]


@pytest.mark.parametrize(
    "text",
    [
        "NaN",
        "[-Infinity, 1e400, -0, -0.0, 1E2, 123456789012345678901234567890]",
        '{"é": "\\ud800", "\\udc00x": {}}',
        "7",
    ],
)
def test_json_values_are_those_of_python(text):
    assert repr(load(text.encode())) == repr(json.loads(text))
    assert repr(load(f"{text}\n{text}".encode())) == repr([json.loads(text)] * 2)


def test_json_lines_stay_a_list_with_one_record_or_a_cut_last_one():
    assert load(b'{"a": 1}\n', name="one.jsonl") == load(b'{"a": 1}\n{"a": "x') == [{"a": 1}]
    assert load(b'[{"a": 1}]', name="array.jsonl") == [{"a": 1}]
    assert "line 2" in messages(b'{"a": 1}\n{"a": "x')


def test_comparing_two_long_equal_keys_over_and_over_is_refused():
    text = b"X" + struct.pack("<I", 10**6) + b"a" * 10**6
    assert "hashed or copied" in refusal(b"}(" + text + b"N" + text + b"q\x00N" + b"h\x00N" * 500_000 + b"u.")


def test_large_compressed_json_is_whole_after_being_measured():
    assert load(gzip.compress(b"[1," + b" " * (65 << 20) + b"2]", 1)) == [1, 2]


@pytest.mark.parametrize(
    "method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]
)
def test_a_zip_that_holds_a_checkpoint_opens_without_what_macos_adds(method):
    with zipfile.ZipFile("model.zip", "w", method) as archive:
        archive.write(FIXTURES / "torch-zip.pt", "run/model.pt")
        for name in ("run/", "run/.DS_Store", "__MACOSX/run/._model.pt", "run/._model.pt"):
            archive.writestr(name, b"")
    assert repr(opened("model.zip")) == repr(opened(FIXTURES / "torch-zip.pt"))


@pytest.mark.parametrize(("method", "packer"), [(93, "zstd"), (95, "xz")])
def test_a_zip_member_of_a_newer_method_is_read_and_checked(method, packer):
    def archive(data, checksum):
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            archive.writestr(member := zipfile.ZipInfo("member"), STREAMS[packer](data))
            # zipfile cannot write these methods, so the index is corrected before it is written.
            member.compress_type, member.file_size, member.CRC = method, len(data), checksum
        return buffer.getvalue()

    data = pickle.dumps(VALUE)
    assert load(archive(data, zlib.crc32(data))) == VALUE
    assert "checksum" in refusal(archive(data, 0))


def test_archives_open_inside_archives_to_a_limit():
    data = pickle.dumps(VALUE)
    for _ in range(4):
        data = zipped(inner=gzip.compress(data))
    assert load(data) == VALUE
    assert "nested more than 4 deep" in refusal(zipped(inner=data))


def test_a_bad_member_costs_only_itself_and_a_warning_names_its_member():
    data = zipped(a=b'{"k": 1, "k": 2}', cut=pickle.dumps(VALUE)[:20], deep=b"[" * 99, film=b"\xff" * 10**6)
    status, said, value = opened(data, max_depth=50, max_bytes=500_000)
    assert (status, value) == (0, {"a": {"k": 2}})
    assert [line.split()[0] for line in said.splitlines()] == ["a:", "cut", "deep", "film"]


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_two_members_of_one_name_are_pointed_out():
    with zipfile.ZipFile("twice.zip", "w") as archive:
        archive.writestr("a", b"1")
        archive.writestr("a", b"2")
    assert load("twice.zip") == 2 and "several files of one name" in messages("twice.zip")


def test_a_word_at_the_place_of_the_mark_of_tar_makes_no_tar_archive():
    text = "x" * 255 + "mustard"
    assert load(json.dumps(text).encode()) == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_with_comments_and_trailing_commas_opens_with_a_note(encoding):
    text = '// "é\r\n{"url": "http://a/*b*/,]\\"", /* one,\n two */ "list": [1, 2, // last\n],}\n/**/'
    assert opened(text.encode(encoding)) == (
        0,
        "this is not strict JSON: its comments and trailing commas were ignored",
        {"url": 'http://a/*b*/,]"', "list": [1, 2]},
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            '{"a": 1,\n"a": 2, "a": 3}',
            "line 2 repeats the key 'a' of its object, and only the last value is shown (and 1",
        ),
        ('{"\\ud800": 1, "\\ud800": 2}', "repeats the key"),
        ("[1e400]", "1e400, which a float cannot hold; it is shown as inf"),
        ("[1e-400]", "it is shown as 0.0"),
        ("[3.14159265358979323846264338]", "it is shown as 3.141592653589793"),
    ],
)
def test_what_json_loads_would_lose_is_pointed_out(text, said):
    assert load(text.encode()) == json.loads(text) and said in messages(text.encode())


def test_floats_that_are_only_written_at_length_need_no_warning():
    assert (
        messages(f"[{0.1:.30f}, {1 / 3:.18e}, 2.50000000000000000000000, 0e999, 5e-324, NaN]".encode()) == ""
    )


@pytest.mark.parametrize("pattern", [b"[%b, 1]", b"(L%bL\nI1\nl."])
def test_an_integer_too_long_to_convert_keeps_its_value(pattern):
    data = pattern % (b"-1" + b"0" * 5000)
    assert load(data) == [-(10**5000), 1] and "Decimal" in messages(data)
