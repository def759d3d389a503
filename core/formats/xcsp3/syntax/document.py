"""XML as a stream: an element is parsed when it is asked for, and dropped once it has been read."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from lxml import etree

from core.errors import InputError, UnsupportedError
from core.formats import limits
from core.formats.source import shown

XmlElement: TypeAlias = Any

REMARKS = frozenset({"id", "class", "note"})  # attributes that never change the meaning
SCHEMA_NAMESPACE = "{http://www.w3.org/2001/XMLSchema-instance}"
LAST_STORED_LINE = 65535
DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")


@dataclass(slots=True)
class Node:
    """A whole element, detached from the parser. `attributes` holds those that have a meaning."""

    tag: str
    attributes: dict[str, str]
    text: str
    children: list["Node"]
    line: int


class Document:
    """An XML file, read from front to back. `line` is the place that an error raised now would be about."""

    def __init__(self, chunks: Iterator[str]) -> None:
        self.line = 0
        self._chunks = chunks
        self._started = self._ended = False
        self._root: XmlElement = None
        self._named: dict[str, Node] = {}
        self._parser = etree.XMLPullParser(
            events=("start",),
            encoding="utf-8",
            resolve_entities=False,
            load_dtd=False,
            no_network=True,
            remove_comments=True,
            remove_pis=True,
            collect_ids=False,
            huge_tree=True,
        )

    def root(self) -> XmlElement:
        prolog = []
        while self._root is None:
            if self._ended:
                raise InputError("the file holds no XML element")
            prolog.append(self._feed())
        self.line = self._root.sourceline
        subset = self._root.getroottree().docinfo.internalDTD
        if subset is not None and (any(True for _ in subset.iterentities()) or "<!ATTLIST" in "".join(prolog)):
            raise InputError("the DOCTYPE declares entities or attributes, which are never expanded")
        return self._root

    def children(self, parent: XmlElement) -> Iterator[XmlElement]:
        """Each child as soon as its start tag is known. `parent` holds elements only."""
        while (child := next(iter(parent), None)) is None and not self._is_whole(parent):
            self._feed()
        if parent.text and not parent.text.isspace():
            self._enter(parent)
            self._refuse_text(parent.text, parent)
        while child is not None:
            self._enter(child)
            yield child
            following = child.getnext()
            if following is None:
                self._finish(child)
                following = child.getnext()
            self._refuse_text(child.tail, parent)
            # The parser has moved past the child, so that removing it is safe.
            child.clear()
            parent.remove(child)
            child = following

    def arguments_after(self, template: XmlElement) -> Iterator[tuple[str, int]]:
        """The text and the line of each <args> that follows a group's template, which must be whole."""
        group = template.getparent()
        self._refuse_text(template.tail, group)
        while True:
            is_last = self._is_whole(group)
            batch = group[1:] if is_last else group[1:-1]  # the parser may be within the last
            for element in batch:
                text, tail = element.text or "", element.tail
                self.line = element.sourceline
                if self.line >= LAST_STORED_LINE and "\n" in text:
                    self._enter(element)
                if element.tag != "args" or len(element) or element.keys():
                    self._check_arguments(element)
                yield text, self.line
                if tail and not tail.isspace():
                    self._refuse_text(tail, group)
            if is_last:
                return
            count, batch, element = len(batch), [], None  # an element that Python holds is slow to remove
            del group[1 : 1 + count]
            self._feed()

    def _check_arguments(self, element: XmlElement) -> None:
        if element.tag != "args":
            raise InputError(f"after its constraint, <group> holds only <args>, not <{element.tag}>")
        if len(element):
            self._enter(element[0])
            raise UnsupportedError(f"the element <{element[0].tag}> in <{element.tag}> is not supported")
        self.attributes(element)

    def node(self, element: XmlElement) -> Node:
        self._finish(element)
        node = self._detach(element, 0)
        self.line = node.line
        return node

    def plain_texts(self, element: XmlElement) -> dict[str, str] | None:
        """Its children's texts by their tags. None if it holds more than that, or a tag twice."""
        self._finish(element)
        self._enter(element)
        if element.keys() or (element.text or "").strip():
            return None
        texts = {}
        for child in element:
            if len(child) or child.keys() or (child.tail or "").strip():
                return None
            texts[child.tag] = child.text or ""
        return texts if len(texts) == len(element) else None

    def attributes(self, element: XmlElement, *known: str) -> dict[str, str]:
        attributes = _meaningful(element)
        refuse_attributes(element.tag, attributes, known)
        return attributes

    def _detach(self, element: XmlElement, depth: int) -> Node:
        self._enter(element)
        node = Node(element.tag, _meaningful(element), element.text or "", [], self.line)
        if len(element):
            if depth == limits.BLOCK_DEPTH:
                raise InputError(f"elements are nested past the limit of {limits.BLOCK_DEPTH} levels")
            for child in element:
                node.children.append(self._detach(child, depth + 1))
                self._refuse_text(child.tail, element)
            self._refuse_text(node.text, element)
        if node.tag not in ("var", "array"):
            if "as" in node.attributes:
                self._copy_content(node)
            if name := element.get("id"):
                self._named[name] = node
        return node

    def _copy_content(self, node: Node) -> None:
        name = node.attributes.pop("as")
        if name not in self._named:
            raise InputError(f"as={shown(name)} names no earlier element")
        if node.children or node.text.strip():
            raise InputError(f"<{node.tag}> has both an `as` attribute and content")
        node.text, node.children = self._named[name].text, self._named[name].children

    def _enter(self, element: XmlElement) -> None:
        line = element.sourceline
        if line >= LAST_STORED_LINE and (text := element.text):
            # From there on, libxml2 gives the line on which the first piece of the element's text ends.
            line -= text.count("\n") if len(text) < 4000 else text.count("\n", 0, len(text) - len(text.lstrip()))
        self.line = max(line, 1)

    def _refuse_text(self, text: str | None, parent: XmlElement) -> None:
        if text and not text.isspace():
            raise InputError(f"stray text {shown(text)} in <{parent.tag}>")

    def _is_whole(self, element: XmlElement) -> bool:
        while element is not None:
            if element.getnext() is not None:
                return True
            element = element.getparent()
        return self._ended

    def _finish(self, element: XmlElement) -> None:
        while not self._is_whole(element):
            self._feed()

    def _feed(self) -> str:
        chunk = next(self._chunks, None)
        try:
            if chunk is None:
                self._ended = True
                if self._started:
                    self._parser.close()
                return ""
            if not self._started:
                # The text is decoded already, and editors leave blank lines or a second mark before a declaration.
                chunk = DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), chunk.lstrip("\ufeff"))
                self._started = bool(chunk.strip())
            if self._started:
                self._parser.feed(chunk.encode())
        except etree.XMLSyntaxError as error:
            self._refuse_entities()
            self.line = error.lineno or self.line
            cause = re.sub(r", line \d+, column \d+$", "", " ".join(str(error.msg).split()))
            raise InputError(f"not well-formed XML: {cause}") from None
        self._refuse_entities()
        for _, element in self._parser.read_events():
            if self._root is None:
                self._root = element
        return chunk

    def _refuse_entities(self) -> None:
        """Refuse an undeclared entity. lxml only logs it: it drops it, or silently stops parsing there."""
        for entry in self._parser.feed_error_log:
            if entry.type_name.endswith("UNDECLARED_ENTITY"):
                self.line = entry.line
                raise InputError(f"entities are never expanded: {entry.message}")


def _meaningful(element: XmlElement) -> dict[str, str]:
    return {
        name: value.strip()
        for name, value in element.items()
        if name not in REMARKS and not name.startswith(SCHEMA_NAMESPACE)
    }


def refuse_attributes(tag: str, attributes: dict[str, str], known: tuple[str, ...]) -> None:
    for name, value in attributes.items():
        if name not in known:
            raise UnsupportedError(f"the attribute {name}={shown(value)} of <{tag}> is not supported")
