"""Write a net's MIP for other solvers."""

from pathlib import Path

from petriplan.compile.unfold import compile_net
from petriplan.exact.session import Session
from petriplan.formats.files import PathLike, replacing
from petriplan.net.errors import InputError, choose
from petriplan.net.model import Net
from petriplan.solve.options import FORMULATIONS

ENDINGS = (".lp", ".mps")


def write_mip(net: Net, path: PathLike, formulation: str | None = None) -> None:
    """Write the MIP for the first level of the objective, as `.lp` or `.mps`."""
    from petriplan.exact.mip.solver import build

    if Path(path).suffix.lower() not in ENDINGS:
        raise InputError(f"{path}: a MIP is written as .lp or .mps")
    if formulation is not None:
        choose("formulation", formulation, FORMULATIONS)
    mip = build(Session(compile_net(net), report=lambda _: None).scope(), formulation)
    with replacing(path) as scratch:
        mip.write(str(scratch))
