"""Units of measure. Those of one kind are converted, and an item has one of them in all that is planned."""

from fractions import Fraction

from petriplan.net.errors import InputError

_KINDS = {
    "count": {
        "1": "ea each pc pcs piece pieces unit units unit(s) no nos st stk stück pce",
        "2": "pair",
        "12": "dozen dozens",
    },
    "mass": {
        "0.001": "mg",
        "1": "g gr gram grams",
        "1000": "kg kgs kilogram kilograms",
        "1000000": "t to tonne tonnes",
        "28.349523125": "oz ounce",
        "453.59237": "lb lbs pound",
    },
    "length": {
        "1": "mm millimeter millimetre",
        "10": "cm centimeter centimetre",
        "1000": "m meter meters metre metres",
        "1000000": "km",
        "25.4": "in inch",
        "304.8": "ft foot feet",
        "914.4": "yd yard",
    },
    "area": {"1": "mm2 mm²", "100": "cm2 cm²", "1000000": "m2 m²", "92903.04": "ft2 ft²"},
    "volume": {"1": "ml cm3 cm³", "10": "cl", "100": "dl", "1000": "l liter liters litre litres", "1000000": "m3 m³"},
}
_UNITS = {
    word: (kind, Fraction(size))
    for kind, sizes in _KINDS.items()
    for size, words in sizes.items()
    for word in words.split()
}


def is_unit(word: str) -> bool:
    return _plain(word) in _UNITS and _plain(word) not in ("no", "to", "in", "t", "m")  # Those are everyday words too.


def _plain(word: str) -> str:
    return word.casefold().rstrip(".")


class Units:
    """An item's own unit is the first that it is met with."""

    def __init__(self) -> None:
        self._own: dict[str, str] = {}

    def factor(self, item: str, unit: str | None) -> Fraction | int:
        """Return how many of the item's own unit make one of this. Without a unit, it is the item's own."""
        if unit is None or _plain(own := self._own.setdefault(item, unit)) == _plain(unit):
            return 1
        (kind, size), (own_kind, own_size) = (_UNITS.get(_plain(word), (word, Fraction(1))) for word in (unit, own))
        if kind != own_kind:
            raise InputError(
                f"{item!r} is counted in {own!r}, and {unit!r} cannot be converted to that. Give it in {own!r}"
            )
        return size / own_size
