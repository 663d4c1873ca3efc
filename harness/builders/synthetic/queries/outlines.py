"""A query's outline, drawn before the data is looked at, so that the data cannot bend it."""

from collections import Counter
from dataclasses import dataclass
from random import Random

from harness.builders.synthetic.queries.specification import FEWEST_ATOMS, QuerySpec


@dataclass(frozen=True)
class Outline:
    links: tuple[tuple[int, int], ...]  # the role atoms, which may point either way
    typed: tuple[int, ...]  # the nodes with a class atom
    constants: tuple[int, ...]


def draw_outline(shape: str, wishes: QuerySpec, with_class: bool, random: Random) -> Outline | None:
    """None if the size that was drawn leaves no room for the class atom that is asked for."""
    atoms = random.randint(max(wishes.atoms.low, FEWEST_ATOMS[shape]), wishes.atoms.high)
    fewest_links = 0 if atoms == 1 else FEWEST_ATOMS[shape]
    most_classes = min(atoms - fewest_links, 1 if shape == "star" else (atoms + 1) // 2)
    if with_class and not most_classes:
        return None
    classes = random.randint(with_class, most_classes) if atoms > 1 else with_class
    links = _links(shape, atoms - classes, random)
    nodes = range(len(links) + (shape != "cycle"))
    typed = [0] * classes if shape == "star" else random.sample(nodes, classes)
    # A constant anywhere else would cut the query in two, and make it a product.
    degrees = Counter(node for link in links for node in link)
    ends = [
        node for node in nodes if node not in typed and (degrees[node] == 1 or shape == "cycle")
    ]
    if shape == "cycle" or len(links) == 1:
        ends = random.sample(ends, min(1, len(ends)))
    constants = [node for node in ends if random.random() < wishes.constants]
    return Outline(tuple(links), tuple(sorted(typed)), tuple(constants))


def _links(shape: str, number: int, random: Random) -> list[tuple[int, int]]:
    if shape == "cycle":
        return [(node, (node + 1) % number) for node in range(number)]
    if shape == "chain":
        return [(node, node + 1) for node in range(number)]
    if shape == "star":
        return [(0, node + 1) for node in range(number)]
    # A tree forks at least once.
    return [(0 if node < 3 else random.randint(1, node), node + 1) for node in range(number)]
