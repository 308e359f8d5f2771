"""Tabu search on one critical path at a time, with moves that are estimated and not tried.

Within a block, a node goes to either end or an end goes inside (N7 of Zhang et al., 2007). A node
with a choice goes to the best place on another machine (Mastrolilli and Gambardella, 2000). A move
is judged by the longest path through the nodes that it shifts, given the present ends and tails.
"""

import numpy as np

from dueshop.graph.compiled import bare_kernel, inline_kernel, inner_kernel
from dueshop.graph.costs import Ints
from dueshop.graph.setups import setup
from dueshop.heuristics.shop import FAR, Record, below, signed, uniform, unsigned
from dueshop.heuristics.tabu.sequences import Sequences, gap, move

TABU_BITS = 14
"""Of the hash under which an arc is tabu. A clash only forbids one more move."""
_ARC_TENURE = 10
"""The mean number of moves for which a reversed arc stays tabu."""
_MODE_TENURE = 22
"""The same for a mode that was given up."""
_WORK_WEIGHT = 0.2
"""Ticks of makespan that a tick of added work counts for, since it will be in the way later."""
_TABU = 1e30
"""The score of a tabu move: it is made only if there is no other."""

Run = tuple[int, int, int, int]
"""Neighbours on a machine, as four longest paths: from their first start to their last end, from
time 0 to that end, from that start to the sink, and from 0 to the sink. All but the first enter or
leave by a fixed arc."""


@bare_kernel
def improve(
    sequences: Sequences, tabu: Ints, starts: Ints, modes: Ints, patience: int, effort: int
) -> bool:
    """Moves until `state.effort` is `effort`, and keeps the best plan in `starts` and `modes`.
    False once `patience` moves in a row have not improved it, or there is no move."""
    nodes, state = sequences.nodes, sequences.state[0]
    while True:
        if (state.makespan, state.work) < (state.best, state.best_work):
            state.best, state.best_work, state.improved_at = state.makespan, state.work, state.moves
            for index in range(len(sequences.order)):
                starts[index] = nodes[index].end - nodes[index].work
                modes[index] = nodes[index].mode
            starts[-1] = state.makespan
        if state.effort >= effort:
            return True
        state.score, state.ties = np.inf, 0
        _weigh_critical_path(sequences, tabu)
        if not state.ties or state.moves - state.improved_at >= patience:
            return False
        _forbid_return(sequences, tabu)
        move(sequences, state.node, state.mode, state.behind)
        state.moves += 1


@inner_kernel
def _weigh_critical_path(sequences: Sequences, tabu: Ints) -> None:
    """Follows it backwards, at random where it forks."""
    nodes, state, sink = sequences.nodes, sequences.state[0], len(sequences.order)
    index, count = sink, 0
    for last in sequences.lasts:
        if nodes[last].end + nodes[last].wait == state.makespan:
            count += 1
            index = last if count == 1 or below(state, count) == 0 else index
    block_end = index
    while index < sink:
        node = nodes[index]
        start = node.end - node.work
        for mode in range(sequences.mode_first[index], sequences.mode_first[index + 1]):
            if mode != node.mode:
                _weigh_insertion(sequences, index, mode)
        state.effort += 10
        queued = node.before < sink and nodes[node.before].end + node.setup == start
        if queued and (node.ready < start or uniform(state) < 0.5):
            index = signed(node.before)
            continue
        if index != block_end:
            _weigh_block(sequences, tabu, index, block_end)
        earlier = signed(node.job_before)
        for link in range(sequences.link_first[2 * index], sequences.link_first[2 * index + 1]):
            other = sequences.linked[link]
            earlier = other if nodes[other].end + nodes[other].wait == start else earlier
        index = block_end = earlier if nodes[earlier].end + nodes[earlier].wait == start else sink


@inline_kernel
def _weigh_insertion(sequences: Sequences, index: int, mode: int) -> None:
    """What ends before the node is ready may be its ancestor, and stays ahead. What has no longer
    a tail than the node's job may be its descendant, and stays behind. Between is no cycle."""
    nodes, state, sink = sequences.nodes, sequences.state[0], len(sequences.order)
    node, option = nodes[index], sequences.modes[mode]
    behind = option.finger if nodes[option.finger].ring == option.ring else option.ring
    while nodes[behind].end > node.ready:
        behind = nodes[behind].before
    while nodes[behind].after < sink and nodes[nodes[behind].after].end <= node.ready:
        behind = nodes[behind].after
    option.finger = behind
    least, place = FAR, behind
    while True:
        ahead, after = nodes[behind], nodes[behind].after
        start = max(node.ready, option.head, ahead.end + gap(sequences, signed(behind), mode))
        tail = nodes[after].tail
        if state.has_setups and after < sink:
            tail += setup(sequences.setups, mode, signed(nodes[after].mode))
        length = start + option.work + max(node.rest, tail)
        if length < least:
            least, place = length, behind
        state.effort += 5
        if nodes[after].tail <= node.rest:
            break
        behind = after
    length = max(least, nodes[node.before].end + nodes[node.after].tail)
    score = length + _WORK_WEIGHT * (option.work - node.work)
    if option.tabu_until > state.moves and length >= state.best:
        score = _TABU
    _consider(state, score, index, mode, signed(place))


@inner_kernel
def _weigh_block(sequences: Sequences, tabu: Ints, first: int, last: int) -> None:
    """Without set-ups, only a new first or last node can shorten the path, and not even that at
    time 0 or at the makespan. With them, any two nodes make a pair."""
    nodes, has_setups = sequences.nodes, sequences.state[0].has_setups
    opens = has_setups or nodes[first].end > nodes[first].work
    left = first
    while opens and left != last:
        right = signed(nodes[left].after)
        between = _alone(nodes[right])
        _weigh_pair(sequences, tabu, left, right, between)
        while right != last:
            right = signed(nodes[right].after)
            _weigh_pair(sequences, tabu, left, right, between)
            between = _joined(between, nodes[right].setup, _alone(nodes[right]))
        left = signed(nodes[left].after) if has_setups else last
    if not has_setups and nodes[last].tail > nodes[last].work:
        left = signed(nodes[last].before)
        between = _alone(nodes[left])
        while left != first or not opens:
            _weigh_pair(sequences, tabu, left, last, between)
            if left == first:
                break
            if nodes[left].after != last:
                between = _joined(_alone(nodes[left]), signed(0), between)
            left = signed(nodes[left].before)


@inline_kernel
def _weigh_pair(sequences: Sequences, tabu: Ints, left: int, right: int, between: Run) -> None:
    """`left` right behind `right`, and `right` right ahead of `left`. `between` is what lies
    between them, if anything does."""
    nodes, state = sequences.nodes, sequences.state[0]
    early, late = nodes[unsigned(left)], nodes[unsigned(right)]
    before, after = signed(early.before), signed(late.after)
    swapped = _joined(_alone(late), _gap(sequences, right, left), _alone(early))
    state.effort += 10
    for backwards in range(1 + (early.after != right)):
        first, last, run = right, left, swapped
        if backwards:
            last, run = signed(late.before), _joined(swapped, nodes[early.after].setup, between)
        elif early.after != right:
            first, run = signed(early.after), _joined(between, late.setup, swapped)
        start = nodes[early.before].end + _gap(sequences, before, first)
        tail = nodes[late.after].tail + _gap(sequences, last, after)
        length = max(start + run[0] + tail, run[1] + tail, start + run[2], run[3])
        if length <= state.score:
            _consider_shift(sequences, tabu, left, right, backwards, length)


@inline_kernel
def _consider_shift(
    sequences: Sequences, tabu: Ints, left: int, right: int, backwards: int, length: int
) -> None:
    """A cycle needs a path from the job of `left` to `right`, or from `left` to that of `right`."""
    nodes, state = sequences.nodes, sequences.state[0]
    early, late = nodes[left], nodes[right]
    if backwards:
        index, behind, first, stop = right, signed(early.before), left, right
        cyclic = late.ready >= early.end if late.waits else _may_lead(early, nodes[late.job_before])
    else:
        index, behind, first, stop = left, right, signed(early.after), signed(late.after)
        onward = nodes[early.job_after]
        cyclic = early.rest >= late.tail if early.awaited else _may_lead(onward, late)
    if cyclic:
        return
    score = float(length)
    while first != stop and length >= state.best and score < _TABU:
        if tabu[_slot(index, first) if backwards else _slot(first, index)] > state.moves:
            score = _TABU
        first = signed(nodes[first].after)
    _consider(state, score, index, signed(nodes[index].mode), behind)


@inner_kernel
def _may_lead(source: Record, target: Record) -> bool:
    """False only if no path leads from one node to the other, and they are not the same."""
    if source.position >= target.position:
        return bool(source.position == target.position)
    return bool(source.end <= target.end - target.work and source.tail - source.work >= target.tail)


@inner_kernel
def _consider(state: Record, score: float, index: int, mode: int, behind: int) -> None:
    if score <= state.score:
        state.ties = state.ties + 1 if score == state.score else 1
        if state.ties == 1 or below(state, state.ties) == 0:
            state.score, state.node, state.mode, state.behind = score, index, mode, behind


@inner_kernel
def _forbid_return(sequences: Sequences, tabu: Ints) -> None:
    """Makes tabu the mode that the chosen move gives up, or else the longest arc that it reverses.
    Tenures are exponential: most are short, and the rare long one breaks any cycle."""
    nodes, state = sequences.nodes, sequences.state[0]
    node, behind, luck = nodes[state.node], nodes[state.behind], -np.log(uniform(state))
    if state.mode != node.mode:
        sequences.modes[node.mode].tabu_until = state.moves + 2 + int(_MODE_TENURE * luck)
        return
    forwards = behind.end > node.end
    slot = _slot(state.node, state.behind) if forwards else _slot(signed(behind.after), state.node)
    tabu[slot] = state.moves + 1 + int(_ARC_TENURE * luck)


@inner_kernel
def _slot(before: int, after: int) -> int:
    """By Fibonacci hashing."""
    mixed = unsigned((before << 20) + after) * unsigned(0x9E3779B97F4A7C15)
    return mixed >> unsigned(64 - TABU_BITS)


@inner_kernel
def _gap(sequences: Sequences, before: int, after: int) -> int:
    if after >= len(sequences.order):
        return 0
    return gap(sequences, before, signed(sequences.nodes[after].mode))


@inner_kernel
def _alone(node: Record) -> Run:
    end = node.ready + node.work
    return node.work, end, node.work + node.rest, end + node.rest


@inner_kernel
def _joined(first: Run, lag: int, second: Run) -> Run:
    return (
        first[0] + lag + second[0],
        max(first[1] + lag + second[0], second[1]),
        max(first[2], first[0] + lag + second[2]),
        max(first[3], second[3], first[1] + lag + second[2]),
    )
