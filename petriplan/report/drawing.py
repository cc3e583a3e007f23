"""A net as a graph, laid out by Graphviz. Its library comes with pygraphviz, so no `dot` program is needed."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryFile

from petriplan.formats.files import PathLike, check_path, replacing
from petriplan.net.elements import Place, Transition
from petriplan.net.errors import InputError, unknown
from petriplan.net.model import Net
from petriplan.net.numbers import amount_text, number_text, time_text
from petriplan.plan.model import Firing

MOST_NODES = 2000
MOST_ARCS = 4000
NEAT_ARCS = 200
"""With more arcs, a neat layout can take minutes. Graphviz then tries less hard, and draws straight lines."""
ABREAST = 8
"""Places without arcs are lined up in rows of so many."""
PIXELS = 6000
_LOOKS = {
    "part": 'shape=ellipse fillcolor="#ffffff"',
    "stock": 'shape=cylinder fillcolor="#fdeeb0"',
    "resource": 'shape=ellipse peripheries=2 fillcolor="#b9dcf5"',
}
ROUTE, FADED = "#c62828", "#b8b8b8"


def draw(
    net: Net, path: PathLike, *, plan: Iterable[Firing] | None = None, order: str | None = None, fold: bool = False
) -> None:
    """Draw a net's places and transitions.

    Args:
        net: The net.
        path: A `.svg`, `.png` or `.dot` file.
        plan: A plan whose route is drawn in red.
        order: The one order of that plan whose route is drawn.
        fold: Whether a step's box names the resources that it uses, in place of their arcs.

    Raises:
        InputError: The ending or the order is unknown, or the file cannot be written.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> petriplan.draw(net, "net.svg", fold=True)
    """
    check_path(path, "a drawing", ".svg", ".png", ".dot")
    ending = Path(path).suffix.lower()[1:]
    if order is not None and (plan is None or order not in net.order):
        raise InputError("the route of an order needs a plan" if plan is None else unknown("order", order, net.order))
    route = None if plan is None else Counter(f.transition for f in plan if order in (None, f.order))
    for name in (name for name in route or () if name not in net.transition):
        raise InputError(f"the plan has an {unknown('transition', name, net.transition)}")
    dot = to_dot(net, route, fold)
    content = dot.encode() if ending == "dot" else laid_out(net, dot, ending)
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def laid_out(net: Net, dot: str, ending: str) -> bytes:
    from pygraphviz import AGraph

    if not _fits(net, MOST_NODES, MOST_ARCS):
        raise InputError(f"net {net.name!r} has over {MOST_NODES:,} nodes or {MOST_ARCS:,} arcs. Write it as .dot")
    _load_fonts()
    graph = AGraph(string=dot)
    if ending == "png":
        graph.graph_attr.update(dpi=110, size=PIXELS / 110)
    if graph.number_of_edges() > NEAT_ARCS:
        graph.graph_attr.update(nslimit=1, nslimit1=1, mclimit=0.1, splines="line")
    return bytes(graph.draw(format=ending, prog="dot"))


@cache
def _load_fonts() -> None:
    """Draw a first word, and drop Fontconfig's complaints about it.

    The copy of Fontconfig in pygraphviz warns of settings that are newer than itself, straight to standard error.
    """
    from pygraphviz import AGraph

    with suppress(OSError), TemporaryFile() as said, os.fdopen(os.dup(2), "wb") as errors:
        os.dup2(said.fileno(), 2)
        try:
            AGraph(string="digraph { word }").draw(format="svg", prog="dot")
        finally:
            os.dup2(errors.fileno(), 2)
        said.seek(0)
        errors.writelines(line for line in said if not line.startswith(b"Fontconfig warning"))


def _fits(net: Net, nodes: int, arcs: int) -> bool:
    return len(net.places) + len(net.transitions) <= nodes and sum(len(t.places) for t in net.transitions) <= arcs


def to_svg(net: Net, *, counters: bool = False) -> str | None:
    """Draw a net for a page: folded if it is large, and not at all if it is too large to take in."""
    if not _fits(net, MOST_NODES // 4, MOST_ARCS // 4):
        return None
    svg = laid_out(net, to_dot(net, None, fold=len(net.transitions) > 6, counters=counters), "svg").decode()
    return svg[svg.index("<svg") :]


def to_dot(net: Net, route: Counter[str] | None, fold: bool, counters: bool = False) -> str:
    """Write a net for Graphviz.

    Nodes have the ids p0, p1, t0 and so on. With `counters`, a place's last line is always its tokens.
    """
    ids = {place.name: f"p{number}" for number, place in enumerate(net.places)}
    visited = {name for step in route or () for name in net.transition[step].places}
    lines = [
        "graph [rankdir=LR nodesep=0.2 ranksep=0.35 pad=0.1]",
        'node [style=filled fontname=Helvetica fontsize=11 color="#444444" margin="0.09,0.04"]',
        'edge [fontname=Helvetica fontsize=10 color="#444444" arrowsize=0.7]',
    ]
    for place in net.places:
        node, look = ids[place.name], _LOOKS[place.kind] + _emphasis(route, place.name in visited)
        lines.append(f"{node} [id={node} label={_place_label(net, place, counters)} {look}]")
    for number, transition in enumerate(net.transitions):
        lines += _transition(net, transition, f"t{number}", ids, route, fold)
    joined = {name for step in net.transitions for name in step.places if not (fold and name in _used(net, step))}
    loose = [node for name, node in ids.items() if name not in joined]
    lines += [f"{' -> '.join(loose[n : n + ABREAST])} [style=invis]" for n in range(0, len(loose) - 1, ABREAST)]
    return "digraph net {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def _label(*lines: str) -> str:
    """Return text that Graphviz shows as it is."""
    shown = ("".join(c if c.isprintable() else repr(c)[1:-1] for c in line[:200]) for line in lines if line)
    return (
        '"' + "\\n".join(line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in shown) + '"'
    )


def _emphasis(route: Counter[str] | None, is_on: bool) -> str:
    return "" if route is None else f' color="{ROUTE}" penwidth=2' if is_on else f' color="{FADED}" fontcolor="#909090"'


def _place_label(net: Net, place: Place, counters: bool) -> str:
    tokens = place.tokens + sum(order.start.get(place.name, 0) for order in net.orders)
    limit = "" if place.capacity is None else f"at most {place.capacity}"
    return _label(place.name, limit, f"\u25cf {amount_text(tokens)}" if tokens or counters else "")


def _used(net: Net, step: Transition) -> dict[str, int]:
    return {p: n for p, n in step.requirements.items() if net.place[p].kind == "resource" and step.results.get(p) == n}


def _transition(
    net: Net, step: Transition, node: str, ids: dict[str, str], route: Counter[str] | None, fold: bool
) -> Iterator[str]:
    used = _used(net, step)
    takes = time_text(step.duration, net.unit) + f" {net.unit}" if step.duration else ""
    takes += "" if step.each is None else f"{' + ' if takes else ''}{time_text(step.each, net.unit)} {net.unit} each"
    chance = "" if step.chance is None else f"chance {number_text(step.chance)}"
    uses = " + ".join(f"{count} {name}" if count > 1 else name for name, count in used.items()) if fold else ""
    times = f"\u00d7 {route[step.name]}" if route and route[step.name] > 1 else ""
    look = _emphasis(route, bool(route and route[step.name]))
    label = _label(step.name, takes, chance, uses, times)
    yield f'{node} [id={node} shape=box fillcolor="#ececec" label={label}{look}]'
    arcs = [(ids[p], node, n, "") for p, n in step.requirements.items() if p not in used]
    arcs += [(node, ids[p], n, "") for p, n in step.results.items() if p not in used]
    arcs += [(ids[p], node, n, " style=dashed arrowhead=odot") for p, n in step.needs.items()]
    arcs += [(ids[p], node, n, ' dir=both color="#5b9bd0" weight=0') for p, n in used.items() if not fold]
    arcs += [(ids[p], node, 1, " style=dotted arrowhead=none") for p in step.on]
    for source, target, weight, style in arcs:
        yield f'{source} -> {target} [label="{amount_text(weight) if weight != 1 else ""}"{look}{style}]'
