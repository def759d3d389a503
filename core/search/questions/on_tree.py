"""Questions to BTD*. The box is its cube, so its tables and the records of the other subtrees last."""

from core.search.btd.searcher import BtdSearcher
from core.search.cubes import Cube
from core.search.progress import Steps
from core.search.questions.question import Question
from core.search.strategy import Task


class TreeInquirer:
    def __init__(self, task: Task, memory_bytes: int) -> None:
        searcher = task.start(memory_bytes)
        assert isinstance(searcher, BtdSearcher)
        self.searcher, searcher.is_kept = searcher, True
        self.order = [x for cluster in searcher.homes.tree.preorder for x in searcher.homes.proper[cluster]]

    def answer(self, question: Question) -> Steps:
        searcher = self.searcher
        cube = Cube(tuple(filter(None, map(searcher.poster.literal, question.box))))
        searcher.reopen(cube, question.lower, question.upper)
        while not question.is_answered:
            searcher.advance()
            if (values := searcher.take_solution()) is not None:
                question.found, question.upper = values, searcher.progress.upper
            question.lower = max(question.lower, searcher.lower_bound)
            yield None
