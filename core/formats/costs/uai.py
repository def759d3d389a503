"""Bayesian and Markov networks in the .uai format, and in .LG, which holds their logarithms."""

from __future__ import annotations

from functools import partial
from math import prod

import numpy as np
from numpy.typing import NDArray

from core.errors import InputError
from core.formats import limits
from core.formats.costs.draft import Draft
from core.formats.costs.words import Words
from core.model.cost_functions import INFINITY
from core.model.domain import MAGNITUDE_LIMIT

DIGITS, SHOWN_DIGITS = 9, 6  # of an energy


def _read(are_logarithms: bool, words: Words, draft: Draft) -> None:
    if words.word("BAYES or MARKOV").upper() not in ("BAYES", "MARKOV"):
        raise words.refusal("BAYES or MARKOV")
    count = words.integer("the number of variables", 0, limits.VARIABLES)
    words.expect_room(count, "the domain sizes")
    sizes = [words.integer("a domain size", 1, MAGNITUDE_LIMIT) for _ in range(count)]
    draft.add_variables((f"x{number}" for number in range(count)), sizes)
    functions = words.integer("the number of tables", 0)
    words.expect_room(3 * functions, "the tables")
    scopes, lengths, tables, lines = [], [], [], []
    for _ in range(functions):
        arity = words.integer("the size of a scope", 0, count)
        scopes.append([words.integer("a variable", 0, count - 1) for _ in range(arity)])
        lengths.append(prod(draft.shape(scopes[-1])))
        words.expect_room(lengths[-1], "a table on this scope")
    for number, length in enumerate(lengths):
        if words.integer("the length of a table") != length:
            raise words.refusal(f"{length}, the length of table {number}")
        lines.append(words.line)
        tables.append(words.energies(length, are_logarithms))
    words.finish(f"the last of the {functions} tables")
    draft.digits, draft.shown_digits = DIGITS, SHOWN_DIGITS
    if tables:
        starts = np.cumsum([0, *lengths[:-1]])
        costs = _scaled(np.concatenate(tables), starts, draft)
        for scope, start, energies, line in zip(scopes, starts.tolist(), tables, lines):
            draft.add_dense(scope, costs[start : start + len(energies)], line, energies)


def _scaled(energies: NDArray[np.float64], starts: NDArray[np.int64], draft: Draft) -> NDArray[np.int64]:
    """As integers, with fewer digits where the sums would not fit."""
    is_forbidden = np.isinf(energies)
    energies[is_forbidden] = 0
    total = float(np.maximum.reduceat(np.abs(energies), starts).sum())
    while 16 * total * 10**draft.digits > MAGNITUDE_LIMIT:
        draft.digits -= 1
        if draft.digits < SHOWN_DIGITS:
            raise InputError(f"the energies can add up to {total:.3g}, too much for 64-bit arithmetic; -inf forbids")
    costs = np.rint(energies * 10**draft.digits).astype(np.int64)
    costs[is_forbidden] = INFINITY
    return costs


read_uai = partial(_read, False)
read_lg = partial(_read, True)
