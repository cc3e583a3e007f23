"""Write a net's MIP for other solvers."""

from __future__ import annotations

import json
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import TYPE_CHECKING

from petriplan.compile.unfold import compile_net
from petriplan.exact.session import Scope, Session
from petriplan.formats.files import PathLike, replacing
from petriplan.net.errors import InputError, choose
from petriplan.net.model import Net
from petriplan.net.numbers import Number, number_text, to_time
from petriplan.solve.options import FORMULATIONS

if TYPE_CHECKING:
    from petriplan.exact.mip.model import Mip

COMMENT_SIGNS = {".lp": "\\", ".mps": "*"}
LONGEST_COMMENT = 200
"""Some readers of these formats take no longer line."""


def write_mip(
    net: Net, path: PathLike, formulation: str | None = None, *, horizon: Number | None = None
) -> tuple[str, ...]:
    r"""Write the MIP for the first level of a net's objective.

    Args:
        net: The net.
        path: An `.lp` or `.mps` file.
        formulation: `time-indexed` or `continuous`.
        horizon: When every firing must have ended. By default, that is late enough for an optimal plan.

    Returns:
        A note for each way in which the model's optimum may differ from the net's. The file has them as comments.

    Raises:
        InputError: The ending is unknown, the horizon is not above 0, or the file cannot be written.
        UnsupportedError: The MIP cannot handle the net.

    Examples:
        >>> net = petriplan.parse("resource saw\npart p\ntransition cut: -> p takes 2 uses saw\norder a: p")
        >>> notes = petriplan.write_mip(net, "model.lp")
    """
    from petriplan.exact.mip.solver import build

    if (sign := COMMENT_SIGNS.get(Path(path).suffix.lower())) is None:
        raise InputError("a MIP is written as .lp or .mps", where=path)
    if formulation is not None:
        choose("formulation", formulation, FORMULATIONS)
    scope = scope_of(net, horizon)
    mip = build(scope, formulation)
    notes = caveats(mip, scope)
    with replacing(path) as scratch:
        mip.write(str(scratch))
        _check_whole(scratch)
        _put_first(scratch, sign, [*_description(mip, scope), *notes])
    return notes


def scope_of(net: Net, horizon: Number | None) -> Scope:
    """Return what a model has to cover if it is to hold all plans up to a horizon, and not only the best."""
    session = Session(compile_net(net), report=lambda _: None)
    if horizon is None:
        return session.scope()
    if (time := to_time(horizon, net.unit)) <= 0:
        raise InputError(f"the horizon must be above 0, not {horizon}")
    return session.scope(horizon=int(time // session.net.tick))


def caveats(mip: Mip, scope: Scope) -> tuple[str, ...]:
    """Say where the optimum of a model may differ from that of its net."""
    from petriplan.exact.mip.exactness import omissions, relaxations

    notes = [f"the model is a relaxation: {what}" for what in relaxations(mip)]
    return (*notes, *(f"the model leaves out {what}" for what in omissions(scope)))


def _description(mip: Mip, scope: Scope) -> list[str]:
    from petriplan.exact.mip.time_indexed import TimeIndexed

    net, tick, ticks = scope.net.original, scope.net.tick, scope.windows.last_end
    pools = [pool for pool in mip.pools if len(pool) > 1] if isinstance(mip, TimeIndexed) else []
    pooled = [", ".join(scope.net.jobs[order].name for order in pool) for pool in pools]
    return [
        f"the {'time-indexed' if isinstance(mip, TimeIndexed) else 'continuous'} MIP of the net {net.name}",
        f"objective: {net.objective.labels()[0]}",
        f"tick: {number_text(tick)} {net.unit}",
        f"horizon: {number_text(ticks * tick)} {net.unit}, which is {ticks} ticks",
        *(f"pooled orders, which share the variables of the first: {names}" for names in pooled),
        *([] if pooled else ["pooled orders: none"]),
    ]


def _put_first(path: Path, sign: str, comments: list[str]) -> None:
    """Put comments before a file's content. Line breaks and other special characters in names are escaped."""
    with path.open("rb+") as file, TemporaryFile() as content:
        copyfileobj(file, content)
        file.seek(0)
        for comment in comments:
            text = json.dumps(comment)[1:-1]
            for begin in range(0, len(text), LONGEST_COMMENT):
                file.write(f"{sign} {text[begin : begin + LONGEST_COMMENT]}\n".encode())
        content.seek(0)
        copyfileobj(content, file)


def _check_whole(path: Path) -> None:
    """Raise unless the file has its last line. SCIP reports no error, so a further write asks for the cause."""
    with path.open("rb+") as file:
        file.seek(max(0, path.stat().st_size - 16))
        if file.read().split()[-1:] not in ([b"End"], [b"ENDATA"]):
            file.write(bytes(65536))
            file.flush()
            raise OSError("it was cut off, perhaps on a full disk")
