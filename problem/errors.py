"""What dueshop raises and warns of when the input is at fault."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

_FAULTS_SHOWN = 50


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input.

    `path` leads to the field, as in `("jobs", 2, "operations", 0, "duration")`, so that a reader
    can restate `place` in the terms of its own file.
    """

    place: str
    cause: str
    path: tuple[str | int, ...] = ()

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(ValueError):
    """An instance, a schedule, a file or an option is unusable. `faults` lists every reason."""

    def __init__(self, *faults: Fault | str) -> None:
        self.faults = tuple(Fault("", f) if isinstance(f, str) else f for f in faults)
        super().__init__(*self.faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:_FAULTS_SHOWN]]
        if len(self.faults) > _FAULTS_SHOWN:
            lines.append(f"and {len(self.faults) - _FAULTS_SHOWN} more")
        return "\n".join(lines)


class InputWarning(UserWarning):
    """The input was usable, but not quite as given."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """`; did you mean 'x'?` for the nearest known name, or nothing if none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1)
    return f"; did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
