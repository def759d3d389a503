"""The bound by cliques on packing problems, where the random problems of other tests seldom give it anything to do."""

from itertools import combinations
from random import Random

from core.adaptive import Adaptive
from core.options import NO_PRESOLVE, SearchOptions, Strategy, TreeOptions
from core.search.strategy import Task
from core.search.survey import Survey
from core.solver import Solver
from tests.core.search.problems import SEEDS, packing, solutions
from tests.core.search.searchers import finished, searcher_of


def solved(problem, bounds, decomposition="flat"):
    return finished(searcher_of(problem, decomposition, bounds=bounds))


def test_agrees_with_enumeration():
    for seed in SEEDS:
        random = Random(seed)
        problem = packing(random, 9, random.choice([0.2, 0.5, 0.8]), random.choice([[1], [1, 2, 5, 9]]))
        if known := solutions(problem):
            assert solved(problem, "clique-cover", random.choice(["flat", "min-fill"])).lower_bound == known[0][0], seed


def test_takes_far_fewer_nodes_than_the_terms_alone():
    problem = packing(Random(0), 60, 0.3, [1])
    covered, plain = solved(problem, "clique-cover"), solved(problem, "terms")
    assert covered.lower_bound == plain.lower_bound
    assert 10 * covered.counters()["nodes"] < plain.counters()["nodes"]


def chain_of_packings(tmp_path, blocks, size=40):
    """Each block's last item is the next one's first."""
    random, count = Random(0), blocks * (size - 1) + 1
    pairs = [pair for first in range(0, count - 1, size - 1) for pair in combinations(range(first, first + size), 2)]
    lines = [f"h -{a + 1} -{b + 1} 0" for a, b in pairs if random.random() < 0.3]
    lines += [f"{random.randint(1, 9)} {x + 1} 0" for x in range(count)]
    (path := tmp_path / "chain.wcnf").write_text("\n".join(lines) + "\n")
    return Solver.load(str(path))


def test_conflicts_are_dense_in_each_part_of_a_chain_and_dolls_solve_it(tmp_path):
    options, nodes = SearchOptions(bounds="clique-cover", dolls=True), []
    for blocks in (10, 30):
        solver = chain_of_packings(tmp_path, blocks)
        for decomposition, is_chosen in (("flat", False), ("parts", True)):
            strategy = Strategy("own", NO_PRESOLVE, TreeOptions(decomposition), options)
            task = Task(strategy, solver.problem_of(strategy))
            task = task.searcher_class.propose(task, Survey(solver.problems, Adaptive(), 2, 0))
            assert bool(task.share.weight) == is_chosen
        searcher = finished(task.start(1 << 28))
        assert searcher.lower_bound == solver.solve(Strategy(search=SearchOptions(bounds="mini-bucket"))).objective
        nodes.append(searcher.counters()["nodes"])
    assert nodes[1] <= 4 * nodes[0]
