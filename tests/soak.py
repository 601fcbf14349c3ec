"""Kills a writer at random moments: `python -m tests.soak --rounds 500 --seed 0`."""

import argparse
import itertools
import multiprocessing
import random
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import bdhstore
from tests.support.edits import make, random_edit
from tests.support.postgres import empty_schema, server_url
from tests.support.truth import Model, assert_concepts

_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(["bdhstore.store", "bdhstore.importing", "psycopg", __name__])


def _write_until_killed(target, model, seed, pipe):
    """Sends the context that each piece of work will leave, and then True once it has returned."""
    rng, names = random.Random(seed), (f"{seed}.{number}" for number in itertools.count())
    lattice = bdhstore.connect(target).lattice()
    while True:
        kind, edits = rng.choice(["edit"] * 6 + ["transaction", "replace"]), []
        while len(edits) < (1 if kind == "edit" else 4):
            edit, grown = random_edit(model, rng, next(names)), model.copy()
            grown.apply(*edit)
            if grown.is_bdh():
                edits.append(edit)
                model = grown
        pipe.send(model)
        if kind == "edit":
            make(lattice, *edits[0])
        elif kind == "replace":
            pairs = [(x, y) for x, intent in model.intents.items() for y in intent]
            shores = {"objects": model.intents, "attributes": model.extents}
            lattice.load(bdhstore.Context.from_pairs(pairs, **shores), replace=True)
        else:
            with lattice.transaction():
                for edit in edits:
                    make(lattice, *edit)
        pipe.send(True)


def soak(target, rounds, seed):
    """Counts the acknowledged writes, and what became of those that the kill cut short."""
    rng, model, tally = random.Random(seed), Model(), Counter()
    with bdhstore.connect(target) as store:
        store.lattice(create=True)
    for number in range(rounds):
        ours, theirs = _PROCESSES.Pipe(duplex=False)
        arguments = target, model, f"{seed}.{number}", theirs
        (writer := _PROCESSES.Process(target=_write_until_killed, args=arguments)).start()
        theirs.close()
        pending = ours.recv()
        time.sleep(rng.uniform(0, 0.06))
        writer.kill()
        writer.join()
        assert writer.exitcode == -9
        with ours, suppress(EOFError):
            while message := ours.recv():
                model, pending = (pending, None) if message is True else (model, message)
                tally["acknowledged"] += message is True

        # The lock waits out a COMMIT that the server had already received.
        with bdhstore.connect(target) as store, (lattice := store.lattice()).transaction():
            assert lattice.verify() == []
            found = Model.of(lattice.context())
            assert found in [each for each in (model, pending) if each is not None]
            assert Model.replayed(lattice.log()) == found
            assert_concepts(lattice, found)
        if pending is not None:
            tally["cut short and absent" if found == model else "cut short and whole"] += 1
        model = found
    return tally


def main():
    parser = argparse.ArgumentParser("python -m tests.soak", description=__doc__)
    parser.add_argument("--rounds", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, server_url() as url, empty_schema(url) as schema:
        for engine, target in ("SQLite", str(Path(folder, "soak.db"))), ("PostgreSQL", schema):
            tally = soak(target, options.rounds, options.seed)
            print(f"{engine}: {options.rounds} kills, nothing lost or half written; {dict(tally)}")


if __name__ == "__main__":
    main()
