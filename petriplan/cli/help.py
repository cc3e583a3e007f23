"""Help pages: commands and options under headings, and an example for each command."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

from petriplan.cli.option_groups import Reading, Variant

_HEADINGS = {
    "What to aim at, and for how long": ("objective", "method", "methods", "time_limit", "evaluations", "warm_start"),
    "What to write": ("gantt", "export", "report", "plot", "csv", "save", "out", "as_json", "db"),
    "Several runs, and where they run": ("seed", "seeds", "starts", "workers", "cluster", "fresh"),
    "How to read the file": Reading._fields,
    "Settings of single methods, and the milling paper's restrictions": Variant._fields,
}


class Command(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {heading: [] for heading in ("Arguments", "Options", *_HEADINGS)}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                heading = next((heading for heading, names in _HEADINGS.items() if parameter.name in names), "Options")
                groups["Arguments" if parameter.param_type_name == "argument" else heading].append(record)
        if len(groups["Options"]) == 1:
            groups["Help"] = groups.pop("Options")
        for heading, records in groups.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)

    def format_help_text(self, ctx: Any, formatter: Any) -> None:
        super().format_help_text(ctx, formatter)
        with formatter.section("Example"):
            formatter.write(f"  {self.epilog}\n")

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """Write nothing, since the example stands at the top."""


class Commands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for name, command in self.commands.items():
            sentence = (command.help or "").partition("\n")[0].partition(" [default")[0]
            groups.setdefault(getattr(command, "rich_help_panel", ""), []).append((name.ljust(10), sentence))
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)
        formatter.write_paragraph()
        formatter.write_text("'petriplan COMMAND --help' shows an example and the options.")
