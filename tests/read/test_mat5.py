"""A damaged .mat file gets an error. Unchecked, some of these end the process inside scipy."""

import io
import struct
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import scipy.io.matlab
from scipy.sparse import csc_matrix

from certify.errors import InputError
from certify.read.arrays import dense, read_arrays
from certify.read.mat5 import require_whole

FROM_MATLAB = sorted(Path(scipy.io.matlab.__file__).parent.glob("tests/data/*_[67].*.mat"))
ROOM = 10**6


def saved(**arrays):
    scipy.io.savemat(stream := io.BytesIO(), arrays)
    return stream.getvalue()


def compressed(data):
    packed = zlib.compress(data[128:])
    return data[:128] + struct.pack("=II", 15, len(packed)) + packed


def changed(data, place, value):
    return data[:place] + struct.pack("=I", value) + data[place + 4 :]


PAIR = saved(b=[1.0, 2.0])
SPARSE = saved(A=csc_matrix([[1.0, 0]]))
NESTED = saved(s={"A": csc_matrix([[1.0, 0]]), "c": np.array(["x", [1j]], dtype=object)})


@pytest.mark.parametrize(
    "data, says",
    [
        (changed(PAIR, 176, 8), "no known type"),
        (changed(PAIR, 176, 14), "no known type"),
        (changed(PAIR, 144, 6 | 0x800) + PAIR[128:], "no known type"),
        (changed(PAIR, 144, 18), "no known class"),
        (changed(PAIR, 160, 2**32 - 1), "no valid size"),
        (changed(PAIR, 156, 0), "no valid size"),
        (changed(PAIR, 160, 10**9), "fewer entries"),
        (changed(PAIR, 128, 9), "an array is missing"),
        (changed(changed(PAIR, 132, 0), 176, 8), "no known type"),
        (changed(NESTED, 180, 0), "no names"),
        (changed(SPARSE, len(SPARSE) - 16, 8), "no known type"),
        (changed(saved(b=[1j, 2.0]), 144, 6), "not as long as it says"),
        (changed(PAIR, 132, 256) + PAIR[128:], "not as long as it says"),
        (PAIR[:-1], "ends within"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("store", [bytes, compressed])
def test_damage_is_named(tmp_path, store, data, says):
    (tmp_path / "set.mat").write_bytes(store(data))
    with pytest.raises(InputError, match=rf"set\.mat: the file is damaged: .*{says}"):
        read_arrays(tmp_path / "set.mat")


def test_no_changed_word_ends_the_process(tmp_path):
    read = 0
    for place in range(128, len(NESTED), 4):
        for value in (0, 1, 14, 200, 0x806, 0x40008):
            (tmp_path / "set.mat").write_bytes(changed(NESTED, place, value))
            with suppress(InputError):
                read += bool(read_arrays(tmp_path / "set.mat"))
    assert 0 < read < len(NESTED)


def test_a_struct_cannot_hide_the_array_after_it(tmp_path):
    (tmp_path / "set.mat").write_bytes(changed(NESTED, 132, len(NESTED) + len(PAIR) - 264) + PAIR[128:])
    with pytest.raises(InputError, match="not as long as it says"):
        read_arrays(tmp_path / "set.mat")


def test_the_last_array_may_overstate_its_length(tmp_path):
    (tmp_path / "set.mat").write_bytes(changed(NESTED, 132, len(NESTED) - 136 + 8))
    assert [*read_arrays(tmp_path / "set.mat")["s"]] == ["A", "c"]


def test_sparse_columns_that_overrun_their_entries_are_refused(tmp_path):
    data = saved(A=csc_matrix(np.eye(2)))
    (tmp_path / "set.mat").write_bytes(data.replace(struct.pack("=3i", 0, 1, 2), struct.pack("=3i", 0, 1, 0)))
    with pytest.raises(InputError, match="sparse matrix is damaged"):
        dense(read_arrays(tmp_path / "set.mat")["A"])


def test_the_limit_is_on_all_that_is_compressed():
    twice, size = compressed(PAIR) + compressed(PAIR)[128:], len(PAIR) - 128
    require_whole(twice, 2 * size)
    with pytest.raises(InputError, match="past the limit"):
        require_whole(twice, 2 * size - 1)


@pytest.mark.skipif(not FROM_MATLAB, reason="this build of scipy has no sample files")
def test_files_that_matlab_wrote_pass():
    files = [data for path in FROM_MATLAB if b"MATLAB 5.0" in (data := path.read_bytes())[:10]]
    assert {data[126:128] for data in files} == {b"IM", b"MI"}
    for data in files:
        require_whole(data, ROOM)
