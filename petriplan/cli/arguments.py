"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from petriplan.solve.methods import METHODS

Target = Annotated[str, Argument(metavar="TARGET", help="A file, or the name of a stored net.")]
OptionalTarget = Annotated[str | None, Argument(metavar="[TARGET]", help="A file, or the name of a stored net.")]
OptionalPlan = Annotated[Path | None, Argument(metavar="[PLAN.json]", help="A plan as 'solve --json' prints it.")]
Run = Annotated[int | None, Option("--run", metavar="RUN", help="A stored run, with its net as it was solved.")]
Method = Annotated[str, Option(help=f"One of {', '.join(METHODS)}, or a template's own.")]
Format = Annotated[str | None, Option("--format", help="The file's format, where its ending does not tell.")]
Database = Annotated[
    str | None, Option("--db", metavar="URL", help="A database URL or SQLite file. [default: petriplan.db]")
]
Objective = Annotated[str | None, Option(help="Minimize this instead, such as 'tardiness, lead_time'.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop after this time. [default: 10]")]
Evaluations = Annotated[int | None, Option(help="Stop a search after so many plans. Gives the same plan every time.")]
Workers = Annotated[int | None, Option(help="Threads to use. [default: all cores]")]
RoutesOnly = Annotated[bool, Option("--routes-only", help="Search only each order's route, and dispatch by due date.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Gantt = Annotated[Path | None, Option(metavar="FILE", help="Draw the plan as .png, .svg or .pdf.")]
Export = Annotated[Path | None, Option(metavar="FILE", help="Write the plan as .csv, .xlsx or .json.")]
Cluster = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler. [default: this machine's cores]")]
Fresh = Annotated[bool, Option("--fresh", help="Begin anew, even if the same study was cut off before.")]
Encoding = Annotated[str | None, Option(help="The code page of text files, such as cp1250.")]
Dates = Annotated[str | None, Option(metavar="dmy|mdy", help="How to read a date such as 03/04/2027.")]
DecimalMark = Annotated[str | None, Option(metavar="point|comma", help="How to read a number such as 1,250.")]
Timing = Annotated[Path | None, Option(metavar="FILE.csv", help="Durations and resources for a PNML file.")]
Start = Annotated[str | None, Option(metavar="DATE", help="When the plan of a workbook or folder begins.")]
Mapping = Annotated[Path | None, Option(metavar="FILE.toml", help="Names the tables and columns of an export.")]
Source = Annotated[
    str | None, Option("--source", metavar="URL", help="Run the mapping's queries on this database, read-only.")
]
Midnight = Annotated[str | None, Option(metavar="start|end", help="Which end of its day a due date at 0:00 means.")]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write the interactive report.")]
Seed = Annotated[int, Option(help="The seed of all random choices.")]
Formulation = Annotated[str | None, Option(help="The MIP: time-indexed or continuous. [default: by the net's size]")]
Batch = Annotated[int | None, Option(help="Orders in each step of the method cyclic. [default: 3]")]
Alone = Annotated[str | None, Option(metavar="RESOURCE", help="Restriction: one of these does all of an order.")]
OneAtATime = Annotated[
    str | None, Option(metavar="RESOURCE", help="Restriction: each finishes an order before the next.")
]
TieSupplies = Annotated[bool, Option("--tie-supplies", help="Restriction: the n-th delivery is for the n-th order.")]
CycleTime = Annotated[int | None, Option(help="Line balancing: minimize the stations for this cycle time.")]
Stations = Annotated[int | None, Option(help="Line balancing: minimize the cycle time for so many stations.")]
Params = Annotated[
    list[str] | None, Option("--set", metavar="NAME=NUMBER", help="Give a parameter of a .petri file another value.")
]


def listed(text: str) -> list[str]:
    """Return the names in an option such as `--methods threshold,ga`."""
    return [name.strip() for name in text.split(",") if name.strip()]
