"""The tree's open nodes, shared by all workers, and the global bound that they prove.

Every schedule within the cap lies in an open node or in one that a worker has in hand, so the
least of their bounds is a global bound. With the relaxation, the node of least bound is next;
without it, the open nodes are the textbook's stack.
"""

import heapq
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import count

from dueshop.bnb.context import Context, Task
from dueshop.bnb.effort.forecast import Forecast
from dueshop.bnb.proving.record import Argument
from dueshop.bnb.relaxation.lagrangian import Root
from dueshop.bnb.tree.branching import Branch
from dueshop.bnb.tree.expansion import Expander, Node

_MEMORY = 450 * 2**20
"""Past this many bytes of open nodes, new ones go on the stack, which stays small."""
_LARGEST_ON_STACK = 2**18
"""A larger node does without its parent's prices."""


class Tree:
    def __init__(
        self,
        context: Context,
        root: Root | None,
        forecast: Forecast,
        expander: Callable[[int], Expander],
    ) -> None:
        self._context, self._forecast, self._expander = context, forecast, expander
        self._root, self._room = root, _MEMORY if root else 0
        self._lock = threading.Lock()
        self._best_first: list[tuple[int, int, Node]] = []
        self._newest_first = count(0, -1)
        self._in_hand: set[Node] = set()
        whole = Branch(context.problem.scope.earliest, context.problem.scope.latest)
        self._argument = Argument() if context.record else None
        bound, relaxed = (root.relaxed.bound, root.relaxed) if root else (0, None)
        self._stack = [Node(bound, whole, relaxed, argument=self._argument)]

    def explore(self, seed: int) -> Task:
        """One worker's part. If its learner runs out of room it ends, and its node stays open."""
        expander = self._expander(seed)
        while True:
            if node := self._take():
                children = yield from expander.expand(node)
                if expander.is_stuck:
                    return
                self._replace(node, children)
            else:
                time.sleep(0.001)  # until another worker has split its node
            yield

    def _take(self) -> Node | None:
        with self._lock:
            if self._stack:
                node = self._stack.pop()
            elif self._best_first:
                node = heapq.heappop(self._best_first)[2]
                self._room += node.size
            else:
                return None
            self._in_hand.add(node)
            return node

    def _replace(self, node: Node, children: list[Node]) -> None:
        with self._lock:
            self._in_hand.remove(node)
            for child in reversed(children):
                if self._room > 0 and not self._stack:
                    heapq.heappush(self._best_first, (child.bound, next(self._newest_first), child))
                    self._room -= child.size
                elif self._root and child.size > _LARGEST_ON_STACK:
                    self._stack.append(replace(child, parent=self._root.relaxed))
                else:
                    self._stack.append(child)
            waiting = [*self._in_hand, *self._stack, *(entry[2] for entry in self._best_first[:1])]
            bound = min([self._context.incumbent.cost, *(other.bound for other in waiting)])
            self._forecast.reach(bound)
        self._context.raise_bound(bound, "tree", self._argument)
