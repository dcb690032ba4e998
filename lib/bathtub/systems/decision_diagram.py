"""Exact probabilities for any structure, from its binary decision diagram.

Each node asks whether one component works, and leads to one node if so and to another if not. So its
probability is p · P(if it works) + q · P(if it has failed): the pivotal decomposition. No path asks about a
component twice, which is why shared components come out right. OxiDD builds the diagram. It is then copied
into arrays, which can be pickled, and evaluated at many ages at once.

Nothing is ever subtracted, so the smallest probabilities keep their digits.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from bathtub.arguments import Floats, Ints
from bathtub.systems.structure import Block, Gate, Leaf

MOST_NODES = 100_000
# Building a diagram, and finding where each component is critical, need more nodes than the diagram has.
WORKING_NODES = 1_000_000
FAILED, WORKING = 0, 1  # the two nodes at which every path ends
_NUMBERS_AT_ONCE = 2_000_000


def _too_large() -> ValueError:
    return ValueError(
        f"This structure is too large to evaluate exactly: the limit is {MOST_NODES:,} nodes in its decision "
        f"diagram, and {WORKING_NODES:,} while working on it. Give names to independent subsystems, with "
        "bt.systems.component, so that each counts as one component."
    )


@contextmanager
def _workspace(n_components: int) -> Iterator[BDDManager]:
    manager = BDDManager(WORKING_NODES, 2 ** min(n_components + 6, 18), 1)
    manager.add_vars(n_components)
    try:
        yield manager
    except DDMemoryError:
        raise _too_large() from None


@dataclass(frozen=True, eq=False)
class DecisionDiagram:
    """For each node, the component that it ``asks`` about, and the next node for each answer.

    A node comes after those that it leads to. Probabilities go in and out as logarithms, with a row for
    each component and a column for each age.
    """

    asks: Ints
    if_working: Ints
    if_failed: Ints
    roots: Ints

    @property
    def n_components(self) -> int:
        return int(self.asks[FAILED])

    @cached_property
    def _levels(self) -> list[tuple[int, slice]]:
        """Each component with the nodes that ask about it, from the bottom up."""
        edges = [*(np.flatnonzero(np.diff(self.asks)) + 1), len(self.asks)]
        return [(self.asks[start], slice(start, end)) for start, end in pairwise(edges)]

    def _batches(self, n_ages: int) -> list[slice]:
        size = max(1, _NUMBERS_AT_ONCE // len(self.asks))
        return [slice(start, start + size) for start in range(0, n_ages, size)]

    def log_probabilities(self, log_p: Floats, log_q: Floats, end: int = WORKING) -> Floats:
        """ln P(the path from a root leads to ``end``), with a row for each root."""
        found = np.empty((len(self.roots), log_p.shape[1]))
        for batch in self._batches(log_p.shape[1]):
            p, q = log_p[:, batch], log_q[:, batch]
            values = np.full((len(self.asks), p.shape[1]), -np.inf)
            values[end] = 0
            for asked, nodes in self._levels:
                values[nodes] = np.logaddexp(
                    p[asked] + values[self.if_working[nodes]], q[asked] + values[self.if_failed[nodes]]
                )
            found[:, batch] = values[self.roots]
        return np.minimum(found, 0.0)

    @cached_property
    def _critical(self) -> "DecisionDiagram":
        """A root for each node: the system works if the answer there is "working", and fails if not."""
        with _workspace(self.n_components) as manager:
            nodes = [manager.false(), manager.true()]
            critical = [manager.false(), manager.false()]
            for asked, working, failed in zip(
                *(column[2:].tolist() for column in self._columns), strict=True
            ):
                nodes.append(manager.var(asked).ite(nodes[working], nodes[failed]))
                critical.append(nodes[failed].imp_strict(nodes[working]))  # (not failed) and working
            return _copied(critical, self.n_components)

    @property
    def _columns(self) -> tuple[Ints, Ints, Ints]:
        return self.asks, self.if_working, self.if_failed

    def log_birnbaum(self, log_p: Floats, log_q: Floats) -> Floats:
        """ln P(a component is critical): the path asks about it, and the answer decides."""
        found = np.full(log_p.shape, -np.inf)
        for batch in self._batches(log_p.shape[1]):
            p, q = log_p[:, batch], log_q[:, batch]
            decides = self._critical.log_probabilities(p, q)
            reached = np.full(decides.shape, -np.inf)
            reached[self.roots] = 0
            for asked, nodes in reversed(self._levels):
                found[asked, batch] = np.logaddexp.reduce(reached[nodes] + decides[nodes])
                np.logaddexp.at(reached, self.if_working[nodes], reached[nodes] + p[asked])
                np.logaddexp.at(reached, self.if_failed[nodes], reached[nodes] + q[asked])
        return found


def diagram_of(structure: Block, components: Sequence[Leaf]) -> DecisionDiagram:
    """The questions are asked in the order of ``components``."""
    with _workspace(len(components)) as manager:
        variables = {leaf: manager.var(index) for index, leaf in enumerate(components)}

        def works(block: Block) -> BDDFunction:
            if not isinstance(block, Gate):
                return variables[block]
            return _enough_work(manager, block, [works(part) for part in block.inputs])

        root = works(structure)
        if root.node_count() > MOST_NODES:
            raise _too_large()
        return _copied([root], len(components))


def _enough_work(manager: BDDManager, gate: Gate, inputs: list[BDDFunction]) -> BDDFunction:
    # Forwards: the weights that may still be lacking at each input, while the outcome is open.
    lacking, remaining, cases = [{gate.needed}], sum(gate.weights), 0
    for weight in gate.weights[:-1]:
        remaining -= weight
        after = lacking[-1] | {amount - weight for amount in lacking[-1]}
        lacking.append({amount for amount in after if 0 < amount <= remaining})
        if (cases := cases + len(lacking[-1])) > WORKING_NODES / 2:
            raise _too_large()
    # Backwards: whether the inputs from here on supply each such amount.
    true, false = manager.true(), manager.false()
    supplies: dict[int, BDDFunction] = {}
    for works, weight, amounts in reversed(list(zip(inputs, gate.weights, lacking, strict=True))):
        supplies = {
            amount: works.ite(
                true if amount <= weight else supplies.get(amount - weight, false),
                supplies.get(amount, false),
            )
            for amount in amounts
        }
    return supplies[gate.needed]


def _copied(roots: list[BDDFunction], n_components: int) -> DecisionDiagram:
    manager = roots[0].manager
    numbers = {manager.false(): FAILED, manager.true(): WORKING}
    nodes: list[Any] = list(numbers)

    def number(node: BDDFunction) -> int:
        found = numbers.setdefault(node, len(nodes))
        if found == len(nodes):
            nodes.append(node)
        return found

    starts = [number(root) for root in roots]
    rows = [(n_components, FAILED, FAILED), (n_components, WORKING, WORKING)]
    while len(rows) < len(nodes):
        node = nodes[len(rows)]
        working, failed = node.cofactors()
        rows.append((node.node_var(), number(working), number(failed)))
    table = np.array(rows)
    bottom_up = np.argsort(-table[:, 0], kind="stable")
    place = np.argsort(bottom_up)
    asks, if_working, if_failed = table[bottom_up].T
    return DecisionDiagram(asks, place[if_working], place[if_failed], place[starts])
