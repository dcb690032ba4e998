"""Minimal cut sets and minimal path sets, read from a decision diagram."""

from bathtub.systems.decision_diagram import FAILED, DecisionDiagram

MOST_SETS = 100_000
_MOST_MADE = 1_000_000  # over all the nodes


def minimal_sets(diagram: DecisionDiagram, end: int, max_order: int) -> list[tuple[int, ...]]:
    """The smallest sets of components that take the system to ``end`` by all being in that state."""
    branches = diagram.if_failed.tolist(), diagram.if_working.tolist()
    if_member, if_not = branches if end == FAILED else reversed(branches)
    asks, root = diagram.asks.tolist(), diagram.roots[0]

    # How many more members a set can have, on reaching each node.
    room = [-1] * len(asks)
    room[root] = max_order
    for node in reversed(range(2, len(asks))):
        room[if_member[node]] = max(room[if_member[node]], room[node] - 1)
        room[if_not[node]] = max(room[if_not[node]], room[node])

    # A set is held as a whole number, with one binary digit for each component.
    sets: list[set[int]] = [set(), set()]
    sets[end].add(0)
    made = 0
    last_user = {later: node for node in range(2, len(asks)) for later in (if_member[node], if_not[node])}
    for node in range(2, len(asks)):
        # The component belongs only to those sets that are not enough without it.
        enough = sets[if_not[node]]
        found = enough | {1 << asks[node] | others for others in sets[if_member[node]] - enough}
        sets.append({members for members in found if members.bit_count() <= room[node]})
        made += len(found) - len(enough)
        for later in (if_member[node], if_not[node]):
            if last_user[later] == node:
                sets[later] = set()  # to free its memory
        if len(sets[node]) > MOST_SETS or made > _MOST_MADE:
            raise ValueError(
                f"There are too many minimal sets to list (the limit is {MOST_SETS:,}, or fewer in a long "
                "structure). Ask for the small ones, as with max_order=2. The reliability needs no such list."
            )
    return sorted(map(_places_of_ones, sets[root]), key=lambda members: (len(members), members))


def _places_of_ones(number: int) -> tuple[int, ...]:
    return tuple(place for place, digit in enumerate(reversed(f"{number:b}")) if digit == "1")
