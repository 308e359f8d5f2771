"""`dueshop check`."""

from typer import Exit

import dueshop
from dueshop.cli import WRONG_RESULT, terminal
from dueshop.cli.arguments import File, Reading, ResultFile
from dueshop.cli.plan_view import show_cost, show_misses, show_violations
from dueshop.presentation import wording
from dueshop.problem.instance import Instance


def command(file: File, result: ResultFile = None, *, reading: Reading) -> None:
    """Check an instance, or a plan and what it costs."""
    instance = reading.read(file)
    if result is None:
        _describe(file, instance)
        return
    found = dueshop.check(instance, reading.read_plan(result, instance))
    if found.objective is None:
        terminal.say(f"{result} is not a valid plan:", "bold red")
    else:
        but = "." if found.valid else ", but what the file says of it is wrong:"
        terminal.say(f"{result} is a valid plan{but}", "bold" if found.valid else "bold red")
    show_violations(found.violations)
    if found.objective is not None:
        show_misses(instance, found.outcomes)
        show_cost(instance, found.objective, found.outcomes)
    if not found.valid:
        raise Exit(WRONG_RESULT)


def _describe(file: str, instance: Instance) -> None:
    sizes = [
        wording.count(len(instance.jobs), "job"),
        wording.count(sum(len(job.operations) for job in instance.jobs), "operation"),
        wording.count(len(instance.machines), "machine"),
        wording.count(len(instance.maintenance), "maintenance task"),
    ]
    terminal.say(f"{file} is a sound instance: {wording.listing(sizes)}.")
    if instance.blocking:
        swaps = "allowed" if instance.swaps else "forbidden"
        terminal.say(f"Jobs block their machines, and swaps are {swaps}.")
    if instance.objective == "makespan":
        terminal.say("The objective is the makespan.")
    if instance.calendar:
        terminal.say(
            f"Times are working {instance.calendar.unit} from {wording.time(instance, 0)}."
        )
