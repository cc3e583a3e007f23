"""Run an exact solver in a process of its own, and feed what it finds into the run."""

import atexit
from contextlib import suppress
from time import time
from typing import Any

from petriplan.exact.session import Bound, Found, NoProof, Note
from petriplan.exact.worker import Done, Request, Solver, serve
from petriplan.processes import Child, ChildEndedError
from petriplan.search.state import Incumbent, SearchState

POLL = 0.02


_idle: list[Child] = []
"""Processes that finished their work, kept because importing a solver takes longer than many a proof."""


@atexit.register
def _kill_idle() -> None:
    while _idle:
        _idle.pop().kill()


def _idle_or_new_process() -> Child:
    with suppress(IndexError):
        while not (process := _idle.pop()).is_alive:
            process.kill()
        return process
    return Child(serve)


def run_exact(state: SearchState, solver: Solver, workers: int, seconds: float | None = None, **options: Any) -> None:
    """Return when the solver is done or dead, or the run is over. Raises if it refuses the net."""
    process, done = _idle_or_new_process(), None
    shared = state.incumbent
    deadline = time() + min(state.seconds_left, state.seconds_left if seconds is None else seconds)
    process.send(Request(solver, options, state.net, deadline, state.seed, workers, _found(shared) if shared else None))
    try:
        while done is None and (state.proven or not state.over) and time() < deadline + 0.2:
            if (best := state.incumbent) is not shared and best is not None:
                process.send(_found(shared := best))
            try:
                message = process.receive(5 * POLL if state.proven else POLL)
            except ChildEndedError as cause:
                state.notes.append(f"the exact solver died: {cause}")
                break
            if message is None and state.proven:
                break
            _record(state, message)
            done = message if isinstance(message, Done) else None
    finally:
        if done is None:
            process.kill()
        else:
            _idle.append(process)
    if done is not None and done.refusal:
        raise done.refusal


def _found(best: Incumbent) -> Found:
    return Found(best.score, best.schedule)


def _record(state: SearchState, finding: object) -> None:
    match finding:
        case Found(score, schedule, plan):
            state.update_incumbent(score, schedule if plan is None else lambda: plan)
        case Bound(bound):
            state.raise_bound(bound)
        case Note(text) if text not in state.notes:
            state.notes.append(text)
        case NoProof(text):
            state.note_no_proof(text)
