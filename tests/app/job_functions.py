"""What the tests of the job queue run in workers, which must be able to import it."""

import errno
import os
import time

from etascore.errors import InputError
from etascore.progress import Update


def process_id():
    return os.getpid()


def count(steps, progress):
    for step in range(steps):
        progress(Update(f"Step {step}", step / steps, {"round": step}))
    return steps


def wait_for(path, progress):
    """Reports all the time, so it can be asked to stop."""
    while not path.exists():
        progress(Update(str(os.getpid())))
        time.sleep(0.01)


def hang(progress):
    progress(Update(str(os.getpid())))
    time.sleep(600)


def refuse():
    raise InputError("Lower the threshold.")


def fill_disk_unless(path):
    if not path.exists():
        raise OSError(errno.ENOSPC, "No space left on device")
    return "saved"
