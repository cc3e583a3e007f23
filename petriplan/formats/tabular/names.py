"""Names as people type them into lists, where nothing declares them."""

import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from unicodedata import normalize

from petriplan.formats.tabular.sheets import Errors


def folded(name: str) -> str:
    return (name if name.isascii() else normalize("NFKC", name)).casefold().rstrip(".")


class Spellings:
    """Gives every spelling of a name the one that came first."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.first: dict[str, str] = {}
        for name in names:
            self.add(name)

    def __contains__(self, name: str) -> bool:
        return folded(name) in self.first

    def add(self, name: str) -> str:
        return self.first.setdefault(folded(name), name)

    def of(self, name: str) -> str:
        return self.first.get(folded(name), name)


def slip_of(name: str, known: Collection[str]) -> str | None:
    """Return the known name of which this one looks like a misspelling. Names that differ in a number are none."""
    stem = re.sub(r"[\d\s_-]+|\b\w$", "", folded(name))
    rivals = {folded(other): other for other in known if re.sub(r"[\d\s_-]+|\b\w$", "", folded(other)) != stem}
    same = (other for other in known if re.sub(r"[\s_-]", "", folded(other)) == re.sub(r"[\s_-]", "", folded(name)))
    close = get_close_matches(folded(name), rivals, n=1, cutoff=0.78)
    return next(same, rivals[close[0]] if close and abs(len(close[0]) - len(name)) < 2 else None)


def check_spellings(names: Iterable[tuple[str | None, str]], errors: Errors) -> None:
    """Refuse names that differ only in their spelling, and would be two places. Each comes with where it stands."""
    spellings = Spellings()
    for name, where in names:
        if name and (other := spellings.add(name)) != name:
            errors.add(where, f"{name!r} looks like {other!r}. Spell them alike, or set them further apart")
