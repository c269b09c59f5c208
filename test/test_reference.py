"""The public interface is whole and documented, and docs/reference.md is made from it."""

import importlib.util
import re
from pathlib import Path

import pytest

import wrsn_planner

griffe = pytest.importorskip("griffe", reason="needs: pip install griffe")
spec = importlib.util.spec_from_file_location("reference", Path(__file__).parents[1] / "scripts/reference.py")
reference = importlib.util.module_from_spec(spec)
spec.loader.exec_module(reference)
BARE_NAME = re.compile(r"(?<![\w.])\w+")
each_name = pytest.mark.parametrize("name", wrsn_planner.__all__)


def with_members(name):
    thing = reference.package()[name].final_target
    return [thing, *reference.members(thing)]


def own_classes(module):
    """The names of all classes that the package defines. The kernels' are left out, since one is called Path."""
    for member in module.members.values():
        if member.is_alias or member.name == "kernels":
            continue
        if member.is_module:
            yield from own_classes(member)
        elif member.is_class:
            yield member.name


def test_the_page_is_current():
    assert reference.PAGE.read_text() == reference.page(), "run: ./run exec python scripts/reference.py"


def test_the_page_has_every_public_name_once():
    assert sorted(name for names in reference.CHAPTERS.values() for name in names) == sorted(wrsn_planner.__all__)


@each_name
def test_the_name_that_is_imported_is_the_one_that_type_checkers_see(name):
    thing = getattr(wrsn_planner, name)
    assert f"{thing.__module__}.{thing.__name__}" == reference.package()[name].final_target.path


@each_name
def test_every_argument_is_described(name):
    for thing in with_members(name):
        assert thing.docstring, thing.path
        assert set(reference.described_arguments(thing)) >= {each.name for each in reference.arguments(thing)}, (
            thing.path
        )


@each_name
def test_a_function_says_what_it_returns(name):
    thing = reference.package()[name].final_target
    returns_something = thing.is_function and str(thing.returns) != "None"
    assert bool(reference.sections(thing, griffe.DocstringSectionKind.returns)) == returns_something


def test_every_class_that_a_public_function_takes_or_returns_is_public():
    private = set(own_classes(reference.package())) - set(wrsn_planner.__all__)
    for name in wrsn_planner.__all__:
        for thing in with_members(name):
            annotations = [argument.annotation for argument in reference.arguments(thing)]
            annotations.append(thing.returns if thing.is_function else None)
            assert private.isdisjoint(BARE_NAME.findall(" ".join(map(str, annotations)))), thing.path
