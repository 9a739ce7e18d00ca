"""Showing other people's text on a terminal."""

import contextlib
import logging
import sys


def printable(text: str) -> str:
    """Spell out control characters, so that an account id cannot move the cursor or forge a line."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else letter.encode("unicode_escape").decode() for letter in text)


def hide_library_logs() -> None:
    """With no handler at all, Python would print a client's every failed attempt among a command's own lines."""
    logging.getLogger().addHandler(logging.NullHandler())


def say(message: str) -> None:
    """One line of news on standard error. A terminal that has gone away does not stop a clean-up."""
    with contextlib.suppress(OSError):
        print(printable(message), file=sys.stderr, flush=True)
