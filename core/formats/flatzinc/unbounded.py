"""Bounds for the variables that were declared without any."""

from contextlib import suppress
from dataclasses import replace

from core.formats.flatzinc.syntax import UNBOUNDED
from core.model.domain import Domain
from core.model.model import Model
from core.model.narrowing import narrowed
from core.model.scopes import constraint_scope
from core.model.spans import Infeasible
from core.remark import Remark

USABLE = 2**50  # a bound past this is hardly one, as a few such terms would overflow a sum
ASSUMED = 2**31 - 1


def with_bounds(model: Model, defined: set[str]) -> Model:
    """Those that the constraints imply. Where there is none, one is assumed, and a warning says so.

    The variables with these names follow from others, and so get theirs last.
    """
    loose = {x for x, domain in enumerate(model.domains) if domain.min == UNBOUNDED.min or domain.max == UNBOUNDED.max}
    if not loose:
        return model
    relevant = tuple(own for own in model.constraints if not loose.isdisjoint(constraint_scope(own)))
    domains, notes = list(model.domains), list(model.notes)
    for reach in (ASSUMED, USABLE):
        with suppress(Infeasible):  # the search will find that too
            domains = narrowed(replace(model, domains=tuple(domains), constraints=relevant))[0]
        chosen = [x for x in sorted(loose) if reach == USABLE or model.names[x] not in defined]
        if cut := [x for x in chosen if _within(domains[x], reach) != domains[x]]:
            others = f" and {len(cut) - 1} more" * (len(cut) > 1)
            text = (
                f"nothing bounds {model.names[cut[0]]}{others}, so only values within {reach:,} of 0 or a bound count"
            )
            notes.append(Remark(text, is_warning=True))
        for x in cut:
            domains[x] = _within(domains[x], reach)
    return replace(model, domains=tuple(domains), notes=tuple(notes))


def _within(domain: Domain, reach: int) -> Domain:
    """Each end that is past use gives way to one so far from 0, or from the other end."""
    low = domain.min if domain.min >= -USABLE else min(0, domain.max) - reach
    high = domain.max if domain.max <= USABLE else max(0, domain.min) + reach
    return domain & Domain.span(low, high)
