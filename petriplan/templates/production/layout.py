"""The production tables and their columns."""

from petriplan.formats.tabular.layout import LAYOUT, Column

_ITEM, _QUANTITY = Column("item", required=True), Column("quantity", "number", True)
_OPEN = Column("status"), Column("delivered", "number")

TABLES: dict[str, tuple[Column, ...]] = {
    "routings": (
        *(_ITEM, Column("operation", "number", True), Column("work_centre", "bag", True), Column("name")),
        *(Column("labour", "bag"), Column("setup", "time"), Column("run", "time"), Column("per", "number")),
        *(Column("family"), Column("transfer", "count"), Column("min_wait", "time"), Column("max_wait", "time")),
        *(Column("pauses", "flag"), Column("is_fixed", "flag"), Column("skills", "names")),
    ),
    "orders": (
        *(Column("order", required=True), _ITEM, _QUANTITY),
        *(Column("due", "moment"), Column("release", "moment"), Column("deadline", "moment")),
        *(Column("weight", "number"), Column("priority", "number"), Column("customer"), Column("version"), *_OPEN),
    ),
    "bom": (
        _ITEM,
        Column("component", required=True),
        _QUANTITY,
        Column("operation", "number"),
        Column("per", "number"),
    ),
    "work_centres": (
        *(Column("work_centre", required=True), Column("count", "count"), Column("efficiency")),
        *(Column("batch", "count"), Column("family")),
    ),
    "stock": (_ITEM, _QUANTITY),
    "purchases": (_ITEM, _QUANTITY, Column("arrival", "moment", True), *_OPEN),
    "items": (_ITEM, Column("lead_time", "time"), Column("lot_minimum", "number"), Column("lot_multiple", "number")),
    "progress": (
        *(Column("order", required=True), Column("operation", "number", True), Column("done", "number", True)),
        *(Column("item"), Column("work_centre")),
    ),
    "nets": LAYOUT["nets"][:-1],
    **{table: LAYOUT[table] for table in ("shifts", "holidays", "downtimes", "people", "changeovers")},
}
SHOP = ("shifts", "holidays", "downtimes", "people", "changeovers")
"""These are read as for any net."""


def word_for(name: str) -> str:
    """Return what the manual calls a table or a column."""
    return {"nets": "settings", "objective": "minimize", "starts_at": "start", "tokens": "count"}.get(name, name)
