"""The paper's methods. They walk over the tokens where the token game keeps all rules, and else on the simulator."""

from petriplan.compile.instance import Instance
from petriplan.net.errors import UnsupportedError
from petriplan.search import graph_walks
from petriplan.search.blind import blind
from petriplan.search.genetic.ga import ga
from petriplan.search.greedy import greedy
from petriplan.search.state import SearchState
from petriplan.search.table import GENERAL
from petriplan.search.threshold import threshold
from petriplan.search.warm_up.random_walk import warm_up
from petriplan.search.warm_up.task_graph import warm_up_searches
from petriplan.solve.options import Options
from petriplan.solve.scheduling import Scheduler

ON_TOKENS = {"blind": blind, "greedy": greedy, "threshold": threshold, "ga": ga}
ON_TASKS = {
    "blind": graph_walks.blind,
    "greedy": graph_walks.greedy,
    "threshold": graph_walks.threshold,
    "ga": graph_walks.ga,
}


def unfolds(name: str, instance: Instance) -> bool:
    if not instance.net.rules_beyond_tokens:
        return True
    try:
        instance.graph  # noqa: B018  It raises if there is none.
    except UnsupportedError as reason:
        rules = " and ".join(instance.net.rules_beyond_tokens)
        raise UnsupportedError(
            f"the method {name!r} cannot keep the net's {rules}, as {reason}. Use 'auto' or 'cp'"
        ) from None
    return False


def prepare(_: str, instance: Instance) -> None:
    if instance.is_unfolded:
        warm_up(has_constraints=bool(instance.unfolded.constraints))
    else:
        warm_up_searches([GENERAL])


def run(name: str, state: SearchState, _: Options) -> None:
    if state.instance.is_unfolded:
        ON_TOKENS[name](state)
    elif (scheduler := Scheduler(state, [GENERAL], state.workers)).start():
        ON_TASKS[name](scheduler.elite)
