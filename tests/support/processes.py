"""Looking at processes that a test started."""

import contextlib

import psutil


def still_running(processes):
    """An orphan stays a zombie where nothing reaps it, as in a container, and does not count."""
    running = []
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                running.append(process)
    return running
