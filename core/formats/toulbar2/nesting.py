"""The syntax of a CFN file: braces, keys and names."""

import json
from contextlib import suppress
from typing import Any

import cython

from core.errors import InputError
from core.formats.source import shown

OPENING, CLOSING = ("{", "["), ("}", "]")
NETWORK = "the network"
LONGEST_INDEX = 18


@cython.final
@cython.cclass
class Nesting:
    """A cursor in nested objects and lists. In an error, `what` names what was wanted."""

    words: Any
    has_keys = cython.declare(cython.bint, visibility="public")
    unread = cython.declare(dict, visibility="readonly")  # the keys of the innermost object, and where their values are
    outer: list  # for each open object: the unread keys around it, and its end

    def __init__(self, words: Any) -> None:
        self.words, self.unread, self.outer = words, {}, []
        self.has_keys = words.peek(1) not in OPENING

    def open(self, what: str) -> None:
        if self.words.word("the brace that opens " + what) not in OPENING:
            raise self.words.refusal("the brace that opens " + what)

    def close(self, what: str) -> None:
        if what == NETWORK and self.words.is_over():  # toulbar2's own tutorials leave the last brace out
            return
        if self.words.word("the brace that closes " + what) not in CLOSING:
            raise self.words.refusal("the brace that closes " + what)

    def goes_on(self) -> bool:
        """Whether a word comes before the closing brace."""
        word = self.words.peek()
        return word not in CLOSING and (word != "" or not self.words.is_over())

    def enter(self, what: str) -> None:
        """Open an object. Its keys may come in any order, so all are found first."""
        words, keys = self.words, {}
        self.open(what)
        while self.has_keys and self.goes_on():
            if (key := self.name("a key")) in keys:
                raise InputError(f"{what} has the key {shown(key)} twice")
            keys[key], line = words.tell(), words.line
            if not words.pass_nested():
                rest = f"the rest of {shown(key)}, which begins on line {line},"
                raise InputError(f"the file ends where {rest} should follow")
        self.outer.append((self.unread, words.tell()))
        self.unread = keys
        if what == NETWORK and self.has_keys and words.peek(1):
            raise InputError("the network is closed before the file ends: is there a stray brace or bracket?")

    def leave(self, what: str) -> None:
        """Close an object, all of whose keys must have been read."""
        for key, place in self.unread.items():
            self.words.seek(place)
            raise InputError(f"the key {shown(key)} has no meaning here in {what}")
        self.unread, end = self.outer.pop()
        if self.has_keys:
            self.words.seek(end)
        self.close(what)

    def key(self, key: str) -> None:
        """Go to the value that has this key."""
        if self.has_keys and key not in self.unread:
            others = f", but there is {shown(next(iter(self.unread)))}" if self.unread else ""
            raise InputError(f"the key {key!r} is missing{others}")
        if self.has_keys:
            self.words.seek(self.unread.pop(key))

    def name(self, what: str) -> str:
        name: str = self.words.word(what)
        if name in OPENING or name in CLOSING:
            raise self.words.refusal(what)
        if "\\" in name and self.words.is_quoted:
            with suppress(ValueError):
                return json.loads(f'"{name}"').encode(errors="replace").decode()
        return name

    def member(self, what: str, names: dict, count: Any) -> int:
        """A variable or a value, by its name or its index."""
        word: str = self.name(what)
        is_index = word.isdecimal() and word.isascii() and len(word) <= LONGEST_INDEX and int(word) < count
        index = int(word) if is_index else None
        member = names.get(word, index)
        if member is None:
            raise self.words.refusal(what)
        if is_index and index != member and not self.words.is_quoted:
            raise InputError(f"{shown(word)} is both a name and another's index")
        return member

    def list_of(self, what: str, read: Any, *arguments: Any) -> list:
        """Call `read` for each item of a list."""
        items = []
        self.open(what)
        while self.goes_on():
            items.append(read(*arguments))
        self.close(what)
        return items
