"""Read-only links to fits. A link is a file in ``shares/``, named by its unguessable token."""

import hashlib
import json
import re
import secrets
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from .accounts import write_private

_TOKEN = re.compile(r"[0-9a-f]{32}")


@dataclass(frozen=True)
class Share:
    token: str
    owner: str
    fit_id: str


class Shares:
    def __init__(self, home: Path) -> None:
        self._folder = home / "shares"

    def start(self, owner: str, fit_id: str) -> None:
        """A fit that is shared again after ``stop`` gets a new link, and the old one stays dead."""
        if fit_id not in self.of(owner):
            share = Share(secrets.token_hex(16), owner, fit_id)
            self._folder.mkdir(exist_ok=True)
            write_private(self._path(share), json.dumps(asdict(share)))

    def stop(self, owner: str, fit_id: str) -> None:
        if share := self.of(owner).get(fit_id):
            self._path(share).unlink(missing_ok=True)

    def of(self, owner: str) -> dict[str, Share]:
        """One person's links, by the fit's id."""
        return {share.fit_id: share for share in self._matching(f"{_prefix(owner)}-*.json")}

    def find(self, token: str) -> Share | None:
        return next(iter(self._matching(f"*-{token}.json")), None) if _TOKEN.fullmatch(token) else None

    def _matching(self, pattern: str) -> list[Share]:
        found = []
        for path in self._folder.glob(pattern):
            with suppress(OSError, TypeError, ValueError):
                found.append(Share(**json.loads(path.read_text(encoding="utf-8"))))
        return found

    def _path(self, share: Share) -> Path:
        return self._folder / f"{_prefix(share.owner)}-{share.token}.json"


def _prefix(owner: str) -> str:
    return hashlib.sha256(owner.encode()).hexdigest()[:32]
