"""Describe a process once, as a timed Petri net, and get verified plans from it.

The names below are the public API. Each is imported on first use, which keeps the command line quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from petriplan.net.display import PAINTERS
from petriplan.version import __version__

if TYPE_CHECKING:
    from petriplan.analysis.overview import Analysis, analyze
    from petriplan.format_table import read, register_format, write
    from petriplan.formats.petri.reader import parse
    from petriplan.formats.petri.writer import to_text
    from petriplan.formats.plan_json import read_plan
    from petriplan.formats.plan_tables import to_frame
    from petriplan.formats.snakes.exchange import from_snakes, to_snakes
    from petriplan.formats.snakes.replay import replay_in_snakes
    from petriplan.formats.tabular.refresh import refresh
    from petriplan.net.builder import Builder
    from petriplan.net.elements import Order, Place, Supply, Transition
    from petriplan.net.errors import InputError, InputWarning, UnsupportedError
    from petriplan.net.model import Net
    from petriplan.operate.advice import Advice, Remedy, advise
    from petriplan.operate.carry_over import carry_over
    from petriplan.operate.explain import Explanation, conflict, explain
    from petriplan.operate.promise import Promise, promise
    from petriplan.operate.replan import replan
    from petriplan.operate.revision import Revision
    from petriplan.plan.model import Firing, Plan, Setup
    from petriplan.plan.verify import Verdict, verify
    from petriplan.report.charts import plot
    from petriplan.report.curves import plot_convergence, plot_front
    from petriplan.report.drawing import draw
    from petriplan.report.gantt import gantt
    from petriplan.report.page.page import write_report
    from petriplan.report.plan_files import write_plan
    from petriplan.search.stop import Progress
    from petriplan.simulate.priority_rules import Candidate
    from petriplan.solve.dispatching import simulate
    from petriplan.solve.export import write_mip
    from petriplan.solve.mip_model import MipModel, to_mip
    from petriplan.solve.problem import Problem
    from petriplan.solve.result import Result
    from petriplan.solve.run import solve
    from petriplan.store.store import Store, StoredRun
    from petriplan.studies.compare import Study, compare, multistart
    from petriplan.studies.pareto import Front, pareto
    from petriplan.studies.risk import Risk, replicate
    from petriplan.studies.sweep import Sweep, sweep
    from petriplan.templates.pairing.study import compare_strategies
else:
    # Two functions share their name with a package. Importing a package binds its name here, but only once.
    for _package in ("simulate", "solve"):
        import_module(f"{__name__}.{_package}")
        del globals()[_package]

_HOMES = {
    "analysis.overview": ["Analysis", "analyze"],
    "operate.advice": ["Advice", "Remedy", "advise"],
    "operate.explain": ["Explanation", "conflict", "explain"],
    "studies.sweep": ["Sweep", "sweep"],
    "formats.petri.reader": ["parse"],
    "formats.petri.writer": ["to_text"],
    "formats.plan_json": ["read_plan"],
    "formats.plan_tables": ["to_frame"],
    "report.plan_files": ["write_plan"],
    "formats.snakes.exchange": ["from_snakes", "to_snakes"],
    "formats.snakes.replay": ["replay_in_snakes"],
    "formats.tabular.refresh": ["refresh"],
    "net.builder": ["Builder"],
    "net.errors": ["InputError", "InputWarning", "UnsupportedError"],
    "net.model": ["Net"],
    "net.elements": ["Order", "Place", "Supply", "Transition"],
    "plan.model": ["Firing", "Plan", "Setup"],
    "plan.verify": ["Verdict", "verify"],
    "format_table": ["read", "register_format", "write"],
    "report.charts": ["plot"],
    "report.curves": ["plot_convergence", "plot_front"],
    "report.drawing": ["draw"],
    "report.gantt": ["gantt"],
    "report.page.page": ["write_report"],
    "search.stop": ["Progress"],
    "simulate.priority_rules": ["Candidate"],
    "solve.dispatching": ["simulate"],
    "solve.export": ["write_mip"],
    "solve.mip_model": ["MipModel", "to_mip"],
    "operate.promise": ["Promise", "promise"],
    "operate.carry_over": ["carry_over"],
    "operate.replan": ["replan"],
    "operate.revision": ["Revision"],
    "solve.result": ["Result"],
    "studies.risk": ["Risk", "replicate"],
    "solve.run": ["solve"],
    "studies.compare": ["Study", "compare", "multistart"],
    "studies.pareto": ["Front", "pareto"],
    "store.store": ["Store", "StoredRun"],
    "templates.pairing.study": ["compare_strategies"],
    "solve.problem": ["Problem"],
}

__all__ = [
    "Advice",
    "Analysis",
    "Builder",
    "Candidate",
    "Explanation",
    "Firing",
    "Front",
    "InputError",
    "InputWarning",
    "MipModel",
    "Net",
    "Order",
    "Place",
    "Plan",
    "Problem",
    "Progress",
    "Promise",
    "Remedy",
    "Result",
    "Revision",
    "Risk",
    "Setup",
    "Store",
    "StoredRun",
    "Study",
    "Supply",
    "Sweep",
    "Transition",
    "UnsupportedError",
    "Verdict",
    "__version__",
    "advise",
    "analyze",
    "carry_over",
    "compare",
    "compare_strategies",
    "conflict",
    "draw",
    "explain",
    "from_snakes",
    "gantt",
    "multistart",
    "pareto",
    "parse",
    "plot",
    "plot_convergence",
    "plot_front",
    "promise",
    "read",
    "read_plan",
    "refresh",
    "register_format",
    "replan",
    "replay_in_snakes",
    "replicate",
    "simulate",
    "solve",
    "sweep",
    "to_frame",
    "to_mip",
    "to_snakes",
    "to_text",
    "verify",
    "write",
    "write_mip",
    "write_plan",
    "write_report",
]


PAINTERS["Net"] = lambda net: import_module(f"{__name__}.report.drawing").to_svg(net)
PAINTERS["Result"] = lambda result: import_module(f"{__name__}.report.charts").to_svg(result)


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
