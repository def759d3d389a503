"""A file's many sums: a short way to read the plain ones, and when they are to stay a block of rows."""

import re
from collections.abc import Sequence
from sys import intern

from core.formats import plain_rows
from core.formats.xcsp3.constraints.fields import Context
from core.formats.xcsp3.syntax.document import XmlElement
from core.model.constraints import Condition, Constraint, Sum
from core.model.domain import Domain
from core.model.gathering import ROW_PART, gathered, has_mostly_rows
from core.model.model import constraint_count
from core.model.row_block import RowBlock

PLAIN_CONDITION = re.compile(r"\s*\((lt|le|ge|gt|eq|ne),(-?[0-9]{1,18})\)\s*")
PLAIN_CHILDREN = ({"list", "coeffs", "condition"}, {"list", "condition"})


def plain_sum(context: Context, element: XmlElement) -> Sum | None:
    """The sum, if its lists hold only names and numbers, and a number ends it. None leaves it to the general way."""
    parser, texts = context.parser, context.document.plain_texts(element)
    if texts is None or texts.keys() not in PLAIN_CHILDREN or parser.variables.symbols:
        return None
    condition, terms = PLAIN_CONDITION.fullmatch(texts["condition"]), parser.known_terms(texts["list"])
    if not (condition and terms):
        return None
    coefficients = parser.known_terms(texts["coeffs"]) if "coeffs" in texts else (1,) * len(terms)
    if coefficients is None or len(coefficients) != len(terms):
        return None
    parser.spend(len(terms) * (len(texts) - 1))
    operator = intern(condition[1])
    return Sum(terms, coefficients, Condition(operator, int(condition[2])), line=context.document.line)


def with_rows_placed(constraints: list[Constraint], domains: Sequence[Domain], has_objective: bool) -> list[Constraint]:
    """The constraints with one block that is to stay whole, or else with none, and each in its place."""
    if has_mostly_rows(constraints, plain_rows.FEW_ROWS):
        block, others = gathered(constraints, domains)
        is_most = len(block.lines) >= ROW_PART * constraint_count(constraints)
        is_large = is_most and plain_rows.stays_whole(block, len(domains), has_objective)
        if is_large and not plain_rows.may_be_narrow(block, len(domains)):
            return [*others, block]
    return [row for own in constraints for row in (own.members() if isinstance(own, RowBlock) else (own,))]
