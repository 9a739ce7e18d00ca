"""Waiting for another process to do something."""

import time


def wait_until(condition, what, seconds=60):
    """Return the first true value of `condition()`, or fail and say what did not happen."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Waited {seconds} s for {what}"
        time.sleep(0.1)
    return value
