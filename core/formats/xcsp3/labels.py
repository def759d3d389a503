"""The names under which an XCSP3 file's constraints are shown: the id, or else the note, or else the place."""

from collections.abc import Sequence

from core.formats.xcsp3.constraints.templates import PARAMETER, Template
from core.formats.xcsp3.syntax.document import Node, XmlElement
from core.model.constraints import Constraint
from core.model.domain import Domain
from core.model.groups import written_out
from core.model.model import Objective
from core.model.objectives import definedness
from core.model.statements import Statement, excerpt


class Labeller:
    """Collects the statements of one block. A place is given with the name of the nearest block that has one."""

    def __init__(self, statements: list[Statement], block: str = "") -> None:
        self.statements, self.block = statements, block

    def within(self, block: XmlElement) -> "Labeller":
        return Labeller(self.statements, _name(block) or self.block)

    def take(self, element: XmlElement, node: Node, constraint: Constraint) -> None:
        label = _name(element) or self._place(node.line)
        self.statements.append(Statement(label, node.line, excerpt(_written(node)), [constraint]))

    def take_members(
        self, element: XmlElement, node: Node, members: Sequence[tuple[str, int]], template: Template
    ) -> None:
        """Those of a group or a slide, whose template is the node."""
        name, text = _name(element) or _name(element.find(node.tag)), excerpt(_written(node))
        for (arguments, line), constraint in zip(members, written_out(template.constraints(members)), strict=True):
            label = f"{name or self._place(line)} ({excerpt(arguments)})"
            filled = _filled(text, template.words(arguments), template.arity)
            self.statements.append(Statement(label, line, filled, [constraint]))

    def take_objectives(self, objectives: Sequence[Objective], domains: Sequence[Domain]) -> None:
        for objective in objectives:
            if constraints := list(definedness(objective, domains)):
                line = objective.line
                self.statements.append(Statement(self._place(line), line, "the objective has a value", constraints))

    def _place(self, line: int) -> str:
        return f"{self.block}, line {line}" if self.block else f"line {line}"


def _name(element: XmlElement | None) -> str:
    return "" if element is None else excerpt(element.get("id") or element.get("note") or "")


def _written(node: Node) -> str:
    attributes = "".join(f' {name}="{value}"' for name, value in node.attributes.items())
    return f"<{node.tag}{attributes}> {' '.join(map(_written, node.children)) or excerpt(node.text)} </{node.tag}>"


def _filled(text: str, words: Sequence[str], arity: int) -> str:
    return excerpt(PARAMETER.sub(lambda at: " ".join(words[arity:]) if at[1] == "..." else words[int(at[1])], text))
