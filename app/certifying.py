"""What a certificate shows of a plan: the checker's bound, if it is for the plan's own past."""

import os
from fractions import Fraction

from dueshop.certificates.layout import Header
from dueshop.problem.errors import InputError
from dueshop.problem.instance import Instance
from dueshop.problem.numbers import Number, digits
from dueshop.problem.schedule import Schedule
from dueshop.problem.standing import Standing

PROOF_BYTES = "proof_bytes"
"""In the statistics of a result whose certificate has been written."""


def certified_bound(
    instance: Instance, rows: Schedule, standing: Standing | None, proof: object
) -> tuple[Number | None, str | None]:
    """A bound for all plans with the past of the valid `rows`, or else why none follows. Raises
    `InputError` if `proof` is no certificate."""
    from dueshop.certificates.checker import check_certificate

    if not isinstance(proof, str | os.PathLike):
        raise InputError(f"proof must be the path of a certificate, not {proof!r:.60}")
    bound, fault, header = check_certificate(instance, proof)
    if fault := _other_past(instance, header, rows, standing or Standing()) or fault:
        return None, f"the certificate is rejected: {fault}"
    return bound, None


def _other_past(
    instance: Instance, header: Header, rows: Schedule, standing: Standing
) -> str | None:
    """A certificate may take as given only what the plan does. One with no past holds for any."""
    now = Fraction(header.now)
    if now and now != standing.now:
        return f"it takes the shop's state at {digits(now)} as given, and the plan does not"
    begun = {(job, step, machine, Fraction(start)) for job, step, machine, start in header.begun}
    planned = {(row.job, row.step, row.machine, row.start) for row in rows}
    earlier = {(job, step, machine, start) for job, step, machine, start in planned if start < now}
    reported = {(report.job, report.started) for report in instance.progress}  # at `now` itself
    if not earlier <= begun <= planned or any(
        (s[0], s[3]) not in reported for s in begun - earlier
    ):
        return "it takes other work as begun than the plan does"
    for machine, until in header.down_until.items():
        if Fraction(until) > max(now, standing.down_until.get(machine, 0)):
            return f"it takes {machine!r} as down for longer than the plan does"
    for machine, family in header.set_up_for.items():
        if machine not in standing.set_up_for or family != (
            standing.set_up_for[machine].value or ""
        ):
            return f"it takes {machine!r} as set up for another family than the plan does"
    for row in rows:
        back = max(now, Fraction(header.down_until.get(row.machine or "", 0)))
        family, since = header.setting_up.get(row.machine or "", ("", back))
        is_begun = (row.job, row.step, row.machine, row.start) in begun
        if not is_begun and row.setup_start is not None:
            back = min(back, Fraction(since)) if family == row.family else back
            if row.setup_start < back:
                return f"it rules out the set-up that the plan has under way on {row.machine!r}"
    return None
