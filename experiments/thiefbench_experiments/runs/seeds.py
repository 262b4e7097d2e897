"""Independent seeds, derived from one."""

import hashlib
import secrets

from thiefbench_csolvers.errors import InputError

SEED_BITS = 53  # Survives JSON readers and DataFrames that hold numbers as doubles.


def root_seed(seed: int | None) -> int:
    """The user's seed, checked, or a new one if there is none."""
    if seed is None:
        return secrets.randbits(32)
    if not 0 <= seed < 2**SEED_BITS:
        raise InputError(f"a seed lies between 0 and 2^{SEED_BITS} - 1, unlike {seed}")
    return seed


def derive_seed(seed: int, *purpose: str | int) -> int:
    """A seed for one purpose, unrelated to that for any other."""
    digest = hashlib.sha256("/".join(map(str, (seed, *purpose))).encode()).digest()
    return int.from_bytes(digest[:8], "big") >> (64 - SEED_BITS)
