"""Resources between which no order overtakes another."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from petriplan.net.faults import Faults, resource_faults

if TYPE_CHECKING:
    from petriplan.net.model import Net


@dataclass(frozen=True)
class InOrder:
    """An order that first starts on one of these before another order does so no later on each of the others."""

    resources: tuple[str, ...]


def in_order_faults(net: Net, rule: InOrder) -> Faults:
    for name in rule.resources:
        yield from resource_faults(net, name)
    if len(set(rule.resources)) < max(2, len(rule.resources)):
        yield "'in_order' names two or more different resources", None
