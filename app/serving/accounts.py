"""Who owns which name on a class server.

Everyone knows the class password, so it cannot keep students apart. The first to log in under a name gives it
a password of their own, of which ``accounts.json`` keeps a salted hash.
"""

import hashlib
import hmac
import json
import secrets
import time
import unicodedata
from pathlib import Path

from filelock import FileLock

from etascore.errors import InputError
from etascore.files import atomic_write

from .access import SHORTEST_PASSWORD

LONGEST_NAME = 60
_MOST_ACCOUNTS = 1000
_MINUTE = 60.0


def plain_name(typed: str) -> str:
    """One spelling for names that differ only in case, spacing or the coding of accents."""
    name = " ".join(unicodedata.normalize("NFKC", typed).casefold().split())
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable()):
        raise InputError(f"Give your name, in up to {LONGEST_NAME} characters.")
    return name


class Accounts:
    """The file is read at every login, so an instructor can edit it while the server runs."""

    def __init__(self, home: Path) -> None:
        self._path = home / "accounts.json"

    def log_in(self, name: str, password: str) -> None:
        """Check the name's password, or claim a new name with it. This is slow on purpose: use a thread."""
        if name not in self._read():
            self._claim(name, password)
        salt, _, digest = self._read()[name].partition(":")
        if not hmac.compare_digest(_digest(password, salt), digest):
            raise InputError(
                "That name is in use with another password. If it is yours, try again or ask your "
                "instructor; if you are new, choose another name."
            )

    def _claim(self, name: str, password: str) -> None:
        if len(password) < SHORTEST_PASSWORD:
            raise InputError(f"Choose a password of your own, of {SHORTEST_PASSWORD} characters or more.")
        salt = secrets.token_hex(16)
        record = f"{salt}:{_digest(password, salt)}"
        with FileLock(self._path.with_suffix(".lock")):
            accounts = self._read()
            if len(accounts) >= _MOST_ACCOUNTS:
                raise InputError("This server has no room for more people: tell your instructor.")
            accounts.setdefault(name, record)  # of two who claim a name at once, the first keeps it
            write_private(self._path, json.dumps(accounts, indent=1, ensure_ascii=False, sort_keys=True))

    def _read(self) -> dict[str, str]:
        """A damaged file must not count as empty: anyone could then claim any name."""
        try:
            return dict(json.loads(self._path.read_text(encoding="utf-8")))
        except FileNotFoundError:
            return {}
        except (OSError, TypeError, ValueError) as error:
            raise InputError("The server's accounts.json cannot be read: tell your instructor.") from error


class Attempts:
    """Slows guessing down: a key, such as a name or an address, may fail so many times in a minute."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._failures: list[tuple[float, str]] = []

    def is_blocked(self, key: str) -> bool:
        self._failures = [failure for failure in self._failures if time.monotonic() - failure[0] < _MINUTE]
        return sum(failed == key for _, failed in self._failures) >= self._most

    def add(self, key: str) -> None:
        self._failures.append((time.monotonic(), key))

    def forgive(self, key: str) -> None:
        self._failures = [failure for failure in self._failures if failure[1] != key]


def write_private(path: Path, text: str) -> None:
    """For the server's own user alone."""
    with atomic_write(path) as temporary:
        temporary.chmod(0o600)
        temporary.write_text(text, encoding="utf-8")


def _digest(password: str, salt: str) -> str:
    spelled = unicodedata.normalize("NFKC", password).encode()
    return hashlib.scrypt(spelled, salt=salt.encode(), n=2**14, r=8, p=1, dklen=32).hex()
