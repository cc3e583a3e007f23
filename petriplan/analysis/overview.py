"""All that can be said about a net before it is optimized."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from petriplan.analysis.invariants import Vector, place_invariants, transition_invariants
from petriplan.analysis.routes import Route, Routes, routes_of
from petriplan.analysis.states import StateSpace, state_space
from petriplan.compile.bounds.lower import lower_bound
from petriplan.compile.unfold import compile_net
from petriplan.net.checks.chance import unreached_goal
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.net.untimed import Untimed


@dataclass(frozen=True)
class Analysis:
    """What follows from a net's structure and from its state space, without time."""

    net: Net = field(repr=False)
    """The net."""
    place_invariants: list[Vector] | None
    """The weighted sums of places that no firing changes. None if there are too many to work out."""
    transition_invariants: list[Vector] | None
    """The counts of firings that restore every place. None if there are too many to work out."""
    dead_transitions: tuple[str, ...]
    """The transitions that never fire. Where the state space was cut off, there may be more."""
    never_given_back: tuple[str, ...]
    """The resources that some step takes and none gives back."""
    lower_bounds: Mapping[str, float] | None
    """Values that no plan beats, by metric. None if some order cannot be completed in time even on its own."""
    _routes: list[Routes] = field(repr=False)
    _space: StateSpace = field(repr=False)

    @property
    def states(self) -> int | None:
        """The number of reachable markings. None if the search was cut off."""
        return None if self._space.cut_off else self._space.states

    @property
    def edges(self) -> int | None:
        """The number of firings between them. None if the search was cut off."""
        return None if self._space.cut_off else self._space.edges

    @property
    def deadlock(self) -> bool | None:
        """Whether a marking can be reached in which nothing can fire. None if the search was cut off."""
        return None if self._space.cut_off else self._space.deadlock is not None

    @property
    def bounded(self) -> bool | None:
        """Whether every place has a most of tokens. None if that was not decided."""
        return False if self._space.witness else None if self._space.cut_off else True

    def to_json(self) -> dict[str, Any]:
        """Return the object that the command prints with `--json`. It also has routes and traces."""

        def route(found: Route | None) -> dict[str, Any] | None:
            return found and {"work": float(found.work), "steps": list(found.steps)}

        net, space = self.net, self._space
        return {
            "net": net.name,
            "unit": net.unit,
            "places": len(net.places),
            "transitions": len(net.transitions),
            "arcs": sum(len(t.requirements) + len(t.needs) + len(t.results) for t in net.transitions),
            **{name: getattr(self, name) for name in ("states", "edges", "deadlock", "bounded")},
            "cut_off": space.cut_off,
            "states_seen": space.states,
            "place_bounds": None if space.cut_off else dict(space.bounds),
            "deadlock_trace": None if space.deadlock is None else list(space.deadlock),
            "stuck_trace": None if space.stuck is None else list(space.stuck),
            "livelock_trace": None if space.livelock is None else list(space.livelock),
            "unbounded": space.witness and {key: list(names) for key, names in asdict(space.witness).items()},
            "place_invariants": self.place_invariants,
            "transition_invariants": self.transition_invariants,
            "dead_transitions": list(self.dead_transitions),
            "never_given_back": list(self.never_given_back),
            "routes": [
                {"orders": list(r.orders), "count": r.count}
                | {"shortest": route(r.shortest), "longest": route(r.longest)}
                for r in self._routes
            ],
            "lower_bounds": self.lower_bounds and dict(self.lower_bounds),
        }


def analyze(net: Net, *, max_states: int = 5_000_000, time_limit: float = 30) -> Analysis:
    """Analyze a net's structure, routes and bounds, and its untimed state space as far as the limits allow.

    Args:
        net: The net.
        max_states: The most markings to explore.
        time_limit: The most seconds to explore for.

    Returns:
        The invariants, the dead transitions, the lower bounds and what is known of the state space.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> len(petriplan.analyze(net, max_states=1000).dead_transitions)
        0
    """
    if not 0 < max_states < 2**30 or not time_limit > 0:
        raise InputError("the states must be from 1 to 1,000,000,000, and the time limit above 0")
    space = state_space(Untimed(net), max_states, time_limit)
    live = _reachable(net) if space.cut_off else space.fired
    dead = tuple(name for name in net.transition if name not in live)
    kept = tuple(place.name for place in net.places_of("resource") if _is_kept(net, place.name, dead))
    return Analysis(
        net, place_invariants(net), transition_invariants(net), dead, kept, _bounds(net), routes_of(net), space
    )


def _reachable(net: Net) -> set[str]:
    starts = {frozenset(order.start) for order in net.orders} or {frozenset()}
    return {net.transitions[position].name for start in starts for position in net.reach.explore(start)[0]}


def _is_kept(net: Net, resource: str, dead: tuple[str, ...]) -> bool:
    live = (
        transition for transition in net.transitions if resource in transition.places and transition.name not in dead
    )
    gains = [step.results.get(resource, 0) - step.requirements.get(resource, 0) for step in live]
    return min(gains, default=0) < 0 and max(gains) <= 0


def _bounds(net: Net) -> dict[str, float] | None:
    bounds = {}
    for metric in ("makespan", "tardiness", "lead_time", "cost") if net.orders and not unreached_goal(net) else ():
        unfolded = compile_net(net.with_objective(metric))
        if (score := lower_bound(unfolded)) is None:
            return None
        bounds[metric] = unfolded.value(score[0])
    return bounds
