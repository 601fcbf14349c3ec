"""Show a lattice's commits, the newest first."""

from bdhstore.web.visit import View, Visit

_COMMITS_PER_PAGE = 50


def history(visit: Visit) -> View:
    now, address = visit.now, visit.address
    window, wanted = visit.window("commits", _COMMITS_PER_PAGE), address.number("commit")
    if wanted and visit.format != "csv" and not address.texts("commits"):
        for newest in now.history(limit=1).items:
            behind = max(0, newest.number - wanted)
            window["offset"] = behind - behind % _COMMITS_PER_PAGE
    page = now.history(**window)
    visit.check(page, "commits")
    columns = "number", "time", "author", "message", "summary", "steps"
    rows = [
        (each.number, each.time.isoformat(), each.author, each.message, each.summary, each.steps)
        for each in page.items
    ]
    extras = {
        "page_size": _COMMITS_PER_PAGE,
        "wanted": wanted,
        "paged": address.changed(commit=None),
    }
    return View("History", {"commits": page}, columns, rows, extras)
