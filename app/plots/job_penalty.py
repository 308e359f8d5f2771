"""What a job pays, by the time at which it ends."""

from matplotlib.axes import Axes

from dueshop.plots.canvas import axes
from dueshop.plots.penalty_curve import draw_curve, draw_jump
from dueshop.problem.errors import InputError
from dueshop.problem.instance import Job, Penalties
from dueshop.problem.numbers import exact
from dueshop.problem.penalties import job_penalty


def plot_job_penalty(
    job: Job, *, ax: Axes | None = None, penalties: Penalties | None = None
) -> Axes:
    """Nothing up to the due date, the weight for each unit after it, and a jump at the hard one."""
    constants = penalties or Penalties()
    dates = {"due": job.due, "hard due": job.hard_due}
    bends = {name: exact(date) for name, date in dates.items() if date is not None}
    if not bends:
        raise InputError(f"job {job.name!r} has no due date, so it never pays a penalty")
    ax = axes(ax)
    due, last = min(bends.values()), max(bends.values())
    work = sum(exact(min(step.choices({}).values(), default=0)) for step in job.operations)
    room = last - due or work
    end = due + room if job.hard_due is None else job.hard_due
    draw_curve(ax, lambda time: job_penalty(job, time, constants), due - room / 2, end, bends)
    if job.hard_due is not None:
        slope = constants.missed_due_slope * job.weight
        draw_jump(ax, end, job_penalty(job, end, constants), constants.missed_due, slope)
    ax.set_xlabel(f"End of {job.name}", parse_math=False)
    return ax
