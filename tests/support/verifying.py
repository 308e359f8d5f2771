"""A shop of two jobs, with its best plan, a worse one, and one that breaks a rule."""

from dueshop import Instance, Job, Operation, Row

# Short first costs 1 + 4 = 5, and long first 3 + 4 = 7.
SHOP = Instance([Job("short", [Operation("a", 1)], due=0), Job("long", [Operation("a", 3)], due=0)])
BEST = [Row("short", 1, 0), Row("long", 1, 1)]
WORSE = [Row("short", 1, 3), Row("long", 1, 0)]
CLASH = [Row("short", 1, 0), Row("long", 1, 0)]
