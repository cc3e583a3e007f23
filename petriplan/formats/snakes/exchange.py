"""To and from the nets of SNAKES."""

from collections.abc import Mapping
from typing import Any

from snakes import nets as snakes

from petriplan.net.builder import Builder
from petriplan.net.errors import UnsupportedError
from petriplan.net.model import Net
from petriplan.net.untimed import Untimed

MOST_TOKENS = 100_000
"""SNAKES holds every token of an arc or a marking as an object of its own."""


def dots(count: int) -> list[Any]:
    if count > MOST_TOKENS:
        raise UnsupportedError(f"{count:,} tokens in one place are too many for SNAKES. {MOST_TOKENS:,} is the limit")
    return [snakes.dot] * count


def add_transition(petri: Any, name: str, takes: Mapping[str, int], gives: Mapping[str, int]) -> Any:
    while petri.has_node(name):
        name += "'"
    petri.add_transition(transition := snakes.Transition(name))
    for add, bag in ((petri.add_input, takes), (petri.add_output, gives)):
        for place, count in bag.items():
            values = [snakes.Value(token) for token in dots(count)]
            add(place, name, values[0] if count == 1 else snakes.MultiArc(values))
    return transition


def to_snakes(net: Net) -> Any:
    r"""Convert a net for SNAKES.

    Args:
        net: The net.

    Returns:
        The untimed net that `analyze` explores, as a `snakes.nets.PetriNet`.

    Raises:
        UnsupportedError: A place has too many tokens for SNAKES.

    Examples:
        >>> net = petriplan.parse("resource saw\npart p\ntransition cut: -> p takes 2 uses saw\norder a: p")
        >>> len(petriplan.to_snakes(net).transition())
        1
    """
    untimed, petri = Untimed(net), snakes.PetriNet(net.name)
    for name, tokens in untimed.marking.items():
        petri.add_place(snakes.Place(name, dots(tokens), snakes.tBlackToken))
    for move in untimed.moves:
        add_transition(petri, move.name, move.takes, move.gives)
    return petri


def from_snakes(petri: Any) -> Net:
    r"""Convert a SNAKES net of black tokens.

    Args:
        petri: A `snakes.nets.PetriNet`.

    Returns:
        A net whose places are stock, and whose steps take no time.

    Raises:
        UnsupportedError: The net has coloured tokens, a guard or an arc that petriplan cannot represent.

    Examples:
        >>> net = petriplan.parse("resource saw\npart p\ntransition cut: -> p takes 2 uses saw\norder a: p")
        >>> [step.duration == 0 for step in petriplan.from_snakes(petriplan.to_snakes(net)).transitions]
        [True]
    """
    builder = Builder(str(petri.name))
    for place in petri.place():
        if any(token != snakes.dot for token in place.tokens):
            raise UnsupportedError(f"petriplan cannot represent coloured tokens, as in place {place.name!r}")
        builder.stock(str(place.name), len(place.tokens))
    for transition in petri.transition():
        if str(transition.guard) != "True":
            raise UnsupportedError(f"petriplan cannot represent a guard, as in transition {transition.name!r}")
        inputs, outputs = (
            [(str(place.name), *_weights(label, transition.name)) for place, label in arcs]
            for arcs in (transition.input(), transition.output())
        )
        takes, gives = ({place: moved for place, moved, _ in arcs if moved} for arcs in (inputs, outputs))
        builder.transition(str(transition.name), takes, gives, needs={place: read for place, _, read in inputs if read})
    return builder.build()


def _weights(label: Any, transition: str) -> tuple[int, int]:
    """Return how many tokens an arc moves, and how many it only tests for."""
    if type(label) is snakes.Test:
        return 0, sum(_weights(label._annotation, transition))
    if type(label) is snakes.MultiArc:
        moved, read = zip(*(_weights(part, transition) for part in label), strict=True)
        return sum(moved), sum(read)
    if type(label) is snakes.Variable or (type(label) is snakes.Value and label.value == snakes.dot):
        return 1, 0
    what = "coloured tokens" if type(label) in (snakes.Value, snakes.Tuple) else f"{type(label).__name__.lower()} arcs"
    raise UnsupportedError(f"petriplan cannot represent {what}, as at transition {transition!r}")
