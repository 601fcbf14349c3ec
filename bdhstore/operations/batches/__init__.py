"""Fit an input to the imports before it, so that the lattice equals one import of them all."""

from functools import partial

from bdhstore.core.relation import Relation
from bdhstore.db.stored import Stored
from bdhstore.errors import InvalidArgumentError
from bdhstore.formats.origin import Origin
from bdhstore.operations.batches import numbering, rescaling
from bdhstore.operations.batches.columns import StoredColumns
from bdhstore.operations.batches.readings import Reading
from bdhstore.operations.merging import Guard


class Batch:
    """A batch is one input, which may come in parts. Each method needs the lattice locked."""

    def __init__(self, origin: Origin, *, append: bool) -> None:
        if append and not origin.numbered:
            raise InvalidArgumentError(
                "--append (append=True) numbers rows that have no key, and these have their own "
                "names; use --no-key, or reset the index of a DataFrame"
            )
        self._origin = origin
        self._appender = numbering.Appender() if append else None
        self._rows = numbering.RowCheck(origin.columns, [])
        self._ordinal: list[str] = []

    def begin(self, stored: Stored, first: Relation, *, replace: bool = False) -> None:
        """Compare the way in which the input was read with that of the stored data."""
        origin, reading = self._origin, Reading.of(stored)
        if replace or not any(stored.totals.vertices):
            reading.replace(stored, origin)
            return
        columns = StoredColumns(stored, origin.columns)
        rescaled = rescaling.changed_scales(columns, reading.scales)
        if rescaled and (self._appender or not rescaling.has_the_same_objects(stored, first)):
            raise rescaling.refusal(stored, rescaled, origin.columns)
        self._ordinal = [
            heading
            for heading, scale in origin.columns.items()
            if scale.needs_values and columns.values[heading] and heading not in rescaled
        ]
        rescaling.note_assumptions(set(self._ordinal).difference(reading.scales))
        new = [heading for heading in origin.columns if not columns.values[heading]]
        self._rows = numbering.RowCheck(origin.columns, new)
        reading.extend(stored, origin, rescaled)

    def fitted(self, stored: Stored, part: Relation) -> tuple[Relation, Guard | None]:
        """Return what must be added for this part, and what must allow each change to a row."""
        if self._appender is not None:
            part = self._appender.renumbered(stored, part)
        if not any(stored.totals.vertices):
            return part, None
        columns = StoredColumns(
            stored, {each: self._origin.columns[each] for each in self._ordinal}
        )
        part, owed = rescaling.on_common_steps(stored, part, columns)
        guard = partial(self._rows.require_same, stored, part, owed)
        is_guarded = self._origin.numbered and self._appender is None
        return rescaling.with_incidences(part, owed), guard if is_guarded else None
