"""Each kind of file that is easy to misread is stored rightly, on both engines, or is refused."""

import shlex
import tomllib
import warnings
from pathlib import Path

import pytest

import bdhstore
from tests.formats.reading import as_sets, expected_of, options_of

SAMPLES = tomllib.loads(Path(__file__).with_name("small_files.toml").read_text(encoding="utf-8"))


def outcome(store, name, flags):
    """What an import stores, or None, and its error and notes."""
    Path(name).write_bytes(SAMPLES[name]["text"].encode())
    with warnings.catch_warnings(record=True, action="always") as notes:
        try:
            lattice = store.lattice(f"{name} {flags}", create=True, general=True)
            lattice.import_file(name, options_of(flags))
        except bdhstore.FormatError as error:
            return None, str(error)
    return as_sets(lattice.context()), " ".join(str(note.message) for note in notes)


def test_each_sample_is_stored_as_it_was_meant_or_refused_by_name(store):
    for name, sample in SAMPLES.items():
        found, said = outcome(store, name, sample.get("options", ""))
        if "error" in sample:
            assert found is None and sample["error"] in said, name
            assert not store.lattice(f"{name} ").context().objects
        else:
            assert found == expected_of(sample), name


@pytest.mark.parametrize("name", [name for name in SAMPLES if "options" in SAMPLES[name]])
def test_without_its_options_a_sample_reads_the_same_or_a_message_names_them(name):
    flags = shlex.split(SAMPLES[name]["options"])
    with bdhstore.connect(":memory:") as store:
        found, said = outcome(store, name, "")
    assert found == expected_of(SAMPLES[name]) or " ".join(flags[:2]) in said
