"""A system: a structure, and a lifetime distribution for each of its components."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from bathtub.arguments import Floats, Rng, require_count, require_non_negative
from bathtub.display import ReadOnlyDict, Table
from bathtub.models.distribution import Distribution
from bathtub.systems import structure
from bathtub.systems.assembly import Assembly, common_time_unit, from_both_tails, is_fitted, model_of
from bathtub.systems.availability import Availability, steady_state
from bathtub.systems.decision_diagram import FAILED, WORKING, DecisionDiagram, diagram_of
from bathtub.systems.importance import Importance, importance_at
from bathtub.systems.minimal_sets import minimal_sets
from bathtub.systems.parts import HazardShare, require_share
from bathtub.systems.structure import Block, Gate, Leaf, Name, Unnamed

if TYPE_CHECKING:
    import pandas as pd

MOST_COMPONENTS, MOST_APPEARANCES, MOST_DEPTH = 2_000, 100_000, 100
_NUMBERS_AT_ONCE = 1_000_000


@dataclass(frozen=True, repr=False, eq=False)
class System(Assembly):
    """System()

    The life of a system whose components start new, fail independently and are not repaired.

    It is a ``bt.Distribution``, so it has ``sf``, ``hazard``, ``b_life``, ``mean``, ``simulate`` and the
    rest, and can be a block in a larger system. Make one with ``series``, ``parallel``, ``k_out_of_n``,
    ``from_cut_sets`` or ``from_path_sets``. Its probabilities are exact, even with shared components.
    If some are fits, ``reliability_interval``, ``quantile_interval`` and ``interval`` give confidence limits.

    >>> pump = bt.Weibull(2, 1000)
    >>> plant = bt.systems.series({"valve": bt.Exponential(1e-4)}, bt.systems.parallel(pump, pump))
    >>> plant, round(plant.sf(500), 4)
    (series(valve, parallel(unit 1, unit 2)), 0.9047)
    """

    _structure: Block
    _given: Mapping[Leaf, Any]  # in the order of the diagram's questions
    _diagram: DecisionDiagram

    @property
    def _parts(self) -> Iterable[Any]:
        return self._given.values()

    def _with_parts(self, change: Callable[[Any], Any]) -> Self:
        return replace(self, _given={leaf: change(part) for leaf, part in self._given.items()})

    @cached_property
    def _labels(self) -> dict[Leaf, Name]:
        numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(1))

        def next_free(part: Any) -> str:
            kind = part._kind if isinstance(part, Assembly) else "unit"
            return next(label for number in numbers[kind] if (label := f"{kind} {number}") not in self._given)

        return {
            leaf: next_free(part) if isinstance(leaf, Unnamed) else leaf for leaf, part in self._given.items()
        }

    @cached_property
    def components(self) -> Mapping[Name, Distribution]:
        """Each component's distribution, by name. Those given no name are "unit 1", "unit 2" and so on."""
        return ReadOnlyDict({self._labels[leaf]: model_of(part) for leaf, part in self._given.items()})

    def __repr__(self) -> str:
        return textwrap.shorten(structure.written(self._structure, self._labels), 300, placeholder=" …")

    def _table(self) -> Table:
        rows = [
            [str(name), repr(model), "fitted" if is_fitted(part) else "given"]
            for (name, model), part in zip(self.components.items(), self._parts, strict=True)
        ]
        notes = [f"Ages in {self.time_unit}."] if self.time_unit else []
        return Table(f"System: {self}", ["component", "distribution", "source"], rows, notes)

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()

    def to_frame(self) -> pd.DataFrame:
        """The components, as a DataFrame."""
        return self._table().to_frame()

    def _each(self, function: str, ages: Floats) -> Floats:
        """A row for each component. Units that have one distribution share the work."""
        distinct = {id(model): model for model in self.components.values()}
        rows = {key: getattr(model, function)(ages) for key, model in distinct.items()}
        return np.array([rows[id(model)] for model in self.components.values()])

    def _states(self, ages: Floats) -> tuple[Floats, Floats]:
        """ln R and ln F of each component."""
        log_p = self._each("logsf", ages)
        with np.errstate(divide="ignore"):
            return log_p, np.log(-np.expm1(log_p))

    def _in_batches(self, function: Callable[[Floats], Floats], t: Floats) -> Floats:
        batches = np.array_split(t.ravel(), 1 + t.size * len(self._given) // _NUMBERS_AT_ONCE)
        return np.concatenate([function(ages) for ages in batches]).reshape(t.shape)

    def log_reliability(self, t: Floats) -> Floats:
        def at(ages: Floats) -> Floats:
            log_p, log_q = self._states(ages)
            [log_f] = self._diagram.log_probabilities(log_p, log_q, FAILED)
            log_r, late = np.zeros(len(ages)), ~(log_f < -1)
            [log_r[late]] = self._diagram.log_probabilities(log_p[:, late], log_q[:, late], WORKING)
            return from_both_tails(log_r, log_f)

        return np.where(t < 0, 0.0, self._in_batches(at, t))

    def log_density(self, t: Floats) -> Floats:
        def at(ages: Floats) -> Floats:
            # The system fails when a component fails while it is critical: f = Σ Birnbaumᵢ · fᵢ.
            critical = self._diagram.log_birnbaum(*self._states(ages))
            terms = np.where(critical == -np.inf, -np.inf, critical + self._each("logpdf", ages))
            return np.logaddexp.reduce(terms)

        return np.where(t < 0, -np.inf, self._in_batches(at, t))

    def rvs(self, size: int | tuple[int, ...], *, rng: Rng = None) -> Floats:
        """An array of simulated lives, each from one simulated life for every component."""
        generator = np.random.default_rng(rng)
        shape = [require_count("size", length, 0) for length in np.atleast_1d(size).tolist()]

        def draw(batch: Floats) -> Floats:
            lives = {
                leaf: model_of(part).rvs(len(batch), rng=generator) for leaf, part in self._given.items()
            }
            return np.maximum(structure.life_of(self._structure, lives), 0)

        return self._in_batches(draw, np.empty(shape))

    def minimal_cut_sets(self, max_order: int | None = None) -> list[tuple[Name, ...]]:
        """The sets of components whose failure stops the system, with no member to spare. Smallest first.

        ``max_order`` leaves out those with more members than that.

        >>> bt.systems.from_path_sets([["a", "b"], ["a", "c"]], bt.Exponential(1)).minimal_cut_sets()
        [('a',), ('b', 'c')]
        """
        return self._minimal_sets(FAILED, max_order)

    def minimal_path_sets(self, max_order: int | None = None) -> list[tuple[Name, ...]]:
        """As ``minimal_cut_sets``, for the sets of components that keep the system working."""
        return self._minimal_sets(WORKING, max_order)

    def _minimal_sets(self, end: int, max_order: int | None) -> list[tuple[Name, ...]]:
        names = list(self.components)
        largest = len(names) if max_order is None else require_count("max_order", max_order)
        return [tuple(names[i] for i in members) for members in minimal_sets(self._diagram, end, largest)]

    def importance(self, t: float) -> Importance:
        """How much each component matters to the system's reliability at age ``t``.

        >>> pair = bt.systems.series({"a": bt.Exponential(0.1), "b": bt.Exponential(0.2)})
        >>> round(pair.importance(1).birnbaum["b"], 4)
        0.9048
        """
        age = require_non_negative("t", t)
        states = self._states(np.array([age]))
        return importance_at(self._diagram, list(self.components), *states, age, self.time_unit)

    def availability(self, repair_time: Any) -> Availability:
        """The long-run share of time for which the system works, if failed components are repaired.

        ``repair_time`` is the mean time to repair (MTTR), or a distribution or fit of the repair time, or a
        dict of these by component. A component's availability is MTTF / (MTTF + MTTR), whatever the two
        distributions. Each has its own repair crew, is as good as new after repair, and goes on ageing while
        the system is down. For shared crews or standby, see ``repairable_group``.

        >>> unit = bt.Exponential(1 / 450)
        >>> round(bt.systems.parallel(unit, unit).availability(50).availability, 4)
        0.99
        """
        return steady_state(self._diagram, self.components, repair_time, self)

    def with_common_cause(self, beta_factor: float, among: Iterable[Name] | None = None) -> System:
        """The system with common-cause failure, by the beta-factor model.

        The share ``beta_factor`` of each unit's hazard belongs to one cause that stops them all at once. It
        becomes a new component. Each unit keeps the rest, so that its reliability in all is unchanged.
        ``among`` names the units (by default, all), which must have one distribution.

        >>> unit = bt.Exponential(0.01)
        >>> pair = bt.systems.parallel(unit, unit)
        >>> round(pair.cdf(1), 5), round(pair.with_common_cause(0.1).cdf(1), 5)
        (0.0001, 0.00108)
        """
        share, group = require_share("beta_factor", beta_factor), self._group(among)
        whole = self._given[group[0]]
        shock: Leaf = f"common cause ({', '.join(map(str, group))})"
        if isinstance(group[0], Unnamed):
            shock = Unnamed(len(self._given))
        if shock in self._given:
            raise ValueError(f"The system already has the component {shock!r}.")
        given = {**self._given, **dict.fromkeys(group, HazardShare(whole, 1 - share))}
        given[shock] = HazardShare(whole, share, "common cause")
        return system_of(structure.with_shock(self._structure, set(group), shock), given)

    def _group(self, among: Iterable[Name] | None) -> list[Leaf]:
        if isinstance(among, str) or not (among is None or isinstance(among, Iterable)):
            raise ValueError(f"among must be a list of components' names, not {among!r}.")
        names = list(self.components if among is None else among)
        if unknown := [name for name in names if name not in self.components]:
            raise ValueError(f"{unknown[0]!r} is not a component of {self}.")
        group = [leaf for leaf, label in self._labels.items() if label in names]
        if len(group) < 2:
            raise ValueError("A common cause needs at least two components.")
        if any(self._given[leaf] != self._given[group[0]] for leaf in group):
            raise ValueError(
                "The beta-factor model is for like units, with one distribution or one fit. Name them with "
                "among=. For unlike units, add the common cause as a named component in series with each."
            )
        if len({isinstance(leaf, Unnamed) for leaf in group}) > 1:
            raise ValueError("Give names to all the units that have a common cause, or to none of them.")
        return group

    def duplicate(self, suffix: str) -> System:
        """Another system of the same design, made of other physical units: ``suffix`` ends each name.

        >>> train = bt.systems.series({"pump": bt.Weibull(2, 1000), "valve": bt.Exponential(1e-4)})
        >>> bt.systems.parallel(train.duplicate("A"), train.duplicate("B"))
        parallel(series(pump A, valve A), series(pump B, valve B))
        """
        if not isinstance(suffix, str | int) or suffix == "":
            raise ValueError(f"suffix must be some text, such as 'B', not {suffix!r}.")

        def inside(part: Any) -> Any:
            if isinstance(part, System):
                return part.duplicate(suffix)
            return part._with_parts(inside) if isinstance(part, Assembly) else part

        names: dict[Leaf, Leaf] = {
            leaf: leaf if isinstance(leaf, Unnamed) else f"{leaf} {suffix}" for leaf in self._given
        }
        given = {names[leaf]: inside(part) for leaf, part in self._given.items()}
        return System(structure.renamed(self._structure, names), given, self._diagram)


def system_of(block: Block, given: Mapping[Leaf, Any]) -> System:
    leaves = structure.leaves_of(block)
    require_size(len(given), len(leaves))
    if isinstance(block, Gate) and block.depth > MOST_DEPTH:
        raise ValueError(f"Blocks can be nested at most {MOST_DEPTH} deep.")
    common_time_unit(given.values())
    require_no_hidden_sharing(given.values(), [leaf for leaf in given if not isinstance(leaf, Unnamed)])
    # Asking about neighbours one after another keeps the decision diagram small.
    order = list(dict.fromkeys([*leaves, *given]))
    return System(block, {leaf: given[leaf] for leaf in order}, diagram_of(block, order))


def require_size(components: int, appearances: int) -> None:
    if components > MOST_COMPONENTS or appearances > MOST_APPEARANCES:
        raise ValueError(
            f"A system is limited to {MOST_COMPONENTS:,} components, which may appear {MOST_APPEARANCES:,} "
            "times in all. Give names to independent subsystems, with bt.systems.component, so that each "
            "counts as one component."
        )


def require_no_hidden_sharing(parts: Iterable[Any], names: Iterable[Leaf] = ()) -> None:
    """Parts are taken as independent, which is wrong if one physical unit is inside two of them."""
    seen = set(names)
    for part in parts:
        inside = _names_inside(part)
        if shared := sorted(map(str, seen & inside)):
            raise ValueError(
                f"The component {shared[0]!r} is inside a block that is evaluated by itself (a named "
                "subsystem, a standby group or another distribution), and also appears outside that block. "
                "If it is one physical unit, give the subsystem no name, or take the unit out of the block. "
                "If there are two units, give them different names, as a system's duplicate('B') does."
            )
        seen |= inside


def _names_inside(item: Any) -> set[Leaf]:
    if isinstance(item, System):
        return {leaf for leaf in item._given if not isinstance(leaf, Unnamed)} | _names_inside([*item._parts])
    if isinstance(item, Distribution):  # such as a mixture of systems
        return _names_inside([*vars(item).values()])
    return set().union(*map(_names_inside, item)) if isinstance(item, list | tuple) else set()
