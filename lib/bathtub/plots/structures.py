"""A system's structure, as a reliability block diagram or as a fault tree."""

import textwrap
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle, Polygon, Rectangle

from bathtub.plots.style import COLOURS, literal
from bathtub.systems.structure import Block, Gate, Leaf, leaves_of
from bathtub.systems.system import System

MOST_DRAWN = 100
# Lengths are in units of the lettering's size, so that boxes and their names shrink together.
LETTER, LINE, GAP, VOTER = 0.62, 1.2, 1.2, 1.5
LARGEST_LETTERS = 11


class Size(NamedTuple):
    width: float
    height: float


class _Drawing:
    """Shapes and text, gathered until the size of the whole is known."""

    def __init__(self, system: System) -> None:
        if not isinstance(system, System):
            raise ValueError(
                f"Expected a system, such as bt.systems.series returns, not {type(system).__name__}."
            )
        self.appearances = Counter(leaves_of(system._structure))
        if self.appearances.total() > MOST_DRAWN:
            raise ValueError(
                f"A drawing is limited to {MOST_DRAWN} blocks, and this has {self.appearances.total():,}. "
                "Give names to subsystems, with bt.systems.component, so that each is one block."
            )
        self.labels = {leaf: wrapped(str(label)) for leaf, label in system._labels.items()}
        self.wires: list[Any] = []
        self.shapes: list[Any] = []
        self.texts: list[tuple[float, float, str, float]] = []

    def look(self, leaf: Leaf) -> dict[str, Any]:
        if self.appearances[leaf] > 1:
            return {"facecolor": "#FCE9C4", "edgecolor": COLOURS["red"], "linewidth": 2.2}
        return {"facecolor": "#DDEEF8", "edgecolor": COLOURS["blue"], "linewidth": 1.1}

    def finish(self, ax: Axes | None, left: float, bottom: float, size: Size) -> Axes:
        width, height = size.width + 1, size.height + 1
        if ax is None:
            import matplotlib.pyplot as plt

            inches = np.array([width, height]) * LARGEST_LETTERS / 72
            ax = plt.figure(figsize=inches / max(1, inches.max() / 16)).add_axes((0, 0, 1, 1))
        room = np.array(ax.get_window_extent().size) * 72 / ax.figure.dpi
        points = min(LARGEST_LETTERS, room[0] / width, room[1] / height)
        ax.add_collection(LineCollection(self.wires, colors=COLOURS["black"], linewidths=1.1, zorder=0))
        for shape in self.shapes:
            ax.add_patch(shape)
        for x, y, text, scale in self.texts:
            ax.text(x, y, literal(text), fontsize=points * scale, ha="center", va="center_baseline")
        ax.set(xlim=(left - 0.5, left + width - 0.5), ylim=(bottom - 0.5, bottom + height - 0.5), aspect=1)
        ax.set_axis_off()
        return ax


def wrapped(text: str, width: int = 13) -> str:
    return textwrap.fill(text, width, max_lines=4, placeholder="…")


def size_of(text: str) -> Size:
    lines = text.split("\n")
    return Size(max(LETTER * max(map(len, lines)) + 1, 3), LINE * len(lines) + 1)


_PLAIN: dict[str, Any] = {"facecolor": "white", "edgecolor": COLOURS["black"], "linewidth": 1.1}


class _BlockDiagram(_Drawing):
    def size(self, block: Block) -> Size:
        if not isinstance(block, Gate):
            return size_of(self.labels[block])
        widths, heights = zip(*map(self.size, block.inputs), strict=True)
        if block.is_series:
            return Size(sum(widths) + GAP * (len(widths) - 1), max(heights))
        voter = 0 if block.is_parallel else 2 * VOTER + 2 * GAP + 2 * block.is_weighted
        return Size(max(widths) + 2 * GAP + voter, sum(heights) + GAP / 2 * (len(heights) - 1))

    def place(self, block: Block, left: float, middle: float) -> None:
        width, height = self.size(block)
        if not isinstance(block, Gate):
            self.shapes.append(Rectangle((left, middle - height / 2), width, height, **self.look(block)))
            self.texts.append((left + width / 2, middle, self.labels[block], 1))
        elif block.is_series:
            for position, part in enumerate(block.inputs):
                if position:
                    self.wires.append([(left - GAP, middle), (left, middle)])
                self.place(part, left, middle)
                left += self.size(part).width + GAP
        else:
            self.place_branches(block, left, middle)

    def place_branches(self, gate: Gate, left: float, middle: float) -> None:
        width, height = self.size(gate)
        widest = max(self.size(part).width for part in gate.inputs)
        top, right = middle + height / 2, left + width
        # Where k must work, the branches meet at a voter.
        turn, meeting = (right, right) if gate.is_parallel else (right - 2 * VOTER - 2 * GAP, right - VOTER)
        for part, weight in zip(gate.inputs, gate.weights, strict=True):
            own = self.size(part)
            start, level = left + GAP + (widest - own.width) / 2, top - own.height / 2
            self.wires.append([(left, middle), (left, level), (start, level)])
            self.wires.append([(start + own.width, level), (turn, level), (meeting, middle)])
            self.place(part, start, level)
            if gate.is_weighted and not gate.is_parallel:
                self.texts.append((turn - 1.5, level + 0.6, str(weight), 0.8))
            top -= own.height + GAP / 2
        if not gate.is_parallel:
            text = f"{gate.needed}/{sum(gate.weights)}"
            self.shapes.append(Circle((meeting, middle), VOTER, **_PLAIN))
            self.texts.append((meeting, middle, text, min(1, 4 / len(text))))


class _FaultTree(_Drawing):
    STEP = 5.5  # from the top of a gate to the top of its inputs

    def size(self, block: Block) -> Size:
        if not isinstance(block, Gate):
            label = size_of(self.labels[block])
            return Size(label.width, label.height + 1.4)
        widths, heights = zip(*map(self.size, block.inputs), strict=True)
        return Size(sum(widths), max(heights) + self.STEP)

    def place(self, block: Block, centre: float, top: float) -> None:
        width, height = self.size(block)
        if not isinstance(block, Gate):
            self.shapes.append(Circle((centre, top - 0.8), 0.8, **self.look(block)))
            self.texts.append((centre, top - 0.7 - height / 2, self.labels[block], 1))
            return
        self.place_gate(block, centre, top)
        left, bar = centre - width / 2, top - self.STEP + 1
        for part, weight in zip(block.inputs, block.weights, strict=True):
            own = self.size(part).width
            below = left + own / 2
            self.wires.append([(centre, top - 1), (centre, bar), (below, bar), (below, bar - 1)])
            self.place(part, below, bar - 1)
            if block.is_weighted:
                self.texts.append((below + 1.2, bar - 0.6, str(weight), 0.7))
            left += own

    def place_gate(self, gate: Gate, centre: float, top: float) -> None:
        """The system needs k of n to work, so it fails when n − k + 1 have failed."""
        across = -np.cos(np.linspace(0, np.pi, 41))
        if gate.is_parallel and not gate.is_series:
            text, roof, floor = "AND", 1.7 * np.sqrt(1 - across**2) - 1.7, np.full(41, -3.3)
        else:
            text = "OR" if gate.is_series else f"≥{sum(gate.weights) - gate.needed + 1}"
            roof, floor = 2.6 * np.sqrt((4 - (1 + abs(across)) ** 2) / 3) - 2.6, -2.8 - 0.6 * across**2
        outline = np.c_[centre + 1.6 * np.r_[across, across[::-1]], top + np.r_[roof, floor]]
        self.shapes.append(Polygon(outline, **_PLAIN))
        self.texts.append((centre, top - 1.8, text, min(0.9, 3 / len(text))))


def block_diagram(system: System, *, ax: Axes | None = None) -> Axes:
    """Draw a system's reliability block diagram. It works while working blocks join the two ends.

    A component that appears in several places is orange, with a thick edge. A circle marked 2/3 needs two
    of its three branches. A system given by its cut or path sets is drawn as those sets.

    >>> fan = bt.Weibull(2, 1000)
    >>> ax = bt.plots.block_diagram(bt.systems.series({"motor": fan}, bt.systems.k_out_of_n(2, [fan] * 3)))
    >>> [text.get_text() for text in ax.texts]
    ['motor', 'unit 1', 'unit 2', 'unit 3', '2/3']
    """
    drawing = _BlockDiagram(system)
    width, height = drawing.size(system._structure)
    drawing.place(system._structure, 0, 0)
    for inner, outer in ((0.0, -GAP), (width, width + GAP)):
        drawing.wires.append([(inner, 0), (outer, 0)])
        drawing.shapes.append(Circle((outer, 0), 0.25, color=COLOURS["black"]))
    return drawing.finish(ax, -GAP, -height / 2, Size(width + 2 * GAP, height))


def fault_tree(system: System, top_event: str = "System fails", *, ax: Axes | None = None) -> Axes:
    """Draw a system's fault tree. Each circle is the failure of a component.

    Blocks in series give an OR gate, and blocks in parallel an AND gate. A gate marked ≥2 needs two of its
    inputs to have failed. An event that appears in several places is orange, with a thick edge.

    >>> fan = bt.Weibull(2, 1000)
    >>> [text.get_text() for text in bt.plots.fault_tree(bt.systems.parallel(fan, fan)).texts]
    ['System fails', 'AND', 'unit 1', 'unit 2']
    """
    drawing, title = _FaultTree(system), wrapped(str(top_event), 40)
    tree, box = drawing.size(system._structure), size_of(title)
    drawing.shapes.append(Rectangle((-box.width / 2, 1), *box, **_PLAIN))
    drawing.texts.append((0, 1 + box.height / 2, title, 1))
    drawing.wires.append([(0, 1), (0, 0)])
    drawing.place(system._structure, 0, 0)
    width = max(tree.width, box.width)
    return drawing.finish(ax, -width / 2, -tree.height, Size(width, tree.height + 1 + box.height))
