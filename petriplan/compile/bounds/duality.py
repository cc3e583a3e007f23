"""Linear programs whose bound is worked out again in exact arithmetic, so that no rounding can make it false."""

from fractions import Fraction
from typing import Any, NamedTuple

SCALE = 2**60


class Column(NamedTuple):
    cost: int
    most: int
    entries: list[tuple[int, int]]
    """Its row and its factor in each."""


def least_cost(columns: list[Column], needs: list[int], is_large: bool = False) -> Fraction | None:
    """Return a bound on the cost of values from 0 to `most` that give each row its need or more.

    Any prices for the rows give a bound (Neumaier and Shcherbina). The solver only supplies good ones, and
    None says that it has not.
    """
    largest = max([1, *(abs(column.cost) for column in columns)])
    if (duals := (_duals_by_barrier if is_large else _duals_by_simplex)(columns, needs, largest)) is None:
        return None
    prices = [max(0, int(price * SCALE)) * largest for price in duals]
    total = sum(price * need for price, need in zip(prices, needs, strict=True))
    for cost, most, entries in columns:
        total += most * min(0, cost * SCALE - sum(prices[row] * factor for row, factor in entries))
    return Fraction(total, SCALE)


def _duals_by_simplex(columns: list[Column], needs: list[int], largest: int) -> list[float] | None:
    from pyscipopt import LP

    lp: Any = LP()
    lp.addRows([[] for _ in needs], [float(need) for need in needs], [lp.infinity()] * len(needs))
    costs, limits = [column.cost / largest for column in columns], [float(column.most) for column in columns]
    lp.addCols([column.entries for column in columns], costs, [0.0] * len(columns), limits)
    try:
        lp.solve()
    except Exception:  # PySCIPOpt raises no narrower class when the numbers defeat it.
        return None
    return list(lp.getDual()) if lp.isPrimalFeasible() else None


def _duals_by_barrier(columns: list[Column], needs: list[int], largest: int) -> list[float] | None:
    """Use the interior-point method of HiGHS, which is ten times faster on programs with a row for each period."""
    from ortools.math_opt import model_pb2
    from ortools.math_opt.python import mathopt

    proto: Any = model_pb2.ModelProto()
    entries = sorted((row, at, factor) for at, column in enumerate(columns) for row, factor in column.entries)
    variables, rows, matrix = proto.variables, proto.linear_constraints, proto.linear_constraint_matrix
    for field, values in (
        (variables.ids, range(len(columns))),
        (variables.lower_bounds, [0.0] * len(columns)),
        (variables.upper_bounds, [float(column.most) for column in columns]),
        (variables.integers, [False] * len(columns)),
        (proto.objective.linear_coefficients.ids, range(len(columns))),
        (proto.objective.linear_coefficients.values, [column.cost / largest for column in columns]),
        (rows.ids, range(len(needs))),
        (rows.lower_bounds, [float(need) for need in needs]),
        (rows.upper_bounds, [float("inf")] * len(needs)),
        *zip((matrix.row_ids, matrix.column_ids, matrix.coefficients), zip(*entries, strict=True), strict=False),
    ):
        field.extend(values)
    model, parameters = mathopt.Model.from_model_proto(proto), mathopt.SolveParameters()
    parameters.highs.string_options.update({"solver": "ipm", "run_crossover": "off", "presolve": "off"})
    # Only the prices of the rows are wanted. To hand over the other values takes a quarter of the time.
    nothing = mathopt.VariableFilter(filtered_items=())
    wanted = mathopt.ModelSolveParameters(variable_values_filter=nothing, reduced_costs_filter=nothing)
    result = mathopt.solve(model, mathopt.SolverType.HIGHS, params=parameters, model_params=wanted)
    if not result.solutions or (dual := result.solutions[0].dual_solution) is None:
        return None
    return [dual.dual_values[row] for row in model.linear_constraints()]
