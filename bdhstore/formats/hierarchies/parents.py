"""Interpret a list of children and their parents, from a file, a query or Python."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from bdhstore.core import hierarchy
from bdhstore.core.dag import Dag
from bdhstore.core.links import in_order
from bdhstore.core.relation import Form
from bdhstore.errors import InvalidArgumentError, quoted
from bdhstore.formats.scaling import number_in
from bdhstore.formats.text.columns import words_of

# How programs write a missing value. Nobody calls a node so, and they need no note.
_NULLS = {"null", "\\n", "nan", "<na>", "#n/a", "(null)", "<null>", "[null]", "none", "nat"}
_NO_PARENT = {"0", "-1", "00000000-0000-0000-0000-000000000000", "(none)", "<none>", "n/a", "n.a."}
_NO_PARENT |= {"#null!", "<nil>", "'null'", "(empty)", "<empty>", "∅", "#", "-99", "-999", "-9999"}
_NO_PARENT |= {*"-–—.?", "--", "---", "''", "[]", "{}"}  # noqa: RUF001
_NO_PARENT |= {"undefined", "false", "no parent", "(blank)"}
# These are also names, such as that of North America.
_NO_PARENT_OR_NAME = {"na", "nil"}
_AS_FLOAT = re.compile(r"-?[0-9]+([.,]0+|(\.[0-9]+)?[eE]\+[0-9]{1,2})")
_INTEGER = re.compile(r"-?[0-9]+")

_PARENT_WORDS = ("parent", "grandparent", "ppid")
# Less sure than those: each may also head a column of children.
_ABOVE_WORDS = {"manager", "mgr", "boss", "supervisor", "reportsto", "broader", "hypernym", "pid"}
_ABOVE_WORDS |= {"superclass", "supertype", "subclassof", "subtypeof", "isa", "ancestor", "super"}
_ABOVE_WORDS |= {"father", "mother", "superior", "childof", "partof", "supercategory"}
_ABOVE_WORDS |= {"padre", "eltern", "ouder", "oberbegriff", "oberkategorie"}
# The longest first, or "super" would leave the rest of "supervisor".
_ANY_ABOVE_WORD = re.compile("|".join(sorted({"parent", *_ABOVE_WORDS}, key=len, reverse=True)))
_CHILD_WORDS = {"child", "children", "narrower", "hyponym", "subclass", "subtype", "descendant"}
_CHILD_WORDS |= {"descendent"}
_CHILD_WORDS |= {"employee", "emp", "subordinate", "subcategory", "sub", "staff", "worker", "hijo"}
_NODE_WORDS = {"id", "node", "name", "code", "key", "term", "label", "class", "type"}
_NODE_WORDS |= {"category", "concept", "person", "user", "member", "item"}


def _says(heading: str, vocabulary: Iterable[str]) -> bool:
    """Tell whether a heading has a word of the vocabulary, even in the plural or before an `id`."""
    words = words_of(heading)
    joined = "".join(words)
    forms = {*words, joined, re.sub(r"(id|name|code|key|node|no)?s?$", "", joined)}
    forms |= {word.removesuffix("s") for word in words}
    return not forms.isdisjoint(vocabulary)


def says_parent(heading: str) -> bool:
    is_joined = re.match(r"parent(?!al|ing|h|age)[a-z]", "".join(words_of(heading)))
    return is_joined is not None or _says(heading, _PARENT_WORDS)


def says_above(heading: str) -> bool:
    return _says(heading, _ABOVE_WORDS)


def says_child(heading: str) -> bool:
    return _says(heading, _CHILD_WORDS) and not says_above(heading)


def says_children(heading: str) -> bool:
    return "children" in words_of(heading)


def says_descendant(heading: str) -> bool:
    return _says(heading, ["descendant", "descendent"])


def _is_below(heading: str, other: str) -> bool:
    """Tell whether a heading surely means the child, as subcategory does beside category."""
    is_sub = "".join(words_of(heading)) == "sub" + "".join(words_of(other))
    return is_sub or _says(heading, ["child", "children"])


def child_and_parent(
    headings: Sequence[str], rows: Sequence[list[str]] = ()
) -> tuple[int, int] | None:
    """Return the positions of the child and parent columns, or None if the headings do not say.

    In a wide table, some `rows` help.
    """
    places = range(len(headings))
    sure = [at for at in places if says_parent(headings[at])]
    parents = sure or [at for at in places if says_above(headings[at])]
    children = [at for at in sorted(set(places) - set(parents)) if says_child(headings[at])]
    if len(headings) == 2 and len(children) == 1:
        (child,) = children
        if _is_below(headings[child], headings[1 - child]):
            return child, 1 - child
    if len(parents) != 1:
        return None
    (parent,) = parents
    others = [at for at in places if at != parent and headings[at]]
    if len(headings) == 2 and others and (sure or parent == 1):
        return others[0], parent
    # R leaves the heading of the rows' names empty.
    for among in (others, [0] * (not headings[0])) if len(headings) > 2 else ():
        if (holder := _column_with_the_parents(rows, parent, among)) is not None:
            return holder, parent
    if list(headings) == ["", headings[parent]] and sure:
        return 0, parent
    # parent_id goes with id, or failing that with category_id.
    rest = _ANY_ABOVE_WORD.sub("", "".join(words_of(headings[parent])))
    joined = {at: "".join(words_of(headings[at])) for at in others}
    for found in (
        [at for at in others if rest and joined[at] == rest],
        [at for at in children if joined[at].endswith(rest)],
        [at for at in others if rest and joined[at].endswith(rest)],
        [at for at in others if _says(headings[at], _NODE_WORDS)],
    ):
        if len(found) == 1:
            return found[0], parent
    return None


def _column_with_the_parents(
    rows: Sequence[list[str]], parent: int, others: list[int]
) -> int | None:
    """Return the one column of distinct values that has most of the parents in it, or None."""

    def values(at: int) -> list[str]:
        cells = (row[at].strip() for row in rows if at < len(row))
        return [_whole_number(cell) or cell for cell in cells if cell]

    wanted = set(values(parent)) - _NO_PARENT
    found = [
        at
        for at in others
        if len(distinct := set(values(at))) == len(rows)
        and len(wanted & distinct) * 2 > len(wanted)
    ]
    return found[0] if len(found) == 1 else None


class ParentList:
    """A parent list collects nodes and their parents by name.

    What a parent's name means is settled only at the end, by `mend`.
    """

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        # Each link has its relations.
        self._links: dict[tuple[int, int], tuple[str, ...]] = {}
        # By node: whether it has a row of its own.
        self._listed = bytearray()

    def _number(self, name: str) -> int:
        if (number := self._numbers.setdefault(name, len(self._listed))) == len(self._listed):
            self._listed.append(False)
        return number

    def add(self, child: str | None, parent: str | None, relation: str = "") -> None:
        """Link a child to a parent. If either is None, the other is only declared."""
        if child is not None:
            self._listed[number := self._number(child)] = True
            if parent is not None:
                link, own = (number, self._number(parent)), (relation,) if relation else ()
                held = self._links.setdefault(link, own)
                if held is not own:
                    self._links[link] = in_order(held + own)
        elif parent is not None:
            self._number(parent)

    def has_row(self, name: str) -> bool:
        return name in self._numbers and bool(self._listed[self._numbers[name]])

    def __contains__(self, name: str) -> bool:
        return name in self._numbers

    def unlisted(self) -> list[str]:
        """Return the names that appear only as parents."""
        return [
            name for name, listed in zip(self._numbers, self._listed, strict=True) if not listed
        ]

    def has_listed_root(self) -> bool:
        children = {child for child, parent in self._links if child != parent}
        return len(children) < sum(self._listed)

    def seems_inverted(self) -> bool:
        """Tell whether no two nodes share a parent while many have several, as if swapped."""
        if len(self._links) < 2 or len({parent for _, parent in self._links}) < len(self._links):
            return False
        return len({child for child, _ in self._links}) * 3 <= len(self._links) * 2

    def mend(self, note: Callable[[str], None]) -> None:
        """Read the parents that have no row: as another spelling of a node, or as no parent."""
        unlisted = self.unlisted()
        meant: dict[str, str | None] = dict(self._respelled(unlisted))
        unknown = [name for name in unlisted if not self.has_row(meant.get(name) or name)]
        spellings = {name: (_whole_number(name) or name).lower() for name in unknown}
        no_parent = _NULLS | _NO_PARENT
        if set(spellings.values()) <= no_parent | _NO_PARENT_OR_NAME:
            no_parent |= _NO_PARENT_OR_NAME
        meant |= {name: None for name in unknown if spellings[name] in no_parent}
        if doubtful := [name for name in unknown if spellings[name] in no_parent - _NULLS]:
            note(
                f"read the parent {quoted(doubtful)} as no parent; a row of its own makes it a node"
            )
        if meant:
            self._replace(meant)

    def _respelled(self, unlisted: list[str]) -> dict[str, str]:
        """Map each parent such as 7.0 to the node 7.

        That is how pandas writes a column of whole numbers that has a gap.
        """
        wholes = {name: whole for name in unlisted if (whole := _whole_number(name))}
        if not wholes:
            return {}
        listed = [name for name in self._numbers if self.has_row(name)]
        nodes = {whole: name for name in listed if (whole := _whole_number(name))}
        nodes |= {name: name for name in listed if _INTEGER.fullmatch(name)}
        are_integers = all(map(_INTEGER.fullmatch, listed))
        meant = {name: nodes.get(n, n if are_integers else name) for name, n in wholes.items()}
        return {name: node for name, node in meant.items() if node != name}

    def _replace(self, meant: dict[str, str | None]) -> None:
        names, links, listed = list(self._numbers), self._links, self._listed
        self._numbers, self._links, self._listed = {}, {}, bytearray()
        renamed = (meant.get(name, name) for name in names)
        numbers = [None if name is None else self._number(name) for name in renamed]
        for number, has_row in zip(numbers, listed, strict=True):
            if number is not None and has_row:
                self._listed[number] = True
        for (child, parent), relations in links.items():
            if (lower := numbers[child]) is not None and (upper := numbers[parent]) is not None:
                self._links[lower, upper] = relations

    def reduce_closure(self, note: Callable[[str], None], *, is_headed_so: bool = False) -> None:
        """Keep only the links to parents, if this is a closure table, which lists every ancestor.

        It shows in its headings, or in that every node is its own ancestor.
        """
        loops = sum(child == parent for child, parent in self._links)
        if loops == len(self._links) or not (is_headed_so or loops == len(self._listed)):
            return
        links = [link for link in self._links if link[0] != link[1]]
        ends = np.array(links, np.int32).T
        if Dag(len(self._listed), *ends).cycle():
            self._links = dict.fromkeys(links, ())
            return  # `build` reports it
        implied = hierarchy.implied_among(links)
        self._links = {link: () for link in links if link not in implied}
        if loops or implied:
            note("read as a closure table, so a node's parents are its nearest ancestors")

    def build(self, note: Callable[[str], None]) -> Form:
        """Build the hierarchy.

        A root may be its own parent. Any other cycle raises InvalidArgumentError.
        """
        names, links = list(self._numbers), list(self._links)
        if loops := {child for child, parent in links if child == parent}:
            links = [(child, parent) for child, parent in links if child != parent]
            for child, parent in links:
                if child in loops:
                    raise InvalidArgumentError(
                        f"a cycle: {names[child]!r} is its own parent, which only a root may be, "
                        f"and is also a child of {names[parent]!r}"
                    )
        relations = [self._links[link] for link in links] if any(self._links.values()) else None
        return hierarchy.from_links(names, links, note, relations)


def means_no_parent(name: str) -> bool:
    """Tell whether a parent of this name is none, in any list in which it has no row."""
    return name.lower() in _NULLS or name.lower() in _NO_PARENT


def depends_on_the_list(name: str, *, has_row: bool) -> bool:
    """Tell whether other rows than its own can change what `mend` makes of a name."""
    if not has_row and name.lower() in _NO_PARENT_OR_NAME:
        return True
    return _whole_number(name) not in (None, name)


def _whole_number(name: str) -> str | None:
    """Return a whole number's plain spelling (7 for 7.0, 100000 for R's 1e+05), or else None."""
    if _INTEGER.fullmatch(name):
        return name
    number = number_in(name) if _AS_FLOAT.fullmatch(name) else None
    return str(int(number)) if number is not None and number == int(number) else None
