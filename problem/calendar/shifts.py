"""A shift: the hours that the shop is open on some days of every week."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from dueshop.problem.errors import Fault, InputError

DAY = 86_400
"""Seconds in a day on which the clocks do not change."""
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

_FULL_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"daily": "mon-sun", "weekdays": "mon-fri", "weekends": "sat-sun", "weekend": "sat-sun"}
_CLOCK = re.compile(r"(\d{1,2})(?::(\d\d)(?::(\d\d))?)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)


@dataclass(frozen=True)
class Shift:
    """`Shift("Mon-Fri", "06:00", "14:00")`. If `end` is not after `start`, it is the next day."""

    days: str | Sequence[str]
    start: str | dt.time
    end: str | dt.time

    def __post_init__(self) -> None:
        object.__setattr__(self, "days", _weekdays(self.days))
        for field in ("start", "end"):
            hours, rest = divmod(clock_seconds(getattr(self, field), field), 3600)
            hours = hours % 24 if field == "start" else hours
            text = f"{hours:02}:{rest // 60:02}" + (f":{rest % 60:02}" if rest % 60 else "")
            object.__setattr__(self, field, text)


def shift_seconds(shift: Shift) -> tuple[int, int]:
    """From midnight to its start, and from there to its end, as the clock shows them."""
    begin = clock_seconds(shift.start)
    return begin, (clock_seconds(shift.end) - begin) % DAY or DAY


def has_part_days(shifts: Iterable[Shift]) -> bool:
    """Whether some shift is under 24 hours, so that a day of work has no clear length."""
    return any(shift_seconds(shift)[1] < DAY for shift in shifts)


def clock_seconds(clock: object, field: str = "start") -> int:
    """Seconds since midnight at `14:30`, `2:30 pm` or `24:00`."""
    found = _CLOCK.fullmatch(str(clock).strip()) if isinstance(clock, str | dt.time) else None
    if found:
        hours, minutes, seconds = (int(part or 0) for part in found.groups()[:3])
        sound = minutes < 60 and seconds < 60 and (not found[4] or 1 <= hours <= 12)
        if found[4]:
            hours = hours % 12 + (12 if found[4].lower() == "p" else 0)
        if sound and (total := hours * 3600 + minutes * 60 + seconds) <= DAY:
            return total
    raise InputError(Fault("", f"{clock!r:.60} is not a time of day, such as 22:30", (field,)))


def _weekdays(days: object) -> tuple[str, ...]:
    text = ",".join(map(str, days)) if isinstance(days, list | tuple) else str(days)
    text = " ".join(text.casefold().split())
    chosen: set[int] = set()
    for part in re.split(r"[,;/ ]+", re.sub(r" ?[-\u2013] ?| to ", "-", text)):
        first, _, last = _GROUPS.get(part, part).partition("-")
        begin, end = _weekday(first, days), _weekday(last or first, days)
        chosen.update((begin + offset) % 7 for offset in range((end - begin) % 7 + 1))
    return tuple(WEEKDAYS[day] for day in sorted(chosen))


def _weekday(word: str, days: object) -> int:
    for day, name in enumerate(_FULL_NAMES):
        if len(word) > 1 and name.startswith(word):
            return day
    raise InputError(f"{days!r:.60} does not name days of the week, such as Mon-Fri or Sat, Sun")
