import pickle
from random import Random

import numpy as np

from core.model.domain import FEW_VALUES, Domain


def test_domains_behave_as_sets():
    random = Random(0)
    for _ in range(300):
        lists = [[random.randint(-9, 20) for _ in range(random.choice((0, 1, 5, 3 * FEW_VALUES)))] for _ in range(2)]
        one, other = Domain.of(lists[0]), Domain.of(np.array(lists[1], np.int64))
        first, second = map(set, lists)
        for domain, values in (
            (one, first),
            (other, second),
            (one & other, first & second),
            (one - other, first - second),
            (one.shifted(1), {value + 1 for value in first}),
            (one.mirrored(11), {11 - value for value in first}),
        ):
            assert domain == Domain.union_of(zip(values, values)) == pickle.loads(pickle.dumps(domain))
            assert domain.values.tolist() == sorted(values) == [value for value in range(-10, 22) if value in domain]
            assert domain.size == len(values)
