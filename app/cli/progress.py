"""What stderr shows while a search runs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dueshop.cli import terminal
from dueshop.presentation import wording
from dueshop.problem.instance import Instance
from dueshop.problem.schedule import Milestone


@contextmanager
def compile_notice(*, quiet: bool = False) -> Iterator[None]:
    """Says once that kernels are being compiled. Loading them from the cache raises no event."""
    from numba.core import event

    class Notice(event.Listener):  # type: ignore[misc]
        due = not quiet

        def on_start(self, _: object) -> None:
            if self.due:
                self.due = False
                terminal.note("Compiling the solver. This happens once, and may take a minute.")

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield


@contextmanager
def live_progress(
    instance: Instance, time_limit: float, *, quiet: bool = False
) -> Iterator[Callable[[Milestone], None] | None]:
    """A `progress` callback that keeps a line up to date, or None if there is no terminal."""
    screen = terminal.console(stderr=True)
    with compile_notice(quiet=quiet):
        if quiet or not screen.is_interactive:
            yield None
            return
        from rich.live import Live

        with Live(console=screen, auto_refresh=False, transient=True) as live:

            def show(now: Milestone) -> None:
                cost, bound = (wording.cost(instance, v) for v in (now.objective, now.lower_bound))
                line = f"{now.seconds:.1f} of {time_limit:g} s   best {cost}   bound {bound}"
                live.update(terminal.literal(f"{line}   (Ctrl-C keeps the best)"), refresh=True)

            yield show
