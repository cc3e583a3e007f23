"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Target = Annotated[str, Argument(metavar="TARGET", help="A file, or the name of a stored net.")]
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
