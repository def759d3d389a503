"""Split proofs agree with enumeration, and at every step their cubes hold each better solution."""

import os
from collections import Counter
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from core.flat.problem import INFINITY
from core.options import SearchOptions, Strategy, TreeOptions
from core.posting.cost_variables import with_cost_variables
from core.search import cubes, strategy
from core.search.btd.bounds import rounds
from core.search.btd.searcher import BtdSearcher
from core.search.learning import learner
from core.search.objective.descent import Descent
from core.search.strategy import STRATEGIES, Task
from core.tables.mini_buckets import elimination
from portfolio.worker import teamwork
from tests.core.search.audit import RecordAudit
from tests.core.search.learning.test_linked_blocks import chain_of_tables
from tests.core.search.problems import solutions, varied_problem
from tests.core.search.searchers import options_of_kind, random_options, tiny_rounds  # noqa: F401
from tests.portfolio.coordinator.rehearsal import Rehearsal

# BTD_SPLIT_SEEDS=FIRST:LAST runs a longer share.
SEEDS = range(*map(int, os.environ.get("BTD_SPLIT_SEEDS", "0:420").split(":")))
MOST_STEPS = 200_000
CANNOT_SPLIT = ("local-search", "learning-repair", "tree-repair", "exact-repair")
SPLITTERS = [kind for kind in STRATEGIES if kind.name not in CANNOT_SPLIT]


@pytest.fixture(autouse=True)
def split_and_share_everything(monkeypatch):
    monkeypatch.setattr(cubes, "RIPE_WORK", 0)
    monkeypatch.setattr(teamwork, "CUBE_SECONDS", 0)
    monkeypatch.setattr(learner, "SEASONED_CONFLICTS", 0)
    monkeypatch.setattr(rounds, "FIRST_TEAM_TABLES", 4)
    monkeypatch.setattr(elimination, "SHARED_ENTRIES", 2)
    monkeypatch.setattr(elimination, "LONGEST_RUN", 2)


class CoverAudit:
    def __init__(self, problem, known):
        self.split_teams = set()
        self.costs = np.array([cost for cost, _ in known], dtype=np.int64)
        # A cube may speak of the variables that stand for the cost tables.
        defining = with_cost_variables(problem).constraints[len(problem.constraints) :]
        lookups = [
            (table.variables[:-1], {tuple(row[:-1]): row[-1] for row in table.rows.tolist()}) for table in defining
        ]
        rows = [[*values, *(cost[tuple(values[x] for x in scope)] for scope, cost in lookups)] for _, values in known]
        self.columns = np.array(rows, dtype=np.int64).reshape(len(known), len(problem.domains) + len(lookups)).T

    def _holds(self, cube):
        inside = self.costs >= cube.bound
        for literal in cube.literals:
            inside &= literal.holds(self.columns[literal.variable])
        return inside

    def __call__(self, ledger):
        for number, pool in ledger.pools.items():
            if any(cube.literals for cube in pool.open):
                self.split_teams.add(number)
            covered = self.costs >= ledger.best_cost
            for cube in (*pool.open, *pool.leases.values(), *(entry.cube for entry in pool.unconfirmed)):
                covered |= self._holds(cube)
            assert covered.all()
        assert ledger.lower_bound <= self.costs.min(initial=INFINITY)


class Idle(strategy.Searcher):
    """The own task of a worker that is there only to join teams."""

    work, is_waiting = 0, True

    def advance(self):
        pass

    def take_solution(self):
        return None


IDLE = strategy.Kind("idle", f"{__name__}:Idle", {"local_search": True})


def random_tasks(problem, seed, random):
    """One task that can split its proof, and sometimes a second. A special shape gets the bound made for it."""

    def task(number):
        special = {4: "clique-cover", 5: "assignment"}.get(seed % 6) if number == 0 else None
        kind = random.choice([kind for kind in SPLITTERS if special in (None, kind.name)])
        chosen = {"local_search": False, "objective_search": "descent", "check_explanations": False}
        search = options_of_kind(kind, random, **chosen | kind.options)
        tree = random_options(TreeOptions, random, max_separator=random.randint(0, 3))
        return Task(Strategy(kind.name, tree=tree, search=search), problem, None, random.randrange(100), number=number)

    idle = Task(Strategy(search=SearchOptions(local_search=True)), problem, number=2)
    return [[task(0)], [task(1) if random.random() < 0.2 else idle], *[[idle]] * random.randint(0, 2)]


def hard_enough(seed):
    """Most small problems end before they can be split, so fewer constraints are kept."""
    problem = varied_problem(seed)
    return problem if seed % 6 >= 4 else replace(problem, constraints=problem.constraints[:: 1 + seed % 3])


def tasks_on_parts(problem, seed, random):
    """A learning search on a tree, and workers to join it."""
    (descent,) = (kind for kind in SPLITTERS if kind.name == "descent")
    search = options_of_kind(descent, random, local_search=False, objective_search="descent", check_explanations=False)
    tree = TreeOptions(random.choice(["h1", "h5", "min-fill"]), "centre", max_separator=random.randint(1, 3))
    idle = Task(Strategy(search=SearchOptions(local_search=True)), problem, number=2)
    return [
        [Task(Strategy("descent", tree=tree, search=search), problem, None, seed)],
        *[[idle]] * random.randint(1, 3),
    ]


def deep_enough(seed):
    return hard_enough(seed) if seed % 2 else chain_of_tables(6, 3, Random(seed))[0]


def rehearse(seed, seen, monkeypatch, problem_of=hard_enough, tasks_of=random_tasks):
    problem, random = problem_of(seed), Random(seed)
    known = solutions(problem)
    monkeypatch.setattr(Descent, "known", known, raising=False)  # for its audit
    monkeypatch.setattr(strategy, "SLICE_WORK", random.choice([1, 5, 30]))
    monkeypatch.setattr(cubes, "FIRST_TURN_WORK", random.choice([100, 3000, 10**9]))
    monkeypatch.setattr(cubes, "TURNS", random.choice([16, 1000]))
    run, cover, audited = (
        Rehearsal(problem, tasks_of(problem, seed, random), random),
        CoverAudit(problem, known),
        {},
    )
    disturbance = random.choice([0, 0, 0.002, 0.01])
    for _ in range(MOST_STEPS):
        run.step(lambda: cover(run.ledger))
        if run.is_proved:
            break
        for own in (
            own for worker in run.living for own in run.players[worker.address].worker.solver.searchers.values()
        ):
            if own not in audited and isinstance(own, BtdSearcher) and own.search:
                audited[own] = own.search.auditor = RecordAudit(own.problem, own.homes, own.store)
        if run.ledger.pools and len(run.processes) < 8 and random.random() < disturbance:
            run.lose(random.choice(run.living), distrusted=random.random() < 0.3)
            cover(run.ledger)
            seen["losses"] += 1
    assert run.is_proved
    assert run.ledger.best_cost == (known[0][0] if known else INFINITY)
    seen["records"] += sum(audit.records for audit in audited.values())
    for own in (own for player in run.players for own in player.worker.solver.searchers.values()):
        seen["shared records"] += own.descent.reached["shared records"] if getattr(own, "descent", None) else 0
        seen["warm members"] += bool(getattr(own, "briefing", None) and own.briefing.weights)
        seen["given dolls"] += bool(getattr(own, "briefing", None) and own.briefing.dolls)
    for number in run.ledger.pools:
        if number in cover.split_teams:
            seen[run.teams.splittable[number].strategy.name] += 1
        seen["shared tables"] += len(run.teams.teams[number].tables) > 1


def test_split_proofs_agree_with_enumeration(monkeypatch):
    monkeypatch.setattr(strategy, "STRATEGIES", [IDLE, *STRATEGIES])
    seen = Counter()
    for seed in SEEDS:
        print("seed", seed)
        rehearse(seed, seen, monkeypatch)
    print(seen)
    kinds = [*(kind.name for kind in SPLITTERS), "losses", "records", "shared tables", "warm members", "given dolls"]
    assert all(seen[kind] > len(SEEDS) // 60 for kind in kinds), seen


def test_a_team_on_parts_shares_only_true_records(monkeypatch):
    monkeypatch.setattr(strategy, "STRATEGIES", [IDLE, *STRATEGIES])
    monkeypatch.setattr(Descent, "is_on_parts", True)
    seen = Counter()
    for seed in SEEDS[: len(SEEDS) // 4]:
        print("seed", seed)
        rehearse(seed, seen, monkeypatch, deep_enough, tasks_on_parts)
    print(seen)
    assert seen["shared records"] > len(SEEDS) // 4 and seen["losses"] > len(SEEDS) // 60, seen
