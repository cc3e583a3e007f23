"""An analysis on the terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from petriplan.cli.show import show_table, text

MOST_NAMES = 25
MOST_INVARIANTS = 12


def show_analysis(found: Mapping[str, Any]) -> None:
    sizes = (f"{found[name]:,} {name}" for name in ("places", "transitions", "arcs"))
    print(f"{text(found['net'])}: {', '.join(sizes)}\n")
    for kind in ("place", "transition"):
        _show_invariants(kind, found[f"{kind}_invariants"])
    print(f"Dead transitions: {_names(found['dead_transitions'])}" + (" found so far" if found["cut_off"] else ""))
    print(f"Resources that are never given back: {_names(found['never_given_back'])}\n")
    rows = [
        (
            _names(routes["orders"], 4),
            "too many to count" if routes["count"] is None else f"{routes['count']:,}",
            *(routes[which] and routes[which]["work"] for which in ("shortest", "longest")),
        )
        for routes in found["routes"]
    ]
    show_table(["orders", "routes", f"least work ({found['unit']})", "most"], rows)
    for routes in found["routes"] if len(rows) == 1 and found["routes"][0]["shortest"] else ():
        for which in ("shortest", "longest"):
            print(f"{which.capitalize()} route: {_names(routes[which]['steps'])}")
    if found["lower_bounds"] is None:
        print("There is no plan: an order cannot be completed in time, even on its own.\n")
    elif found["lower_bounds"]:
        print(
            "Lower bounds: "
            + ", ".join(f"{name} {text(value)}" for name, value in found["lower_bounds"].items())
            + "\n"
        )
    _show_states(found)


def _names(names: Sequence[str], most: int = MOST_NAMES) -> str:
    listed = ", ".join(map(text, names[:most]))
    if len(names) > most:
        listed += f" and {len(names) - most:,} more"
    return listed or "none"


def _show_invariants(kind: str, invariants: Sequence[Mapping[str, int]] | None) -> None:
    print(
        f"{kind.capitalize()} invariants: {'too many to work out' if invariants is None else len(invariants) or 'none'}"
    )
    for invariant in (invariants or ())[:MOST_INVARIANTS]:
        terms = [text(name) if weight == 1 else f"{weight} {text(name)}" for name, weight in invariant.items()]
        print("  " + " + ".join(terms[:MOST_NAMES]) + (" + ..." if len(terms) > MOST_NAMES else ""))
    if len(invariants or ()) > MOST_INVARIANTS:
        print("  ... --json has them all.")


def _show_states(found: Mapping[str, Any]) -> None:
    if found["cut_off"]:
        print(f"Untimed state space: cut off after {found['states_seen']:,} states, as {found['cut_off']}.")
    else:
        print(f"Untimed state space: {found['states']:,} states, {found['edges']:,} edges")
        fullest = sorted(found["place_bounds"].items(), key=lambda item: -item[1])
        print(f"Most tokens: {_names([f'{name} {bound}' for name, bound in fullest])}")
    if witness := found["unbounded"]:
        after = f"after {_names(witness['prefix'])}, " if witness["prefix"] else ""
        print(f"Unbounded: {after}repeating {_names(witness['cycle'])} fills {_names(witness['places'])} without end.")
    trace, lacking = found["stuck_trace"], ", with an order short of its goal,"
    if trace is None:
        trace = found["deadlock_trace"]
        lacking = ", with every order at its goal," if found["routes"] else ""
    if (livelock := found["livelock_trace"]) is not None:
        since = f"after {_names(livelock)}" if livelock else "from the start"
        print(f"Livelock {since}: something can always fire, but some order can no longer reach its goal.")
    elif trace is not None:
        print(f"Deadlock{lacking} " + (f"after {_names(trace)}." if trace else "from the start."))
    elif not found["cut_off"]:
        print("No deadlock.")
