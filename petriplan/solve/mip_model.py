"""A net's time-indexed MIP in the user's hands, to be changed and solved."""

from collections import defaultdict
from fractions import Fraction
from time import perf_counter
from typing import Any

from petriplan.compile.model import SHARED
from petriplan.compile.schedule import to_plan
from petriplan.exact.mip.model import total
from petriplan.exact.mip.solver import BLOCKED, UNSOUND, build
from petriplan.exact.mip.time_indexed import TimeIndexed
from petriplan.exact.session import Bound, Finding, NoProof, Note, Session
from petriplan.net.errors import InputError, unknown
from petriplan.net.model import Net
from petriplan.net.numbers import Number, to_time
from petriplan.solve.export import scope_of
from petriplan.solve.options import Options
from petriplan.solve.result import Result, Status, verified, with_answer

Key = tuple[str, str | None, Any]


class Fires(dict[Key, Any]):
    """How often a transition starts for an order at a time. The order is None where it makes to stock."""

    def __init__(self, mip: TimeIndexed) -> None:
        self._net = mip.net.original
        counts = defaultdict(list)
        for index, by_tick in mip.fires.items():
            step = mip.net.steps[index]
            order = None if step.order == SHARED else mip.net.jobs[step.order].name
            for tick, count in by_tick.items():
                start = tick * mip.net.tick
                counts[step.transition, order, int(start) if start.denominator == 1 else start].append(count)
        # A transition has several variables where it has a choice of people or machines.
        super().__init__({key: own[0] if len(own) == 1 else total(own) for key, own in counts.items()})

    def __missing__(self, key: Key) -> Any:
        """Return an empty sum for a start that no plan can have. Raises for an unknown name."""
        if not isinstance(key, tuple) or len(key) != 3:
            raise InputError("name a transition, an order and a start, as in fires['cut', 'a', 0]")
        transition, order, start = key
        if transition not in self._net.transition:
            raise InputError(unknown("transition", transition, self._net.transition))
        if (order is None) != self._net.makes_to_stock(self._net.transition[transition]):
            whose = "needs an order" if order is None else "makes to stock, so its order is None"
            raise InputError(f"the transition {transition!r} {whose}")
        if order is not None and order not in self._net.order:
            raise InputError(unknown("order", order, self._net.order))
        return self.get((transition, order, to_time(start, self._net.unit)), total([]))


class MipModel:
    """`scip` is the PySCIPOpt model, and `fires[transition, order, start]` are its variables for the firings.

    Starts are whole multiples of the `tick`, and every firing ends by the `horizon`. All three are in the net's unit.
    """

    def __init__(self, net: Net, horizon: Number | None = None) -> None:
        scope = scope_of(net, horizon)
        mip = build(scope, "time-indexed", is_pooled=False)
        assert isinstance(mip, TimeIndexed)
        mip.reopen()
        self._mip = mip
        self.net = net
        self.scip: Any = mip.scip
        self.fires = Fires(mip)
        self.tick: Fraction = scope.net.tick
        self.horizon: Fraction = scope.windows.last_end * self.tick

    def solve(self, time_limit: float | None = None, *, seed: int = 0) -> Result:
        """Minimize the net's objective, for at most 10 seconds unless another limit is given.

        `optimal`, `infeasible` and the bound hold for the model as it stands, with its horizon and added constraints.
        """
        began, findings = perf_counter(), list[Finding]()
        session = Session(self._mip.net, findings.append, Options(time_limit=time_limit, seed=seed).seconds, seed)
        try:
            notes = [] if self._mip.solve(session) else [f"no proof, as {BLOCKED}"]
        finally:
            self._mip.reopen()
        if not self._mip.is_sound:
            notes.append(f"no proof, as {UNSOUND}")
        notes += dict.fromkeys(finding.text for finding in findings if isinstance(finding, Note | NoProof))
        bounds = [finding.score for finding in findings if isinstance(finding, Bound)]
        bound = max(filter(None, bounds), default=())
        status: Status = "infeasible" if None in bounds else "unknown"
        fields = {}
        if best := session.best:
            status = "optimal" if best.score <= bound else "feasible"
            fields = verified(self.net, to_plan(session.net, best.schedule) if best.plan is None else best.plan)
        elif status == "infeasible":
            notes.append("no plan ends within the model's horizon and keeps all its constraints")
        elif not notes:
            notes.append("no plan was found in the time, and no proof that there is none")
        least = session.net.value(bound[0]) if bound else None
        result = Result(
            net=self.net,
            method="mip",
            status=status,
            bound=fields["objectives"][0] if status == "optimal" else least,
            seconds=perf_counter() - began,
            seed=seed,
            notes=tuple(notes),
            **fields,
        )
        return with_answer(result)


def to_mip(net: Net, horizon: Number | None = None) -> MipModel:
    r"""Build the time-indexed MIP of a net, with variables of its own for each order.

    Args:
        net: The net.
        horizon: When every firing must have ended. By default, it is just late enough for an optimal plan of the net as
            it is. Give a later one if added constraints may delay the plan.

    Returns:
        The model, to which constraints can be added before it is solved.

    Raises:
        UnsupportedError: The model would be too large.

    Examples:
        >>> net = petriplan.parse("resource saw\npart p\ntransition cut: -> p takes 2 uses saw\norder a: p")
        >>> petriplan.to_mip(net).solve().objective
        2.0
    """
    return MipModel(net, horizon)
