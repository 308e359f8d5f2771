"""Short ways to write a shop, and to read a plan."""

from dueshop import Job, Operation

QUICK = {"method": "cpsat", "workers": 1}


def job(name, route, **fields):
    """A route such as `a3 b2` is 3 on machine a, then 2 on machine b."""
    return Job(name, [Operation(step[0], int(step[1:])) for step in route.split()], **fields)


def starts(result):
    return {(row.job, row.step): row.start for row in result.schedule}
