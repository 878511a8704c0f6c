"""Writing files so that a crash or a full disk never leaves half of one."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_write(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path to write; it replaces ``path`` only once the block has succeeded."""
    target = Path(path)
    temporary = target.parent / f".{secrets.token_hex(8)}.partial"
    try:
        temporary.touch()
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(target)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(
            f"Could not write {target} ({reason}): choose a folder that exists, is writable and has room."
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()
