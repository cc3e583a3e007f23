"""Generated shops of any size: the steps of a net in models/, with seeded orders."""

import random
import re
from datetime import date, timedelta
from pathlib import Path

import petriplan

MODELS = Path(__file__).parents[1] / "models"
GRID = 50
"""Minutes. Every duration is a multiple of it."""


def _steps(model: str) -> list[str]:
    lines = (MODELS / model).read_text().splitlines()
    return [line for line in lines if not line.startswith(("net", "supply", "order"))]


def milling(orders: int, seed: int = 0) -> petriplan.Net:
    """An order is due every 7:30 h, which just keeps two mechanics busy. Its parts come 5 to 20 h earlier."""
    dice = random.Random(seed)
    lines = _steps("milling_table.petri")
    for number in range(orders):
        due = 18 + 9 * number
        lines.append(f"order o{number + 1}: table due {GRID * (due + dice.randint(-3, 3))}min")
        for stock in ("gear", "top", "gearbox", "pump", "gauge"):
            lines.append(f"supply {stock} at {GRID * max(0, due - dice.randint(6, 24))}min")
    return petriplan.parse("\n".join(lines), f"milling_{orders}")


def cabinets(orders: int, seed: int = 0) -> petriplan.Net:
    """Four orders are due each working day from the second on, so the shop begins behind. There is stock for all."""
    dice = random.Random(seed)
    lines = [re.sub(r"^(stock \w+ =) \d+", rf"\1 {orders}", line) for line in _steps("cabinet_shop.petri")]
    days = [day for day in (date(2027, 5, 4) + timedelta(n) for n in range(orders)) if day.weekday() < 5]
    for number in range(orders):
        kind, colour = dice.choice(["rack", "cabinet"]), dice.choice(["white", "grey", "red", "black"])
        due, weight = f"{days[number // 4]} 12:00", dice.choice([1, 1, 1, 3])
        lines.append(f"order o{number + 1}: {kind} -> done due {due} family {colour} weight {weight}")
    return petriplan.parse("\n".join(lines), f"cabinets_{orders}")
