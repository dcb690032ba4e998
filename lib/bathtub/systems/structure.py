"""Which components a system needs: a tree of gates, with components' names as its leaves."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from bathtub.arguments import Floats


@dataclass(frozen=True)
class Unnamed:
    """Stands for the name of a unit that was given none."""

    number: int


Name: TypeAlias = str | int
Leaf: TypeAlias = str | int | Unnamed


@dataclass(frozen=True)
class Gate:
    """It works while the ``weights`` of its working ``inputs`` add up to ``needed`` or more."""

    needed: int
    inputs: tuple[Block, ...]
    weights: tuple[int, ...]

    @property
    def is_series(self) -> bool:
        return sum(self.weights) - min(self.weights) < self.needed

    @property
    def is_parallel(self) -> bool:
        return min(self.weights) >= self.needed

    @property
    def is_weighted(self) -> bool:
        return set(self.weights) != {1}

    @cached_property
    def leaves(self) -> tuple[Leaf, ...]:
        return tuple(leaf for block in self.inputs for leaf in leaves_of(block))

    @cached_property
    def depth(self) -> int:
        return 1 + max(block.depth if isinstance(block, Gate) else 0 for block in self.inputs)


Block: TypeAlias = Gate | Leaf


def leaves_of(block: Block) -> tuple[Leaf, ...]:
    """From left to right, with a shared component as often as it appears."""
    return block.leaves if isinstance(block, Gate) else (block,)


def all_of(blocks: Iterable[Block]) -> Block:
    inputs = _merged(blocks, lambda gate: gate.is_series)
    return Gate(len(inputs), inputs, (1,) * len(inputs)) if len(inputs) > 1 else inputs[0]


def any_of(blocks: Iterable[Block]) -> Block:
    inputs = _merged(blocks, lambda gate: gate.is_parallel)
    return Gate(1, inputs, (1,) * len(inputs)) if len(inputs) > 1 else inputs[0]


def _merged(blocks: Iterable[Block], alike: Callable[[Gate], bool]) -> tuple[Block, ...]:
    """A series inside a series is one longer series, and likewise in parallel."""
    inputs: list[Block] = []
    for block in blocks:
        inputs += block.inputs if isinstance(block, Gate) and alike(block) else [block]
    return tuple(inputs)


def renamed(block: Block, names: Mapping[Leaf, Leaf]) -> Block:
    if not isinstance(block, Gate):
        return names[block]
    return Gate(block.needed, tuple(renamed(part, names) for part in block.inputs), block.weights)


def with_shock(block: Block, group: set[Leaf], shock: Leaf) -> Block:
    """The same structure, in which the failure of ``shock`` also stops every member of the ``group``."""
    if group.issuperset(leaves_of(block)):
        return all_of([block, shock])
    if not isinstance(block, Gate):
        return block
    inputs = tuple(with_shock(part, group, shock) for part in block.inputs)
    return all_of(inputs) if block.is_series else Gate(block.needed, inputs, block.weights)


def life_of(block: Block, lives: Mapping[Leaf, Floats]) -> Floats:
    """The ages at which a block fails, from the ages at which its components do."""
    if not isinstance(block, Gate):
        return lives[block]
    ages = np.array([life_of(part, lives) for part in block.inputs])
    longest_first = np.argsort(-ages, axis=0)
    enough = np.cumsum(np.array(block.weights)[longest_first], axis=0) >= block.needed
    return np.where(enough, np.take_along_axis(ages, longest_first, axis=0), 0.0).max(axis=0)


def written(block: Block, labels: Mapping[Leaf, Name]) -> str:
    if not isinstance(block, Gate):
        return str(labels[block])
    inputs = ", ".join(written(part, labels) for part in block.inputs)
    if block.is_series or block.is_parallel:
        return f"{'series' if block.is_series else 'parallel'}({inputs})"
    weights = f", weights={list(block.weights)}" if block.is_weighted else ""
    return f"k_out_of_n({block.needed}, [{inputs}]{weights})"
