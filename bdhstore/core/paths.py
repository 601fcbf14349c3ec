"""Handle names that spell out a node's place, as `src/util/io.py` does under `src/util`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

# A hyphen, an underscore or a space is as likely to be part of a code, as in US-CA under US.
_SEPARATOR = re.compile(r" ?(::|->|[/\\>|.:;»›→]) ?")  # noqa: RUF001
_PUNCTUATION = ".", ":", ";"


@dataclass(frozen=True)
class Paths:
    """A path names a node by its parent's name, a separator, and a last part."""

    separator: str

    def last_part(self, name: str, parent: str | None) -> str:
        return name if parent is None else name.removeprefix(parent + self.separator)

    def joined(self, parent: str, last_part: str) -> str:
        # The root of an absolute path starts with the separator.
        return parent + self.separator + last_part.removeprefix(self.separator)

    def moved(self, name: str, parent: str | None, new_parent: str | None) -> str:
        last_part = self.last_part(name, parent)
        if new_parent is not None:
            return self.joined(new_parent, last_part)
        return self.joined("", last_part) if name.startswith(self.separator) else last_part

    def is_below(self, name: str, ancestor: str) -> bool:
        return name.startswith(ancestor + self.separator) and name != ancestor + self.separator

    def is_the_custom(self, links: Sequence[tuple[str, str]]) -> bool:
        """Tell whether these (parent, child) names are paths by design, unlike Node and Node.js."""
        count = sum(self.is_below(child, parent) for parent, child in links)
        if self.separator.strip() in _PUNCTUATION:
            return count == len(links) > 1
        return count == len(links) or count > 1

    def following(self, old: str, new: str, descendants: Iterable[str]) -> dict[str, str]:
        """Return, by old name, the new names of the descendants whose paths start with `old`."""
        return {name: new + name[len(old) :] for name in descendants if self.is_below(name, old)}


def paths_between(parent: str, child: str, separator: str | None = None) -> Paths | None:
    """Return how the child's name extends its parent's, or None if it does not."""
    if separator is None and (found := _SEPARATOR.match(child, len(parent))):
        separator = found[0]
    if separator is not None and Paths(separator).is_below(child, parent):
        return Paths(separator)
    return None
