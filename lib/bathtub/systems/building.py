"""The ways to describe a system, and the rule that says which of its units are shared."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from numbers import Integral, Real
from typing import Any, NamedTuple

from bathtub.arguments import require_count
from bathtub.models.distribution import require_distribution
from bathtub.systems.structure import Block, Gate, Leaf, Name, Unnamed, all_of, any_of, leaves_of, renamed
from bathtub.systems.system import MOST_APPEARANCES, System, require_size, system_of


class Named(NamedTuple):
    name: Name
    part: Any


def component(name: Name, life: Any) -> System:
    """One physical unit, with a distribution or a fit. Wherever its ``name`` appears, it is the same unit.

    A dict names several at once: ``series({"pump": a, "valve": b})``. If ``life`` is a system, it becomes a
    single block, which can share nothing inside it with the rest.

    >>> power, pump = bt.systems.component("power", bt.Exponential(0.1)), bt.Exponential(0.2)
    >>> train = bt.systems.series(power, pump)
    >>> bt.systems.parallel(train, train).minimal_cut_sets()
    [('power',), ('unit 1', 'unit 2')]
    """
    return series({_require_name(name): life})


def series(*blocks: Any) -> System:
    """A system that needs all of its blocks: R = Π Rᵢ.

    A block is a distribution, a fit or a system. Give them one by one, or as a list, or as a dict by name.
    A block with no name is a new, independent unit each time. A named one is the same unit everywhere.

    >>> round(bt.systems.series(bt.Exponential(0.01), bt.Exponential(0.04)).mean(), 6)
    20.0
    """
    inputs, given = _joined(blocks)
    return system_of(all_of(inputs), given)


def parallel(*blocks: Any) -> System:
    """A system that needs one of its blocks, all of which run from the start: F = Π Fᵢ.

    The blocks are given as to ``series``.

    >>> round(bt.systems.parallel([bt.Exponential(0.01)] * 2).mean(), 6)
    150.0
    """
    inputs, given = _joined(blocks)
    return system_of(any_of(inputs), given)


def k_out_of_n(k: int, *blocks: Any, weights: Sequence[int] | None = None) -> System:
    """A system that works while at least ``k`` of its blocks **work** (k-out-of-n:G).

    The blocks are given as to ``series``, and may differ. With ``weights``, whole numbers such as each
    generator's megawatts, it works while those of the working blocks add up to ``k`` or more.

    >>> sensor = bt.systems.fixed(reliability=0.9)
    >>> round(bt.systems.k_out_of_n(2, [sensor] * 3).sf(0), 4)
    0.972
    """
    needed = require_count("k", k)
    if len(blocks) == 2 and isinstance(blocks[0], Integral) and int(blocks[0]) > 1:
        raise ValueError(f"n is the number of blocks. For like units: k_out_of_n({k}, [unit] * {blocks[0]}).")
    inputs, given = _joined(blocks)
    if weights is None:
        weights = [1] * len(inputs)
    if isinstance(weights, Mapping) or not isinstance(weights, Iterable):
        raise ValueError(f"weights must be a list of whole numbers, in the blocks' order, not {weights!r}.")
    sizes = tuple(require_count("A weight", weight) for weight in weights)
    if len(sizes) != len(inputs):
        raise ValueError(f"Give one weight for each of the {len(inputs)} blocks, not {len(sizes)}.")
    if needed > sum(sizes):
        raise ValueError(f"k is {needed:,}, but all the blocks together give only {sum(sizes):,}.")
    return system_of(Gate(needed, tuple(inputs), sizes), given)


def from_cut_sets(cut_sets: Iterable[Iterable[Name]], components: Any) -> System:
    """A system that fails when all the components of any one of the ``cut_sets`` have failed.

    Each set is a list of names, and need not be minimal. ``components`` is a dict that gives each name its
    distribution or fit. If all the units are alike, give that one distribution or fit.

    >>> cuts = [["A", "B"], ["D", "E"], ["A", "C", "E"], ["B", "C", "D"]]
    >>> round(bt.systems.from_cut_sets(cuts, bt.Exponential(1)).mean(), 4)
    0.8167
    """
    sets, given = _sets_and_components("cut", cut_sets, components)
    return system_of(all_of(map(any_of, sets)), given)


def from_path_sets(path_sets: Iterable[Iterable[Name]], components: Any) -> System:
    """A system that works while all the components of any one of the ``path_sets`` work.

    The arguments are as in ``from_cut_sets``.

    >>> paths = [["A", "D"], ["B", "E"], ["A", "C", "E"], ["B", "C", "D"]]
    >>> round(bt.systems.from_path_sets(paths, bt.systems.fixed(reliability=0.9)).sf(0), 5)
    0.97848
    """
    sets, given = _sets_and_components("path", path_sets, components)
    return system_of(any_of(map(all_of, sets)), given)


def listed(blocks: Sequence[Any]) -> list[Any]:
    """The blocks one by one, checked. Those from a dict are ``Named``."""
    if len(blocks) == 1 and isinstance(blocks[0], Iterable) and not isinstance(blocks[0], Mapping | str):
        blocks = _at_most(blocks[0])
    found: list[Any] = []
    for block in blocks:
        if isinstance(block, Mapping):
            found += [Named(_require_name(name), _require_part(part)) for name, part in block.items()]
        else:
            found.append(_require_part(block))
    if not found:
        raise ValueError("A system needs at least one component.")
    return found


def _at_most(items: Iterable[Any]) -> list[Any]:
    found = list(islice(items, MOST_APPEARANCES + 1))
    require_size(0, len(found))
    return found


def _require_name(name: Any) -> Name:
    if isinstance(name, bool) or not isinstance(name, str | Integral) or name == "":
        raise ValueError(f"A component's name must be text or a whole number, not {name!r}.")
    return str(name) if isinstance(name, str) else int(name)


def _require_part(part: Any) -> Any:
    if isinstance(part, Real):
        raise ValueError(
            f"The number {part} could be a reliability, a probability of failure or a rate. Say which: "
            f"bt.systems.fixed(reliability={part}), bt.systems.fixed(failure_probability={part}) or "
            f"bt.Exponential({part})."
        )
    if isinstance(part, list | tuple | set):
        raise ValueError(
            "A list among the blocks could be in series or in parallel. Say which, with bt.systems.series "
            "or bt.systems.parallel, or give all the blocks in one list."
        )
    require_distribution("A component", part)
    return part


def _joined(blocks: Sequence[Any]) -> tuple[list[Block], dict[Leaf, Any]]:
    """Each block's structure, and all their components. Every unit with no name gets a number of its own."""
    inputs: list[Block] = []
    given: dict[Leaf, Any] = {}
    wholly_named, appearances = set(), 0
    for block in listed(blocks):
        inner, parts = _opened(block)
        names: dict[Leaf, Leaf] = {}
        for leaf, part in parts.items():
            names[leaf] = Unnamed(len(given)) if isinstance(leaf, Unnamed) else leaf
            if given.setdefault(names[leaf], part) != part:
                raise ValueError(
                    f"The name {leaf!r} is given to two different distributions or fits. One name is one "
                    "physical unit: give the other unit another name. (Add any common cause last.)"
                )
        appearances += len(leaves_of(inner))
        require_size(len(given), appearances)
        inputs.append(renamed(inner, names))
        if inputs[-1] in wholly_named:
            raise ValueError(
                f"The block with {leaves_of(inner)[0]!r} is listed twice, but a name is one physical unit. "
                "For several units of one design, leave out the names, or use its duplicate('B')."
            )
        wholly_named.add(inputs[-1])  # any other block has new numbers, and cannot come again
    return inputs, given


def _opened(block: Any) -> tuple[Block, Mapping[Leaf, Any]]:
    if isinstance(block, System):
        return block._structure, block._given
    if not isinstance(block, Named):
        return Unnamed(0), {Unnamed(0): block}
    if isinstance(block.part, System) and list(block.part._given) == [block.name]:
        return _opened(block.part)
    return block.name, {block.name: block.part}


def _sets_and_components(kind: str, sets: Any, components: Any) -> tuple[list[list[Name]], dict[Leaf, Any]]:
    form = f"Give the {kind} sets as a list of lists of names, such as [['A', 'B'], ['C']]"
    found, appearances = [], 0
    for members in _at_most(sets) if _is_collection(sets) else [sets]:
        if not _is_collection(members):
            raise ValueError(f"{form}: {members!r} is not a list.")
        names = [_require_name(name) for name in _at_most(members)]
        # A set has no order of its own, and a seed should give the same simulation every time.
        found.append(
            sorted(names, key=str) if isinstance(members, set | frozenset) else [*dict.fromkeys(names)]
        )
        require_size(0, appearances := appearances + len(names))
    if not found or not all(found):
        raise ValueError(f"{form}. There must be at least one, and none can be empty.")
    if isinstance(sets, set | frozenset):
        found.sort(key=str)
    used = dict.fromkeys(name for members in found for name in members)
    if _is_collection(components):
        raise ValueError("Give the components as a dict by name, since a list does not say which is which.")
    if not isinstance(components, Mapping):
        components = dict.fromkeys(used, components)
    if missing := [name for name in used if name not in components]:
        raise ValueError(f"{missing[0]!r} is in a {kind} set, but is not among the components.")
    return found, _joined([components])[1]


def _is_collection(item: Any) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str | Mapping)
