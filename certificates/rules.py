"""The rules. Each is true only if no schedule lies within the bounds, whatever its operands."""

from dueshop.certificates.compiled import inner
from dueshop.certificates.hours import LARGEST, LONGEST, NEVER, Array, Calendars, after, last_up_to
from dueshop.certificates.layout import NEXT
from dueshop.certificates.model import Model, is_true


@inner
def reach(calendars: Calendars, bound: Array, arc: Array) -> int:
    """The least that an arc's head can be if its guard is true."""
    time = bound[2 * arc.tail] + arc.offset
    return min(after(calendars, arc.hours, arc.how, time, arc.amount, arc.beyond), NEVER)


@inner
def curve_at(curve: Array, time: int) -> int:
    piece = 0
    while piece + 1 < len(curve.knot) and curve.knot[piece + 1] <= time:
        piece += 1
    along = min(max(0, time - curve.knot[piece]), curve.span[piece])
    return int(min(curve.value[piece] + curve.slope[piece] * along, LARGEST))


@inner
def costs_too_much(model: Model, bound: Array) -> bool:
    """The measure is the curves plus the weights paid. Neither falls as a start rises, and the
    curves come to no more than `worst`."""
    rest, paid, measure = 0, 0, model.unknown + 2
    for index in range(len(model.curves)):
        curve = model.curves[index]
        rest = min(rest + curve_at(curve, bound[2 * curve.node]), LARGEST)
        paid += curve.weight * (bound[2 * curve.node] >= curve.missed_from)
    if rest + max(paid, model.step * bound[measure + 2]) > -bound[measure + 1]:
        return True
    return bool(bound[measure] > model.worst - model.step * bound[measure + 3])


@inner
def is_cycle(arcs: Array, bound: Array, numbers: Array) -> bool:
    """No time is later than itself; and without swaps, no move can wait for itself."""
    length, moves = 0, 0
    for index in range(len(numbers)):
        arc = arcs[numbers[index]]
        if not is_true(bound, arc.guard) or arc.head != arcs[numbers[index - 1]].tail:
            return False
        length, moves = max(length, arc.length), moves + arc.is_move
    return length > 0 or 0 < moves == len(numbers)


@inner
def _order(model: Model, a: int, b: int) -> int:
    """If both modes are chosen, this view is true just if `a` goes first."""
    first, second = model.modes[a].node, model.modes[b].node
    if model.nodes[first].job == model.nodes[second].job:
        return model.always + int(first >= second)
    key = a * len(model.modes) + b
    row = last_up_to(model.orders[:, 0], key)
    return int(model.orders[row, 1]) if model.orders[row, 0] == key else model.unknown


@inner
def _is_chosen(model: Model, bound: Array, mode: int) -> bool:
    guard = model.modes[mode].guard
    return guard != model.unknown and is_true(bound, guard)


@inner
def is_rejected(model: Model, bound: Array, view: int) -> bool:
    """`unknown` stands for any boolean that was not declared, so no assumption on it counts."""
    return view != model.unknown and is_true(bound, view ^ 1)


@inner
def overloads(model: Model, bound: Array, modes: Array) -> bool:
    """Of some modes on a machine one is last, and waits for the work of all the others. One that
    is known to come before the first in the list is not last."""
    machine = model.modes[modes[0]].machine
    for place in range(len(modes)):
        last = model.modes[modes[place]]
        if last.machine != machine or machine < 0 or not _is_chosen(model, bound, modes[place]):
            return False
        begin, work = NEVER, 0
        for other in range(len(modes)):
            if other != place and modes[other] == modes[place]:
                return False
        if place and is_rejected(model, bound, _order(model, modes[0], modes[place])):
            continue
        for other in range(len(modes)):
            if other != place:
                mode = model.modes[modes[other]]
                begin, work = min(begin, bound[2 * mode.node]), work + mode.work
        if work == 0 or begin + work <= -bound[2 * last.node + 1]:
            return False
    return True


@inner
def are_neighbours(model: Model, bound: Array, number: int) -> bool:
    """A boolean denies that one mode comes right after another, though no third can lie between."""
    said = model.booleans[number]
    if said.kind != NEXT or not is_true(bound, model.always + 3 + 2 * number):
        return False
    a, b, machine = said.a, said.b, model.modes[said.b].machine
    is_open = a >= 0 and model.modes[a].machine >= 0
    if is_open:
        order = _order(model, a, b)
        if not _is_chosen(model, bound, a) or order == model.unknown or not is_true(bound, order):
            return False
    for third in range(len(model.modes)):
        if model.modes[third].machine == machine and third != a and third != b:
            apart = is_rejected(model, bound, model.modes[third].guard)
            apart = apart or (is_open and is_rejected(model, bound, _order(model, a, third)))
            if not (apart or is_rejected(model, bound, _order(model, third, b))):
                return False
    return _is_chosen(model, bound, b)


@inner
def is_short_of_people(model: Model, bound: Array, crew: int, first: int, until: int) -> bool:
    """The whole crew is at work from `first` to `until`, and another step runs meanwhile."""
    throughout = sometime = 0
    for index in range(len(model.nodes)):
        node = model.nodes[index]
        if node.crew == crew:
            start, end = (
                -bound[2 * index + 1],
                max(bound[2 * index] + node.work, bound[2 * node.end]),
            )
            throughout += start <= first and end >= until
            sometime += start < until and end > first
    return bool(first < until and throughout >= model.sizes[crew] and sometime > model.sizes[crew])


@inner
def misjudges_idle_time(model: Model, bound: Array, number: int, time: int) -> bool:
    """A crew's idle time up to a tick is its people's time, less the least work of each open step
    from its start until then. That is never negative, and never falls as the tick rises."""
    crew, middle = model.idle[number].crew, model.idle[number].middle
    if time > model.calendars.until:
        return False
    least = most = model.sizes[crew] * time
    for index in range(len(model.nodes)):
        node = model.nodes[index]
        if node.crew == crew and not node.begun:
            least -= min(max(time - bound[2 * index], 0), node.work)
            most -= min(max(time + bound[2 * index + 1], 0), node.work)
    view = model.always - 2 * (len(model.idle) - number)
    too_much = time <= middle and least > -bound[view + 1]
    return bool(too_much or most < (bound[view] if time >= middle else 0))


@inner
def exceeds_makespan(model: Model, bound: Array, number: int) -> bool:
    """Each machine's work fits into the makespan, and so does any weighted mean of them."""
    weights, makespan = model.loads[number, :-1], -bound[2 * len(model.nodes) - 1]
    total = model.loads[number, -1]
    for index in range(len(model.nodes)):
        least, chosen = LARGEST, 0
        for choice in range(model.nodes[index].first, model.nodes[index].stop):
            mode = model.modes[choice]
            if not is_rejected(model, bound, mode.guard):
                least = min(least, weights[mode.machine] * mode.work)
            if _is_chosen(model, bound, choice):
                chosen = weights[mode.machine] * mode.work
        total = min(total + max(least, chosen), 2 * LARGEST)
    whole = 0
    for machine in range(len(weights)):
        whole += weights[machine]
    return bool(makespan <= LONGEST and total > whole * makespan)
