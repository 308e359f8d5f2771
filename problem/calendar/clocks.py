"""The clocks of one time zone, to the second. With no zone they never change and show no offset."""

import datetime as dt
import re
from functools import cache
from zoneinfo import ZoneInfo

_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)


class Clock:
    def __init__(self, timezone: str | None) -> None:
        self.timezone, self.zone = timezone, _zone(timezone)

    def unix(self, moment: dt.date) -> int:
        moment = as_datetime(moment)
        aware = moment if moment.tzinfo else moment.replace(tzinfo=self.zone)
        return (aware - _EPOCH) // dt.timedelta(seconds=1)

    def at(self, unix: int) -> dt.datetime:
        moment = (_EPOCH + dt.timedelta(seconds=unix)).astimezone(self.zone)
        return moment if self.timezone else moment.replace(tzinfo=None)

    def local(self, moment: dt.date, *, end: bool = False) -> dt.datetime:
        """`moment` on these clocks. A date becomes its first second, or for `end` its last."""
        if not isinstance(moment, dt.datetime):
            moment = dt.datetime.combine(moment, dt.time(23, 59, 59) if end else dt.time())
        return self.at(self.unix(moment))

    def plain(self, moment: dt.datetime) -> dt.datetime:
        """A local `moment` without its UTC offset, unless the clocks show that time twice."""
        return moment if self.is_repeated(moment) else moment.replace(tzinfo=None)

    def is_before(self, one: dt.date, other: dt.date) -> bool:
        """Whether `one` is over when `other` begins. A date with no time lasts all day."""
        return self.unix(self.local(one, end=True)) < self.unix(other)

    def is_repeated(self, moment: dt.datetime) -> bool:
        """Whether the clocks show this local time twice, because they go back."""
        first, second = (moment.replace(tzinfo=self.zone, fold=fold) for fold in (0, 1))
        return first.timestamp() < second.timestamp()


def as_datetime(moment: dt.date) -> dt.datetime:
    """A date with no time becomes its beginning."""
    return moment if isinstance(moment, dt.datetime) else dt.datetime.combine(moment, dt.time())


def timezone_of(moment: dt.datetime) -> str:
    """The name of an aware moment's zone, from zoneinfo or pytz, or else its fixed offset."""
    name = getattr(moment.tzinfo, "key", None) or getattr(moment.tzinfo, "zone", None)
    return name or str(dt.timezone(moment.utcoffset() or dt.timedelta()))


@cache
def _zone(name: str | None) -> dt.tzinfo:
    if name is None or name == "UTC":
        return dt.UTC
    if offset := re.fullmatch(r"UTC([+-])(\d\d):(\d\d)", name):
        ahead = dt.timedelta(hours=int(offset[2]), minutes=int(offset[3]))
        return dt.timezone(ahead if offset[1] == "+" else -ahead)
    return ZoneInfo(name)
