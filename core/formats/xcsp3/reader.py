"""An XCSP3 instance to a `Model`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TypeAlias, cast

from core.errors import InputError, UnsupportedError
from core.formats import limits
from core.formats.source import located, shown
from core.formats.xcsp3.constraints.elements import read_constraint, refuse_unknown
from core.formats.xcsp3.constraints.fields import Context, Fields
from core.formats.xcsp3.constraints.sums import plain_sum, with_rows_placed
from core.formats.xcsp3.constraints.templates import Template
from core.formats.xcsp3.labels import Labeller
from core.formats.xcsp3.syntax.document import Document, Node, XmlElement, refuse_attributes
from core.formats.xcsp3.syntax.numbers import parse_integer
from core.formats.xcsp3.terms.parser import TermParser
from core.formats.xcsp3.terms.tables import Tables
from core.formats.xcsp3.terms.variables import Variables
from core.garbage import uncollected
from core.model.constraints import Constraint
from core.model.gathering import with_runs_packed
from core.model.model import Model, Objective
from core.model.objectives import definedness, ranked

OBJECTIVE_KINDS = ("sum", "product", "minimum", "maximum", "nValues")
BATCH = 50_000  # of sums that are objects at one time
Members: TypeAlias = Iterator[tuple[str, int]]  # of a template: the arguments of each, and its line


def read_chunks(chunks: Iterator[str], name: str, labeller: Labeller | None = None) -> Model:
    """With a labeller, the constraints go to that, and the model has none."""
    document = Document(chunks)
    with uncollected(), located(name, lambda: document.line):
        return _instance(document, name, labeller)


def read_constraints(model: Model, text: str, name: str, labeller: Labeller | None = None) -> Model:
    """The model with these elements in place of its <constraints>."""
    document = Document(iter([f"<constraints>{text}</constraints>"]))
    variables = Variables.of(model)
    context = Context(document, TermParser(variables), Tables(variables.symbols))
    with located(name, lambda: document.line):
        constraints = with_rows_placed(_block(context, document.root(), 0, labeller), model.domains, False)
    return replace(model, constraints=tuple(constraints), notes=context.parser.operands.warnings)


def _instance(document: Document, name: str, labeller: Labeller | None) -> Model:
    root = document.root()
    if root.tag != "instance":
        raise InputError(f"the root element is <{root.tag}>, not the <instance> of XCSP3")
    attributes = document.attributes(root, "format", "type")
    if attributes.get("format", "XCSP3").upper() != "XCSP3":
        raise UnsupportedError(f"the format {shown(attributes['format'])} is not supported")
    if attributes.get("type", "CSP").upper() not in ("CSP", "COP"):
        raise UnsupportedError(f"instances of type {shown(attributes['type'])} are not supported")
    variables = Variables()
    context = None
    constraints: list[Constraint] = []
    objectives: list[Objective] = []
    for section in document.children(root):
        if section.tag == "annotations":
            continue
        if section.tag not in ("variables", "constraints", "objectives"):
            raise UnsupportedError(f"the element <{section.tag}> in <instance> is not supported")
        attributes = document.attributes(section, *(["combination"] if section.tag == "objectives" else []))
        if (section.tag == "variables") != (context is None):
            raise InputError("an instance has one <variables>, before its constraints and objectives")
        if context is None:
            variables.read(document, section)
            context = Context(document, TermParser(variables), Tables(variables.symbols))
        elif section.tag == "constraints":
            constraints += _block(context, section, 0, labeller)
        else:
            for element in document.children(section):
                if objectives and attributes.get("combination") != "lexico":
                    raise UnsupportedError('several objectives are supported only with combination="lexico"')
                objectives.append(_objective(context, document.node(element)))
    if context is None:
        raise InputError("the instance has no <variables>")
    objective = objectives[0] if objectives else None
    if labeller:
        labeller.take_objectives(objectives, variables.domains)
    elif len(objectives) > 1:
        objective = ranked(objectives, variables.domains)
        constraints += [own for later in objectives[1:] for own in definedness(later, variables.domains)]
    return Model(
        tuple(variables.by_name),
        tuple(variables.domains),
        tuple(with_rows_placed(constraints, variables.domains, objective is not None)),
        objective,
        name,
        variables.shapes,
        labels=dict.fromkeys(variables.symbolic, tuple(variables.symbols)),
        notes=context.parser.operands.warnings,
    )


def _block(context: Context, block: XmlElement, depth: int, labeller: Labeller | None) -> list[Constraint]:
    document = context.document
    if depth > limits.BLOCK_DEPTH:
        raise InputError(f"blocks are nested past the limit of {limits.BLOCK_DEPTH} levels")
    constraints: list[Constraint] = []
    packed = 0
    for element in document.children(block):
        if len(constraints) - packed > BATCH:
            constraints[packed:] = with_runs_packed(constraints[packed:])
            packed = len(constraints)
        if element.tag == "block":
            document.attributes(element)
            constraints += _block(context, element, depth + 1, labeller and labeller.within(element))
        elif element.tag in ("group", "slide"):
            node, members = _group(context, element) if element.tag == "group" else _slide(context, element)
            if labeller:
                labeller.take_members(element, node, list(members), Template(context, node))
            else:
                constraints += Template(context, node).constraints(members)
        elif labeller:
            node = document.node(element)
            labeller.take(element, node, read_constraint(context, node))
        elif element.tag == "sum" and (row := plain_sum(context, element)):
            constraints.append(row)
        else:
            refuse_unknown(element.tag)  # before its content is parsed
            constraints.append(read_constraint(context, document.node(element)))
    return constraints


def _group(context: Context, group: XmlElement) -> tuple[Node, Members]:
    """Its template, and its members."""
    document = context.document
    document.attributes(group)
    first = next(document.children(group), None)
    if first is None or first.tag == "args":
        raise InputError("<group> must begin with a constraint")
    refuse_unknown(first.tag)
    return document.node(first), document.arguments_after(first)


def _slide(context: Context, element: XmlElement) -> tuple[Node, Members]:
    node = context.document.node(element)
    fields = Fields(context, node)
    refuse_attributes("slide", node.attributes, ("circular",))
    circular = fields.flag(node, "circular")
    lists = node.children[:-1]
    if not lists or any(child.tag != "list" for child in lists) or node.children[-1].tag == "list":
        raise InputError("<slide> needs one or more <list>, then a constraint")
    template = Template(context, node.children[-1])
    windows = []
    for child in lists:
        words = context.parser.words(fields.text(child))
        refuse_attributes("list", child.attributes, ("offset", "collect"))
        offset = parse_integer(child.attributes.get("offset", "1"))
        width = parse_integer(child.attributes.get("collect", str(template.arity if len(lists) == 1 else 1)))
        if offset < 1 or width < 1:
            raise InputError("`offset` and `collect` of a slide's <list> must be at least 1")
        if circular and width > len(words):
            raise InputError(f"the circular window of {width} is longer than the list of {len(words)}")
        starts = range(0, len(words) if circular else len(words) - width + 1, offset)
        context.parser.spend(len(starts) * width)
        windows.append((words + words[:width] if circular else words, starts, width))
    if len({len(starts) for _, starts, _ in windows}) > 1:
        raise InputError("the lists of <slide> give different numbers of windows")
    members = (
        (
            " ".join([word for words, starts, width in windows for word in words[starts[step] : starts[step] + width]]),
            node.line,
        )
        for step in range(len(windows[0][1]))
    )
    return node.children[-1], members


def _objective(context: Context, node: Node) -> Objective:
    if node.tag not in ("minimize", "maximize"):
        raise UnsupportedError(f"the element <{node.tag}> in <objectives> is not supported")
    fields = Fields(context, node)
    kind = fields.attribute(node, "type", "expression")
    if kind == "expression":
        if node.children:
            raise InputError(f"<{node.tag}> with a <{node.children[0].tag}> needs a type, such as sum")
        kind, terms = "sum", fields.terms()
        if len(terms) != 1:
            raise InputError(f"<{node.tag}> without a type takes one expression, not {len(terms)}")
    elif kind in OBJECTIVE_KINDS:
        terms = fields.some_terms()
    else:
        raise UnsupportedError(f"objectives of type {shown(kind)} are not supported")
    coefficients = fields.coefficients(terms)
    fields.close()
    return Objective(node.tag == "maximize", cast(Any, kind), terms, coefficients, node.line)
