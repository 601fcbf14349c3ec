"""Read a number of objects that may be given as a share of them all."""

import re
from fractions import Fraction
from math import ceil
from numbers import Integral

from bdhstore.errors import expect

# A count, a percentage such as "5%", or a float below 1.
Amount = int | float | str

# No count is higher than this, which a database's integer holds.
_MOST = 2**62


class Quota:
    """A quota is an amount that has been checked. `name` is what an error calls it."""

    def __init__(self, amount: Amount, name: str) -> None:
        self._count, self._share = 0, Fraction(0)
        if isinstance(amount, Integral) and not isinstance(amount, bool):
            amount = min(int(amount), _MOST)
        self._text = text = str(amount).strip()
        if re.fullmatch(r"[0-9]{1,40}", text):
            self._count = min(int(text), _MOST)
        elif re.fullmatch(r"[0-9]{0,3}\.?[0-9]{1,18} ?%", text):
            self._share = Fraction(text[:-1]) / 100
        elif re.fullmatch(r"0?\.[0-9]{1,40}", text) or (
            isinstance(amount, float) and 0 <= amount < 1
        ):
            self._share = Fraction(text)
        else:
            self._count = -1
        is_valid = self._count >= 0 and self._share <= 1
        expect(is_valid, f'a whole number or a share such as "5%" for {name}', amount)

    def __str__(self) -> str:
        return self._text

    @property
    def is_share(self) -> bool:
        return self._share > 0

    def of(self, whole: int) -> int:
        """Return the fewest things, of so many in all, that reach the quota."""
        return self._count + ceil(self._share * whole)

    def is_passed(self, count: int, whole: int) -> bool:
        return count > self._count + self._share * whole


def support(min_support: Amount) -> Quota:
    return Quota(min_support, "min_support")
