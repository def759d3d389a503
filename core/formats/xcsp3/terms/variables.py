"""The <variables> section."""

import math
import re

from core.errors import InputError, UnsupportedError
from core.formats import limits
from core.formats.source import shown
from core.formats.xcsp3.syntax.document import Document, Node, XmlElement, refuse_attributes
from core.formats.xcsp3.syntax.numbers import parse_domain, parse_integer
from core.formats.xcsp3.syntax.references import cell_names, parse_reference
from core.model.domain import Domain
from core.model.expression import Var
from core.model.model import Model

IDENTIFIER = re.compile(r"[^\W\d]\w*")
SIZE = re.compile(r"(\[[0-9]+\])+")


class Variables:
    """The variables declared so far, numbered in order."""

    def __init__(self) -> None:
        self.by_name: dict[str, Var] = {}
        self.domains: list[Domain] = []
        self.shapes: dict[str, tuple[int, ...]] = {}
        self.symbols: dict[str, int] = {}
        self.symbolic: set[int] = set()
        self._cells = 0
        self._parsed: dict[tuple[str, bool], Domain] = {}
        # For `as`: each declaration's domains, cell by cell, and whether they are symbolic.
        self._declared: dict[str, tuple[list[Domain | None], bool]] = {}

    @staticmethod
    def of(model: Model) -> "Variables":
        variables = Variables()
        variables.by_name = {name: Var(number) for name, number in model.numbers.items()}
        variables.domains, variables.shapes = list(model.domains), dict(model.arrays)
        variables.symbols = {symbol: code for code, symbol in enumerate(next(iter(model.labels.values()), ()))}
        variables.symbolic = set(model.labels)
        return variables

    def read(self, document: Document, section: XmlElement) -> None:
        for element in document.children(section):
            if element.tag not in ("var", "array"):
                raise UnsupportedError(f"the element <{element.tag}> in <variables> is not supported")
            self._declare(document, element.get("id", "").strip(), document.node(element))

    def _declare(self, document: Document, name: str, node: Node) -> None:
        is_array = node.tag == "array"
        known = ("type", "as", "size", "startIndex") if is_array else ("type", "as")
        refuse_attributes(node.tag, node.attributes, known)
        if node.attributes.get("startIndex", "0") != "0":
            raise UnsupportedError("an <array> with a startIndex other than 0 is not supported")
        if not IDENTIFIER.fullmatch(name):
            raise InputError(f"<{node.tag}> needs an id of letters, digits and underscores, not {shown(name)}")
        if name in self._declared:
            raise InputError(f"{shown(name)} is declared twice")
        kind = node.attributes.get("type", "integer")
        if kind not in ("integer", "symbolic"):
            raise UnsupportedError(f"variables of type {shown(kind)} are not supported")
        shape = _shape(node) if is_array else ()
        count = math.prod(shape)
        self._cells += count
        if self._cells > limits.VARIABLES:
            raise InputError(f"{shown(name)} takes the instance past the limit of {limits.VARIABLES:,} variables")
        names = cell_names(name, [range(size) for size in shape])
        symbolic = kind == "symbolic"
        domains: list[Domain | None]
        if "as" in node.attributes:
            domains, symbolic = self._copied_domains(node, shape)
        elif node.children:
            domains = self._cell_domains(document, node, {name: shape}, names, symbolic)
        else:
            domains = [self._domain(node.text, symbolic)] * count
        if is_array:
            self.shapes[name] = shape
        self._declared[name] = domains, symbolic
        first = len(self.domains)
        for cell, domain in zip(names, domains):
            if domain is not None:
                self.by_name[cell] = Var(len(self.domains))
                self.domains.append(domain)
        if symbolic:
            self.symbolic.update(range(first, len(self.domains)))

    def _copied_domains(self, node: Node, shape: tuple[int, ...]) -> tuple[list[Domain | None], bool]:
        original = node.attributes["as"]
        if node.children or node.text.strip():
            raise InputError(f"<{node.tag}> has both an `as` attribute and a domain")
        if original in self.by_name:
            number = self.by_name[original].number
            return [self.domains[number]] * math.prod(shape), number in self.symbolic
        if original not in self._declared:
            raise InputError(f"as={shown(original)} names no earlier variable or array")
        domains, symbolic = self._declared[original]
        if self.shapes[original] == shape:
            return domains, symbolic
        if any(domain != domains[0] for domain in domains):
            raise InputError(f"as={shown(original)} names an array with several domains and another size")
        return domains[:1] * math.prod(shape), symbolic

    def _cell_domains(
        self, document: Document, node: Node, shapes: dict[str, tuple[int, ...]], names: list[str], symbolic: bool
    ) -> list[Domain | None]:
        domains: dict[str, Domain | None] = dict.fromkeys(names)
        others = None
        for child in node.children:
            document.line = child.line
            if child.tag != "domain" or node.tag != "array":
                raise UnsupportedError(f"the element <{child.tag}> in <{node.tag}> is not supported")
            if child.children:
                raise UnsupportedError(f"the element <{child.children[0].tag}> in <domain> is not supported")
            refuse_attributes("domain", child.attributes, ("for",))
            if not child.attributes.get("for"):
                raise InputError("<domain> needs a `for` attribute")
            domain = self._domain(child.text, symbolic)
            for token in child.attributes["for"].split():
                if token == "others":
                    if others is not None:
                        raise InputError('the array has two domains for "others"')
                    others = domain
                    continue
                for cell in (token,) if token in domains else cell_names(*parse_reference(token, shapes)):
                    if domains[cell] is not None:
                        raise InputError(f"{cell} is given two domains")
                    domains[cell] = domain
        return [others if domain is None else domain for domain in domains.values()]

    def _domain(self, text: str, symbolic: bool) -> Domain:
        domain = self._parsed.get((text, symbolic))
        if domain is None:
            domain = Domain.of(map(self._symbol, text.split())) if symbolic else parse_domain(text)
            if not domain.intervals:
                raise InputError("the domain is empty")
            self._parsed[text, symbolic] = domain
        return domain

    def _symbol(self, token: str) -> int:
        if not IDENTIFIER.fullmatch(token):
            raise InputError(f"expected a symbol, found {shown(token)}")
        return self.symbols.setdefault(token, len(self.symbols))


def _shape(node: Node) -> tuple[int, ...]:
    size = "".join(node.attributes.get("size", "").split())
    if not SIZE.fullmatch(size):
        raise InputError(f'<array> needs a size such as "[3][4]", not {shown(size)}')
    shape = tuple(map(parse_integer, size[1:-1].split("][")))
    if 0 in shape:
        raise InputError(f"the size {shown(size)} leaves the array without cells")
    return shape
