"""Clauses in the DIMACS formats: .cnf, and .wcnf with a header or, as since 2022, without one."""

from __future__ import annotations

from functools import cache

from core.errors import InputError
from core.formats import limits
from core.formats.costs.draft import Draft
from core.formats.costs.words import Words
from core.model.constraints import Intension
from core.model.domain import MAGNITUDE_LIMIT
from core.model.expression import Call, Expression, Var


def read_cnf(words: Words, draft: Draft) -> None:
    draft.has_objective = False
    _read(words, draft, ("cnf",))


def read_wcnf(words: Words, draft: Draft) -> None:
    _read(words, draft, ("wcnf", "cnf"))


def _header(words: Words, kinds: tuple[str, ...]) -> tuple[str, int, int, int | None]:
    """The kind, the numbers of variables and clauses, and the weight from which a clause is hard."""
    wanted = f"the header p {kinds[0]}"
    if words.word(wanted) != "p" or (kind := words.word(wanted)) not in kinds:
        raise words.refusal(wanted)
    variables = words.integer("the number of variables", 0, limits.VARIABLES)
    clauses = words.integer("the number of clauses", 0)
    top = None if kind == "cnf" or words.is_line_over() else words.integer("the weight of hard clauses", 1)
    words.expect_room(clauses, "the header's clauses")
    return kind, variables, clauses, top


def _read(words: Words, draft: Draft, kinds: tuple[str, ...]) -> None:
    words.punctuate("", "", "c")
    has_header = not draft.has_objective or words.peek() == "p"
    kind, variables, clauses, top = _header(words, kinds) if has_header else ("wcnf", 0, -1, None)
    count = 0

    @cache
    def term(literal: int) -> Expression:
        return Var(literal - 1) if literal > 0 else Call("not", (Var(-literal - 1),))

    # SATLIB's files end with a percent sign and a stray 0.
    while (first := words.peek()) not in ("", "%") and count != clauses:
        line, weight = words.line, _weight(words, first, top) if kind == "wcnf" else 1 if draft.has_objective else None
        literals = words.literals(variables if has_header else limits.VARIABLES)
        variables, count = max(variables, *map(abs, literals), 0), count + 1
        if weight is None:
            terms = tuple(map(term, literals))
            predicate = Call("or", terms) if len(terms) > 1 else terms[0] if terms else 0
            draft.constraints.append(Intension(predicate, line=line))
        else:
            draft.add_product([(abs(literal) - 1, int(literal < 0)) for literal in literals], weight, line)
    if count < clauses:
        raise InputError(f"the file ends after {count} of the header's {clauses} clauses")
    if first == "%" and words.word("") and words.peek() == "0":
        words.word("")
    words.finish(f"the last of the {count} clauses")
    draft.add_variables((f"x{number + 1}" for number in range(variables)), [2] * variables)


def _weight(words: Words, first: str, top: int | None) -> int | None:
    """None for a hard clause."""
    if first == "h":
        words.word("")
        return None
    weight = words.integer("a weight or h", 0)
    if top is not None and weight >= top:
        return None
    if weight > MAGNITUDE_LIMIT:
        raise words.refusal("a weight of at most 2^60, the limit of 64-bit arithmetic")
    return weight
