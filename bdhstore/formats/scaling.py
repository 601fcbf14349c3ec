"""Turn the values of a column into attributes, which is called conceptual scaling."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from bdhstore.core.names import valid_name
from bdhstore.errors import InvalidArgumentError, expect, quoted

# An ordinal scale on v values gives each object up to v attributes.
MAX_SCALED_INCIDENCES = 50_000_000
# With more numbers than this, a column is a measurement and hardly a category.
MANY_NUMBERS = 10

_LONGEST_NUMBER = 100
_MISSING = {"", "?", "-", ".", "na", "n/a", "#n/a", "nan", "<na>", "null", "none", "\\n"}
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,4})?")
# 1,234 is left out: it is a thousand to some, and little more than one to others.
_DECIMAL_COMMA = re.compile(r"[-+]?(?![1-9][0-9]{0,2},[0-9]{3}$)[0-9]+,[0-9]+")
_GROUPED = (
    re.compile(r"[-+]?[0-9]{1,3}(?:(,)[0-9]{3})+\.[0-9]+|[-+]?[0-9]{1,3}(?:(,)[0-9]{3}){2,}"),
    re.compile(r"[-+]?[0-9]{1,3}(?:(\.)[0-9]{3})+,[0-9]+"),
    re.compile(r"[-+]?[0-9]{1,3}(?:([ \xa0\u202f'])[0-9]{3})+(?:[.,][0-9]+)?"),
)
_FORMS = "ordinal, interordinal, nominal, thresholds such as 18,65, or words such as small<large"


def number_in(text: str) -> Decimal | None:
    """Parse a number, which may have a decimal comma or grouped thousands, or return None."""
    if len(text) > _LONGEST_NUMBER:
        return None
    text = text.replace("\N{MINUS SIGN}", "-")
    if grouped := next(filter(None, (each.fullmatch(text) for each in _GROUPED)), None):
        text = text.replace(grouped[grouped.lastindex or 1], "").replace(",", ".")
    elif _DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    return Decimal(text) if _NUMBER.fullmatch(text) else None


@dataclass(frozen=True)
class Scale:
    """A scale says how the values of one column become attributes."""

    kind: str
    # The thresholds or the words, ascending. Without them, the column's own values are the steps.
    steps: tuple[str, ...] = ()

    @property
    def needs_values(self) -> bool:
        return self.kind in ("ordinal", "interordinal")

    @property
    def signs(self) -> tuple[str, ...]:
        """Return what may stand between the heading and the value in its attributes' names."""
        return _SIGNS.get(self.kind, (">=",))

    def __str__(self) -> str:
        if self.kind == TWO_SIDED_WORDS:
            return f"interordinal {'<'.join(self.steps)}"
        return ("<" if self.kind == "words" else ",").join(self.steps) or self.kind


# A column of marks is one attribute, which is named by its heading alone.
MARKS, NOMINAL = Scale("marks"), Scale("nominal")
# The kind of an interordinal scale on ordered categories.
TWO_SIDED_WORDS = "two-sided words"
_SIGNS = {
    "marks": ("",),
    "nominal": ("=",),
    "interordinal": (">=", "<="),
    TWO_SIDED_WORDS: (">=", "<="),
}


def parse_scales(given: object) -> dict[str | int, Scale]:
    """Return each column's scale, from a mapping or from texts of the form COLUMN=SCALE."""
    given = [given] if isinstance(given, str) else given
    if isinstance(given, Mapping):
        return {column: _parse(column, scale) for column, scale in given.items()}
    expect(isinstance(given, Sequence), 'scales such as {"age": "ordinal"}', given)
    assert isinstance(given, Sequence)
    scales: dict[str | int, Scale] = {}
    for each in given:
        column, _, scale = str(each).rpartition("=")
        if not column:
            raise InvalidArgumentError(f"expected a scale such as age=ordinal, not {each!r}")
        if column in scales:
            raise InvalidArgumentError(f"the column {column!r} has two scales")
        scales[column] = _parse(column, scale)
    return scales


def _parse(column: object, scale: object) -> Scale:
    if isinstance(scale, Iterable) and not isinstance(scale, str):
        steps = [str(each).strip() for each in scale]
        are_words = any(number_in(each) is None for each in steps)
    elif (text := str(scale).strip()).lower() in ("ordinal", "interordinal", "nominal"):
        return Scale(text.lower())
    else:
        are_words = "<" in text
        steps = [each.strip() for each in text.split("<" if are_words else ",")]
    numbers = {number: each for each in steps if (number := number_in(each)) is not None}
    if are_words and all(steps) and len(set(steps)) == len(steps) > 1:
        return Scale("words", tuple(map(valid_name, steps)))
    if not are_words and len(numbers) == len(steps) > 0:
        return Scale("thresholds", tuple(numbers[each] for each in sorted(numbers)))
    raise InvalidArgumentError(f"the scale of {column!r} is {scale!r}; expected {_FORMS}")


class Scaler(dict[str, Sequence[str]]):
    """A scaler maps each value of one column to its attributes, worked out once a value.

    A value that the scale cannot place raises InvalidArgumentError.
    """

    def __init__(self, column: str, scale: Scale, values: Iterable[str] = ()) -> None:
        """Work out the scale's steps. `values` are all the column's, if the scale needs them."""
        self._column, self._kind = column, scale.kind
        self.missing: list[str] = []
        counts = Counter(values) if scale.needs_values else Counter(scale.steps)
        # 3 and 3.0 are one step, spelled as it first appears.
        spelled = {n: each for each in reversed(counts) if (n := number_in(each)) is not None}
        self._numbers = sorted(spelled)
        self._steps = scale.steps or tuple(spelled[each] for each in self._numbers)
        if scale.needs_values and counts.total() * len(spelled) > MAX_SCALED_INCIDENCES:
            raise InvalidArgumentError(
                f"the column {column!r} has {len(spelled):,} values, which is too many for an "
                f"{scale.kind} scale; give a few thresholds, as in {column}=18,65"
            )
        self._at_least = [valid_name(f"{column}>={step}") for step in self._steps]
        is_two_sided = "<=" in scale.signs
        self._at_most = [valid_name(f"{column}<={step}") for step in self._steps if is_two_sided]

    @property
    def attributes(self) -> list[str]:
        """Return the attributes that are known before any value is looked up."""
        return self._at_least + self._at_most

    @property
    def has_many_numbers(self) -> bool:
        """Tell whether a measurement was scaled as though its values had no order."""
        if self._kind != "nominal":
            return False
        values = [each for each in self if each.lower() not in _MISSING]
        return len(values) > MANY_NUMBERS and all(number_in(each) is not None for each in values)

    def __missing__(self, value: str) -> Sequence[str]:
        self[value] = attributes = self._attributes_of(value) if value else ()
        return attributes

    def _attributes_of(self, value: str) -> Sequence[str]:
        if self._kind == "nominal":
            return [valid_name(f"{self._column}={value}")]
        if self._kind in ("words", TWO_SIDED_WORDS):
            ranks = [at for at, word in enumerate(self._steps) if word == value]
            ranks += (at for at, word in enumerate(self._steps) if word.lower() == value.lower())
            if ranks:
                return self._at_least[: ranks[0] + 1] + self._at_most[ranks[0] :]
            cause = f"is not among the words {quoted(self._steps)} of its scale"
        elif (number := number_in(value)) is not None:
            low, high = bisect_left(self._numbers, number), bisect_right(self._numbers, number)
            return self._at_least[:high] + self._at_most[low:]
        elif re.fullmatch(r"[-+]?[0-9]+,[0-9]{3}", value):
            cause = "may have a decimal comma or a comma for thousands; write it with no comma"
        else:
            cause = f"is not a plain number; words are ordered as in {self._column}=small<large"
        if value.lower() not in _MISSING:
            raise InvalidArgumentError(f"{value[:40]!r} in the column {self._column!r} {cause}")
        self.missing.append(value)
        return ()


def scaling_notes(scalers: Mapping[str, Scaler], chosen: Iterable[str]) -> list[str]:
    """Return the user's notes once the values are read. `chosen` columns were given a scale."""
    notes = [
        f"{quoted(scaler.missing)} in the column {name!r} is read as a missing value"
        for name, scaler in scalers.items()
        if scaler.missing
    ]
    given = set(chosen)
    if many := [name for name, s in scalers.items() if name not in given and s.has_many_numbers]:
        notes.append(
            f"each of the many numbers in {quoted(many, 4)} is an attribute of its own; "
            f"--scale {many[0]}=ordinal keeps their order"
        )
    return notes
