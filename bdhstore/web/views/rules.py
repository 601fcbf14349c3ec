"""Show the implications or the rules: as much of a page as is found in time."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from typing import Any

from bdhstore import Count, Implication, InvalidArgumentError, Page, Rule, TooLargeError
from bdhstore.web.address import Address
from bdhstore.web.visit import View, Visit

_RULES_PER_PAGE = 50
_SORTS = ("support", "confidence", "lift")
# Rules are at first those that hold for one object in so many.
_RARITY = 20
_MOST_OFFERED, _MOST_TICKS = 1000, 40


def implications(visit: Visit) -> View:
    wanted = {"min_support": visit.address.amount("min_support", visit.now.min_support or 1)}
    page = _page(visit, "implications", lambda _: visit.now.implications(**wanted))
    return _view(visit, "Implications", page, wanted, ("support",))


def rules(visit: Visit) -> View:
    """Show a rule for each cover. With a conclusion to find, it shows the short rules instead."""
    if visit.address.text("then").strip():
        visit.address = replace(visit.address, view="associations")
        return associations(visit)
    choices = _attributes_to_choose(visit)
    wanted = _measures(visit, visit.now.object_count // _RARITY, 0.5)
    page = _page(visit, "rules", lambda limit: visit.now.rules(**wanted, limit=limit))
    return _view(visit, "Rules", page, wanted, _SORTS, choices)


def associations(visit: Visit) -> View:
    address, now, choices = visit.address, visit.now, _attributes_to_choose(visit)
    wanted = _measures(visit, now.min_support or now.object_count // _RARITY, 0)
    wanted |= {
        "then": _typed(visit, address.text("then")) or None,
        "given": [name for each in address.texts("given") if (name := _typed(visit, each))],
        "max_premise": address.number("max_premise", 3),
    }
    page = _page(visit, "associations", lambda limit: now.associations(**wanted, limit=limit))
    view = _view(visit, "Associations", page, wanted, _SORTS, choices)
    view.title = "Short rules"
    return view


def _attributes_to_choose(visit: Visit) -> list[str]:
    """Return the commonest attributes, for a form to offer. Any other can be typed."""
    if visit.format != "html":
        return []
    now = visit.now
    names = [name for name, _ in now.further_attributes(now.top, limit=_MOST_OFFERED).items]
    visit.look_up("attribute", names)
    return names


def _typed(visit: Visit, text: str) -> str:
    """Return the attribute that a field means: by its name, with no stray spaces, or its label."""
    now, bare = visit.now, text.strip()
    for name in (text, bare) if bare else ():
        if now.find("attribute", name) is not None:
            return name
    found = now.labels("attribute", (name for _, name, _ in now.search(bare).items))
    labelled = [name for name, label in found.items() if label.casefold() == bare.casefold()]
    return labelled[0] if len(labelled) == 1 else bare


def _measures(visit: Visit, support: int, confidence: float) -> dict[str, Any]:
    """Return the least measures and the order that the address asks for, or these defaults."""
    address = visit.address
    return {
        "min_support": address.amount("min_support", max(support, visit.now.min_support or 1)),
        "min_confidence": address.share("min_confidence", confidence),
        "sort": address.choice("sort", _SORTS),
    }


def _page(
    visit: Visit, what: str, search: Callable[[int], Iterable[Implication | Rule]]
) -> Page[Implication | Rule]:
    window = visit.window("offset", _RULES_PER_PAGE)
    offset, end = window["offset"], window["offset"] + window["limit"]
    found, count, names, is_whole = [], 0, 0, False
    try:
        for count, rule in enumerate(islice(search(end + 1), end + 1), 1):
            if offset < count <= end:
                found.append(rule)
                names += len(rule.premise) + len(rule.conclusion) * bool(rule.support)
            if names > visit.limits.names:
                visit.met(f"These {what} are long, and met the cap on rows.")
                break
        else:
            is_whole = count <= end
    except TooLargeError as error:
        if not visit.is_late:
            raise InvalidArgumentError(str(error)) from None
        visit.met(
            f"The search met the cap of {visit.limits.seconds:g} s, so there may be more {what}. "
            "A higher support is quicker."
        )
    visit.look_up("attribute", (name for rule in found for name in rule.premise + rule.conclusion))
    if visit.format == "csv" and count > end:
        visit.met(f"The file has the first {end:,} {what}.")
    return Page(tuple(found), Count(count, is_whole), offset, capped=bool(visit.caps))


def _view(
    visit: Visit,
    title: str,
    page: Page[Implication | Rule],
    wanted: dict[str, Any],
    figures: tuple[str, ...],
    choices: Sequence[str] = (),
) -> View:
    rows = (rule.to_row() for rule in page.items)
    as_dicts = Page(
        tuple(rule.to_dict() for rule in page.items), page.total, page.offset, page.capped
    )
    extras: dict[str, Any] = {"page": as_dicts, "page_size": _RULES_PER_PAGE, "figures": figures}
    if visit.format == "html":
        extras |= {"links": [_link(visit, rule) for rule in page.items], "choices": choices}
        used = wanted | {"min_confidence": _percentage(wanted.get("min_confidence", 0))}
        # A default stays out of its field, as the short rules have other defaults.
        defaults = {
            k: used[k] for k in ("min_support", "min_confidence") if not visit.address.text(k)
        }
        extras |= {"typed": used | dict.fromkeys(defaults, ""), "defaults": defaults}
    data = wanted | {title.lower(): as_dicts}
    return View(title, data, ("premise", "conclusion", *figures), rows, extras)


def _percentage(share: float) -> str:
    return f"{(Decimal(str(share)) * 100).normalize():f}%"


def _link(visit: Visit, rule: Implication | Rule) -> Address | None:
    """Return the address of the objects that support a rule, if any do."""
    if not rule.support:
        return None
    names = rule.premise + rule.conclusion
    if len(names) > _MOST_TICKS:  # which no URL could hold
        with suppress(TooLargeError):
            if isinstance(concept := visit.now.closure(attributes=names), int):
                return visit.address.to("concept", id=concept)
        names = rule.premise if isinstance(rule, Implication) else names
    return visit.address.to("concept", attribute=names)
