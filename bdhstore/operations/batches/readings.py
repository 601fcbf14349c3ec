"""Remember how a lattice's source was read, and say when an input is read in another way."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from bdhstore.db import batches
from bdhstore.db.stored import Stored
from bdhstore.errors import warn
from bdhstore.formats.options import as_flags
from bdhstore.formats.origin import Origin
from bdhstore.formats.scaling import MARKS, NOMINAL


class Reading(NamedTuple):
    """A reading is how the stored data was read. Either field is empty where that is not known."""

    # The options of the latest import that had any.
    options: Mapping[str, Any]
    # By heading, the scale of each column that has an ordered one, as it would be typed.
    scales: Mapping[str, str]

    @classmethod
    def of(cls, stored: Stored) -> Self:
        found = batches.reading(stored)
        return cls(found.get("options", {}), found.get("scales", {}))

    def note_differences(self, stored: Stored, origin: Origin, advice: str = "") -> None:
        """Name the flags that differ, as they were and as they are."""
        was, now = dict(self.options), dict(origin.options)
        if not (was and now):
            return
        scales = _scales_of(origin)
        differing = [each for each in origin.columns if self.scales.get(each) != scales.get(each)]
        for options, chosen in (was, self.scales), (now, scales):
            options["scale"] = [f"{each}={chosen[each]}" for each in differing if each in chosen]
        fields = [name for name in was | now if was.get(name) != now.get(name)]
        if fields:
            before, after = (
                as_flags({name: each.get(name) for name in fields}) for each in (was, now)
            )
            warn(
                f"the lattice {stored.name!r} was last imported "
                f"{f'with {before}' if before else f'without {after}'}, and this input is read "
                f"{f'with {after}' if before and after else 'with it' if after else 'without'}"
                + advice
            )

    def replace(self, stored: Stored, origin: Origin) -> None:
        """Take note of an input that becomes the whole lattice."""
        self.note_differences(stored, origin)
        self._store(stored, Reading(origin.options, _scales_of(origin)))

    def extend(self, stored: Stored, origin: Origin, rescaled: Mapping[str, str]) -> None:
        """Take note of an input that is added. A `rescaled` column keeps its earlier scale too."""
        self.note_differences(stored, origin, "; an import adds, and --sync keeps only this input")
        scales = {**self.scales, **_scales_of(origin)}
        for heading, earlier in rescaled.items():
            both = dict.fromkeys([*earlier.split(" and "), str(origin.columns[heading])])
            scales[heading] = " and ".join(both)
        self._store(stored, Reading(origin.options or self.options, scales))

    def _store(self, stored: Stored, new: "Reading") -> None:
        if new != self:
            batches.store_reading(stored, {k: value for k, value in new._asdict().items() if value})


def _scales_of(origin: Origin) -> dict[str, str]:
    columns = origin.columns.items()
    return {heading: str(scale) for heading, scale in columns if scale not in (MARKS, NOMINAL)}
