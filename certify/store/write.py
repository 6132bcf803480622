"""Writes whole files and whole folders, so that a failure leaves what was there."""

import os
import shutil
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from .layout import PROBLEM, is_proof_file

_CLUTTER = ("thumbs.db", "desktop.ini")


def _belongs(name: str) -> bool:
    return name == PROBLEM or is_proof_file(name)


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


def require_room(folder: Path) -> None:
    """A proof may go where there is nothing, an empty folder, or an earlier proof."""
    with _reporting(folder):
        if not folder.exists():
            if not next(parent for parent in folder.resolve().parents if parent.exists()).is_dir():
                raise InputError(f"{folder}: part of this path is a file")
            return
        if not folder.is_dir():
            raise InputError(f"{folder}: this is a file. A proof needs a folder of its own.")
        names = sorted(name for name in os.listdir(folder) if name[0] != "." and name.lower() not in _CLUTTER)
        if names and not _holds_proof(folder):
            raise InputError(f"{folder}: this holds {names[0]!r} and is not a proof. Choose a new or empty folder.")
        if odd := [name for name in names if _belongs(name) and (folder / name).is_dir()]:
            raise InputError(f"{folder}: {odd[0]!r} is a folder, where a proof has a file")
        if Path.cwd().is_relative_to(folder.resolve()):
            raise InputError(f"{folder}: a proof folder is replaced whole, so run the command from outside it")


def _holds_proof(folder: Path) -> bool:
    if not (folder / "claim.json").is_file():
        return False
    with (folder / "claim.json").open("rb") as stream:
        head = stream.read(400)
    return b'"format"' in head and (b'"invariance"' in head or b'"minimum"' in head)


def write_folder(folder: Path, texts: Mapping[str, str]) -> None:
    """Builds the folder beside its place and swaps it in. Files that are not a proof's are carried over."""
    require_room(folder)
    with _reporting(folder):
        target = folder.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = _beside(target)
        draft.mkdir()
        try:
            for name, text in texts.items():
                (draft / name).write_bytes(text.encode())
            with _uninterrupted():
                if not target.exists():
                    draft.rename(target)
                    return
                shutil.copymode(target, draft)
                _swap(draft, target)
                for name in os.listdir(draft):
                    if not _belongs(name):
                        (draft / name).rename(target / name)
        finally:
            with suppress(OSError):
                for name in filter(_belongs, os.listdir(draft)):
                    (draft / name).unlink()
                draft.rmdir()


def _swap(draft: Path, target: Path) -> None:
    """In one step where the system can. Elsewhere, a crash midway leaves the old proof whole, under a hidden name."""
    if sys.platform == "linux":
        import ctypes

        here, exchange = -100, 2  # AT_FDCWD and RENAME_EXCHANGE
        rename = getattr(ctypes.CDLL(None), "renameat2", None)
        if rename is not None and rename(here, bytes(draft), here, bytes(target), exchange) == 0:
            return
    aside = target.rename(_beside(target))
    try:
        draft.rename(target)
    except OSError:
        aside.rename(target)
        raise
    aside.rename(draft)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
