"""The facility shorthand: from a job's workstation visits to all of its operations."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import Any

from dueshop.problem.errors import Fault, InputError, suggestion
from dueshop.problem.fields import FieldChecker, Place, shown
from dueshop.problem.instance import Operation
from dueshop.problem.numbers import Number

_PLACE = Place("facility", ("facility",))


@dataclass(frozen=True)
class Facility:
    """Jobs enter and leave by `ports`, and one `transporter` makes every move between stations."""

    transporter: str
    ports: Sequence[str]
    _: KW_ONLY
    travel: Number | Mapping[str, Mapping[str, Number]]
    """The time of any move, or `travel[origin][destination]`. A pair given once holds both ways."""
    handling: Number | Mapping[str, Number] | None = None
    """The time that a job spends in a port, or that time by port."""

    def __post_init__(self) -> None:
        if isinstance(self.ports, Iterable) and not isinstance(self.ports, str | Mapping):
            object.__setattr__(self, "ports", tuple(self.ports))
        if faults := _FacilityChecker().faults_of(self):
            raise InputError(*faults)

    def route(
        self,
        visits: Iterable[Operation],
        *,
        entry: str | Operation | None = None,
        exit: str | Operation | None = None,
    ) -> list[Operation]:
        """The entry port, each visit and the exit port, with a move wherever the station changes.

        A port given as an `Operation` has its own handling time. A lone port need not be named.
        """
        stops = [self._port("entry", entry), *visits, self._port("exit", exit)]
        for stop in stops:
            if not isinstance(stop, Operation) or not isinstance(stop.machine, str):
                raise _error("visits", f"a visit needs a machine and a duration, not {shown(stop)}")
            if stop.machine == self.transporter:
                raise _error("visits", f"{stop.machine!r} is the transporter; its moves are added")
        operations = stops[:1]
        for origin, stop in pairwise(stops):
            if origin.machine != stop.machine and (
                time := self._move(origin.machine, stop.machine)
            ):
                operations.append(Operation(self.transporter, time))
            operations.append(stop)
        return operations

    def _port(self, field: str, port: str | Operation | None) -> Operation:
        if port is None and len(self.ports) > 1:
            raise _error(field, f"{field} must name one of the ports {', '.join(self.ports)}")
        name = self.ports[0] if port is None else getattr(port, "machine", port)
        if not isinstance(name, str) or name not in self.ports:
            hint = suggestion(str(name), self.ports)
            raise _error(field, f"{field} {shown(name)} is not one of the ports{hint}")
        if isinstance(port, Operation):
            return port
        time = self.handling.get(name) if isinstance(self.handling, Mapping) else self.handling
        if time is None:
            raise _error(field, f"the facility gives no handling time for port {name!r}")
        return Operation(name, time)

    def _move(self, origin: str, destination: str) -> Number:
        if not isinstance(self.travel, Mapping):
            return self.travel
        for first, second in [(origin, destination), (destination, origin)]:
            if second in self.travel.get(first, {}):
                return self.travel[first][second]
        raise _error("visits", f"no travel time is given between {origin!r} and {destination!r}")


class _FacilityChecker(FieldChecker):
    def faults_of(self, facility: Facility) -> list[Fault]:
        self._text(_PLACE, "transporter", facility.transporter)
        ports = self._parts(_PLACE, "ports", facility.ports, str)
        if not self.faults and (not ports or facility.transporter in ports):
            self._fault(_PLACE, "ports", "ports must name at least one, and not the transporter")
        self._times("travel", facility.travel, depth=2)
        if facility.handling is not None:
            self._times("handling", facility.handling, depth=1)
        return self.faults

    def _times(self, field: str, given: Any, depth: int) -> None:
        if not isinstance(given, Mapping):
            self._number(_PLACE, field, given)
            return
        for station, times in given.items():
            place = Place(f"facility, {station!r}", (*_PLACE.path, field, station))
            if depth == 1:
                self._number(place, field, times)
            elif not isinstance(times, Mapping):
                self._fault(place, field, f"travel must give times by station, not {shown(times)}")
            else:
                for other, time in times.items():
                    pair = Place(f"{place.text} to {other!r}", (*place.path, other))
                    self._number(pair, field, time)


def _error(field: str, cause: str) -> InputError:
    return InputError(Fault("", cause, (field,)))
