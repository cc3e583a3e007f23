"""Many solves: one after the other, side by side, or on a cluster. Each is handed over as soon as it is done."""

from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from hashlib import sha256
from threading import Event, Lock
from typing import Any, NamedTuple, Protocol

from petriplan.formats.petri.writer import to_text
from petriplan.net.errors import InputError, UnsupportedError
from petriplan.net.model import Net, Origin
from petriplan.search.stop import Progress
from petriplan.solve.methods import methods_for
from petriplan.solve.options import cores
from petriplan.solve.result import Result
from petriplan.studies.cluster import in_threads, on_cluster
from petriplan.version import __version__

_CALLBACKS = ("progress", "stop")


class Job(NamedTuple):
    net: Net
    method: str
    seed: int
    options: Mapping[str, Any]


class StudyStore(Protocol):
    """Where the runs of a study are kept until it is complete. A `Store` is one."""

    def study_progress(self, study: str) -> dict[int, Result]: ...
    def advance_study(self, study: str, position: int | None, result: Result) -> int: ...
    def forget_study(self, study: str) -> None: ...


def run_jobs(
    jobs: Sequence[Job],
    on_result: Callable[[Result], object] | None,
    store: StudyStore | None,
    resume: bool,
    cluster: str | None,
) -> list[Result]:
    """Return the results in the order of the jobs.

    Ctrl-C keeps those so far, and a later call with the store goes on.
    """
    study = _digest(jobs) if store else ""
    if store and not resume:
        store.forget_study(study)
    done = {n: replace(result, net=jobs[n].net) for n, result in (store.study_progress(study) if store else {}).items()}
    todo = {position: job for position, job in enumerate(jobs) if position not in done}
    with suppress(KeyboardInterrupt), closing(_finishing(todo, cluster)) as results:
        for position, result in results:
            done[position] = result = replace(result, net=jobs[position].net)
            if store:
                # A refusal is not stored as such, so a study that goes on asks again.
                store.advance_study(study, None if result.interrupted or result.refusal else position, result)
            if on_result:
                on_result(result)
            if result.interrupted:
                break
        else:
            if store:
                store.forget_study(study)
    return [done[position] for position in sorted(done)]


def _digest(jobs: Sequence[Job]) -> str:
    nets = {
        id(net): sha256(to_text(net).encode()).hexdigest() for net in {id(job.net): job.net for job in jobs}.values()
    }
    given = ({k: v for k, v in sorted(job.options.items()) if v and k not in _CALLBACKS} for job in jobs)
    described = [(nets[id(job.net)], job.method, job.seed, options) for job, options in zip(jobs, given, strict=True)]
    return sha256(repr([__version__, described]).encode()).hexdigest()


def _finishing(jobs: Mapping[int, Job], cluster: str | None) -> Generator[tuple[int, Result], None, None]:
    options = [job.options for job in jobs.values()]
    if cluster and any(given.get("stop") for given in options):
        raise InputError("a stop criterion cannot follow a run to a cluster")
    if cluster and jobs:
        sent = {n: _with(job, progress=None, workers=job.options.get("workers") or 1) for n, job in jobs.items()}
        yield from on_cluster({n: partial(_run, job, job.net.problem) for n, job in sent.items()}, cluster)
    elif len(jobs) > 1 and all(map(_can_share, options)):
        halted, lock = Event(), Lock()

        def watch(job: Job, now: Progress) -> bool:
            if progress := job.options.get("progress"):
                with lock:
                    progress(now)
            return halted.is_set()

        watched = {n: _with(job, progress=None, stop=partial(watch, job)) for n, job in jobs.items()}
        yield from in_threads({n: partial(_run, job) for n, job in watched.items()}, cores(), halted.set)
    else:
        yield from ((position, _run(job)) for position, job in jobs.items())


def _can_share(options: Mapping[str, Any]) -> bool:
    """Return whether a run has one thread and ends by its evaluations alone, so that others change nothing."""
    ends_otherwise = options.get("time_limit") or options.get("stop")
    return bool(options.get("evaluations")) and not ends_otherwise and (options.get("workers") or 1) == 1


def _with(job: Job, **options: Any) -> Job:
    return job._replace(options={**job.options, **options})


def _run(job: Job, problem: Origin | None = None) -> Result:
    """Solve one job.

    A net travels without its template's problem, so that comes beside it. A refusal becomes a result.
    """
    from petriplan.solve.run import solve

    net = job.net if problem is None else job.net.posed_by(problem)
    try:
        if job.method not in methods_for(net):
            raise UnsupportedError(f"the method {job.method!r} belongs to another template")
        return solve(net, job.method, seed=job.seed, **job.options)
    except UnsupportedError as refusal:
        reason = str(refusal)
        return Result(net=net, method=job.method, status="unknown", seed=job.seed, notes=(reason,), refusal=reason)
