"""Build hierarchies from trails: paths that are already split into their parts."""

from collections.abc import Iterable, Iterator, Sequence

from bdhstore.core import hierarchy
from bdhstore.core.names import valid_name
from bdhstore.core.relation import Form
from bdhstore.core.sequence import NONE, integers
from bdhstore.errors import InvalidArgumentError
from bdhstore.formats.contents import batches
from bdhstore.formats.text.source import InputFile

# A line's number, and the parts from the root down.
Trail = tuple[int, Sequence[str]]


def forests(
    source: InputFile, trails: Iterable[Trail], separator: str | None, size: int | None
) -> Iterator[Form]:
    """Yield a hierarchy for each `size` trails, with each node named by its whole path.

    A part may hold the separator, as long as no two nodes then get one name.
    """
    source.settle(separator=(separator := separator or "/"))
    for batch in batches(trails, size):
        numbers: dict[tuple[int, str], int] = {}
        names: list[str] = []
        taken: set[str] = set()
        parents = integers()
        for line, parts in batch:
            parent = NONE
            for part in parts:
                if (node := numbers.get((parent, part))) is None:
                    try:
                        name = valid_name(
                            part if parent == NONE else names[parent] + separator + part
                        )
                    except InvalidArgumentError as error:
                        raise source.error(error, line) from None
                    if name in taken:
                        cause = f"two nodes would be called {name!r}; choose another --separator"
                        raise source.error(cause, line)
                    node = numbers[parent, part] = len(names)
                    taken.add(name)
                    names.append(name)
                    parents.append(parent)
                parent = node
            source.describe(names[parent], source.row, line)
        yield hierarchy.from_parents(names, parents)
