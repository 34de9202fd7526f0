"""Writing a file so that a failure leaves the old one whole."""

import os
from pathlib import Path

from quayflow.errors import InputError


def write_file(path: Path, content: str | bytes) -> None:
    data = content.encode() if isinstance(content, str) else content
    refuse_unwritable(path)
    if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        path.write_bytes(data)
        return
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def refuse_unwritable(path: Path) -> None:
    """Asked before long work, so that its result has somewhere to go."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if not (folder.is_dir() and os.access(path if path.exists() else folder, os.W_OK)):
        raise InputError(f"{path} cannot be written. Choose a folder that you may write to.")
