"""A plan as a table with a row for each firing."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.net.names import names_text
from petriplan.plan.model import Firing, Plan


def to_frame(net: Net, plan: Iterable[Firing]) -> Any:
    """Turn a plan into a table.

    Args:
        net: The net.
        plan: A valid plan for the net.

    Returns:
        A pandas DataFrame with one row for each firing.

    Raises:
        InputError: pandas is not installed.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> plan = petriplan.simulate(net).plan
        >>> len(petriplan.to_frame(net, plan)) == len(plan)
        True
    """
    return data_frame(firing_rows(net, tuple(plan)))


def data_frame(table: Iterable[Sequence[Any]]) -> Any:
    """Return a table whose first row is its header as a pandas DataFrame."""
    try:
        import pandas
    except ImportError:
        raise InputError("a DataFrame needs pandas. Install it, or petriplan's extra 'pandas'") from None
    header, *rows = table
    return pandas.DataFrame(rows, columns=list(header))


def when(net: Net, time: Fraction) -> Any:
    return net.date_of(time) if net.clock else float(time)


def firing_rows(net: Net, plan: Plan) -> list[Sequence[Any]]:
    rows: list[Sequence[Any]] = [("start", "end", "order", "transition", "resources", "by")]
    for firing in sorted(plan, key=lambda firing: firing.start):
        wanted = net.transition[firing.transition].requirements.items()
        used = (
            f"{count} {name}" if count > 1 else name for name, count in wanted if net.place[name].kind == "resource"
        )
        times = when(net, firing.start), when(net, firing.end)
        rows.append(
            (
                *times,
                firing.order,
                firing.transition,
                " + ".join(used) or None,
                names_text(firing.by) if any("," in name for name in firing.by) else ", ".join(firing.by) or None,
            )
        )
    return rows
