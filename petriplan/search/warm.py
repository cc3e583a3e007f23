"""Compile or load the kernels before the clock starts.

Two processes share the first compilation: this one takes the walk, and a second fills the cache with the rest.
"""

import gc
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from threading import RLock
from typing import Any

import numba

from petriplan.compile.unfold import compile_net
from petriplan.net.builder import Builder
from petriplan.search.chain import new_walk, take_steps
from petriplan.search.crossover import cross
from petriplan.search.shop_walk import walk_shop
from petriplan.search.walk import walk, walk_routes
from petriplan.simulate.jit import cache_folder
from petriplan.simulate.play import play_once
from petriplan.simulate.shop.play import play_shop_once
from petriplan.simulate.shop.simulator import ShopSimulator
from petriplan.simulate.shop.trials import run_trials
from petriplan.simulate.simulator import Simulator

_ONE_AT_A_TIME = RLock()
NOTICE = "Compiling kernels. This happens once, takes some seconds, and is not part of the time limit."


def notify(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def is_ready(kernel: Any) -> bool:
    """Whether the kernel is loaded, or only has to be read from the cache."""
    folder = cache_folder()
    return bool(kernel.signatures) or (
        folder is not None
        and any(folder.glob(f"*/*.{kernel.__name__}-*.py{sys.version_info[0]}{sys.version_info[1]}*.nbc"))
    )


@contextmanager
def compiling(kernel: Any, notify: Callable[[str], None]) -> Iterator[None]:
    """Say so if the kernel has to be compiled, and spare the compiler what does not pay here."""
    with _ONE_AT_A_TIME:
        if not is_ready(kernel):
            notify(NOTICE)
        collecting, vectorizing = gc.isenabled(), numba.config.LOOP_VECTORIZE
        gc.disable()
        numba.config.LOOP_VECTORIZE = False
        try:
            yield
        finally:
            numba.config.LOOP_VECTORIZE = vectorizing
            if collecting:
                gc.enable()


def warm_up(routes_only: bool = False, shop: bool = False) -> None:
    kernel: Any = walk_shop if shop else walk_routes if routes_only else walk
    with _ONE_AT_A_TIME:
        if kernel.signatures:
            return
        simulator = _sample(shop)
        with compiling(kernel, notify), _second_process(shop):
            take_steps(simulator, new_walk(simulator, routes_only), 0, routes_only)
        with compiling(kernel, notify):
            _load_the_rest(shop)


def warm_up_trials() -> None:
    """Replications need neither the walk nor crossover."""
    simulator = _sample(shop=True)
    with compiling(run_trials, notify):
        simulator.dispatch(simulator.routes(), "edd", 1)


@contextmanager
def _second_process(shop: bool) -> Iterator[None]:
    process = None
    if not is_ready(play_shop_once if shop else play_once) and cache_folder() is not None:
        with suppress(OSError):
            command = [sys.executable, "-P", "-m", __name__, *["shop"] * shop]
            process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    try:
        yield
        if process:
            process.wait()
    finally:
        if process:
            process.kill()
            process.wait()


@cache
def _sample(shop: bool) -> Simulator:
    """Kernels are compiled for types, and these are the same for every net."""
    builder = Builder("sample")
    builder.transition("make", results=builder.part("done"), takes=1)
    builder.order("one", goal="done")
    return (ShopSimulator if shop else Simulator)(compile_net(builder.build()), 1, (0,))


def _load_the_rest(shop: bool) -> None:
    simulator = _sample(shop)
    choices = simulator.routes()
    simulator.dispatch(choices, "edd", 1)
    simulator.play(choices)
    cross(simulator.arrays, choices, choices, simulator.blank(), simulator.run.work, simulator.router.random)


if __name__ == "__main__":
    with compiling(cross, lambda _: None):
        _load_the_rest(shop="shop" in sys.argv)
