"""The check of 'in_order'."""

from petriplan.net.checks.faults import Faults, resource_faults
from petriplan.net.in_order import InOrder
from petriplan.net.unchecked import UncheckedNet


def in_order_faults(net: UncheckedNet, rule: InOrder) -> Faults:
    for name in rule.resources:
        yield from resource_faults(net, name)
    if len(set(rule.resources)) < max(2, len(rule.resources)):
        yield "'in_order' names two or more different resources", None
