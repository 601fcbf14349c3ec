"""Random edits, how to make one on a lattice, and what it must do to the ids."""

from tests.support.truth import opposite


def random_edit(model, rng, fresh, size=22):
    """(action, shore, name, others), as the journal would record it. It may break BDH."""
    shore = rng.choice(["object", "attribute"])
    own, far = sorted(model.near[shore]), sorted(model.near[opposite(shore)])
    actions = ["add"] * 5
    if own and far:
        actions += ["twin", "pendant", "rename", "link", "link", "unlink", "unlink", "remove"]
    action = "remove" if own and len(own) + len(far) > size else rng.choice(actions)
    if action in ("twin", "pendant"):
        return action, shore, fresh, [rng.choice(own if action == "twin" else far)]
    if action in ("rename", "remove"):
        return action, shore, rng.choice(own), [fresh] * (action == "rename")
    if action in ("link", "unlink"):
        name = rng.choice(sorted(model.intents))
        held = model.intents[name]
        if choices := sorted(held if action == "unlink" else model.extents.keys() - held):
            return action, "object", name, [rng.choice(choices)]

    # Parts of existing neighbourhoods are accepted far more often than uniform sets.
    neighbours = set(rng.sample(far, min(len(far), rng.choice([0, 0, 1, 2]))))
    for other in rng.sample(own, min(len(own), rng.choice([0, 1, 1, 1, 2, 3]))):
        share = rng.choice([0.6, 0.9, 1])
        neighbours |= {each for each in sorted(model.near[shore][other]) if rng.random() < share}
    neighbours = sorted(neighbours) + [f"{fresh}.{n}" for n in range(rng.choice([0, 0, 1, 2]))]
    rng.shuffle(neighbours)
    return "add", shore, fresh, neighbours


def make(lattice, action, shore, name, others):
    if action in ("twin", "pendant"):
        return getattr(lattice, f"add_{action}")(shore, name, *others)
    if action in ("link", "unlink"):
        return getattr(lattice, action)(name, *others)
    edit = getattr(lattice, f"{action}_{shore}")
    return edit(name, others) if action == "add" else edit(name, *others)


def assert_change(change, old, new, ids_used):
    assert set(change.created) == new.keys() - old.keys()
    assert {*change.deleted, *dict(change.merged)} == old.keys() - new.keys()
    assert set(dict(change.merged).values()) <= new.keys()
    assert ids_used.isdisjoint(set(change.created) - {0, 1})
    ids_used |= new.keys()


def assert_untouched_keep_ids(old_extents, old_intents, new_extents, new_intents):
    for concept, extent in old_extents.items():
        if extent and old_intents[extent] and old_intents[extent] == new_intents.get(extent):
            assert new_extents.get(concept) == extent
