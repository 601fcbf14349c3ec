"""Watches which route the work takes, and forces the planner's choice."""

from collections import Counter

from bdhstore.db.scanning import Scan
from bdhstore.operations import merging, planning, rebuilding

ROUTES = "edits", "edits after a scan", "rebuild"


def count_calls(monkeypatch, taken, owner, name, label=None):
    """The real function still runs. A call that returns False is counted as "undone"."""
    real = getattr(owner, name)

    def counted(*arguments, **options):
        result = real(*arguments, **options)
        taken["undone" if result is False else label or name] += 1
        return result

    monkeypatch.setattr(owner, name, counted)


def watch(monkeypatch):
    """Counts the scans, the runs of edits that were kept or undone, and the rebuilds."""
    taken = Counter()
    count_calls(monkeypatch, taken, Scan, "__init__", "scan")
    count_calls(monkeypatch, taken, planning.Planner, "try_edits", "edits")
    count_calls(monkeypatch, taken, rebuilding, "overwrite", "rebuild")
    return taken


def force(monkeypatch, route):
    """Small lattices would always take the same route."""
    real = planning.Planner.__init__

    def with_a_fixed_budget(planner, stored):
        real(planner, stored)
        planner.budget = -1 if route == "rebuild" else 10**12

    monkeypatch.setattr(planning.Planner, "__init__", with_a_fixed_budget)
    if route == "edits after a scan":
        monkeypatch.setattr(merging.Merge, "_is_small", lambda _: False)
    return watch(monkeypatch)


def assert_taken(taken, route):
    """Edits still give way where a state on the way is not BDH, but only once they were tried."""
    if route == "rebuild":
        assert taken["rebuild"] and not taken["edits"], taken
    else:
        assert taken["edits"] and taken["rebuild"] <= taken["undone"], taken
