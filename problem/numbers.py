"""Exact numbers. Floats are welcome on the way in; inside, all is `int` or `Fraction`."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from math import gcd, lcm
from numbers import Rational

Number = int | float | Fraction

PLACES = 4
"""Times and weights are exact up to this many decimal places."""


class _DecimalFraction(Fraction):
    """A fraction that prints as `934.5` and not as `1869/2`."""

    __slots__ = ()

    def __str__(self) -> str:
        return digits(self)

    __repr__ = __str__

    def __format__(self, spec: str, /) -> str:
        return format(Decimal(digits(self)), spec) if spec else digits(self)


def exact(value: Number | Decimal) -> int | Fraction:
    """`value` as an int if it is whole. A float stands for the decimal that it prints as."""
    if type(value) is int:
        return value
    fraction = Fraction(value if isinstance(value, Rational | Decimal) else repr(float(value)))
    if fraction.denominator == 1:
        return int(fraction.numerator)
    return _DecimalFraction(fraction.numerator, fraction.denominator)


def digits(value: Number) -> str:
    """Every digit of `value`, with no exponent. One that never ends is cut at 30 places."""
    whole, part = divmod(abs(Fraction(exact(value))), 1)
    decimals = f"{int(part * 10**30):030d}".rstrip("0") if part else ""
    return ("-" if value < 0 else "") + str(whole) + (f".{decimals}" if decimals else "")


def common_factor(values: Iterable[int | Fraction]) -> int | Fraction:
    """The largest number of which every value is a whole multiple; 1 if all are zero."""
    distinct = set(values)
    numerator = gcd(*(value.numerator for value in distinct))
    return exact(Fraction(numerator or 1, lcm(*(value.denominator for value in distinct))))
