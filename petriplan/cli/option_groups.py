"""Groups of options that several commands share. A command takes a group as one argument."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple, get_type_hints

from petriplan.cli import arguments as common
from petriplan.formats.conventions import reading_with
from petriplan.net.errors import InputError


class Reading(NamedTuple):
    """How to read a target that is a file, and what its content leaves open."""

    format: common.Format = None
    cycle_time: common.CycleTime = None
    stations: common.Stations = None
    params: common.Params = None
    encoding: common.Encoding = None
    dates: common.Dates = None
    decimal: common.DecimalMark = None
    timing: common.Timing = None
    start: common.Start = None
    mapping: common.Mapping = None
    midnight: common.Midnight = None
    database: common.Source = None

    def keywords(self) -> dict[str, Any]:
        """Return the arguments for `read`. The rest holds for all that the command reads."""
        params = {}
        for setting in self.params or ():
            name, sign, value = map(str.strip, setting.partition("="))
            if not name or not sign:
                raise InputError(f"cannot read --set {setting}. Write it like --set cards=3")
            params[name] = value
        return {"format": self.format, "cycle_time": self.cycle_time, "stations": self.stations, "params": params}


class Variant(NamedTuple):
    """The settings that only some methods have, and the restrictions of the milling paper."""

    routes_only: common.RoutesOnly = False
    formulation: common.Formulation = None
    batch: common.Batch = None
    alone: common.Alone = None
    one_at_a_time: common.OneAtATime = None
    tie_supplies: common.TieSupplies = False


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Offer each field of a command's named tuples as an option. All files are read by its `Reading`, if it has one."""
    parameters, groups = [], {}
    for parameter in inspect.signature(command, eval_str=True).parameters.values():
        if not hasattr(group := parameter.annotation, "_field_defaults"):
            parameters.append(parameter)
            continue
        groups[parameter.name], hints = group, get_type_hints(group, include_extras=True)
        for name, default in group._field_defaults.items():
            parameters.append(parameter.replace(name=name, default=default, annotation=hints[name]))

    @wraps(command)
    def grouped(**options: Any) -> None:
        given = {name: group(*map(options.pop, group._fields)) for name, group in groups.items()}
        reading = given.get("reading", Reading())
        with reading_with(*reading[reading._fields.index("encoding") :]):
            command(**options, **given)

    grouped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    grouped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return grouped
