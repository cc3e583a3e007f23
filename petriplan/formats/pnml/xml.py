"""XML as a tree of plain elements that know their line. No entity is ever declared, expanded or fetched."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple
from xml.parsers import expat

from petriplan.formats.conventions import conventions, reading_with
from petriplan.formats.files import PathLike, read_bytes, read_text
from petriplan.net import limits
from petriplan.net.errors import InputError

DEEPEST = 200


class Element(NamedTuple):
    """The tag is without its namespace prefix."""

    tag: str
    attributes: dict[str, str]
    where: str
    children: list["Element"]
    pieces: list[str]

    def all(self, *tags: str) -> list["Element"]:
        return [child for child in self.children if child.tag in tags]

    def first(self, *tags: str) -> "Element | None":
        return next(iter(self.all(*tags)), None)

    @property
    def text(self) -> str:
        """Its own text, or that of its `text` or `value`."""
        inner = self.first("text", "value")
        return "".join((inner or self).pieces).strip() or self.attributes.get("value", "")

    def label(self, *tags: str) -> str:
        """Return the text of a child, or the attribute of that name."""
        child = self.first(*tags)
        return child.text if child else next((self.attributes[tag] for tag in tags if tag in self.attributes), "")

    def descendants(self) -> Iterator["Element"]:
        """Find the elements below this one, but for what only concerns one tool."""
        for child in self.children:
            if child.tag != "toolspecific":
                yield child
                yield from child.descendants()


def read_xml(path: PathLike) -> Element:
    with reading_with(conventions().encoding or _declared_encoding(read_bytes(path))):
        text = read_text(path)
    limits.check(text.count("<") // 8, limits.ROWS, path, "a file's rows")
    parser, stack = expat.ParserCreate(), [Element("", {}, str(path), [], [])]

    def begin(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, f"{path}:{parser.CurrentLineNumber}", [], [])
        limits.check(len(stack), DEEPEST, element.where, "the depth of XML")
        stack[-1].children.append(element)
        stack.append(element)

    def refuse(name: str, *_: object) -> None:
        raise InputError(f"XML entities, such as {name!r}, are not read", where=f"{path}:{parser.CurrentLineNumber}")

    parser.StartElementHandler, parser.EndElementHandler = begin, lambda _: stack.pop()
    parser.CharacterDataHandler = lambda piece: stack[-1].pieces.append(piece)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    try:
        parser.Parse(re.sub(r"^(\s+)(<\?xml.*?\?>)", r"\2\1", text), True)
    except expat.ExpatError as error:
        raise InputError(
            f"this is not XML: {expat.ErrorString(error.code)}", where=f"{path}:{error.lineno}:{error.offset + 1}"
        ) from None
    return stack[0].children[0]


def _declared_encoding(data: bytes) -> str | None:
    """Return the code page that a file declares, unless the file is UTF-8 after all."""
    if declared := re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", data):
        with suppress(UnicodeDecodeError):
            data.decode("utf-8")
            return None
        with suppress(LookupError):
            name = codecs.lookup(declared[1].decode()).name
            return None if name.startswith("utf") else name
    return None
