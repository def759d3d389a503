"""Which options can have no effect where they stand, and why."""

from collections.abc import Iterator
from dataclasses import replace

from portfolio.config import portfolios, retired
from portfolio.config.portfolios import ADAPTIVE_OPTIONS, PORTFOLIO_OPTIONS, WORKER_OPTIONS, Portfolio
from portfolio.from_core import Strategy, load_core

Idle = Iterator[tuple[str, str]]  # options' names, apart by spaces, and the reason

kind_of = load_core("search.strategy").kind_of

WHY_RETIRED = "it gained nothing, and has been removed"
RECORDS = "child_order goods nogoods budgets projected_keys dolls"
WITHOUT_TREE = {"cores": "cores use no tree", "ascent": "ascent uses no tree"} | dict.fromkeys(
    ("tree-repair", "exact-repair", "learning-repair"), "neighbourhoods use no tree"
)


def idle_options(strategy: Strategy, portfolio: Portfolio) -> dict[str, str]:
    """By a worker's option, the reason."""
    return _by_name(_idle_in_strategy(strategy, portfolio))


def idle_settings(portfolio: Portfolio, workers: int | None = None) -> dict[str, str]:
    """The same for the options of the whole portfolio."""
    return _by_name(_idle_in_portfolio(portfolio, workers))


def behaviour(portfolio: Portfolio, workers: int) -> object:
    """Equal for two portfolios that differ only in what has no effect, and in workers that never start."""
    if portfolio.schedule == "fixed":
        portfolio = replace(portfolio, workers=portfolio.workers[:workers])
    strategies = []
    for strategy in portfolio.workers:
        defaults = {name: WORKER_OPTIONS[name].default for name in idle_options(strategy, portfolio)}
        strategies.append(portfolios.configured(strategy, defaults))
    idle = idle_settings(portfolio, workers)
    settings = [None if name in idle else value for name, value in _settings(portfolio).items()]
    return workers, *settings, *[replace(strategy, name="") for strategy in strategies]


def without_idle(portfolio: Portfolio) -> Portfolio:
    """The same portfolio, with the default in place of each value that has no effect. A shipped worker stays."""
    workers, shipped = [], portfolios.shipped_workers()
    for strategy in portfolio.workers:
        for name in () if strategy in shipped else idle_options(strategy, portfolio):
            reset = portfolios.configured(strategy, {name: portfolios.OPTIONS[name].default})
            if name in idle_options(strategy, portfolio) and name in idle_options(reset, portfolio):
                strategy = reset
        workers.append(strategy)
    settings = {name: portfolios.OPTIONS[name].default for name in idle_settings(portfolio)}
    return portfolios.with_options(replace(portfolio, workers=tuple(workers)), settings)


def why_alike(changed: Portfolio, reference: Portfolio, workers: int) -> str:
    """Pre: their behaviour is the same."""
    differences = [(_settings(changed), _settings(reference), idle_settings(changed, workers))]
    for own, other in zip(changed.workers, reference.workers):
        differences.append((portfolios.flat_options(own), portfolios.flat_options(other), idle_options(own, changed)))
    reasons = (idle[name] for new, old, idle in differences for name in idle if new[name] != old[name])
    return next(reasons, "the two are the same configuration")


def _settings(portfolio: Portfolio) -> dict[str, object]:
    numbers = {name: float(value) for name, value in portfolio.numbers.items()}
    return {name: getattr(portfolio, name) for name in PORTFOLIO_OPTIONS} | numbers


def _by_name(idle: Idle) -> dict[str, str]:
    return {name: reason for names, reason in reversed(list(idle)) for name in names.split()}


def _idle_in_strategy(strategy: Strategy, portfolio: Portfolio) -> Idle:
    tree, search, is_adaptive = strategy.tree, strategy.search, portfolio.schedule == "adaptive"
    yield "probing", WHY_RETIRED
    if not is_adaptive:
        yield "share", "the schedule is fixed"
    elif search.bounds == "suited":  # the instance decides what counts
        return
    if search.local_search and is_adaptive:
        others = [name for name, option in WORKER_OPTIONS.items() if option.group != "presolve"]
        yield (
            " ".join(name for name in others if name not in ("local_search", "share")),
            "local search has no such choice",
        )
    kind = kind_of(replace(search, local_search=False)).name
    has_buckets = kind == "mini-bucket"
    if kind in WITHOUT_TREE:
        yield f"decomposition root max_separator merge_separator tree_effort {RECORDS}", WITHOUT_TREE[kind]
    if tree.decomposition == "flat":
        yield f"root merge_separator {'' if has_buckets else RECORDS}", "the tree is flat"
    if tree.decomposition != "h5":
        yield "max_separator", "the decomposition is not h5"
    if tree.decomposition not in ("min-fill", "best") and not (has_buckets and is_adaptive):
        yield "tree_effort", "the decomposition is neither min-fill nor best"
    if search.learning:
        yield "bounds anytime last_conflict child_order nogoods projected_keys dolls", "learning is on"
        if search.variable_order in ("dom", "declared"):
            yield "variable_order", "under learning this order means dom/wdeg"
    else:
        yield "restart_conflicts activity_memory relaxation cuts check_explanations annotations", "learning is off"
        if search.objective_search in ("cores", "probing"):
            yield "objective_search", "without learning this means descent"
    if not has_buckets:
        yield "moment_matching", "no mini-bucket bounds are in use"
    if has_buckets:
        yield "dolls", "mini-buckets bound the subtrees themselves"
    if search.relaxation and search.learning:
        yield "annotations", "the relaxation decides"
    if not search.relaxation:
        yield "cuts", "the relaxation is off"


def _idle_in_portfolio(portfolio: Portfolio, workers: int | None) -> Idle:
    is_fixed = portfolio.schedule == "fixed"
    yield "share_cuts share_records", WHY_RETIRED
    for successor, names in retired.REPLACED.items():
        yield " ".join(names), f"it is retired, and {successor} has taken its place"
    if workers == 1:
        yield "share_costs share_solutions share_lower_bounds split_proofs share_tables", "one worker runs"
        if is_fixed:
            yield "share_nogoods", "one strategy runs"
    if is_fixed:
        yield f"split_proofs share_tables {' '.join(ADAPTIVE_OPTIONS)}", "the schedule is fixed"
    if not portfolio.split_proofs:
        yield "share_tables", "split_proofs is off"
    if portfolio.share_solutions:
        yield "share_costs", "share_solutions is on, and a solution brings its cost"
    if not any(strategy.search.learning for strategy in portfolio.workers):
        yield "share_nogoods", "no worker learns"
