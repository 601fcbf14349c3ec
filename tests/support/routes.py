"""Forces the planner's choice, and watches which route a change then takes."""

from collections import Counter

from bdhstore.operations import merging, planning, rebuilding

ROUTES = "edits", "edits after a scan", "rebuild"


def force(monkeypatch, route):
    """Small lattices would always take the same route. Returns how often each has been taken."""
    taken, by_edits, overwrite = Counter(), planning.by_edits, rebuilding.overwrite

    def watched_edits(*arguments):
        taken["edits"] += (done := by_edits(*arguments))
        return done

    def watched_overwrite(*arguments):
        taken["rebuild"] += 1
        overwrite(*arguments)

    monkeypatch.setattr(planning, "by_edits", watched_edits)
    monkeypatch.setattr(rebuilding, "overwrite", watched_overwrite)
    monkeypatch.setattr(planning, "budget", lambda *_: -1 if route == "rebuild" else 10**12)
    if route == "edits after a scan":
        monkeypatch.setattr(merging.Merge, "_is_small", lambda _: False)
    return taken


def assert_taken(taken, route):
    """Edits still give way where a state on the way is not BDH, but most must have gone through."""
    if route == "rebuild":
        assert taken["rebuild"] and not taken["edits"]
    else:
        assert taken["edits"] > taken["rebuild"]
