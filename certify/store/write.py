"""Writes whole files and whole folders, so that a failure leaves what was there."""

import os
import re
import shutil
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from ..read.text import read_text
from .layout import belongs

_CLUTTER = ("thumbs.db", "desktop.ini", "lost+found")
_INPUTS = (".toml", ".xml", ".sbml", ".json", ".csv", ".tsv", ".mat", ".npz", ".ine", ".ext")  # no export is one
_PROBLEM_OR_MODEL = re.compile(r"^[ \t]*(\[(dynamics\]|bound\]|modes[].])|<sbml\b)", re.MULTILINE)


def _beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{os.urandom(4).hex()}")


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as fault:
        raise InputError(f"{path}: cannot write it: {fault.strerror or fault}") from None


def write_file(path: Path, data: bytes) -> None:
    with _reporting(path):
        target = path.resolve()
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: this exists, and is not a regular file")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = _beside(target)
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def require_no_input(path: Path) -> None:
    """An export may replace an earlier one, but no problem, model, polytope or proof."""
    with _reporting(path):
        if not (path.is_file() and path.stat().st_size):
            return
    text = ""
    with suppress(InputError):
        text = read_text(path)
    if path.resolve().suffix.lower() in _INPUTS or _PROBLEM_OR_MODEL.search(text):
        raise InputError(f"{path}: writing this would destroy the input that it holds. Choose another name.")


def require_room(folder: Path) -> None:
    """A proof may go where there is nothing, an empty folder, or an earlier proof. Tries writing there."""
    with _reporting(folder):
        target = folder.resolve()
        home = next(place for place in (target, *target.parents) if place.exists())
        if not home.is_dir():
            part = "this" if home == target else "part of this path"
            raise InputError(f"{folder}: {part} is a file. A proof needs a folder of its own.")
        listed = os.listdir(target) if home == target else []
        names = sorted(name for name in listed if name[0] != "." and name.lower() not in _CLUTTER)
        if names and not _holds_proof(target):
            raise InputError(f"{folder}: this holds {names[0]!r} and is not a proof. Choose a new or empty folder.")
        if odd := [name for name in names if belongs(name) and (target / name).is_dir()]:
            raise InputError(f"{folder}: {odd[0]!r} is a folder, where a proof has a file")
        trial = _beside(home / target.name)
        trial.mkdir()
        trial.rmdir()


def _holds_proof(folder: Path) -> bool:
    if not (folder / "claim.json").is_file():
        return False
    with (folder / "claim.json").open("rb") as stream:
        head = stream.read(400)
    return b'"format"' in head and any(kind in head for kind in (b'"invariance"', b'"minimum"', b'"hybrid"'))


def _earlier_files(folder: Path) -> list[str]:
    """Those of the proof that is there. The names that a later format adds are the user's."""
    head = b""
    if (folder / "claim.json").is_file():
        with (folder / "claim.json").open("rb") as stream:
            head = stream.read(400)
    stated, kind = re.search(rb'"format"\s*:\s*([23])', head), re.search(rb'"kind"\s*:\s*"hybrid"', head)
    return [name for name in os.listdir(folder) if belongs(name, int(stated[1]) if stated else 1, bool(kind))]


def write_folder(folder: Path, texts: Mapping[str, str]) -> None:
    """Files that are not a proof's stay under their names at every moment."""
    require_room(folder)
    with _reporting(folder):
        target = folder.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists() and (taken := sorted(texts.keys() & set(os.listdir(target)) - {*_earlier_files(target)})):
            raise InputError(f"{folder}: this proof needs the name {taken[0]!r}, which a file of yours has")
        if not target.exists():
            with _draft(_beside(target), texts, target) as draft:
                draft.rename(target)
        elif Path.cwd().is_relative_to(target) or os.path.ismount(target) or not _replace_whole(target, texts):
            _replace_within(target, texts)


@contextmanager
def _draft(place: Path, texts: Mapping[str, str], target: Path) -> Iterator[Path]:
    place.mkdir()
    try:
        for name, text in texts.items():
            (place / name).write_bytes(text.encode())
        with _uninterrupted():
            yield place
    finally:
        _discard(place, target)


def _replace_whole(target: Path, texts: Mapping[str, str]) -> bool:
    """Builds the folder beside its place, with links to the user's files, and swaps it in, if the system can."""
    try:
        with _draft(_beside(target), texts, target) as draft:
            proofs = _earlier_files(target)
            shutil.copytree(
                target,
                draft,
                symlinks=True,
                ignore=lambda place, _: proofs if Path(place) == target else [],
                copy_function=os.link,
                dirs_exist_ok=True,
            )
            _swap(draft, target)
    except OSError:
        return False
    return True


def _replace_within(target: Path, texts: Mapping[str, str]) -> None:
    """Writes all the files before it moves the first into place."""
    earlier = _earlier_files(target)
    with _draft(_beside(target / "proof"), texts, target) as draft:
        for name in texts:
            (draft / name).replace(target / name)
        for name in earlier:
            if name not in texts:
                (target / name).unlink()


def _discard(draft: Path, target: Path) -> None:
    """Removes a proof's files, and second names of the user's. Nothing else is ever removed."""
    for place, folders, files in os.walk(draft, topdown=False):
        for path in [Path(place, name) for name in files + folders]:
            twin = target / path.relative_to(draft)
            with suppress(OSError):
                if path.is_symlink() or (path.parent == draft and belongs(path.name)):
                    path.unlink()
                elif path.is_dir():
                    path.rmdir()
                elif not twin.exists():  # it was made while the folders were swapped
                    path.rename(twin)
                elif path.samefile(twin):
                    path.unlink()
    with suppress(OSError):
        draft.rmdir()


def _swap(draft: Path, target: Path) -> None:
    """In one step, or not at all."""
    if sys.platform == "linux":
        import ctypes

        here, exchange = -100, 2  # AT_FDCWD and RENAME_EXCHANGE
        rename = getattr(ctypes.CDLL(None), "renameat2", None)
        if rename is not None and rename(here, bytes(draft), here, bytes(target), exchange) == 0:
            return
    raise OSError("the folders cannot be swapped")


@contextmanager
def _uninterrupted() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {number: signal.signal(number, signal.SIG_IGN) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
