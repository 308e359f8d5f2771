"""The variables of a proof, and the clauses and arcs between them that the instance justifies.

The variables are the nodes' starts, some of their ends, time 0, the counts of idle time, a boolean
that is always true, the declared booleans, one of which nothing is known, the measure, and the
weights paid in units of `Measure.step`. View `2v` is variable `v`, and view `2v + 1` its negation.
"""

from collections.abc import Iterable
from typing import NamedTuple

from dueshop.certificates import layout
from dueshop.certificates.hours import ALWAYS, FITTING, LONGEST, WAITING, WORKING
from dueshop.certificates.layout import BEFORE, CHOICE, NEXT, Header, require
from dueshop.certificates.shop import NONE, Shop


class Arc(NamedTuple):
    """If the guard is true, the head is no less than `after` gives for the tail plus `offset`."""

    tail: int
    head: int
    guard: int
    offset: int
    how: int = WORKING
    hours: int = ALWAYS
    amount: int = 0
    beyond: int = 0
    is_move: bool = False
    """Whether the head moves onto the machine that the tail's move empties, and swaps are out."""

    @property
    def length(self) -> int:
        """The least that it adds."""
        counts = self.how == WORKING or (self.how == WAITING and self.hours == ALWAYS)
        return min(self.offset + self.amount * counts, LONGEST)


class Axioms:
    def __init__(self, shop: Shop, header: Header, booleans: list[tuple[int, int, int]]) -> None:
        self.shop, nodes, modes = shop, shop.nodes, shop.modes
        require(all(0 <= node < len(nodes) for node in header.ends), "it ends unknown steps")
        self.ends = {node: point for point, node in enumerate(header.ends, len(nodes))}
        self.zero = len(nodes) + len(header.ends)
        self.always = 2 * (self.zero + 1 + len(header.idle))
        self.unknown = self.always + 2 + 2 * len(booleans)
        self.booleans = [(kind, a - 1, b - 1) for kind, a, b in booleans]
        self.guards = [
            self.always if len(nodes[m.node].modes) == 1 else self.unknown for m in modes
        ]
        """For each mode, a view that is true just if it is chosen."""
        self.orders: dict[tuple[int, int], int] = {}
        for number, (kind, a, b) in enumerate(self.booleans):
            view = self.always + 2 + 2 * number
            require(self._has_meaning(kind, a, b), f"boolean {number + 1} has no meaning")
            if kind == BEFORE:
                self.orders[a, b] = view
                if self.guards[a] == self.guards[b] == self.always:
                    self.orders[b, a] = view + 1
            elif kind == CHOICE and a == b and len(choices := nodes[modes[a].node].modes) > 1:
                self.guards[a] = view
                if len(choices) == 2:
                    self.guards[sum(choices) - a] = view + 1

    def require_clause(self, views: list[int]) -> None:
        """They cannot all be true: they leave a node no mode, or order two modes both ways."""
        known = _Known(self, views)
        both_ways = any(known.precedes(b, a) for a, b in known.orders)
        require(known.is_false or both_ways, f"the clause {views} does not hold")

    def arc(self, kind: int, guard: int, a: int, b: int) -> Arc:
        """`a` and `b` are modes for an `ORDER`, and otherwise nodes."""
        shop, known = self.shop, _Known(self, [guard])
        require(not known.is_false, "an arc has a guard that is never true")
        if kind == layout.ORDER:
            is_open = shop.modes[b].machine != NONE
            require(is_open and known.precedes(a, b), f"mode {a} need not come before mode {b}")
            return self._order(guard, a, b, (a, b) in known.neighbours)
        numbers = known.modes_of(a)
        modes = [shop.modes[number] for number in numbers]
        work, beyond = min(m.work for m in modes), min(m.beyond for m in modes)
        hours = modes[0].hours if len({mode.hours for mode in modes}) == 1 else ALWAYS
        if kind == layout.HEAD:  # each mode has an earliest start, and one as its machine's first
            is_first = any((NONE, number) in known.neighbours for number in numbers)
            return Arc(
                self.zero, a, guard, min(m.head_if_first if is_first else m.head for m in modes)
            )
        if (
            kind == layout.FIT
        ):  # work starts in open time, with room for all of it if it cannot pause
            return Arc(a, a, guard, 0, FITTING, hours, min(m.unbroken for m in modes), beyond)
        if kind == layout.WORK:  # and ends once it has had its open time
            return Arc(a, self.ends[a], guard, 0, WORKING, hours, work, beyond)
        require(kind == layout.FIXED and a in shop.nodes[b].awaits, f"node {b} does not await {a}")
        tail, offset = self._end(a, work)  # a node starts when those that it awaits are ready
        wait, until = shop.nodes[a].wait, shop.clock.until
        return Arc(
            tail, b, guard, offset, WAITING, shop.wall_clock if wait else ALWAYS, wait, until
        )

    def _order(self, guard: int, a: int, b: int, neighbours: bool) -> Arc:
        """The set-up runs from when the machine is left. A blocked job that stays on for its next
        step has it done from the end of its work, and nothing comes between the two."""
        shop, first, second = self.shop, self.shop.modes[a], self.shop.modes[b]
        leave, instance = shop.nodes[first.node].leave, shop.instance
        setup = shop.setup(first, second, neighbours=neighbours or leave == second.node)
        if leave in (NONE, second.node):
            (tail, offset), is_move = self._end(first.node, first.work), False
        else:
            tail, offset, setup = leave, 0, setup * (neighbours or not shop.may_stay(first))
            is_move = not instance.swaps and shop.nodes[leave].work > 0
        hours, until = shop.machine_hours[second.station], shop.clock.until
        return Arc(tail, second.node, guard, offset, WORKING, hours, setup, until, is_move)

    def _end(self, node: int, work: int) -> tuple[int, int]:
        return (self.ends[node], 0) if node in self.ends else (node, work)

    def _has_meaning(self, kind: int, a: int, b: int) -> bool:
        modes = self.shop.modes
        if not (a < len(modes) and 0 <= b < len(modes)):
            return False
        if kind == CHOICE:
            return 0 <= a <= b and modes[a].node == modes[b].node
        if kind not in (BEFORE, NEXT) or a == b or (machine := modes[b].machine) == NONE:
            return False
        if a == NONE:
            return kind == NEXT
        return modes[a].machine == machine or modes[a] is self.shop.prior[machine]


class _Known:
    """What some true views say of modes and of their order."""

    def __init__(self, axioms: Axioms, views: Iterable[int]) -> None:
        self._shop, self._left = axioms.shop, dict[int, set[int]]()
        self.orders, self.neighbours = set[tuple[int, int]](), set[tuple[int, int]]()
        denied, self.is_false = [], False
        for view in views:
            require(axioms.always <= view < axioms.unknown, f"view {view} is no boolean")
            if view < axioms.always + 2:
                self.is_false |= view != axioms.always
                continue
            (kind, a, b), is_true = axioms.booleans[(view - axioms.always) // 2 - 1], view % 2 == 0
            if kind == CHOICE:
                self._narrow(a, b, is_true)
            elif is_true:
                for mode in {a, b} - {NONE}:
                    self._narrow(mode, mode, True)
                self.orders |= {(a, b)} if a != NONE else set()
                self.neighbours |= {(a, b)} if kind == NEXT else set()
            elif kind == BEFORE:
                denied.append((a, b))
        self.orders |= {(b, a) for a, b in denied if self._meet(a, b)}

    def modes_of(self, node: int) -> set[int]:
        return self._left[node] if node in self._left else set(self._shop.nodes[node].modes)

    def precedes(self, a: int, b: int) -> bool:
        """A job's steps keep their order, and a machine's begun work comes before the rest."""
        if (a, b) in self.orders:
            return True
        nodes, first, second = self._shop.nodes, self._shop.modes[a], self._shop.modes[b]
        in_job = nodes[first.node].job == nodes[second.node].job and first.node < second.node
        if not self._meet(a, b) or second.machine == NONE:
            return False
        return first is self._shop.prior[second.machine] or (in_job and first.machine != NONE)

    def _meet(self, a: int, b: int) -> bool:
        first, second = self._shop.modes[a], self._shop.modes[b]
        chosen = self.modes_of(first.node) == {a} and self.modes_of(second.node) == {b}
        return chosen and first.station == second.station

    def _narrow(self, first: int, last: int, inside: bool) -> None:
        node = self._shop.modes[first].node
        self._left[node] = {m for m in self.modes_of(node) if (first <= m <= last) == inside}
        self.is_false |= not self._left[node]
