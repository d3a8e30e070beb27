"""Opening the files that users name: what kind of file each is, its size, and its encoding."""

import codecs
import glob
import stat
from pathlib import Path

from hil.inputs.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_file(path: Path, most_bytes: int, pipe: bool = False) -> None:
    """Refuse what is missing, too large or no file. It is not opened, since opening a port can reset a board."""
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    mode = status.st_mode
    if not stat.S_ISREG(mode) and not (pipe and stat.S_ISFIFO(mode)):
        kind = "folder" if stat.S_ISDIR(mode) else "pipe" if stat.S_ISFIFO(mode) else "device"
        raise InputError(f"{path}: is a {kind}, and not a file. Give the path of a file.")
    if status.st_size > most_bytes:
        raise _too_large(path, most_bytes)


def read_bytes(path: Path, most_bytes: int) -> bytes:
    """The whole of a file or a pipe that is not larger than the limit."""
    check_file(path, most_bytes, pipe=True)
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    if len(data) > most_bytes:
        raise _too_large(path, most_bytes)
    return data


def unreadable(path: Path, error: OSError | ValueError) -> InputError:
    """The error for a path that the system refuses."""
    reason, name = getattr(error, "strerror", None) or error, str(path)
    # In TOML, "nets\town.toml" holds a tab.
    if any(letter < " " for letter in name) or "\\" in path.name:
        return InputError(f"{name!r}: cannot be read: {reason}. Write the path with / in place of each backslash.")
    # Notepad adds .txt, and Windows hides it.
    if isinstance(error, FileNotFoundError) and (longer := glob.glob(f"{glob.escape(name)}.*")):
        return InputError(f"{name}: cannot be read: {reason}. There is a {Path(min(longer)).name}: is that the file?")
    return InputError(f"{name}: cannot be read: {reason}. Check the path.")


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by a byte-order mark or by where the zeros of mostly Latin text lie. Otherwise None."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:65536]
    if 20 * head.count(0) <= len(head):
        return None
    order = "le" if head[1::2].count(0) > head[::2].count(0) else "be"
    return f"utf-{16 if any(head[2::4] if order == 'le' else head[1::4]) else 32}-{order}"


def _too_large(path: Path, most_bytes: int) -> InputError:
    limit = f"{most_bytes / 1e9:g} GB" if most_bytes >= 1e9 else f"{most_bytes / 1e6:g} MB"
    return InputError(f"{path}: is larger than the limit of {limit}. Is it the right file?")
