"""The tree search that learns. BTD_SEARCH_SEEDS=0:20000 runs the long audit."""

from collections import Counter
from random import Random

from core.options import SearchOptions, Strategy, TreeOptions
from core.search.strategy import Task
from tests.core.search.problems import SEEDS, linked_problem, solutions
from tests.core.search.searchers import random_options, run_disturbed, tiny_rounds  # noqa: F401


def test_enumeration_confirms_every_answer_record_and_clause_however_clusters_are_grouped():
    reached = Counter()
    for seed in SEEDS:
        print("seed", seed)
        problem, random = linked_problem(seed), Random(seed)
        shape = random_options(TreeOptions, random, decomposition=random.choice(["h1", "h5", "min-fill"]))
        options = random_options(SearchOptions, random, learning=True, objective_search="descent", local_search=False)
        task = Task(Strategy(tree=shape, search=options), problem, seed=seed)
        searcher = task.start(random.choice([0, 20_000, 1 << 24]))
        searcher.slice_work = random.choice([20, 300, 100_000])
        reached += run_disturbed(problem, searcher, solutions(problem), random)
    print(reached)
    for name in ("deep_records", "deep_witnesses", "general_records", "clauses", "good_uses", "merges", "splits"):
        assert reached[name] >= len(SEEDS) // 2, (name, reached)
    assert 0 < reached["refuted"] < len(SEEDS) / 2
