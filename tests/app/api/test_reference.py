"""Every public name explains its arguments and result, and has an example that runs."""

import doctest
import inspect
import typing
from pathlib import Path

import pytest

import quadrat
from scripts import build_reference as reference
from tests.test_docs import blocks

PUBLIC = dict(reference.public_objects())
CALLED = [name for name, found in PUBLIC.items() if reference.takes_arguments(found)]


def test_the_reference_has_every_public_name_and_is_up_to_date():
    assert sorted(name for name in PUBLIC if "." not in name) == sorted(quadrat.__all__)
    written = reference.PAGE.read_text(encoding="utf-8")
    assert written == reference.build_page(), "run scripts/build_reference.py"


@pytest.mark.usefixtures("worker_thread")
@pytest.mark.parametrize("name", CALLED)
def test_a_docstring_has_each_argument_the_result_and_a_true_example(name, tmp_path, monkeypatch):
    found = PUBLIC[name]
    docstring = reference.read_docstring(found)
    explained = [each.arg_name.lstrip("*") for each in docstring.params]
    assert explained == list(reference.plain_signature(found).parameters)
    assert docstring.returns or inspect.isclass(found)
    monkeypatch.chdir(tmp_path)
    Path("run.json").write_text(blocks("formats.md", "json")[0])
    example = doctest.DocTestParser().get_doctest(found.__doc__, {"quadrat": quadrat}, name, "", 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("name", [name for name in PUBLIC if typing.is_typeddict(PUBLIC[name])])
def test_a_results_type_explains_each_key(name):
    explained = {each.arg_name for each in reference.read_docstring(PUBLIC[name]).params}
    assert explained == set(PUBLIC[name].__annotations__)
