"""Tasks and solutions as the events tell of them."""

from math import inf

from core.flat.problem import INFINITY
from core.formats.answers import solution_fields
from core.formats.table import format_named
from core.model.model import Model
from core.search.strategy import Task
from core.solver import Found
from portfolio.config.portfolios import flat_options
from portfolio.events import Stated, TaskInfo


def stated(model: Model, found: Found) -> Stated:
    return Stated(**solution_fields(model, *found))


def bound_text(model: Model, bound: int) -> str | None:
    return format_named(model.format).bound_text(model, bound) if abs(bound) < INFINITY else None


def task_info(task: Task) -> TaskInfo:
    return TaskInfo(task.number, flat_options(task.strategy), task.seed, task.is_replica, task.share.quota < inf)
