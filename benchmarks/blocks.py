"""Small optimisation problems of seven kinds, as pieces of XCSP3, for `linked.py` to join."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import combinations, product
from math import dist
from random import Random


@dataclass
class Block:
    """A problem to minimise. A link leans on it by raising the least value of some of its handles.

    The block has a solution however hard its links lean.
    """

    name: str
    domains: dict[str, range] = field(default_factory=dict)
    constraints: list[str] = field(default_factory=list)
    prices: dict[str, int] = field(default_factory=dict)
    handles: list[str] = field(default_factory=list)
    step: int = 0  # how far each value of a link lifts a handle; 0 if the handles are 0/1, and are forced to 1

    def add_variables(self, letter: str, count: int, values: int) -> list[str]:
        names = [f"{self.name}_{letter}{number}" for number in range(count)]
        self.domains.update(dict.fromkeys(names, range(values)))
        return names

    def require(self, expression: str) -> None:
        self.constraints.append(element("intension", expression))

    def lean(self, load: str, level: int, handle: str) -> None:
        """Let the expression `load` bear on a handle. A 0/1 handle feels it from `level` on."""
        self.require(f"ge({handle},mul({load},{self.step}))" if self.step else f"or(lt({load},{level}),eq({handle},1))")


def element(tag: str, content: str = "", **children: object) -> str:
    """An XML element. A child that is not a string is a list of words."""
    for child, words in children.items():
        content += element(child, " ".join(map(str, words)) if isinstance(words, list | range) else str(words))
    return f"<{tag}> {content} </{tag}>"


def _price_makespan(block: Block, tasks: Iterable[tuple[str, int]], horizon: int) -> None:
    (end,) = block.add_variables("end", 1, horizon)
    block.prices[end] = 1
    for start, length in tasks:
        block.require(f"le(add({start},{length}),{end})")


def shop(block: Block, random: Random, side: int = 8) -> None:
    """A job shop with as many jobs as machines, for the least makespan."""
    horizon = 100 * side * side
    machines: list[dict[str, int]] = [{} for _ in range(side)]
    last_tasks = []
    for job in range(side):
        starts = block.add_variables(f"j{job}s", side, horizon)
        lengths = [random.randint(10, 99) for _ in starts]
        for machine, start, length in zip(random.sample(machines, side), starts, lengths):
            machine[start] = length
        for start, length, following in zip(starts, lengths, starts[1:]):
            block.require(f"le(add({start},{length}),{following})")
        last_tasks.append((starts[-1], lengths[-1]))
        block.handles.append(starts[0])
    for machine in machines:
        block.constraints.append(element("noOverlap", origins=list(machine), lengths=list(machine.values())))
    _price_makespan(block, last_tasks, horizon)
    block.step = 40


def project(block: Block, random: Random, tasks: int = 24) -> None:
    """Tasks with precedences and three cumulative resources, for the least makespan."""
    horizon = 10 * tasks + 20
    starts = block.add_variables("s", tasks, horizon)
    lengths = [random.randint(2, 10) for _ in starts]
    for earlier, later in random.sample(list(combinations(range(tasks), 2)), 3 * tasks // 2):
        block.require(f"le(add({starts[earlier]},{lengths[earlier]}),{starts[later]})")
    for _ in range(3):
        heights = [random.randint(1, 9) for _ in starts]
        resource = element("cumulative", origins=starts, lengths=lengths, heights=heights, condition="(le,14)")
        block.constraints.append(resource)
    _price_makespan(block, zip(starts, lengths), horizon)
    block.handles, block.step = starts, 8


def cover(block: Block, random: Random, sets: int = 55) -> None:
    """A weighted set cover."""
    block.handles = block.add_variables("x", sets, 2)
    block.prices = {chosen: random.randint(5, 30) for chosen in block.handles}
    for _ in range(3 * sets):
        block.constraints.append(element("sum", list=random.sample(block.handles, 6), condition="(ge,1)"))


def knapsack(block: Block, random: Random, items: int = 45) -> None:
    """A knapsack of four dimensions. A variable says that its item stays behind, and the price is the profit lost."""
    block.handles = block.add_variables("x", items, 2)
    dimensions = [[random.randint(1, 60) for _ in range(items)] for _ in range(4)]
    for sizes in dimensions:
        condition = f"(ge,{sum(sizes) // 2})"
        block.constraints.append(element("sum", list=block.handles, coeffs=sizes, condition=condition))
    for item, sizes_of_item in zip(block.handles, zip(*dimensions)):
        block.prices[item] = sum(sizes_of_item) // 4 + random.randint(1, 30)


def colouring(block: Block, random: Random, vertices: int = 19) -> None:
    """A graph to colour, where each vertex pays its weight times the number of its colour."""
    colours = block.add_variables("c", vertices, vertices // 2 + 2)
    for one, other in random.sample(list(combinations(colours, 2)), vertices * (vertices - 1) // 5):
        block.require(f"ne({one},{other})")
    block.prices = {colour: random.randint(1, 9) for colour in colours}
    block.handles, block.step = colours, 1


def tour(block: Block, random: Random, cities: int = 14) -> None:
    """A shortest circuit through points in the plane. A link sets a least fare for leaving a city."""
    points = [(random.randrange(100), random.randrange(100)) for _ in range(cities)]
    successors, fares = block.add_variables("next", cities, cities), block.add_variables("fare", cities, 142)
    block.constraints.append(element("circuit", " ".join(successors)))
    for city, (successor, fare) in enumerate(zip(successors, fares)):
        distances = [round(dist(points[city], point)) for point in points]
        (leg,) = block.add_variables(f"leg{city}_", 1, 142)
        block.require(f"ne({successor},{city})")
        block.constraints.append(element("element", list=distances, index=successor, value=leg))
        block.require(f"ge({fare},{leg})")
    block.prices = dict.fromkeys(fares, 1)
    block.handles, block.step = fares, 15


def tables(block: Block, random: Random, variables: int = 10) -> None:
    """Random soft binary tables on six values. Each is a table with a third column for its cost."""
    block.handles, block.step = block.add_variables("x", variables, 6), 2
    pairs = random.sample(list(combinations(block.handles, 2)), variables * (variables - 1) // 3)
    for (one, other), cost in zip(pairs, block.add_variables("cost", len(pairs), 10)):
        rows = "".join(f"({first},{second},{random.randrange(10)})" for first, second in product(range(6), repeat=2))
        block.constraints.append(element("extension", list=[one, other, cost], supports=rows))
        block.prices[cost] = 1


BLOCKS: dict[str, Callable[..., None]] = {
    fill.__name__: fill for fill in (shop, project, cover, knapsack, colouring, tour, tables)
}
