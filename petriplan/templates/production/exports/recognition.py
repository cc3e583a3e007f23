"""Recognise the tables of an export, by what is known of its system or by a mapping."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from petriplan.formats.tabular.books import Tables
from petriplan.templates.production.exports.columns import Match, header_position, match
from petriplan.templates.production.exports.headings import key
from petriplan.templates.production.exports.matrix import as_list, families_of
from petriplan.templates.production.exports.system import System, general, known_systems
from petriplan.templates.production.layout import OF_ORDERS, OF_STEPS, TABLES, word_for

TITLE_SCORE = 3
"""A title of the system's own counts as much as so many columns."""
_TELL_NOTHING = {"version", "parent", "group", "unit", "after", "component_version"}
"""Systems have everyday words for these columns, such as Source, which are no sign of the system."""
_SIBLINGS = {"orders": "work_orders", "work_orders": "orders", "routings": "operations", "operations": "routings"}
_ROUTING_IDS = System("general", {"is_mapping": True, "operations": {"order": ["routing id", "routing", "route id"]}})


class Recognition(NamedTuple):
    system: System
    matches: dict[str, Match]
    tables: Tables
    """As they were given, but with a matrix of changeovers as a list."""
    score: int
    is_mapped: bool

    @property
    def has_steps(self) -> bool:
        return any(table in self.matches and not self.matches[table].lacks for table in OF_STEPS)


def recognise(tables: Tables, mapping: System | None = None, queried: Collection[tuple[str, str]] = ()) -> Recognition:
    """Return the reading that explains most. `queried` pairs our tables with those that their queries read."""
    words = [word for t in TABLES for c in TABLES[t] for word in mapping.words(t, c.name)] if mapping else []
    tops = {title: header_position(rows, words) for title, rows in tables.items()}
    systems = [known_systems()[mapping.sections["system"]]] if mapping else known_systems().values()
    readings = [_Search(tables, tops, system, mapping, queried).run() for system in systems]
    return max(readings, key=lambda reading: (reading.has_steps, reading.score))


def _names_of(title: str) -> list[str]:
    """Return what a title may stand for, as in `Quants (stock.quant)` or `orders 2027-05-03 (2)`."""
    undated = re.sub(r"(?:[\s_-]+[\d_.-]+|\d+|\s*\(\d+\))+$", "", title)
    return [key(title), key(undated), *map(key, re.findall(r"\((\w+\.[\w.]+)\)", title))]


def _score(found: Match, table: str) -> int:
    return sum(column.name in found.columns for column in TABLES.get(table, ()) if column.name not in _TELL_NOTHING)


class _Search:
    def __init__(
        self,
        tables: Tables,
        tops: dict[str, int],
        system: System,
        mapping: System | None,
        queried: Collection[tuple[str, str]],
    ) -> None:
        self.tables, self.tops, self.system, self.mapping, self.queried = dict(tables), tops, system, mapping, queried
        self.found: dict[str, Match] = {}
        self._own_titles = 0

    def run(self) -> Recognition:
        if self.mapping:
            self._take_named(self.mapping)
        if self.system is not general():
            self._take_own_titles()
        self._take_general_titles()
        if not self.mapping:
            self._take_by_columns()
            self._find_operations()
        self._settle_orders()
        self._find_matrix()
        score = sum(_score(found, table) for table, found in self.found.items() if not found.lacks)
        return Recognition(
            self.system, self.found, self.tables, score + TITLE_SCORE * self._own_titles, bool(self.mapping)
        )

    def _match(self, title: str, table: str, system: System, mapping: System | None = None) -> Match:
        return match(title, self.tables[title], self.tops[title], table, system, mapping)

    def _best_match(self, title: str, table: str) -> Match:
        """A table is read by the system's words and query only if those explain more of it."""
        plain = self._match(title, table, general())
        own = plain if self.system is general() else self._match(title, table, self.system)
        return own if (not own.lacks, _score(own, table)) > (not plain.lacks, _score(plain, table)) else plain

    def _free(self) -> list[str]:
        taken = {found.title for found in self.found.values()}
        return [title for title in self.tables if title not in taken]

    def _titled(self, words: list[str], titles: Collection[str]) -> Iterator[str]:
        exact = (title for word in words for title in titles if key(title) == word)
        near = (title for word in words for title in titles if word in _names_of(title))
        return iter(dict.fromkeys([*exact, *near]))

    def _take_named(self, mapping: System) -> None:
        for table in (table for table in TABLES if table in mapping.sections):
            title = mapping.section(table)["title"]
            system = general() if "query" in mapping.section(table) else self.system
            self.found[table] = self._match(title, table, system, mapping)

    def _take_own_titles(self) -> None:
        """A file that is `shared` may hold several tables side by side, or none of them."""
        for table in (table for table in self.system.tables if table not in self.found):
            is_optional = table not in TABLES or table == "operations"
            for title in self._titled(self.system.listed(table, "titles"), self._free()):
                if not ((found := self._match(title, table, self.system)).lacks and is_optional):
                    self.found[table] = found
                    self._own_titles += table in TABLES
                    break
        for table in (table for table in self.system.tables if table not in self.found):
            for title in self._titled(self.system.listed(table, "shared"), self.tables):
                if not (found := self._match(title, table, self.system)).lacks:
                    self.found = {name: own for name, own in self.found.items() if own.title != title or not own.lacks}
                    self.found.setdefault(table, found)

    def _take_general_titles(self) -> None:
        for table in (table for table in TABLES if table not in self.found):
            words = [key(word_for(table))] if self.mapping else general().listed(table, "titles")
            for title in self._titled(words, self._free()):
                found = self._best_match(title, table)
                readers = [reader for reader, read in self.queried if read == title]
                is_input = bool(readers) and (bool(found.lacks) or _SIBLINGS.get(table) in readers)
                if not is_input and not (table == "operations" and "order" in found.lacks):
                    self.found[table] = found
                    break

    def _take_by_columns(self) -> None:
        for title in (title for title in self._free() if self.tables[title]):
            options = ((self._best_match(title, table), table) for table in TABLES if table not in self.found)
            sure = [(found, table) for found, table in options if not found.lacks and self._is_sure(found, table)]
            if sure:
                found, table = max(sure, key=lambda option: _score(*option))
                self.found[table] = found

    def _is_sure(self, found: Match, table: str) -> bool:
        """Return whether its columns tell what a table is, although its title does not."""
        if table == "routings":
            return found.has_time or "operation" in found.columns
        if table == "operations":
            return found.has_time and self._names_orders(found)
        signs = {*general().listed(table, "signs"), *self.system.listed(table, "signs")}
        has_sign = not signs.isdisjoint(map(key, self.tables[found.title][found.top].cells))
        is_whole = table not in OF_ORDERS or {"item", "quantity"} <= found.columns.keys()
        return table == "bom" or (has_sign and is_whole)

    def _column(self, found: Match, name: str) -> set[str]:
        rows = self.tables[found.title][found.top + 1 :] if name in found.columns else []
        return {row.cell(found.columns[name]).casefold() for row in rows} - {""}

    def _names_orders(self, found: Match) -> bool:
        orders = [self.found[table] for table in OF_ORDERS if table in self.found]
        names = self._column(found, "order")
        return any(not names.isdisjoint(self._column(own, "order")) for own in orders)

    def _find_operations(self) -> None:
        """Without routings or without orders, one table may hold the orders with their operations."""
        has_routings = "routings" in self.found and not self.found["routings"].lacks
        has_orders = any(table in self.found for table in OF_ORDERS)
        if "operations" in self.found or (has_routings and has_orders):
            return
        others = [self.found[table].title for table in ("routings", *OF_ORDERS) if table in self.found]
        for title in (*others, *self._free()):
            found = self._best_match(title, "operations")
            if found.lacks == ["order"] and "item" not in found.columns:
                found = self._match(title, "operations", general(), _ROUTING_IDS)
            if not found.lacks and (found.has_time or "operation" in found.columns):
                self.found = {table: own for table, own in self.found.items() if own.title != title}
                self.found["operations"] = found
                return

    def _settle_orders(self) -> None:
        routings, orders = self.found.get("routings"), self.found.get("orders")
        is_named = bool(self.mapping and self.mapping.words("routings", "order"))
        if routings and "order" in routings.columns and not is_named and not self._names_orders(routings):
            del routings.columns["order"]  # It may well be the order of the steps.
        if orders and orders.lacks == ["item"] and "operations" in self.found and "work_orders" not in self.found:
            self.found["work_orders"] = self.found.pop("orders")._replace(lacks=[])

    def _find_matrix(self) -> None:
        """A matrix is one of changeovers if its title says so, or its headings are families of the operations."""
        named = self.found.get("changeovers")
        if named:
            titles = [named.title] if named.lacks else []
        elif self.mapping:
            titles = []
        else:
            titles = self._free()
        for title in titles:
            families = families_of(self.tables[title])
            if families and (named or self._are_families(families)):
                self.tables[title] = as_list(title, self.tables[title])
                self.found["changeovers"] = match(title, self.tables[title], 0, "changeovers", general(), self.mapping)
                return

    def _are_families(self, names: list[str]) -> bool:
        steps = [self.found[table] for table in OF_STEPS if table in self.found]
        families = {name for found in steps for column in ("family", "item") for name in self._column(found, column)}
        return len(families.intersection(name.casefold() for name in names)) > 1
