"""An XCSP3 instance to a `Model`."""

from collections.abc import Iterator
from typing import Any, cast

from core.errors import InputError, UnsupportedError
from core.formats import limits
from core.formats.source import located, shown
from core.formats.xcsp3.constraints.elements import read_constraint, refuse_unknown
from core.formats.xcsp3.constraints.fields import Context, Fields
from core.formats.xcsp3.constraints.sums import plain_sum, with_rows_placed
from core.formats.xcsp3.constraints.templates import Template
from core.formats.xcsp3.syntax.document import Document, Node, XmlElement, refuse_attributes
from core.formats.xcsp3.syntax.numbers import parse_integer
from core.formats.xcsp3.terms.parser import TermParser
from core.formats.xcsp3.terms.tables import Tables
from core.formats.xcsp3.terms.variables import Variables
from core.garbage import uncollected
from core.model.constraints import Constraint
from core.model.gathering import with_runs_packed
from core.model.model import Model, Objective

OBJECTIVE_KINDS = ("sum", "product", "minimum", "maximum", "nValues")
BATCH = 50_000  # of sums that are objects at one time


def read_chunks(chunks: Iterator[str], name: str) -> Model:
    document = Document(chunks)
    with uncollected(), located(name, lambda: document.line):
        return _instance(document, name)


def _instance(document: Document, name: str) -> Model:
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
    objective = None
    for section in document.children(root):
        if section.tag == "annotations":
            continue
        if section.tag not in ("variables", "constraints", "objectives"):
            raise UnsupportedError(f"the element <{section.tag}> in <instance> is not supported")
        # With one objective, the way to combine them means nothing.
        document.attributes(section, *(["combination"] if section.tag == "objectives" else []))
        if (section.tag == "variables") != (context is None):
            raise InputError("an instance has one <variables>, before its constraints and objectives")
        if context is None:
            variables.read(document, section)
            context = Context(document, TermParser(variables), Tables(variables.symbols))
        elif section.tag == "constraints":
            constraints += _block(context, section, 0)
        else:
            for element in document.children(section):
                if objective is not None:
                    raise UnsupportedError("several objectives are not supported")
                objective = _objective(context, document.node(element))
    if context is None:
        raise InputError("the instance has no <variables>")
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


def _block(context: Context, block: XmlElement, depth: int) -> list[Constraint]:
    document = context.document
    if depth > limits.BLOCK_DEPTH:
        raise InputError(f"blocks are nested past the limit of {limits.BLOCK_DEPTH} levels")
    constraints: list[Constraint] = []
    packed = 0
    for element in document.children(block):
        if len(constraints) - packed > BATCH:
            constraints[packed:] = with_runs_packed(constraints[packed:])
            packed = len(constraints)
        if element.tag == "sum" and (row := plain_sum(context, element)):
            constraints.append(row)
        elif element.tag == "block":
            document.attributes(element)
            constraints += _block(context, element, depth + 1)
        elif element.tag == "group":
            document.attributes(element)
            constraints += _group(context, element)
        elif element.tag == "slide":
            constraints += _slide(context, document.node(element))
        else:
            refuse_unknown(element.tag)  # before its content is parsed
            constraints.append(read_constraint(context, document.node(element)))
    return constraints


def _group(context: Context, group: XmlElement) -> Iterator[Constraint]:
    document = context.document
    first = next(document.children(group), None)
    if first is None or first.tag == "args":
        raise InputError("<group> must begin with a constraint")
    refuse_unknown(first.tag)
    template = Template(context, document.node(first))
    return template.constraints(document.arguments_after(first))


def _slide(context: Context, node: Node) -> Iterator[Constraint]:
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
    return template.constraints(members)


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
