"""The file that holds the key of a UDP link."""

import os
import secrets
from pathlib import Path

from hil.errors import InputError
from hil.inputs import check_version, read_toml
from protocol.datagram import KEY_SIZE

FORMAT = 1


def write_key(path: Path) -> None:
    """Draw a key into a new file that only its owner can read. Raises InputError."""
    try:
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w", encoding="ascii") as file:
            file.write("# Whoever has this key can drive the vehicle. Keep it out of version control.\n")
            file.write(f'version = {FORMAT}\nkey = "{secrets.token_hex(KEY_SIZE)}"\n')
    except FileExistsError:
        raise InputError(f"{path}: exists, and a board may hold its key. Remove it, or choose another name.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Check the path.") from None


def read_key(path: Path) -> bytes:
    """Raises InputError."""
    if not path.exists():
        raise InputError(f"{path}: there is no such key file, and UDP is always authenticated. Run `prt key {path}`.")
    tables = read_toml(path)
    check_version(tables, FORMAT, path)
    try:
        key = bytes.fromhex(tables["key"])
    except (KeyError, TypeError, ValueError):
        key = b""
    if len(key) != KEY_SIZE or len(set(key)) < 4:
        raise InputError(f"{path}: key: is not {2 * KEY_SIZE} random hex digits. Make a new file with `prt key`.")
    return key
