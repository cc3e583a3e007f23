"""A net to rows, and rows to a net."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from sqlalchemy import Connection, Row, Table, delete, insert, select

from petriplan.net.elements import Order, Place, Supply, Transition, default_tokens
from petriplan.net.errors import InputError, Subject, choose, unknown
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS, number_text, time_text, to_number, to_time
from petriplan.net.objective import Objective
from petriplan.store import tables

T = TypeVar("T")


def save_net(connection: Connection, net: Net) -> bool:
    """Store a net in place of any with its name. Return whether there was one."""
    rows = list(_rows(net))
    for table, _ in reversed(rows):
        connection.execute(delete(table).where(table.c.net == net.name))
    replaced = connection.execute(delete(tables.nets).where(tables.nets.c.name == net.name)).rowcount > 0
    connection.execute(insert(tables.nets).values(name=net.name, unit=net.unit, objective=str(net.objective)))
    for table, values in rows:
        if values:
            columns = [column.name for column in table.columns][1:]
            connection.execute(insert(table), [dict(zip(columns, (net.name, *v), strict=True)) for v in values])
    return replaced


def _rows(net: Net) -> Iterator[tuple[Table, list[tuple[Any, ...]]]]:
    """The values for each table's columns after `id` and `net`."""

    def time(value: Fraction | None) -> str | None:
        return None if value is None else time_text(value, net.unit)

    steps = net.transitions
    yield tables.places, [(p.name, p.kind, p.tokens, p.capacity) for p in net.places]
    yield tables.transitions, [(t.name, time(t.duration), number_text(t.cost)) for t in steps]
    inputs = [(t.name, kind, bag) for t in steps for kind, bag in (("takes", t.requirements), ("needs", t.needs))]
    yield tables.requirements, [(name, *arc, kind) for name, kind, bag in inputs for arc in bag.items()]
    yield tables.results, [(t.name, *arc) for t in steps for arc in t.results.items()]
    yield tables.supplies, [(s.place, time(s.time), s.count) for s in net.supplies]
    yield (
        tables.orders,
        [(o.name, *map(time, (o.release, o.due, o.deadline)), number_text(o.weight)) for o in net.orders],
    )
    ends = [(o.name, role, bag) for o in net.orders for role, bag in (("start", o.start), ("goal", o.goal))]
    yield tables.order_tokens, [(name, role, *item) for name, role, bag in ends for item in bag.items()]


def load_net(connection: Connection, name: str, source: str) -> Net:
    header = connection.execute(select(tables.nets).where(tables.nets.c.name == name)).first()
    if header is None:
        raise InputError(f"{source}: {unknown('net', name, connection.scalars(select(tables.nets.c.name)))}")
    return _Loader(connection, header, source).net()


class _Loader:
    """Checks the rows as well: SQLite enforces foreign keys only for programs that ask it to."""

    def __init__(self, connection: Connection, header: Row[Any], source: str) -> None:
        self.header = header
        self.source = source
        self.rows: dict[str, Sequence[Row[Any]]] = {
            name: connection.execute(select(table).where(table.c.net == header.name).order_by(table.c.id)).all()
            for name, table in tables.metadata.tables.items()
            if "net" in table.c and table is not tables.runs
        }
        self.mentions: dict[tuple[str, str, str], tuple[str, Row[Any]]] = {}

    def net(self) -> Net:
        unit = self._value("nets", self.header, "unit", lambda text: choose("unit", text, SECONDS))
        inputs = self._bags("requirements", "transition", "transition", "kind", "weight")
        outputs = self._bags("results", "transition", "transition", "net", "weight")
        ends = self._bags("order_tokens", "order", "order_name", "role", "tokens")
        places = [
            Place(
                row.name,
                row.kind,
                default_tokens(row.kind) if row.tokens is None else row.tokens,
                row.capacity,
            )
            for row in self.rows["places"]
        ]
        transitions = [
            Transition(
                row.name,
                inputs[row.name, "takes"],
                outputs[row.name, row.net],
                inputs[row.name, "needs"],
                self._time("transitions", row, "duration"),
                self._value("transitions", row, "cost", to_number),
            )
            for row in self.rows["transitions"]
        ]
        supplies = [Supply(r.place, self._time("supplies", r, "arrives_at"), r.tokens) for r in self.rows["supplies"]]
        orders = [
            Order(
                row.name,
                ends[row.name, "goal"],
                ends[row.name, "start"],
                self._time("orders", row, "release_at"),
                None if row.due_at is None else self._time("orders", row, "due_at"),
                None if row.deadline is None else self._time("orders", row, "deadline"),
                self._value("orders", row, "weight", to_number),
            )
            for row in self.rows["orders"]
        ]
        objective = self._value("nets", self.header, "objective", Objective.parse)
        elements = tuple(places), tuple(transitions), tuple(supplies), tuple(orders)
        return Net(self.header.name, unit, *elements, objective, _locator=self._locate)

    def _bags(self, table: str, kind: str, owner: str, role: str, count: str) -> dict[tuple[str, str], dict[str, int]]:
        """Group a table's places and counts by their owner and role."""
        known = {row.name for row in self.rows[f"{kind}s"]}
        bags: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
        for row in self.rows[table]:
            if (name := getattr(row, owner)) not in known:
                raise InputError(f"{self._at(table, row)}: {unknown(kind, name, known)}")
            bags[name, getattr(row, role)][row.place] = getattr(row, count)
            self.mentions.setdefault((kind, name, row.place), (table, row))
        return bags

    def _time(self, table: str, row: Row[Any], column: str) -> Fraction:
        return self._value(table, row, column, lambda text: to_time(text, self.header.unit))

    def _value(self, table: str, row: Row[Any], column: str, convert: Callable[[str], T]) -> T:
        try:
            return convert(str(getattr(row, column)))
        except InputError as error:
            raise InputError(f"{self._at(table, row)}, column {column}: {error}") from None

    def _locate(self, subject: Subject, mention: str | None) -> str:
        table = "supplies" if subject.kind == "supply" else f"{subject.kind}s"
        if table not in self.rows:
            return self._at("nets", self.header)
        row = self.rows[table][subject.position]
        return self._at(*self.mentions.get((subject.kind, getattr(row, "name", ""), mention or ""), (table, row)))

    def _at(self, table: str, row: Row[Any]) -> str:
        return f"{self.source}: table {table}, row {repr(row.name) if table == 'nets' else row.id}"
