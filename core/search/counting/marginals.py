"""Which marginals a count gives, in the model's own names."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain

from core.errors import InputError
from core.model.model import Model
from core.search.counting.census import Census

MOST_VALUES = 10**7
Marginals = dict[str, dict[int | str, float]]  # by a variable's name and value


class ShownValues:
    """Each shown variable with each of its values, in one order for all processes."""

    def __init__(self, model: Model, census: Census) -> None:
        self.model, self.domains, shown = model, census.problem.domains, model.count_request.shown
        self.variables = range(len(model.names)) if shown is None else sorted(shown)
        if census.is_signed:
            raise InputError(f"{model.source}: a weight is negative, so the count has no marginals")
        if (size := sum(model.domains[x].size for x in self.variables)) > MOST_VALUES:
            raise InputError(f"{model.source}: its variables have {size} values, and marginals take {MOST_VALUES}")

    def _values(self) -> Iterator[tuple[int, Iterable[int]]]:
        model = self.model
        # Evidence has taken the other values out of an observed variable's domain.
        sizes = model.objective.tables.sizes(len(model.names)) if model.objective and model.has_energies else None
        for variable in self.variables:
            size = 0 if sizes is None else sizes[variable]
            yield variable, range(size) if size else model.domains[variable].values.tolist()

    def flattened(self, found: Mapping[int, Mapping[int, float]]) -> list[float]:
        """`found` lacks the variables that were fixed before the search."""

        def of_variable(variable: int, values: Iterable[int]) -> list[float]:
            own = found.get(variable, {self.domains[variable].min: 1.0})
            return [min(own.get(value, 0.0), 1.0) for value in values]

        return list(chain.from_iterable(of_variable(*entry) for entry in self._values()))

    def named(self, probabilities: Sequence[float]) -> Marginals:
        unread, names, labels = iter(probabilities), self.model.names, self.model.labels
        return {
            names[x]: {labels[x][value] if x in labels else value: next(unread) for value in values}
            for x, values in self._values()
        }
