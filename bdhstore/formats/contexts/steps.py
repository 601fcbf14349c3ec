"""Read and write `steps`, a building sequence with a vertex in each row."""

from collections import deque
from collections.abc import Iterator

from bdhstore.core.sequence import KIND_NAMES, NONE, PENDANT, START, BuildingSequence
from bdhstore.core.shores import SHORE_NAMES
from bdhstore.formats.contents import Contents, Part, batches, holdable, report_loss
from bdhstore.formats.options import ReadOptions, mentioned_columns
from bdhstore.formats.text.cells import Dialect
from bdhstore.formats.text.columns import Columns
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.titles import title_count
from bdhstore.formats.text.two_columns import names_columns, plain_heading

HEADER = ["shore", "name", "kind", "anchor"]
_SHORES: dict[str, int] = {name: number for number, name in enumerate(SHORE_NAMES)}
_KINDS: dict[str, int] = {name: number for number, name in enumerate(KIND_NAMES)}


def read(grid: Grid, options: ReadOptions, size: int | None) -> Iterator[Part]:
    """Yield the whole sequence, or its steps in batches of `size`, each as soon as it is read."""
    sequence = BuildingSequence()
    for batch in batches(_extend(sequence, grid, options), size):
        added = list(batch) if size else deque(batch, 0)
        yield [sequence.step(index) for index in added] if size else sequence


def _extend(sequence: BuildingSequence, grid: Grid, options: ReadOptions) -> Iterator[int]:
    """Add each row to the sequence, and yield its number."""
    (at_shore, at_name, at_kind, at_anchor), width = _columns(grid, options)
    numbers: tuple[dict[str, int], dict[str, int]] = ({}, {})
    names, shores = sequence.names, sequence.shores
    with grid.parsing():
        for row in grid.reader:
            if len(row) != width or row[at_shore] not in _SHORES or row[at_kind] not in _KINDS:
                if not grid.has_content(row):
                    continue
                grid.require_width(row, width - (at_anchor == width - 1), width)
                row = [*row, ""]
                row[at_shore] = _word(grid, row, at_shore, _SHORES)
                row[at_kind] = _word(grid, row, at_kind, _KINDS)
            shore, kind = _SHORES[row[at_shore]], _KINDS[row[at_kind]]
            name = grid.required_name(row[at_name], at_name + 1)
            anchor_name = grid.name(row[at_anchor], at_anchor + 1)
            if (anchor_name is None) != (kind == START):
                need = "takes no anchor" if kind == START else "needs an anchor"
                raise grid.error(f"a {KIND_NAMES[kind]} step {need}", at_anchor + 1)
            anchor_shore = 1 - shore if kind == PENDANT else shore
            anchor = NONE if anchor_name is None else numbers[anchor_shore].get(anchor_name)
            if anchor is None:
                cause = f"no earlier step adds the {SHORE_NAMES[anchor_shore]} {anchor_name!r}"
                raise grid.error(cause, at_anchor + 1)
            vertex = len(names)
            if numbers[shore].setdefault(name, vertex) != vertex:
                raise grid.error(f"the {SHORE_NAMES[shore]} {name!r} is added twice", at_name + 1)
            names.append(name)
            shores.append(shore)
            sequence.add(vertex, kind, anchor)
            yield vertex


def _columns(grid: Grid, options: ReadOptions) -> tuple[list[int], int]:
    """Return the positions of the four columns, in the order of HEADER, and the rows' width."""
    if not grid.sample or (options.header is False and not mentioned_columns(options)):
        return [0, 1, 2, 3], 4
    grid.skip_titles(title_count(grid, options, lambda row: names_columns(row, HEADER)))
    columns = Columns.take(grid, options, header=options.header is not False)
    chosen = columns.chosen()
    found = [columns.names[at] for at in chosen]
    if names_columns(found, HEADER):
        words = list(map(plain_heading, found))
        return [chosen[words.index(name)] for name in HEADER], len(columns)
    if len(chosen) != 4 or not mentioned_columns(options):
        raise grid.error(f"expected the header {','.join(HEADER)}, four --columns, or --no-header")
    return chosen, len(columns)


def _word(grid: Grid, row: list[str], index: int, choices: dict[str, int]) -> str:
    if (word := row[index].strip().lower()) not in choices:
        raise grid.error(f"expected {' or '.join(choices)}, not {row[index][:40]!r}", index + 1)
    return word


def write(contents: Contents, dialect: Dialect) -> Iterator[str]:
    steps = contents.steps()
    expected = {"object": iter(contents.objects()), "attribute": iter(contents.attributes())}
    in_order = True
    yield dialect.line(HEADER)
    for step in steps:
        in_order = in_order and step.name == next(expected[step.shore])
        holdable(step.name, "steps")
        yield dialect.line(step)
    if not in_order:
        report_loss("steps", "the order of these objects and attributes")
