"""Read a number of objects that may be given as a share of them all."""

import re
from fractions import Fraction

from bdhstore.errors import expect

# A count, a percentage such as "5%", or a float below 1.
Amount = int | float | str


class Limit:
    """A limit is an amount that must not be exceeded. `name` is what an error calls it."""

    def __init__(self, amount: Amount, name: str) -> None:
        self._text = text = str(amount).strip()
        self._count, self._share = 0, Fraction(0)
        if re.fullmatch(r"[0-9]{1,18}", text):
            self._count = int(text)
        elif re.fullmatch(r"[0-9]{0,3}\.?[0-9]{1,18} ?%", text):
            self._share = Fraction(text[:-1]) / 100
        elif isinstance(amount, float) and 0 <= amount < 1:
            self._share = Fraction(text)
        else:
            self._count = -1
        is_valid = self._count >= 0 and self._share <= 1
        expect(is_valid, f'a whole number or a share such as "5%" for {name}', amount)

    def __str__(self) -> str:
        return self._text

    def is_passed(self, count: int, whole: int) -> bool:
        return count > self._count + self._share * whole
