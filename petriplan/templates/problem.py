"""The interface of a template."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from petriplan.net.model import Net
from petriplan.plan.model import Plan


class Problem(ABC):
    """A problem in its own words. Solvers only ever see its net."""

    @abstractmethod
    def build(self) -> Net:
        """The net whose plans are the problem's solutions."""

    @abstractmethod
    def answer(self, plan: Plan) -> Mapping[str, Any]:
        """A valid plan in the problem's words, as JSON data. A list of like objects is shown as a table."""

    def net(self) -> Net:
        """The net, tied to this problem so that its results carry an answer."""
        net = self.build()
        object.__setattr__(net, "_problem", self)
        return net


def problem_of(net: Net) -> Problem | None:
    return net._problem if isinstance(net._problem, Problem) else None
