"""The portfolio for a model that has search annotations."""

from dataclasses import replace

from core.options import NO_PRESOLVE, SearchOptions, Strategy, TreeOptions
from portfolio.config.portfolios import Portfolio
from portfolio.request import Request

ORDER = SearchOptions(learning=True, variable_order="activity", annotations="always")
# Presolve would take out variables that the annotations name, and with them the solution that those find first.
FIXED = Portfolio("annotations", (Strategy("annotations", NO_PRESOLVE, TreeOptions("flat"), ORDER),))


def with_annotations(request: Request) -> Request:
    """They decide alone if that is asked. Else an adaptive portfolio gains a strategy that starts with them."""
    portfolio = request.portfolio
    if request.is_fixed_search:
        return request._replace(portfolio=FIXED, workers=1)
    if portfolio.schedule != "adaptive":
        return request
    presolve = replace(portfolio.workers[0].presolve, split_sums=False, lex_leaders=False)
    added = Strategy("annotations", presolve, TreeOptions("flat"), replace(ORDER, annotations="at-times"))
    return request._replace(portfolio=replace(portfolio, workers=(*portfolio.workers, added)))
