"""The tree: open nodes, each propagated, bounded by the relaxation, searched a little, then split.

Every schedule within the cap lies in an open node or in one that a worker has in hand, so the
least of their bounds is a global bound. Without the relaxation, the open nodes are a stack.
"""

import heapq
import threading
import time
from collections.abc import Generator
from dataclasses import dataclass
from itertools import count

import numpy as np

from dueshop.bnb import branching
from dueshop.bnb.branching import Branch
from dueshop.bnb.context import Context, Task
from dueshop.bnb.learner import Learner
from dueshop.bnb.outlook import Outlook
from dueshop.bnb.relaxation import Relaxation, Relaxed, Root
from dueshop.problem.costs import MAX_COST, Ints

_MEMORY = 250 * 2**20
"""Past this many bytes of open nodes, new ones go on the stack, which stays small."""
T = dict(conflicts=0, pp=1, pseudo=0, stalls=10, score=3, aim=MAX_COST)


@dataclass(frozen=True, eq=False)
class Node:
    bound: int
    branch: Branch
    """With all arcs chosen on the way here."""
    parent: Relaxed | None = None
    stalls: int = 0
    """How many splits in a row have hardly raised the bound."""
    depth: int = 0
    split: int = 0
    score: float = 1

    @property
    def size(self) -> int:
        """Roughly, in bytes; siblings share much."""
        inherited = self.parent.prices.nbytes + 6000 if self.parent else 0
        return 600 + 2 * self.branch.earliest.nbytes + self.branch.arcs.nbytes + inherited // 2


class Tree:
    def __init__(self, context: Context, scheme: str, learning: bool, root: Root | None, outlook: Outlook) -> None:
        self._outlook = outlook
        self._context, self._scheme, self._learning, self._root = context, scheme, learning, root
        self.pseudo = np.zeros((2, context.graph.size))
        self._lock = threading.Lock()
        self._best_first: list[tuple[int, int, Node]] = []
        self._stack: list[Node] = []
        self._in_hand: set[Node] = set()
        self._order, self._bytes = count(0, -1), 0
        whole = Branch(context.problem.earliest, context.problem.latest)
        self._stack.append(Node(root.relaxed.bound, whole, root.relaxed) if root else Node(0, whole))

    @property
    def cap(self) -> int:
        return min(self._context.cap, T["aim"])

    def explore(self, seed: int) -> Task:
        """One worker's part. It ends only with the proof, or if the learner runs out of room."""
        context, root = self._context, self._root
        learner = context.new_learner(seed)
        relaxation = root and Relaxation(context, root.weighting, root.span)
        while True:
            if node := self._take():
                children = yield from self._expand(node, learner, relaxation)
                if learner.stuck:
                    return
                self._audit(node, children)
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
                self._bytes -= node.size
            else:
                return None
            self._in_hand.add(node)
            return node

    def _replace(self, node: Node, children: list[Node]) -> None:
        with self._lock:
            self._in_hand.remove(node)
            for child in reversed(children):
                if self._root and self._bytes < _MEMORY and not self._stack:
                    heapq.heappush(self._best_first, (child.bound, next(self._order), child))
                    self._bytes += child.size
                else:
                    self._stack.append(child)
            waiting = [*self._in_hand, *self._stack[:1], *(entry[2] for entry in self._best_first[:1])]
            if self._context.limits.workers > 1:  # only one worker keeps the stack in order
                waiting += self._stack
            bound = min([self.cap + 1, *(other.bound for other in waiting)])
            self._outlook.reach(bound)
        self._context.raise_bound(bound, "tree")

    def _expand(
        self, node: Node, learner: Learner, relaxation: Relaxation | None
    ) -> Generator[None, None, list[Node]]:
        """The node's children: none if it holds no schedule within the cap but the one offered."""
        context, arcs, relaxed = self._context, node.branch.arcs, None
        record = context.incumbent.count
        record(nodes=1, tree_nodes=1)
        if node.bound > self.cap:
            record(pruned_by_bound=1)
            return []
        if not self._propagate(learner, node.branch.earliest, node.branch.latest, arcs):
            record(pruned_by_propagation=1)
            return []
        bound = node.bound
        if relaxation:
            solving = relaxation.solve(*learner.windows(), self.cap, node.parent, node.stalls)
            try:
                while True:
                    next(solving)
                    yield
            except StopIteration as stop:
                relaxed = stop.value
            bound, cap = max(bound, relaxed.bound), self.cap
            if bound > cap or not self._propagate(learner, *relaxation.tightened(cap), arcs):
                record(pruned_by_lp=1)
                return []
        if self._learning and not self._search(learner):
            record(pruned_by_learning=1)
            return []
        here = Branch(*learner.windows())
        bound = max(bound, context.graph.costs.total(here.earliest))
        clashing = branching.clashing_pairs(context.problem, here.earliest, learner.open_pairs())
        if not len(clashing):
            context.offer(here.earliest, "tree")
            return []
        branches = []
        stalls = node.stalls + 1 if 1000 * (bound - node.bound) <= self.cap - bound else 0
        if relaxation:
            self.pseudo[0, node.split] += (bound - node.bound + 1) ** T["pp"]; self.pseudo[1, node.split] += node.score ** T["pp"]
        chosen, score = 0, 1
        if relaxation and self._scheme in ("auto", "window") and stalls < T["stalls"]:
            g = context.graph
            weight = np.zeros(g.job_count); weight[g.job[g.costs.node]] = g.costs.slope[:, :2].max(axis=1)
            last = np.zeros(g.size); last[g.job_first[1:] - 1] = 1
            pm = relaxed.prices.mean(axis=1)[g.machine]
            at = relaxed.prices.cumsum(axis=1); H = at.shape[1] - 1
            lo = np.clip(relaxation.mean - relaxation.spread, 0, H).astype(int); hi = np.clip(relaxation.mean + relaxation.spread + g.duration, 0, H).astype(int)
            local = (at[g.machine, hi] - at[g.machine, lo]) / (hi - lo + 1)
            gain = [weight[g.job] * last, weight[g.job] * g.duration, g.duration * (local + 0.01), g.duration * weight[g.job] * (local + .01), g.duration * (local + .01) ** 0.5, g.duration**2 * (local + 0.01), g.duration * (local + .01) / (relaxation.spread + 1) ** 0.5][int(T["score"])]
            avg = self.pseudo[0].sum() / self.pseudo[1].sum(); prior = self.pseudo[1].sum() / context.incumbent.statistics["tree_nodes"] * 3
            base = gain * relaxation.spread
            gain = gain * ((self.pseudo[0] + avg * prior) / (self.pseudo[1] + prior)) ** T["pseudo"]
            chosen = int((gain * relaxation.spread).argmax()); score = base[chosen]
            branches = branching.by_window(context.graph, here, relaxation.mean, relaxation.spread, gain)
        split = branching.by_operation if self._scheme == "operation" else branching.by_arc
        return [
            Node(bound, branch._replace(arcs=np.concatenate([arcs, branch.arcs])), relaxed, stalls, node.depth + 1, chosen, score)
            for branch in branches or split(context.problem, here, clashing)
        ]

    def _propagate(self, learner: Learner, earliest: Ints, latest: Ints, arcs: Ints) -> bool:
        learner.reset(earliest, latest, self.cap, arcs)
        learner.search(0, 0)
        return not (learner.exhausted or learner.stuck)

    def _search(self, learner: Learner) -> bool:
        """Tries to close the node within a budget of conflicts, and returns to its root if not."""
        context, conflicts = self._context, int(T["conflicts"])
        learner.search(conflicts, min(4 * conflicts, context.nodes_left()))
        if learner.solved:
            context.offer(learner.windows()[0], "search")
        learner.absorb(self.cap)
        learner.search(0, 0)
        context.incumbent.count(**learner.take_counts())
        return not (learner.exhausted or learner.stuck)

    def _audit(self, node: Node, children: list[Node]) -> None:
        if (witness := self._context.witness) and witness.cost <= self.cap:
            takes = witness.takes(self._context.problem.alternatives)

            def holds(branch: Branch) -> bool:
                return witness.fits(branch.earliest, branch.latest) and takes[branch.arcs].all()

            if holds(node.branch):
                kept = any(holds(c.branch) and c.bound <= witness.cost for c in children)
                witness.require(kept, "a node of the tree")
