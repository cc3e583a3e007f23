"""What the service does, apart from HTTP. It reads and writes the database, and its workers do the planning."""

from collections import OrderedDict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from threading import Lock
from typing import Any, Generic, TypeVar

from petriplan.formats.conventions import collecting_notes
from petriplan.net.errors import InputError, unknown
from petriplan.net.model import Net
from petriplan.operate.changes import Change, NewExport
from petriplan.operate.editing import Terms
from petriplan.plan.model import Plan
from petriplan.report.tables import PlanTables
from petriplan.search.stop import Stop
from petriplan.solve.problem import with_problem_of
from petriplan.solve.result import Result
from petriplan.store.jobs import load_chart, save_chart
from petriplan.store.runs import NotStoredError, check_run, load_run, save_run
from petriplan.store.scenarios import StaleError, add_step, create_scenario, load_scenario
from petriplan.store.store import Store
from petriplan.web import data, tasks, views
from petriplan.web.jobs import Jobs
from petriplan.web.tasks import Planned, Posed
from petriplan.web.workers import Run, Worker

T = TypeVar("T")
RECENT_RUNS = 6


class _Recent(Generic[T]):
    """What was made for the last few runs. Many clients that ask at once wait for one to make it."""

    def __init__(self, make: Callable[[int], T]) -> None:
        self._make, self._lock = make, Lock()
        self._slots: OrderedDict[int, tuple[Lock, list[T]]] = OrderedDict()

    def __call__(self, run: int, known: T | None = None) -> T:
        with self._lock:
            lock, made = self._slots.setdefault(run, (Lock(), []))
            self._slots.move_to_end(run)
            if len(self._slots) > RECENT_RUNS:
                self._slots.popitem(last=False)
        with lock:
            if not made:
                made.append(self._make(run) if known is None else known)
            return made[0]


class Service:
    def __init__(self, store: Store, workers: Sequence[Worker]) -> None:
        self.store, self.jobs = store, Jobs(store, workers)
        self.result, self.tables, self.chart = _Recent(self._result), _Recent(self._tables), _Recent(self._chart)

    def prepare(self) -> None:
        """Make the chart of the last run, with which the board is likely to open."""
        with suppress(InputError):
            for run in self.store.runs()[-1:]:
                self.chart(run.id)

    def check_net(self, name: str) -> None:
        if name not in (names := self.store.names()):
            raise NotStoredError(unknown("net", name, names))

    def solve(self, name: str, options: Mapping[str, Any], scenario: str | None) -> str:
        """Plan a stored net, and begin a scenario with the result if one is named."""
        self.check_net(name)
        return self.jobs.submit(lambda run: self._solve(run, data.load(self.store, name), options, scenario))

    def solve_again(self, number: int, options: Mapping[str, Any], text: str | None) -> str:
        """Plan the net of a run from the beginning, or a text in its place."""
        with self.store.transaction() as connection:
            check_run(connection, number)

        def plan_text(run: Run) -> dict[str, Any]:
            planned = run(partial(tasks.plan_text, text or "", options))
            return self._record(planned, planned.result.net)

        if text is not None:
            return self.jobs.submit(plan_text)
        return self.jobs.submit(lambda run: self._solve(run, self.result(number).net, options, None))

    def change(
        self, scenario: int, version: int, change: Change, seconds: float, freeze: str | None, job: str | None
    ) -> str:
        """Add a step to a scenario. If another has come first, this one is kept as a scenario of its own."""
        if job and self.jobs.has(job):
            return job
        with self.store.transaction() as connection:
            seen = load_scenario(connection, scenario, version)
        terms = Terms(seconds, seen["freeze"] if freeze is None else freeze)

        def work(run: Run) -> dict[str, Any]:
            before = self.result(seen["run"])
            export = Posed.of(data.load(self.store, seen["net"])) if isinstance(change, NewExport) else None
            planned = run(partial(tasks.change, Posed.of(before.net), before, change, terms, export))
            origin = before.net.posed_by(planned.problem) if planned.problem or export else before.net
            outcome = self._record(planned, with_problem_of(origin, planned.result.net))
            with self.store.transaction(writes=True) as connection:
                try:
                    add_step(connection, scenario, version, outcome["run"], planned.label, planned.effects)
                except (StaleError, NotStoredError) as error:
                    fork = create_scenario(
                        connection, f"{seen['name']}: {planned.label}", outcome["run"], planned.label
                    )
                    return outcome | {"scenario": fork, "conflict": f"{error}. Your change is kept as a new scenario"}
            return outcome | {"scenario": scenario}

        return self.jobs.submit(work, job)

    def risk(self, number: int, replications: int, variation: float) -> str:
        with self.store.transaction() as connection:
            check_run(connection, number)
        return self.jobs.submit(
            lambda run: {"risk": run(partial(tasks.risk, self.result(number), replications, variation))}
        )

    def ask(self, number: int, key: str, question: Callable[[Posed, Plan, Stop], dict[str, Any]]) -> str:
        """Put a question to a run's plan. The job has the answer under the key."""
        if (plan := (result := self.result(number)).plan) is None:
            raise InputError("this run has no plan")
        return self.jobs.submit(lambda run: {key: run(partial(question, Posed.of(result.net), plan))})

    def _solve(self, run: Run, net: Net, options: Mapping[str, Any], scenario: str | None) -> dict[str, Any]:
        planned = run(partial(tasks.plan, Posed.of(net), options))
        outcome = self._record(planned, planned.result.net.posed_by(net.problem))
        if scenario:
            with self.store.transaction(writes=True) as connection:
                outcome["scenario"] = create_scenario(connection, scenario, outcome["run"], planned.label)
        return outcome

    def _record(self, planned: Planned, net: Net) -> dict[str, Any]:
        result = replace(planned.result, net=net)
        with self.store.transaction(writes=True) as connection:
            save_chart(connection, number := save_run(connection, result, planned.text), planned.chart)
        self.result(number, result)
        figures = {name: getattr(result, name) for name in ("status", "objective", "seconds", "history", "notes")}
        return {"run": number, **figures}

    def _result(self, run: int) -> Result:
        with collecting_notes():
            return self.store.result(run)

    def _tables(self, run: int) -> PlanTables:
        result = self.result(run)
        return PlanTables(result.net, result.plan or (), views.completions_of(result), result.answer)

    def _chart(self, run: int) -> bytes:
        with self.store.transaction() as connection:
            check_run(connection, run)
            if content := load_chart(connection, run):
                return content
            result = load_run(connection, run, str(self.store))
        content = views.chart(result)
        with self.store.transaction(writes=True) as connection:
            save_chart(connection, run, content)
        return content
