"""What all pictures share. They are drawn without pyplot, so they need no screen and leave no global state."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any
from warnings import catch_warnings, filterwarnings

from petriplan.formats.files import PathLike, check_path, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "legend.frameon": False,
    "svg.hashsalt": "petriplan",
}


def printable(text: str) -> str:
    """Spell out the control characters in a name, which no picture format can hold."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def check_picture_path(path: PathLike) -> None:
    check_path(path, "a picture", ".png", ".svg", ".pdf")


def check_report_path(path: PathLike) -> None:
    check_path(path, "a report", ".html")


def svg_of(draw: Callable[[Path], None]) -> str:
    with TemporaryDirectory() as folder:
        draw(path := Path(folder, "picture.svg"))
        svg = path.read_text(encoding="utf-8")
    return svg[svg.index("<svg") :]


@contextmanager
def picture(path: PathLike, width: float, height: float) -> Iterator["Figure"]:
    """Give a figure to draw on, and save it."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    check_picture_path(path)
    with rc_context(_STYLE), catch_warnings():
        filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((width, height), dpi=130, layout="constrained")
        yield figure
        with replacing(path) as scratch:
            figure.savefig(scratch)
