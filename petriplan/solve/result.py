"""What a solve returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

from petriplan.formats.plan_json import firings_to_json
from petriplan.net.display import Drawable
from petriplan.net.model import Net
from petriplan.plan.model import Plan
from petriplan.plan.verify import Verdict, must_be_valid, verify
from petriplan.solve.problem import BuiltIn, problem_of

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Result(Drawable):
    """The outcome of one run. `optimal` and `infeasible` are proven, and a plan has passed the verifier."""

    net: Net = field(repr=False)
    """The net that the plan is for."""
    method: str
    """The name of the method."""
    status: Status
    """`optimal`, `feasible`, `infeasible` or `unknown`."""
    plan: Plan | None = field(default=None, repr=False)
    """The best plan, or None if none was found."""
    objectives: tuple[float, ...] = ()
    """The value of each level of the objective."""
    bound: float | None = None
    """No plan has a lower first objective."""
    metrics: Mapping[str, float] = field(default_factory=dict, repr=False)
    """The plan's figures by name, such as `makespan` and `tardiness`."""
    evaluations: int = 0
    """The plans that were tried."""
    seconds: float = 0.0
    """The time that the run took."""
    seed: int = 0
    """The seed of its random choices."""
    history: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    """The seconds at which each better first objective was found, with its value."""
    notes: tuple[str, ...] = ()
    """What a reader should know, such as why there is no plan or no proof."""
    interrupted: bool = False
    """Whether Ctrl-C ended the run."""
    answer: Mapping[str, Any] | None = field(default=None, repr=False)
    """The plan in the words of the problem, if the net came from a template."""
    refusal: str | None = None
    """In a study, why the method refused the net. The status is then `unknown`."""
    known_completions: Mapping[str, Fraction] | None = field(default=None, repr=False, compare=False)
    """When each order is complete, if the verifier's word on that is at hand."""
    has_own_objective: bool = field(default=False, repr=False)
    """Whether the objective is the value of the user's function, and not the net's."""

    @property
    def objective(self) -> float | None:
        """The value of the first level, or None without a plan."""
        return self.objectives[0] if self.objectives else None

    @property
    def front(self) -> list[dict[str, float]] | None:
        """For a template with two objectives, the points that no other beats in both."""
        return self.answer.get("front") if self.answer else None

    @property
    def gap(self) -> float | None:
        """The share of the objective that the bound leaves open."""
        return gap_between(self.objective, self.bound)

    @property
    def seconds_to_best(self) -> float | None:
        """When that value was first reached."""
        return self.history[-1][0] if self.history else None

    @property
    def left_out(self) -> tuple[str, ...]:
        """The optional orders that the plan leaves out, and those of production tables that cannot be made."""
        if self.answer and "reconciliation" in self.answer:
            return tuple(row["order"] for row in self.answer["left_out"])
        if self.plan is None or all(order.optional is None for order in self.net.orders):
            return ()
        done = verify(self.net, self.plan).completions if self.known_completions is None else self.known_completions
        return tuple(order.name for order in self.net.orders if order.name not in done)

    def to_frame(self) -> Any:
        """Return the plan as a pandas DataFrame."""
        from petriplan.formats.plan_tables import to_frame

        return to_frame(self.net, self.plan or ())

    def to_json(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        left_out = self.left_out
        return (
            {
                "net": self.net.name,
                "method": self.method,
                "status": self.status,
                "objective": self.objective,
                "bound": self.bound,
                "gap": self.gap,
                "objectives": list(self.objectives),
                "minimize": "own objective" if self.has_own_objective else str(self.net.objective),
                "unit": self.net.unit,
                "metrics": dict(self.metrics),
                "evaluations": self.evaluations,
                "seconds": round(self.seconds, 3),
                "seed": self.seed,
                "notes": list(self.notes),
                "firings": firings_to_json(self.net, self.plan or ()),
            }
            | ({"left_out": list(left_out)} if left_out or "optional orders" in self.net.rules_beyond_tokens else {})
            | ({} if self.answer is None else {"answer": dict(self.answer)})
            | ({} if self.front is None else {"front": self.front})
        )


def gap_between(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return max(0.0, 1 - bound / objective) if objective else 0.0


def verified(net: Net, plan: Plan) -> dict[str, Any]:
    """Return the fields of a result that describe its plan, from the verifier. No plan gets past it."""
    return plan_fields(plan, must_be_valid(verify(net, plan)))


def plan_fields(plan: Plan, verdict: Verdict) -> dict[str, Any]:
    """Return the same fields for a plan whose valid verdict is at hand."""
    metrics = {name: float(value) for name, value in verdict.metrics.items()}
    return {
        "plan": plan,
        "objectives": tuple(map(float, verdict.objectives)),
        "metrics": metrics,
        "known_completions": verdict.completions,
    }


def with_answer(result: Result, offered: Sequence[Plan] = ()) -> Result:
    problem = problem_of(result.net)
    if problem is None or result.plan is None:
        return result
    answer = problem.report(result.plan, offered) if isinstance(problem, BuiltIn) else problem.answer(result.plan)
    if isinstance(problem, BuiltIn) and not problem.holds_an_optimum:
        result = replace(result, status="feasible", bound=None)
    return replace(result, answer=answer)


def result_for(net: Net, plan: Plan, method: str) -> Result:
    """Return a plan that was made outside a search as a result, with its figures and its answer."""
    return with_answer(Result(net=net, method=method, status="feasible", **verified(net, plan)))
