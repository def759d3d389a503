"""A search that is kept gives each question its answer, whatever came before. BTD_COUNTED_MODELS sets the number."""

import os
from collections import Counter
from itertools import islice
from random import Random

import pytest

from core.engine.pairs import equal_to
from core.flat.problem import INFINITY
from core.search.btd.searcher import BtdSearcher
from core.search.questions.by_learning import LearningInquirer
from core.search.questions.on_tree import TreeInquirer
from core.search.questions.question import Question
from tests.core.search.problems import solutions, varied_problem
from tests.core.search.searchers import random_searcher, tiny_rounds  # noqa: F401

MODELS = int(os.environ.get("BTD_COUNTED_MODELS", 200))


@pytest.mark.usefixtures("tiny_rounds")
def test_questions_in_any_order_and_left_at_any_step():
    reached = Counter()
    for seed in range(MODELS):
        random, problem = Random(seed), varied_problem(seed)
        every, other = solutions(problem), random_searcher(problem, random)
        if isinstance(other, BtdSearcher) and not other.is_improver:
            inquirer = TreeInquirer(other.task, random.choice([2**12, 2**24]))
        else:
            inquirer = LearningInquirer(problem, random.random() < 0.5, 2**24)
        inquirer.searcher.slice_work = random.choice([30, 1000, 10**6])
        for _ in range(8):
            chosen = random.sample(problem.free_variables, min(len(problem.free_variables), random.randint(0, 3)))
            assumed = [(x, random.choice(problem.domains[x].values.tolist())) for x in chosen]
            costs = {tuple(values): cost for cost, values in every if all(values[x] == v for x, v in assumed)}
            best = min(costs.values(), default=INFINITY)
            upper = random.choice([INFINITY, INFINITY, min(best + random.randint(-2, 3), INFINITY)])
            question = Question([atom for own in assumed for atom in equal_to(*own)], upper=upper)
            for _ in islice(inquirer.answer(question), random.choice([None, None, 1, 3, 20])):
                pass
            assert min(question.lower, question.upper) <= best, seed
            assert question.found is None or costs[tuple(question.found)] == question.upper, seed
            if question.is_answered:
                assert question.upper == min(best, upper), seed
            if question.core is not None and upper == best == INFINITY:
                atoms = [question.box[place] for place in question.core]
                assert not any(
                    all((-own[v >> 1] if v & 1 else own[v >> 1]) >= at for v, at in atoms) for _, own in every
                )
                reached["cores"] += 1
            reached[type(inquirer), question.is_answered] += 1
        reached["good uses"] += inquirer.searcher.counters().get("good_uses", 0)
    assert len(reached) == 6 and min(reached.values()) > MODELS // 20, reached
