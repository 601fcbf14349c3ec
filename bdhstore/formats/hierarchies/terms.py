"""Build a hierarchy, with its descriptions, from the terms of an ontology in any format."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from bdhstore.core.descriptions import (
    MAX_ALIASES,
    MAX_PROPERTY_BYTES,
    Description,
    Descriptions,
    valid_label,
    valid_properties,
)
from bdhstore.core.names import plain_names
from bdhstore.core.relation import Form
from bdhstore.core.shores import ATTRIBUTE
from bdhstore.errors import InvalidArgumentError, quoted
from bdhstore.formats.hierarchies.parents import ParentList
from bdhstore.formats.hierarchies.tree import built
from bdhstore.formats.text.source import InputFile

IS_A = "is_a"
OBO = "http://purl.obolibrary.org/obo/"
OBO_IN_OWL = "http://www.geneontology.org/formats/oboInOwl#"
REPLACED_BY = f"{OBO}IAO_0100001"
# A prefix may have an underscore too, as in NCBITaxon_Union_0000002.
_OBO_ID = re.compile(rf"{re.escape(OBO)}(?:([A-Za-z]\w*)_([0-9]+)|([A-Za-z0-9]+)_([^/#]+))")


@dataclass(slots=True)
class Term:
    """A term is all that a file says of one class or concept."""

    label: str | None = None
    synonyms: list[str] = field(default_factory=list)
    # The ids of the terms that were merged into this one.
    alt_ids: list[str] = field(default_factory=list)
    properties: dict[str, Any] = field(default_factory=dict)
    # Each is a relation and the term that it leads up to.
    edges: list[tuple[str, str]] = field(default_factory=list)
    is_obsolete: bool = False
    replaced_by: list[str] = field(default_factory=list)
    consider: list[str] = field(default_factory=list)


def name_of_iri(iri: str) -> str:
    """Return an IRI as it is, or one of the OBO Foundry's as its id, such as GO:0005634."""
    found = _OBO_ID.fullmatch(iri)
    return ":".join(filter(None, found.groups())) if found else iri


def followed_relations(
    source: InputFile, terms: Mapping[str, Term], wanted: list[str], ids: Mapping[str, str]
) -> set[str]:
    """Return is_a and the `wanted` relations as the terms spell them. `ids` has other spellings."""
    used = dict.fromkeys(relation for term in terms.values() for relation, _ in term.edges)
    followed = {IS_A}
    for each in wanted:
        relation = each if each in used else ids.get(each.replace(" ", "_"), each)
        if relation not in used and relation != IS_A:
            raise source.error(f"no term has the --relation {each!r}; they have {quoted([*used])}")
        followed.add(relation)
    return followed


def hierarchy(
    source: InputFile,
    terms: Mapping[str, Term],
    followed: set[str],
    entry: str,
    keys: Iterable[str] = ("definition",),
) -> Form:
    """Link the live terms, and give the source its facts.

    `entry` is what the format calls a term's own, and `keys` are the properties that it can give.
    """
    links, dropped = ParentList(), dict[str, None]()
    live = {name: term for name, term in terms.items() if not term.is_obsolete}
    for name in live:
        links.add(name, None)
    for name, term in live.items():
        for relation, target in term.edges:
            if relation in followed and target not in live and target in terms:
                dropped[target] = None
            elif relation in followed and target != name:
                links.add(name, target, relation)
    if dropped:
        source.note(f"left out the links to the obsolete {quoted([*dropped], 4)}")
    if unlisted := links.unlisted():
        source.note(
            f"read as roots, having no {entry} of their own: {quoted(unlisted, 4)}; "
            "they are in another ontology, or the file is cut short"
        )
    describe(source, live, keys)
    source.facts.retired = _retirements(terms)
    return built(source, links)


def describe(source: InputFile, terms: Mapping[str, Term], keys: Iterable[str]) -> None:
    """Give the source the terms' descriptions. A text that cannot be stored gets a note."""
    found, unfit = Descriptions(ATTRIBUTE, True, True, frozenset(keys)), dict[str, str]()

    def fitting(name: str, check: Callable[..., Any], *given: Any) -> Any:
        try:
            return check(*given)
        except InvalidArgumentError as error:
            unfit.setdefault(name, str(error))
            return None

    texts = [
        text
        for term in terms.values()
        for text in (term.label or "-", *term.synonyms, *term.alt_ids)
    ]
    are_plain = plain_names(texts) is not None
    for name, term in terms.items():
        label, properties = term.label, term.properties
        # Sorted, as RDF has no order, and a sync from another format should find no difference.
        aliases = [*sorted(term.synonyms), *sorted(term.alt_ids)]
        if not are_plain:
            label = fitting(name, valid_label, label) if label and label.strip() else None
            aliases = [
                fitting(name, valid_label, each, "alias") for each in filter(str.strip, aliases)
            ]
        # JSON spells a character in six bytes at most.
        if len(text := repr(properties)) * 6 > MAX_PROPERTY_BYTES or "\\" in text:
            properties = fitting(name, valid_properties, properties) or {}
        distinct = tuple(each for each in dict.fromkeys(aliases) if each and each != label)
        if len(distinct) > MAX_ALIASES:
            unfit[name] = f"it has more than {MAX_ALIASES:,} aliases"
        if label or distinct or properties:
            found.by_name[name] = Description(label or None, distinct[:MAX_ALIASES], properties)
    if unfit:
        cause = next(iter(unfit.values()))
        source.note(f"left out a part of the description of {quoted([*unfit], 4)}: {cause}")
    source.facts.descriptions = [found]


def _retirements(terms: Mapping[str, Term]) -> dict[str, str]:
    """Say, of each term that is obsolete or merged, what to use now."""

    def named(names: list[str]) -> str:
        labels = (terms[name].label if name in terms else None for name in names)
        shown = (
            f"{n!r} ({label})" if label else repr(n) for n, label in zip(names, labels, strict=True)
        )
        return " and ".join(shown)

    found = {
        merged: f"was merged into {named([name])}"
        for name, term in terms.items()
        for merged in term.alt_ids
    }
    for name, term in terms.items():
        if term.is_obsolete and term.replaced_by:
            found[name] = f"is obsolete, and replaced by {named(term.replaced_by)}"
        elif term.is_obsolete:
            advice = f"; consider {named(term.consider)}" if term.consider else ""
            found.setdefault(name, f"is obsolete, and has no replacement{advice}")
    return found
