"""The production tables and their columns. A required column must be there, and filled in."""

from petriplan.formats.tabular.layout import LAYOUT, Column

_ITEM, _ORDER = Column("item", required=True), Column("order", required=True)
_QUANTITY, _UNIT, _VERSION = Column("quantity", "number", True), Column("unit"), Column("version")
_STATE = Column("status"), Column("delivered", "number")
_DONE = Column("done", "number")
_OF_AN_OPERATION = (
    Column("operation"),
    Column("work_centre", "bag", True),
    Column("name"),
    Column("labour", "bag"),
    Column("setup", "time"),
    Column("run", "time"),
    Column("per", "number"),
    Column("duration", "time"),
    Column("rate", "number"),
    Column("cycle", "number"),
    Column("scrap", "number"),
    Column("good_share", "number"),
    Column("after"),
    Column("outside", "number"),
    Column("cost", "number"),
    Column("family"),
    Column("transfer", "count"),
    Column("min_wait", "time"),
    Column("max_wait", "time"),
    Column("pauses", "flag"),
    Column("is_fixed", "flag"),
    Column("skills", "names"),
)
OF_AN_ORDER = (
    Column("line"),
    Column("quantity", "number"),
    Column("due", "moment"),
    Column("release", "moment"),
    Column("deadline", "moment"),
    Column("weight", "number"),
    Column("priority"),
    Column("customer"),
    _VERSION,
    *_STATE,
)

TABLES: dict[str, tuple[Column, ...]] = {
    "operations": (_ORDER, Column("item"), *_OF_AN_OPERATION, *OF_AN_ORDER, Column("parent"), _DONE),
    "routings": (_ITEM, *_OF_AN_OPERATION, _VERSION, Column("order")),
    "work_orders": (_ORDER, Column("item"), *OF_AN_ORDER, _UNIT, Column("parent")),
    "orders": (_ORDER, _ITEM, *OF_AN_ORDER, _UNIT),
    "bom": (
        _ITEM,
        Column("component", required=True),
        _QUANTITY,
        Column("operation"),
        Column("per", "number"),
        _UNIT,
        Column("per_lot", "number"),
        _VERSION,
        Column("component_version"),
    ),
    "work_centres": (
        Column("work_centre", required=True),
        Column("count", "count"),
        Column("efficiency"),
        Column("batch", "count"),
        Column("family"),
        Column("group"),
        Column("rate", "number"),
    ),
    "stock": (_ITEM, _QUANTITY, _UNIT),
    "purchases": (_ITEM, _QUANTITY, Column("arrival", "moment", True), *_STATE, _UNIT),
    "items": (
        _ITEM,
        Column("lead_time", "time"),
        Column("lot_minimum", "number"),
        Column("lot_multiple", "number"),
        Column("lot_maximum", "number"),
        Column("safety_stock", "number"),
        Column("phantom", "flag"),
        _UNIT,
    ),
    "progress": (
        _ORDER,
        Column("operation", required=True),
        Column("done", "number", True),
        Column("item"),
        Column("work_centre"),
        Column("ends", "moment"),
    ),
    "nets": (*LAYOUT["nets"][:-1], Column("release_buffer", "time")),
    **{table: LAYOUT[table] for table in ("shifts", "holidays", "downtimes", "people")},
    "changeovers": (Column("resource"), *LAYOUT["changeovers"][1:]),
}
SHOP = ("shifts", "holidays", "downtimes", "people", "changeovers")
"""These are read as for any net."""
OF_STEPS, OF_ORDERS = ("routings", "operations"), ("orders", "work_orders")
TIMES = ("setup", "run", "duration", "rate", "outside")
"""The columns that give an operation its time."""

_WORDS = {"nets": "settings", "objective": "minimize", "starts_at": "start", "tokens": "count", "good_share": "yield"}


def word_for(name: str) -> str:
    """Return what the manual calls a table or a column."""
    return _WORDS.get(name, name)
