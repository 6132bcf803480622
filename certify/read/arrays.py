"""Named arrays from .npz and MATLAB .mat files. Their numbers are the exact doubles."""

import io
import math
import warnings
import zipfile
from pathlib import Path
from typing import Any

from flint import fmpq

from ..errors import InputError
from . import mat5, mat73
from .text import read_bytes

BINARY = "as the exact binary floating-point numbers"
DECIMAL = "as the decimals written"

_MAX_UNPACKED = 200_000_000


def is_binary(path: Path) -> bool:
    return path.suffix.lower() in (".npz", ".mat")


def read_arrays(path: Path) -> dict[str, Any]:
    """Nothing is unpickled. MATLAB structs become dicts, and struct or cell arrays become lists."""
    import numpy as np
    from scipy.io import loadmat
    from scipy.io.matlab import matfile_version

    data = read_bytes(path)
    if data.startswith((b"\x89HDF", b"# Created by Octave")):
        raise InputError(f"{path}: this kind of .mat file is not supported. Save it again with save(..., '-v7').")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if mat73.is_mat73(data):
                return mat73.read_variables(data, _MAX_UNPACKED)
            if path.suffix.lower() == ".mat":
                stream: Any = io.BytesIO(data)  # some versions of scipy's stubs allow only a path
                if matfile_version(stream)[0] == 1:
                    mat5.require_whole(data, _MAX_UNPACKED)
                found = loadmat(stream, simplify_cells=True)
                return {name: value for name, value in found.items() if not name.startswith("__")}
            if sum([entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()]) > _MAX_UNPACKED:
                raise InputError(f"unpacked, it is past the limit of {_MAX_UNPACKED:,} bytes")
            return dict(np.load(io.BytesIO(data), allow_pickle=False))
    except InputError as fault:
        raise InputError(f"{path}: {fault}") from None
    except Exception as fault:  # these readers raise errors of many kinds for a damaged file
        raise InputError(f"{path}: cannot read it as a {path.suffix} file of numeric arrays: {fault}") from None


def dense(value: Any) -> Any:
    """An array in place of a sparse matrix."""
    if hasattr(value, "toarray"):
        if math.prod(value.shape) > _MAX_UNPACKED // 8:
            raise InputError(f"a sparse matrix is past the limit of {_MAX_UNPACKED // 8:,} entries")
        try:
            if hasattr(value, "check_format"):
                value.check_format()  # toarray trusts the indices
                if (value.indptr[1:] < value.indptr[:-1]).any():  # scipy skips this if it counts no entries
                    raise ValueError("its columns are out of order")
        except ValueError as fault:
            raise InputError(f"a sparse matrix is damaged: {fault}") from None
        value = value.toarray()
    return value


def plain(value: Any) -> Any:
    """Nested lists in place of an array, dense or sparse."""
    value = dense(value)
    return value.tolist() if hasattr(value, "tolist") else value


def flat(value: Any) -> list[Any]:
    """The entries of a scalar, a vector or a matrix, row by row."""
    value = plain(value)
    return [entry for item in value for entry in flat(item)] if isinstance(value, list | tuple) else [value]


def double(value: Any, where: str) -> fmpq:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise InputError(f"{where}: expected a finite real number, not {str(value)[:40]}")
    return fmpq(*value.as_integer_ratio())
