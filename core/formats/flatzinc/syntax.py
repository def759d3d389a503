"""The items of a FlatZinc file, with every name replaced by what it stands for.

A variable is a `Var`, a Boolean constant 0 or 1, a set a `Domain`, and an array a tuple.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from core.errors import InputError, UnsupportedError
from core.formats import limits
from core.formats.source import located, shown
from core.model.domain import BOOLEAN, MAGNITUDE_LIMIT, Domain
from core.model.expression import Var
from core.model.model import Printed

UNBOUNDED = Domain.span(-MAGNITUDE_LIMIT, MAGNITUDE_LIMIT)
REMARK = re.compile(r'"(?:[^"\\\n]|\\.)*+"|%.*')
CONSTRAINT = re.compile(r"constraint\s+(\w+)\s*\(([^()]*)\)\s*(::.*)?", re.S)
DECLARATION = re.compile(
    r"(?:array\s*\[\s*1\s*\.\.\s*([0-9]{1,18})\s*\]\s*of\s+)?(var\s+)?([^:]+):\s*([A-Za-z_]\w*)\s*(::[^=]*)?(?:=(.*))?",
    re.S,
)
SOLVE = re.compile(r"solve\b(.*?)\b(?:satisfy|(minimize|maximize)\s+(\S+))", re.S)
ARGUMENT = re.compile(r"\s*(\[[^\]]*\]|\{[^}]*\}|[^,]*[^,\s]|)\s*(?:,|\Z)")
INTEGER = re.compile(r"[-+]?(?:[0-9]{1,30}|0x[0-9A-Fa-f]{1,30}|0o[0-7]{1,30})")
FLOAT = re.compile(r"[-+]?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")
DEFINES = re.compile(r"defines_var\s*\(\s*(\w+)")
NAMED = re.compile(r'(?:constraint|expression)_name\s*\(\s*"([0-9]+)"')
AXES = re.compile(r"output_array\s*\(\s*(\[[^\]]*\])")
TOKEN = re.compile(r"\{[^}]*\}|::|[][(),]|[^][(),\s:]+|:")
DEEPEST_ANNOTATION = 100


class Item(NamedTuple):
    """A constraint."""

    name: str
    arguments: list[Any]
    line: int
    remarks: str  # its annotations, as they are written
    defined: Any  # what they say that it defines


class Annotation(NamedTuple):
    name: str
    arguments: tuple[Any, ...] = ()


class Symbols(dict[str, Any]):
    """The value of each name, and of each other expression that is not an array."""

    def __missing__(self, text: str) -> Any:
        if text != (word := text.strip()):
            return self[word]
        value = self[word] = self._literal(word)
        return value

    def _literal(self, word: str) -> Any:
        if INTEGER.fullmatch(word):
            if abs(number := int(word, 0 if "x" in word or "o" in word else 10)) > MAGNITUDE_LIMIT:
                raise InputError(f"{word} is past 2^60, the limit of 64-bit arithmetic")
            return number
        if word[:1] + word[-1:] == "{}":
            members = [self[own] for own in parts_of(word[1:-1])]
            return Domain.of(members) if {int}.issuperset(map(type, members)) else self._floats(word, members)
        if word.count("..") == 1:
            low, high = (self[own] for own in word.split(".."))
            return Domain.span(low, high) if type(low) is type(high) is int else self._floats(word, [low, high])
        if FLOAT.fullmatch(word):
            return float(word)
        raise InputError(
            f"{shown(word)} is not declared" if word.isidentifier() else f"expected a value, not {shown(word)}"
        )

    def _floats(self, word: str, members: list[Any]) -> float:
        if not {int, float}.issuperset(map(type, members)):
            raise InputError(f"expected a set of numbers, not {shown(word)}")
        return 0.0  # no constraint that is read takes it

    def value_of(self, text: str) -> Any:
        if text[:1] + text[-1:] != "[]":
            return self[text]
        return tuple(map(self.__getitem__, parts_of(text[1:-1])))


def parts_of(text: str) -> list[str]:
    """What the outermost commas separate. One may follow the last."""
    parts = ARGUMENT.findall(text)[:-1] if "[" in text or "{" in text else text.split(",")
    return parts if parts and parts[-1].strip() else parts[:-1]


class Items:
    """All that a file holds. It may go on from the variables of another."""

    def __init__(self) -> None:
        self.symbols = Symbols({"true": 1, "false": 0})
        self.names: list[str] = []
        self.domains: list[Domain] = []
        self.constraints: list[Item] = []
        self.printout: list[Printed] = []
        self.strings: list[str] = []  # in the text, each is replaced by its place here
        self.sense: str | None = None  # "" to satisfy
        self.objective: Any = None
        self.objective_line = 0
        self.annotations: list[Annotation] = []  # of the solve item
        self.line = 1

    def read(self, text: str, source: str) -> None:
        *items, rest = REMARK.sub(self._set_aside, text).split(";")
        with located(source, lambda: self.line):
            for item in items:
                stripped = item.lstrip()
                self.line += item.count("\n", 0, len(item) - len(stripped))
                self._item(stripped.rstrip())
                self.line += stripped.count("\n")
            if stripped := rest.lstrip():
                self.line += rest.count("\n", 0, len(rest) - len(stripped))
                raise InputError(f"the file ends before the ';' of {shown(stripped)}")

    def label_of(self, item: Item) -> str:
        named = NAMED.search(item.remarks)
        return self.strings[int(named[1])] if named else ""

    def _set_aside(self, found: re.Match[str]) -> str:
        if found[0][0] == "%":
            return ""
        self.strings.append(found[0][1:-1])
        return f'"{len(self.strings) - 1}"'

    def _item(self, text: str) -> None:
        if self.sense is not None:
            raise InputError(f"{shown(text)} follows the solve item")
        if found := CONSTRAINT.fullmatch(text):
            name, arguments, remarks = found.groups("")
            defines = DEFINES.search(remarks)
            values = [self.symbols.value_of(own.strip()) for own in parts_of(arguments)]
            self.constraints.append(Item(name, values, self.line, remarks, defines and self.symbols[defines[1]]))
        elif found := SOLVE.fullmatch(text):
            self._solve(*found.groups(""))
        elif re.match(r"predicate\s", text):
            pass
        elif not re.match(r"(constraint|solve)\b", text) and (found := DECLARATION.fullmatch(text)):
            self._declare(*found.groups(""))
        else:
            raise InputError(f"expected a declaration, a constraint or the solve item, not {shown(text)}")

    def _declare(self, length: str, is_variable: str, kind: str, name: str, remarks: str, given: str) -> None:
        kind, value = " ".join(kind.split()), self.symbols.value_of(given.strip()) if given else None
        if name in self.symbols:
            raise InputError(f"{shown(name)} is declared twice")
        if value is None and (length or not is_variable):
            raise InputError(f"{shown(name)} needs a value")
        if bool(length) != (type(value) is tuple) or (length and len(value or ()) != int(length)):
            raise InputError(f"{shown(name)} needs {f'an array of {length}' if length else 'a single value'}")
        domain = self._domain(kind, name) if is_variable else None
        if domain is not None and value is None:
            value = self._new_variable(name, domain)
        cells: Any = value if length else (value,)
        if is_variable and not {int, Var}.issuperset(map(type, cells)):
            raise InputError(f"{shown(name)} needs integers or variables")
        if given and domain not in (None, UNBOUNDED):
            for cell in cells:
                self._restrict(cell, domain)
        self.symbols[name] = value
        if axes := AXES.search(remarks):
            self.printout.append(Printed(name, cells, kind == "bool", tuple(map(str.strip, parts_of(axes[1][1:-1])))))
        elif "output_var" in remarks:
            self.printout.append(Printed(name, cells, kind == "bool"))

    def _domain(self, kind: str, name: str) -> Domain:
        if kind in ("int", "bool"):
            return BOOLEAN if kind == "bool" else UNBOUNDED
        if kind.startswith("set of"):
            raise UnsupportedError(f"the set variable {name} is not supported; compile the model for this solver")
        if kind == "float" or type(domain := self.symbols[kind]) is float:
            raise UnsupportedError(f"the float variable {name} is not supported")
        if type(domain) is not Domain:
            raise InputError(f"expected a type, not {shown(kind)}")
        return domain

    def _new_variable(self, name: str, domain: Domain) -> Var:
        if len(self.names) == limits.VARIABLES:
            raise InputError(f"there are more variables than the limit of {limits.VARIABLES:,}")
        variable = Var(len(self.names))
        self.names.append(name)
        self.domains.append(domain if domain.intervals else BOOLEAN)
        if not domain.intervals:
            self._restrict(variable, domain)
        return variable

    def _restrict(self, cell: int | Var, domain: Any) -> None:
        if (cell not in domain) if isinstance(cell, int) else (self.domains[cell.number] - domain).intervals:
            self.constraints.append(Item("set_in", [cell, domain], self.line, "", None))

    def _solve(self, remarks: str, sense: str, objective: str) -> None:
        self.sense, self.objective_line = sense, self.line
        self.objective = self.symbols[objective] if sense else None
        if type(self.objective) is float:
            raise UnsupportedError("a float objective is not supported")
        if sense and type(self.objective) not in (int, Var):
            raise InputError(f"the objective must be a variable or an integer, not {shown(objective)}")
        tokens = iter([*TOKEN.findall(remarks), ""])
        token = next(tokens)
        while token == "::":
            annotation, token = self._annotation(tokens, next(tokens), 0)
            self.annotations.append(annotation)
        if token:
            raise InputError(f"expected '::' before an annotation, not {shown(token)}")

    def _annotation(self, tokens: Iterator[str], token: str, depth: int) -> tuple[Any, str]:
        """The expression that begins with the token, and the token after it."""
        if depth > DEEPEST_ANNOTATION:
            raise InputError(f"annotations are nested past the limit of {DEEPEST_ANNOTATION} levels")
        if token == "[":
            return self._annotations_until("]", tokens, depth), next(tokens, "")
        if (following := next(tokens, "")) == "(":
            return Annotation(token, self._annotations_until(")", tokens, depth)), next(tokens, "")
        is_word = token[:1] == '"' or (token.isidentifier() and token not in self.symbols)
        return Annotation(token) if is_word else self.symbols[token], following

    def _annotations_until(self, end: str, tokens: Iterator[str], depth: int) -> tuple[Any, ...]:
        parts, token = [], next(tokens, "")
        while token != end:
            part, token = self._annotation(tokens, token, depth + 1)
            parts.append(part)
            if token not in (",", end):
                raise InputError(f"expected ',' or '{end}' in an annotation, not {shown(token)}")
            token = next(tokens, "") if token == "," else token
        return tuple(parts)
