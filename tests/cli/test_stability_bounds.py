"""Past the limit on the work of an exact stability, the commands give its bounds."""

import bdhstore
from bdhstore.core.general import stability

# The three lower covers of the top overlap. Of the 16 subsets, 9 have nothing in common.
RING = {"a": ["p", "q"], "b": ["q", "r"], "c": ["r", "p"], "d": []}


def test_show_and_concepts_name_the_bounds_in_place_of_failing(store, target, cli, monkeypatch):
    store.lattice(create=True, general=True).load(bdhstore.Context.from_mapping(RING))
    assert cli("show", "top", "--json", "--db", target).json["stability"] == 9 / 16

    monkeypatch.setattr(stability, "WORK_LIMIT", 0)
    shown = cli("show", "top", "--json", "--db", target).json
    assert (shown["stability"], shown["stability_bounds"]) == (None, [6 / 16, 12 / 16])
    for command in ["show", "top"], ["concepts", "--stability"]:
        assert "bounds 0.375 to 0.75" in cli(*command, "--db", target).out
    listed = cli("concepts", "--stability", "--json", "--db", target).json
    assert [each["is_top"] for each in listed if "stability_bounds" in each] == [True]
