import dueshop


def test_the_demo_week_meets_every_hard_date_but_not_every_due_date():
    result = dueshop.solve(dueshop.read("facility-week"), "cpsat", workers=1)
    assert (result.status, result.missed) == ("optimal", ())
    assert any(outcome.lateness for outcome in result.outcomes if outcome.kind == "job")


def test_one_rush_order_must_miss_its_hard_date():
    """The gearbox and the spindle need the mill for 11 in all, and then the grinder for 3 or 4."""
    result = dueshop.solve(dueshop.read("rush-orders"), "cpsat", workers=1)
    assert [outcome.name for outcome in result.missed] == ["spindle"]
