"""The most that petriplan takes, so that a mistake in a file is refused before it fills the memory."""

from petriplan.net.errors import InputError

FILE_BYTES = 128 * 2**20
UNPACKED_BYTES = 256 * 2**20
ROWS = 1_000_000
COLUMNS = 1000
TOKENS = 10**9
STEPS = 2_000_000
"""Transitions, counted once for each order and crew that can fire them."""
FIRINGS = 1_000_000
RANGE = 2**40
"""No time, cost or weight may be more than this multiple of the common divisor of its kind."""
HORIZON = 2**52
"""In ticks."""
INTEGER = 2**62


def check(amount: int, most: int, where: object, what: str, advice: str = "") -> None:
    if amount > most:
        raise InputError(f"{where}: this passes the limit on {what}, which is {most:,}" + f". {advice}" * bool(advice))
