"""Reading text in any usual encoding, and writing so that a failure never leaves half a file."""

import codecs
import contextlib
import errno
import os
import re
import shutil
from pathlib import Path

# Two Chinese characters in a row, or the sign for degrees, as GBK has them.
_CHINESE = re.compile(rb"(?:[\xa1-\xf7][\xa1-\xfe]){2}|\xa1[\xe3\xe6]")


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content, unless it has more than `limit` bytes."""
    try:
        with path.open("rb") as stream:
            data = stream.read(limit + 1)
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from None
    if len(data) > limit:
        raise ValueError(f"{path}: the file is larger than the limit of {limit / 1e6:g} MB")
    return data


def _likely_encodings(data: bytes) -> list[str]:
    start = data[:400]
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return ["utf-32"]
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ["utf-16"]
    if start.count(0) > len(start) // 4:  # in UTF-16, every other byte of English text is zero
        return ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    if not data.isascii() and _CHINESE.search(data[:100_000]):
        return ["utf-8", "gb18030", "cp1252"]
    return ["utf-8", "cp1252"]


def decode(path: Path, data: bytes) -> tuple[str, str]:
    """The text and its encoding: UTF-8, UTF-16 or UTF-32, marked or not; else GBK or 1252."""
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding).replace("\ufeff", "").rstrip("\x1a\0")
        except UnicodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), encoding
    raise ValueError(f"{path}: this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def _inherit(old: Path, new: Path) -> None:
    """Give the new file the old one's group and mode, and its owner if we may."""
    was, now = old.stat(), new.stat()
    if was.st_gid != now.st_gid:
        try:
            os.chown(new, -1, was.st_gid)
        except PermissionError:
            raise PermissionError(errno.EPERM, "a new file could not keep its group") from None
    shutil.copymode(old, new)
    if was.st_uid != now.st_uid:
        with contextlib.suppress(PermissionError):
            os.chown(new, was.st_uid, -1)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace the file in one step, making its folder if need be."""
    data = content.encode() if isinstance(content, str) else content
    if path.exists() and not path.is_file() and not path.is_dir():
        path.write_bytes(data)  # a device or a pipe, which must not be replaced
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        # A rename asks only the folder's leave; and root has leave to write anything.
        if target.is_file() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
            raise PermissionError(errno.EACCES, "the file is read-only")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as stream:
                stream.write(data)
            if target.is_file():
                _inherit(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror}") from error
