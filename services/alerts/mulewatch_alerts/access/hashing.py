"""Hashes of passwords, which people choose, and of random secrets, which cannot be guessed."""

import hashlib
import hmac
import secrets
import unicodedata

# One of OWASP's equivalent scrypt settings: 32 MiB, so that a burst of sign-ins cannot exhaust memory.
COST, BLOCK_SIZE, PARALLELISM = 2**15, 8, 3
MEMORY_LIMIT = 2**28


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def hash_password(password: str) -> str:
    salt = secrets.token_hex(16)
    return f"scrypt${COST}${BLOCK_SIZE}${PARALLELISM}${salt}${_scrypt(password, salt, COST, BLOCK_SIZE, PARALLELISM)}"


def password_matches(password: str, stored: str | None) -> bool:
    """Take as long for a user who does not exist as for one who does."""
    if stored is None:
        hash_password(password)
        return False
    _, cost, block_size, parallelism, salt, expected = stored.split("$")
    return hmac.compare_digest(_scrypt(password, salt, int(cost), int(block_size), int(parallelism)), expected)


def _scrypt(password: str, salt: str, cost: int, block_size: int, parallelism: int) -> str:
    # A terminal and a browser may compose the same accented letter differently.
    text = unicodedata.normalize("NFKC", password).encode(errors="replace")
    return hashlib.scrypt(text, salt=salt.encode(), n=cost, r=block_size, p=parallelism, maxmem=MEMORY_LIMIT).hex()
