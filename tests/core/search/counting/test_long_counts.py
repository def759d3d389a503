"""Counts with thousands of digits: their arithmetic, and the numbers that are let go on the way."""

import random
from math import comb

import pytest

from core.formats.reading import read_instance
from core.options import TreeOptions
from core.search.counting import amounts, archive
from core.search.counting.census import census_of, counting_tree, is_thin
from core.search.counting.counter import Counter
from core.search.counting.naturals import integer, natural
from tests.core.formats.xcsp3.cases import element, group, instance, intension, slide


def test_naturals_agree_with_integers():
    rng = random.Random(0)
    for _ in range(100):
        sizes = [rng.choice((0, 1, 55, 56, 57, 64, 112, 113, 560, 3000)) for _ in range(4)]
        pool = [rng.choice((2**bits - 1, 2**bits, rng.getrandbits(bits))) for bits in sizes]
        pairs = [(number, natural(number)) for number in pool]
        for _ in range(40):
            (one, left), (other, right) = rng.choice(pairs), rng.choice(pairs)
            if rng.random() < 0.2 and one.bit_length() < 5000:
                pairs.append((one * other, left.times(right)))
            else:
                pairs.append((one + other, left.plus(right)))
        assert [integer(own) for _, own in pairs] == [number for number, _ in pairs]


def counted(constraints, variables, root="largest", memory=2**28):
    census = census_of(read_instance("", text=instance(constraints, variables)))
    tree = counting_tree(census.problem, TreeOptions("best", root), 0)
    counter = Counter(census, tree, memory)
    for _ in counter.set_up():
        pass
    counter.start(tree.root, [])
    assert counter.run(10**9)
    return counter, is_thin(census.problem, tree)


@pytest.fixture(autouse=True)
def short_horizon(monkeypatch):
    monkeypatch.setattr(archive, "FREE_BYTES", 0)
    monkeypatch.setattr(archive, "FIRST_HORIZON", 4)
    monkeypatch.setattr(amounts, "LONG_BITS", 100)
    monkeypatch.setattr(amounts, "SCHOOL_WORDS", 4)


@pytest.mark.parametrize("root", ["largest", "centre", "random"])
@pytest.mark.parametrize("colours", [3, 20])
def test_a_chain_keeps_few_numbers(root, colours):
    length = 600
    chain = slide("<list> x[] </list>", intension("ne(%0,%1)"))
    counter, thin = counted(chain, f'<array id="x" size="[{length}]"> 1..{colours} </array>', root)
    assert counter.total == colours * (colours - 1) ** (length - 1)
    assert thin == (colours == 3)
    assert 0 < counter.amounts.archive.used_bytes < 10 * colours * 600
    assert counter.nodes < length * colours**2


@pytest.mark.parametrize("memory", [2**28, 2**21])
def test_a_random_tree_with_holes_in_its_domains(memory):
    rng, size = random.Random(memory), 500
    edges = [f"x[{max(0, place - rng.randint(1, 3))}] x[{place}]" for place in range(1, size)]
    variables = f'<array id="x" size="[{size}]"> 1 3 4 9 </array>'
    counter, thin = counted(group(intension("ne(%0,%1)"), *edges), variables, memory=memory)
    assert thin and counter.total == 4 * 3 ** (size - 1)


def test_the_horizon_widens_where_new_keys_reach_far_down():
    length, top = 150, 12
    steps = slide('<list collect="2"> x[] </list>', element("sum", list="%0 %1", coeffs="-1 1", condition="(in,0..1)"))
    padding = group(intension("ne(%0,%1)"), *(f"x[{place}] y[{place}]" for place in range(length)))
    variables = f'<array id="x" size="[{length}]"> 0..{top} </array><array id="y" size="[{length}]"> 0..{top} </array>'
    counter, _ = counted(steps + padding, variables)
    walks = sum(comb(length - 1, rises) * (top + 1 - rises) for rises in range(top + 1))
    assert counter.total == walks * top**length
    assert counter.amounts.archive.horizon > 4
