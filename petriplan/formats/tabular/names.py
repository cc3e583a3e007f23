"""Names as people type them into lists, where nothing declares them."""

import re
from collections import defaultdict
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
    rivals = {folded(other): other for other in known if _stem(other) != _stem(name)}
    same = (other for other in known if re.sub(r"[\s_-]", "", folded(other)) == re.sub(r"[\s_-]", "", folded(name)))
    close = get_close_matches(folded(name), rivals, n=1, cutoff=0.78)
    return next(same, rivals[close[0]] if close and abs(len(close[0]) - len(name)) < 2 else None)


class Slips:
    """Finds the known name that is one slip of a key away, in a time that does not grow with their number."""

    def __init__(self, known: Iterable[str]) -> None:
        self._by_variant: dict[str, list[str]] = defaultdict(list)
        for name in known:
            for variant in _without_one_letter(_bare(name)):
                self._by_variant[variant].append(name)

    def of(self, name: str) -> str | None:
        """Names that differ only in a number or a last letter, as in `mill 2` and `line B`, are meant to."""
        bare, stem = _bare(name), _stem(name)
        for variant in _without_one_letter(bare):
            for other in self._by_variant.get(variant, ())[:50]:
                if other != name and (_bare(other) == bare or (_stem(other) != stem and _is_near(bare, _bare(other)))):
                    return other
        return None


def _bare(name: str) -> str:
    return re.sub(r"[\s_./-]", "", folded(name)).lstrip("0")[:60]


def _stem(name: str) -> str:
    return re.sub(r"[\d\s_-]+|\b\w$", "", folded(name))


def _without_one_letter(text: str) -> list[str]:
    return list(dict.fromkeys([text, *(text[:at] + text[at + 1 :] for at in range(len(text) * (len(text) > 2)))]))


def _is_near(one: str, other: str) -> bool:
    """Of two texts that are equal after each loses a letter, return whether one edit or one swap is all they differ."""
    if len(one) != len(other):
        return True
    differing = [at for at, (a, b) in enumerate(zip(one, other, strict=True)) if a != b]
    return len(differing) == 1 or (
        len(differing) == 2 and differing[1] - differing[0] == 1 and sorted(one) == sorted(other)
    )


def check_spellings(names: Iterable[tuple[str | None, str]], errors: Errors) -> None:
    """Refuse names that differ only in their spelling, and would be two places. Each comes with where it stands."""
    spellings = Spellings()
    for name, where in names:
        if name and (other := spellings.add(name)) != name:
            errors.add(where, f"{name!r} looks like {other!r}. Spell them alike, or set them further apart")
