"""Searchers for flat problems, and a run that disturbs one in every way that a worker can."""

from collections import Counter
from dataclasses import fields
from typing import get_args

import pytest

from core.flat.problem import INFINITY
from core.options import SearchOptions, Strategy, TreeOptions
from core.search.btd import pacing
from core.search.btd.bounds import rounds
from core.search.btd.searcher import BtdSearcher
from core.search.objective import descent, tree_descent
from core.search.strategy import Task, kind_of
from core.trees import build_tree
from tests.core.search.audit import AuditedDescent, RecordAudit
from tests.costs import problem_cost

MOST_SLICES = 200_000


def searcher_of(problem, decomposition="flat", seed=0, memory_bytes=1 << 28, **options):
    strategy = Strategy(tree=TreeOptions(decomposition), search=SearchOptions(**options))
    return Task(strategy, problem, seed=seed).start(memory_bytes)


def finished(searcher):
    while not searcher.is_finished:
        searcher.advance()
    return searcher


def random_options(kind, random, **chosen):
    """Every switch and every choice at random, so that a new option is covered as soon as it exists."""
    values = {}
    for field in fields(kind):
        if field.type is bool:
            values[field.name] = random.random() < 0.65
        elif choices := get_args(field.type):
            values[field.name] = random.choice(choices)
    return kind(**values | chosen)


def options_of_kind(kind, random, **chosen):
    """Random options that name this line of the table of strategies."""
    while kind_of(options := random_options(SearchOptions, random, **kind.options | chosen)) is not kind:
        pass
    return options


def random_searcher(problem, random, kind=None, **chosen):
    shape = random_options(
        TreeOptions, random, max_separator=random.randint(0, 3), merge_separator=random.choice([0, 0, 1, 2])
    )
    chosen |= {"check_explanations": True, "local_search": False}
    options = options_of_kind(kind, random, **chosen) if kind else random_options(SearchOptions, random, **chosen)
    tree = build_tree(problem, shape, random.randrange(100))
    task = Task(Strategy(tree=shape, search=options), problem, tree, random.randrange(3))
    searcher = task.start(random.choice([0, 600, 1 << 20]))
    searcher.slice_work = random.choice([1, 20, 300, 100_000])
    return searcher


def run_disturbed(problem, searcher, known, random):
    """Solve, while costs arrive and records go at random moments. Return how much the search reached."""
    optimum = known[0][0] if known else INFINITY
    best, audit, found, searcher.known = INFINITY, None, 0, known
    disturbance = random.choice([0, 0.02, 0.3])
    for _ in range(MOST_SLICES):
        searcher.advance()
        if (values := searcher.take_solution()) is not None:
            assert problem_cost(problem, values) == searcher.progress.upper < best
            best, found = searcher.progress.upper, found + 1
        assert searcher.lower_bound <= optimum
        if searcher.is_finished:
            break
        if isinstance(searcher, BtdSearcher) and searcher.search:
            audit = searcher.search.auditor = audit or RecordAudit(searcher.problem, searcher.homes, searcher.store)
            if random.random() < disturbance:
                searcher.search.records.evict()
        elif getattr(searcher, "descent", None) and random.random() < disturbance:
            searcher.descent.shelf.evict()
        if known and random.random() < disturbance / 10:
            cost, values = random.choice(known)
            searcher.receive_solution(values, cost)
            best = min(best, cost)
    assert searcher.is_finished
    assert best == searcher.lower_bound == optimum
    reached = Counter(searcher.counters(), records=audit.records if audit else 0, found=found, refuted=not known)
    is_audited = isinstance(getattr(searcher, "descent", None), AuditedDescent)
    return reached + searcher.descent.reached if is_audited else reached


def regroup_at_random(parts):
    """Small problems never stall, and no separator of theirs is light beside its parts."""
    grouping, random = parts.grouping, parts.learner.random
    if len(grouping.tops) == 1 or random.random() < 0.5:
        odds = random.choice([0.3, 0.7, 1, 1])
        tops = {cluster for cluster in range(len(grouping.tree.clusters)) if random.random() < odds}
        tops.add(grouping.tree.root)
        parts.learner.descent.reached.update(merges=len(grouping.tops - tops), splits=len(tops - grouping.tops))
        grouping.tops = tops
    return parts.grouped()


@pytest.fixture(autouse=True)
def tiny_rounds(monkeypatch):
    """Small problems must meet split buckets, hurried passes and abandoned ones too."""
    monkeypatch.setattr(rounds, "FIRST_TABLES", 1)
    monkeypatch.setattr(rounds, "ENTRIES_PER_BUCKET", 1)
    monkeypatch.setattr(rounds, "TABLE_GROWTH", 2)
    monkeypatch.setattr(pacing, "FIRST_PASS_WORK", 40)
    monkeypatch.setattr(pacing, "IN_SIGHT", 100)
    monkeypatch.setattr(pacing, "WRAP_UP_WORK", 5)
    monkeypatch.setattr(descent, "TreeDescent", AuditedDescent)
    monkeypatch.setattr(descent, "regroup", regroup_at_random)
    monkeypatch.setattr(descent, "first_flat_effort", lambda set_up: 1)
    monkeypatch.setattr(descent, "FIRST_EFFORT", 2000)
    monkeypatch.setattr(descent, "EVEN_GAIN", 0.5)
    monkeypatch.setattr(tree_descent, "LEAST_PATIENCE", 1)
