"""Generated milling shops of any size: the steps of models/milling_table.petri, with seeded dates."""

import random
from pathlib import Path

import petriplan

MODEL = Path(__file__).parents[1] / "models" / "milling_table.petri"
GRID = 50
"""Minutes. Every duration is a multiple of it."""


def milling(orders: int, seed: int = 0) -> petriplan.Net:
    """An order is due every 7:30 h, which just keeps two mechanics busy. Its parts come 5 to 20 h earlier."""
    dice = random.Random(seed)
    lines = [line for line in MODEL.read_text().splitlines() if not line.startswith(("net", "supply", "order"))]
    for number in range(orders):
        due = 18 + 9 * number
        lines.append(f"order o{number + 1}: table due {GRID * (due + dice.randint(-3, 3))}min")
        for stock in ("gear", "top", "gearbox", "pump", "gauge"):
            lines.append(f"supply {stock} at {GRID * max(0, due - dice.randint(6, 24))}min")
    return petriplan.parse("\n".join(lines), f"milling_{orders}")
