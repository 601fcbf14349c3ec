"""help() explains every public method and its arguments, and its examples run."""

import doctest
import inspect
from functools import cached_property

import pytest

import bdhstore

ANIMALS = {
    "duck": ["flies", "swims"],
    "eagle": ["flies", "hunts"],
    "otter": ["swims", "fur"],
    "owl": ["flies", "hunts"],
}
STAFF = {"Ada": None, "Bo": "Ada", "Cy": "Ada", "Di": "Bo"}
EXPORTS = {name: getattr(bdhstore, name) for name in bdhstore.__all__}


def function_of(member):
    """Return the function behind a method or a property, or None for a field."""
    if isinstance(member, property):
        return member.fget
    if isinstance(member, cached_property):
        return member.func
    member = getattr(member, "__func__", member)
    return member if inspect.isfunction(member) else None


METHODS = {
    f"{owner}.{name}": function
    for owner, exported in EXPORTS.items()
    if inspect.isclass(exported)
    for name in dir(exported)
    if not name.startswith("_")
    and (function := function_of(inspect.getattr_static(exported, name)))
    and function.__module__.startswith("bdhstore.")
}
CALLABLES = METHODS | {name: each for name, each in EXPORTS.items() if inspect.isfunction(each)}
DOCSTRINGS = {
    name: inspect.cleandoc(each.__doc__ or "")
    for name, each in {"bdhstore": bdhstore, **EXPORTS, **METHODS}.items()
}
WITH_EXAMPLES = [name for name, text in DOCSTRINGS.items() if ">>>" in text]


@pytest.fixture(scope="module")
def empty_database():
    """Migrating takes far longer than an example does, so each example starts from a copy."""
    with bdhstore.connect(":memory:") as store:
        store.upgrade()
        with store.engine.connect() as connection:
            return connection.connection.driver_connection.serialize()


@pytest.fixture
def names(empty_database):
    """Make afresh the names that every example may use."""
    with bdhstore.connect(":memory:") as store:
        with store.engine.connect() as connection:
            connection.connection.driver_connection.deserialize(empty_database)
        animals = bdhstore.Context.from_mapping(ANIMALS)
        zoo = store.lattice("zoo", create=True)
        zoo.load(animals)
        org = store.hierarchy("org", create=True)
        for node, parent in STAFF.items():
            org.add(node, parent)
        given = {"bdhstore": bdhstore, "store": store, "animals": animals, "zoo": zoo, "org": org}
        yield given
        given["store"].close()  # an example may have opened one of its own


def run_examples(name, names):
    """Run the examples of one docstring, and leave what they define in `names`."""
    examples = doctest.DocTestParser().get_doctest(DOCSTRINGS[name], names, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples, clear_globs=False)
    names.update(examples.globs)
    assert attempted and not failed


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_give_what_they_show(name, names):
    run_examples(name, names)


def test_the_classes_show_how_the_names_in_the_examples_are_made(names):
    shown = {"bdhstore": bdhstore}
    run_examples("Context", shown)
    assert shown["animals"].to_mapping() == ANIMALS
    run_examples("Lattice", shown)
    with shown["store"]:
        assert list(shown["zoo"].concepts()) == list(names["zoo"].concepts())
    run_examples("Hierarchy", shown)
    with shown["store"]:
        assert list(shown["org"].outline()) == list(names["org"].outline())


def test_each_public_name_and_method_has_a_docstring():
    # One of each kind: inherited, a class method, a property and a cached property.
    assert {"Lattice.meet", "Context.read", "Store.label", "Context.objects"} <= set(METHODS)
    assert [name for name, text in DOCSTRINGS.items() if not text] == []


def test_each_parameter_is_named_in_its_docstring_or_in_that_of_its_class():
    assert [
        (name, parameter)
        for name, function in CALLABLES.items()
        for parameter in inspect.signature(function).parameters
        if parameter not in ("self", "cls")
        and f"`{parameter}`" not in DOCSTRINGS[name] + DOCSTRINGS[name.partition(".")[0]]
    ] == []


def test_at_least_a_third_of_the_methods_have_an_example():
    assert 3 * len(METHODS.keys() & WITH_EXAMPLES) >= len(METHODS)
