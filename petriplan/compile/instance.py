"""A net in the forms that solvers work on. Each is made when a solver first asks for it."""

from fractions import Fraction
from functools import cached_property

from petriplan.compile.bounds.firings import Limits
from petriplan.compile.grid import Grid
from petriplan.compile.model import UnfoldedNet
from petriplan.compile.structures.graph_builder import task_graph
from petriplan.compile.structures.rule_builder import RepeatedLagError
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.compile.unfold import unfold
from petriplan.net.errors import UnsupportedError
from petriplan.net.model import Net


class Instance:
    """A large net is planned on its task graph alone, and is never spelt out for each order and crew."""

    def __init__(self, net: Net, longest_tick: Fraction | None = None, by_chance: bool = False) -> None:
        self.net, self._longest_tick, self.by_chance = net, longest_tick, by_chance

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.net, self._longest_tick, self.by_chance)

    @cached_property
    def unfolded(self) -> UnfoldedNet:
        return unfold(self.grid)

    @cached_property
    def limits(self) -> Limits:
        return Limits(self.unfolded)

    @property
    def is_unfolded(self) -> bool:
        return "unfolded" in self.__dict__

    @property
    def graph(self) -> TaskGraph:
        """Raises, naming the reason, if the net has no task graph."""
        if isinstance(self._graph, UnsupportedError):
            raise self._graph
        return self._graph

    @property
    def has_graph(self) -> bool:
        return isinstance(self._graph, TaskGraph)

    @cached_property
    def _graph(self) -> TaskGraph | UnsupportedError:
        try:
            return task_graph(self.grid)
        except RepeatedLagError:
            raise
        except UnsupportedError as refusal:
            return refusal
