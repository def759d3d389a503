"""Instances made of hard blocks that share only a few small variables, the links."""

from dataclasses import dataclass
from random import Random

from benchmarks.blocks import BLOCKS, Block, element

SHAPES = ("chain", "tree", "star")
MIXED = "mixed"


@dataclass(frozen=True)
class Linked:
    """The recipe of an instance. With fewer blocks, it gives the start of the same instance."""

    kind: str  # one of BLOCKS, or MIXED for each in turn
    blocks: int
    shape: str = "chain"  # in a star, all blocks share the same links
    separator: int = 1  # links between two neighbours
    values: int = 3  # of a link
    touched: int = 6  # variables that a link touches in each of its blocks
    is_shuffled: bool = False
    has_total: bool = False  # the objective is one variable, which equals the sum
    size: int | None = None  # of a block, in its kind's own unit
    seed: int = 0

    def text(self) -> str:
        """The instance in XCSP3. Block 3's variables are named b3_..., and its links to its parent link3_..."""
        blocks = [self._block(number) for number in range(self.blocks)]
        domains: dict[str, range] = {}
        for number, block in enumerate(blocks):
            domains |= self._join(blocks, number) | block.domains
        constraints = [constraint for block in blocks for constraint in block.constraints]
        prices = {name: price for block in blocks for name, price in block.prices.items()}
        objective = element("list", " ".join(prices)) + element("coeffs", " ".join(map(str, prices.values())))
        if self.has_total:
            domains["total"] = range(sum(price * domains[name][-1] for name, price in prices.items()) + 1)
            constraints.append(element("sum", objective, condition="(eq,total)"))
        variables = [f'<var id="{name}"> 0..{domain[-1]} </var>' for name, domain in domains.items()]
        if self.is_shuffled:
            self._random("variables").shuffle(variables)
            self._random("constraints").shuffle(constraints)
        goal = "<minimize> total </minimize>" if self.has_total else f'<minimize type="sum"> {objective} </minimize>'
        lines = ['<instance format="XCSP3" type="COP">', "<variables>", *variables, "</variables>"]
        lines += ["<constraints>", *constraints, "</constraints>", element("objectives", goal), "</instance>", ""]
        return "\n".join(lines)

    def _random(self, purpose: str) -> Random:
        return Random(f"{self.seed} {purpose}")

    def _block(self, number: int) -> Block:
        fill = list(BLOCKS.values())[number % len(BLOCKS)] if self.kind == MIXED else BLOCKS[self.kind]
        block, sizes = Block(f"b{number}"), [] if self.size is None else [self.size]
        fill(block, self._random(f"block {number}"), *sizes)
        return block

    def _join(self, blocks: list[Block], number: int) -> dict[str, range]:
        """Link a block to an earlier one, and return the links. High values suit one side, and low ones the other."""
        if number == 0 and self.shape != "star":
            return {}
        random = self._random(f"links {number}")
        parent = random.randrange(number) if self.shape == "tree" else number - 1
        links = [f"link{0 if self.shape == 'star' else number}_{place}" for place in range(self.separator)]
        for link in links:
            loads = random.sample([link, f"sub({self.values - 1},{link})"], 2)
            sides = [blocks[number]] if self.shape == "star" else [blocks[number], blocks[parent]]
            for block, load in zip(sides, loads):
                for turn, handle in enumerate(random.sample(block.handles, min(self.touched, len(block.handles)))):
                    block.lean(load, 1 + turn % (self.values - 1), handle)
        return dict.fromkeys(links, range(self.values))
