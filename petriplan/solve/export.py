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
        _check_whole(scratch)


def _check_whole(path: Path) -> None:
    """Raise unless the file has its last line. SCIP reports no error, so a further write asks for the cause."""
    with path.open("rb+") as file:
        file.seek(max(0, path.stat().st_size - 16))
        if file.read().split()[-1:] not in ([b"End"], [b"ENDATA"]):
            file.write(bytes(65536))
            file.flush()
            raise OSError("it was cut off, perhaps on a full disk")
