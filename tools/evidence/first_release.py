"""The source of release 0.1.0, from the project's own history."""

import io
import subprocess
import tarfile
from pathlib import Path

COMMIT = "4246e5b"
_ROOT = Path(__file__).parents[2]


def unpack(folder: Path) -> bool:
    """False without git, or in a clone whose history lacks that commit."""
    try:
        archive = subprocess.run(["git", "archive", COMMIT], cwd=_ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extraction_filter = getattr(tarfile, "data_filter", None)
        tar.extractall(folder)
    return True
