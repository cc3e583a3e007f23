"""The most that petriplan takes, so that a mistake in a file is refused before it fills the memory."""

from petriplan.net.errors import InputError

FILE_BYTES = 128 * 2**20
UNPACKED_BYTES = 256 * 2**20
ROWS = 1_000_000
COLUMNS = 1000
TOKENS = 10**9
TRANSITIONS = 200_000
ORDERS = 100_000
LOOP_LINES = 1_000_000
NESTED_LOOPS = 20
STEPS = 1_000_000
"""Transitions, counted once for each order and crew that can fire them."""
FIRINGS = 500_000
RANGE = 2**40
"""No time, cost or weight may be more than this multiple of the common divisor of its kind."""
HORIZON = 2**52
"""In ticks."""
INTEGER = 2**62


def check(amount: int, most: int, where: object, what: str, advice: str = "") -> None:
    if amount > most:
        message = f"{where}: this passes the limit on {what}, which is {most:,}"
        raise InputError(f"{message}. {advice}" if advice else message)


def check_size(transitions: int, orders: int, where: object) -> None:
    """Refuse a net that is too large to plan. It can still be read, converted and stored."""
    check(transitions, TRANSITIONS, where, "the transitions of a net to plan", "Plan fewer orders at once")
    check(orders, ORDERS, where, "the orders of a net to plan", "Plan fewer orders at once")


def check_range(horizon: int, largest: int, where: object) -> None:
    """Refuse a net whose latest time, or the largest value of whose objective, does not fit the solvers' integers."""
    check(horizon, HORIZON, where, "the horizon in ticks", "Round the times to fewer digits")
    check(largest, INTEGER, where, "the integer range", "Round the times, costs and weights")
