"""A packed file is read whole, or refused."""

import bz2
import gzip
import io
import lzma
import zipfile

import dimod
import numpy as np
import pytest

PARTS = b"a b 1\nb c 1\n", b"c d 5\n", b"d a 7\n"
each_packer = pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, bz2.compress])


def whole_cut(problem):
    return problem.n, problem.evaluate([1, -1, 1, -1][: problem.n])


@each_packer
@pytest.mark.parametrize("padding", [0, 4, 20_000])
def test_all_streams_are_read(read_quietly, pack, padding):
    content = b"".join(pack(part) + bytes(padding) for part in (*PARTS[:2], b"", PARTS[2]))
    assert whole_cut(read_quietly(content)) == (4, 14)


@each_packer
def test_streams_longer_than_a_piece(read_quietly, pack):
    noise = b"#" + np.random.default_rng(0).bytes(30_000).hex().encode() + b"\n"
    assert whole_cut(read_quietly(b"".join(pack(noise + part) for part in PARTS))) == (4, 14)


@each_packer
def test_no_damage_gives_a_part(read_quietly, pack):
    first, second = pack(PARTS[0]), pack(PARTS[1] + PARTS[2])
    for k in range(1, len(second)):
        with pytest.raises(ValueError, match="damaged or truncated"):
            read_quietly(first + second[:k])
    outcomes = set()
    for k in range(len(second)):
        try:
            flipped = second[:k] + bytes([second[k] ^ 0x55]) + second[k + 1 :]
            outcomes.add(whole_cut(read_quietly(first + flipped)))
        except ValueError as error:
            outcomes.add("damaged or truncated" in str(error))
    assert outcomes - {(4, 14)} == {True}


@each_packer
@pytest.mark.parametrize("tail", [b"x", PARTS[1], bytes(4) + PARTS[1], zipfile.stringEndArchive])
def test_other_data_after_the_streams(read_quietly, pack, tail):
    with pytest.raises(ValueError, match="damaged or truncated"):
        read_quietly(pack(PARTS[0]) + tail)


@pytest.mark.parametrize("save", [np.save, np.savez, np.savez_compressed])
def test_numpy_files_hold_one_whole_matrix(read_quietly, save):
    buffer = io.BytesIO()
    save(buffer, np.eye(3))
    content = buffer.getvalue()
    assert read_quietly(content, kind="qubo").evaluate([1, 1, 1]) == 3
    for damaged in (content * 2, content + b"more", content[:-5]):
        with pytest.raises(ValueError, match=r"damaged or truncated|more data|EOF|read"):
            read_quietly(damaged, kind="qubo")


def test_two_dimod_models_in_one_file(read_quietly):
    content = dimod.BQM({"a": 1}, {("a", "b"): 2}, 0, "BINARY").to_file().read()
    with pytest.raises(ValueError, match="more data after the model"):
        read_quietly(content * 2)
