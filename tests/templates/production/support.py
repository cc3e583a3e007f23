"""Exports written as text, with a semicolon and a space between their rows."""

from petriplan import read, solve
from petriplan.formats.conventions import collecting_notes
from tests.support import folder_of

SETTINGS = "unit,start,minimize; min,2027-03-01,makespan"


def export(tmp_path, mapping=None, **tables):
    """A double underscore in a table's name is a dot. 1 March 2027 is a Monday."""
    named = {
        name.replace("__", "."): text.replace("; ", "\n") for name, text in ({"settings": SETTINGS} | tables).items()
    }
    folder = folder_of(tmp_path, named)
    if mapping:
        (folder / "mapping.toml").write_text(mapping)
    return folder


def planned(tmp_path, **tables):
    with collecting_notes():
        return solve(read(export(tmp_path, **tables)), evaluations=400)


def work(result):
    """The item, work centre, pieces and time of each operation."""
    return sorted((r["item"], r["work_centre"], r["quantity"], r["work"]) for r in result.answer["operations"])


def bought(result):
    return [(row["item"], row["quantity"]) for row in result.answer["purchases"]]
