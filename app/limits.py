"""How much of the server one person may use."""

from dataclasses import dataclass

MEGABYTE = 1024 * 1024


@dataclass(frozen=True)
class Limits:
    """None means no limit. The defaults suit one person on their own machine."""

    upload_bytes: int = 200 * MEGABYTE  # of one file
    disk_bytes: int | None = None  # of the whole workspace
    open_jobs: int = 50  # queued and running together
    running_jobs: int | None = None


def megabytes(size: int) -> str:
    return f"{size / MEGABYTE:,.4g} MB"
