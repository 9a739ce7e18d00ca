"""Showing other people's text on a terminal."""


def printable(text: str) -> str:
    """Spell out control characters, so that an account id cannot move the cursor or forge a line."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else letter.encode("unicode_escape").decode() for letter in text)
