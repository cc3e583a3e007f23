"""The bodies of the service's requests."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from petriplan.net.errors import InputError
from petriplan.net.numbers import to_time
from petriplan.operate.changes import Change
from petriplan.web import limits


def _printable(name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise ValueError("a name needs a letter or sign, and no control characters")
    return name


def _span(text: str) -> str:
    try:
        if to_time(text, "h") >= 0:
            return text
    except InputError as error:
        raise ValueError(str(error)) from None
    raise ValueError("a time cannot be negative")


Span = Annotated[str, Field(max_length=40), AfterValidator(_span)]
Name = Annotated[str, Field(max_length=200), AfterValidator(_printable)]
Seconds = Annotated[float, Field(gt=0, le=limits.SECONDS)]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Solve(Request):
    """The options of `petriplan solve`."""

    time_limit: Seconds | None = None
    evaluations: Annotated[int, Field(gt=0, le=10**9)] | None = None
    method: str = "auto"
    objective: str | None = None
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0

    def options(self) -> dict[str, object]:
        given = self.model_dump(include=set(Solve.model_fields))
        return given | ({"time_limit": limits.SECONDS} if self.evaluations and not self.time_limit else {})


class SolveNet(Solve):
    scenario: Name | None = Field(None, description="Begin a scenario of this name with the result.")


class SolveRun(Solve):
    text: str | None = Field(None, description="A net in the language, to plan in place of the run's.")


class NewScenario(Request):
    name: Name
    run: int


class Copy(Request):
    name: Name


class Freeze(Request):
    freeze: Span = Field("0", description="For this time from now, such as 8h, only what must move does.")


class Versioned(Request):
    version: int = Field(description="The version of the scenario that you last saw. Another gives 409.")


class Edit(Versioned):
    change: Annotated[Change, Field(discriminator="kind")]
    time_limit: Seconds = Field(10, description="For a change that is followed by a new search.")
    freeze: Span | None = Field(None, description="In place of the scenario's frozen hours.")
    job: str | None = Field(
        None, pattern="^[0-9a-f]{16,32}$", description="A random name for the job, with which it can be sent again."
    )


class Replications(Request):
    replications: Annotated[int, Field(ge=2, le=limits.REPLICATIONS)] = 100
    variation: Annotated[float, Field(ge=0, lt=1)] = 0


class NewOrder(Freeze):
    item: str
    quantity: Annotated[float, Field(gt=0)] = 1


class Text(Request):
    text: str
