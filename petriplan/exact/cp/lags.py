"""Time lags in the constraint model."""

from functools import cache
from itertools import product

from petriplan.exact.cp.firings import Candidate
from petriplan.exact.cp.model import Cp, Expression, total


def add_lags(cp: Cp, firings: dict[str, list[Candidate]]) -> None:
    """Keep the lags between the steps that one order fires once each."""

    @cache
    def is_alone(name: str) -> Expression:
        if len(firings[name]) == 1:
            return cp.true
        cp.require(total(firing.flag for firing in firings[name]) >= 2, ~(flag := cp.model.new_bool_var("")))
        return flag

    for lag in cp.net.original.lags:
        for first, second in product(firings.get(lag.first, ()), firings.get(lag.second, ())):
            if not (first.is_past and second.is_past) and (lag.first != lag.second or first is second):
                time = getattr(second, lag.second_point) - getattr(first, lag.first_point)
                conditions = first.flag, second.flag, is_alone(lag.first), is_alone(lag.second)
                if lag.least is not None:
                    cp.require(time >= cp.grid.ticks(lag.least), *conditions)
                if lag.most is not None:
                    cp.require(time <= cp.grid.ticks(lag.most), *conditions)
