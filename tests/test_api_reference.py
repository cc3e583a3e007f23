"""Every public function names its parameters and its result, and has an example that runs."""

import ast
import doctest
import inspect
import re

import pytest

import petriplan
from petriplan import format_table
from tests.support import MODELS, ROOT

FUNCTIONS = [name for name in petriplan.__all__ if inspect.isfunction(getattr(petriplan, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_names_its_parameters_and_its_result(name):
    function = getattr(petriplan, name)
    text, signature = inspect.getdoc(function), inspect.signature(function)
    arguments = text.partition("\nArgs:\n")[2].partition("\n\n")[0]
    assert re.findall(r"(?m)^    \**(\w+): ", arguments) == list(signature.parameters)
    assert ("\nReturns:\n" in text) == (signature.return_annotation not in (None, "None"))


@pytest.mark.filterwarnings("ignore::petriplan.InputWarning")
@pytest.mark.parametrize("name", [*FUNCTIONS, "Builder"])
def test_the_example_of_a_function_runs(name, tmp_path, monkeypatch):
    (tmp_path / "models").symlink_to(MODELS)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(format_table, "_FORMATS", dict(format_table._FORMATS))  # An example registers a format.
    text = inspect.getdoc(getattr(petriplan, name))
    example = doctest.DocTestParser().get_doctest(text, {"petriplan": petriplan}, name, None, 0)
    assert f"petriplan.{name}(" in text
    assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize("name", [name for name in petriplan.__all__ if inspect.isclass(getattr(petriplan, name))])
def test_a_class_describes_itself_and_its_members(name):
    (definition,) = ast.parse(inspect.getsource(getattr(petriplan, name))).body
    text, undescribed = ast.get_docstring(definition), []
    assert text
    for member, following in zip(definition.body, [*definition.body[1:], None], strict=True):
        if isinstance(member, ast.FunctionDef) and not ast.get_docstring(member):
            undescribed.append(member.name)
        if isinstance(member, ast.AnnAssign) and not isinstance(following, ast.Expr):
            undescribed.append(member.target.id)
    assert [member for member in undescribed if member[0] != "_" and f"\n    {member}: " not in text] == []


def test_the_reference_has_every_public_name_once():
    listed = re.findall(r"(?m)^\.\. (?:auto\w+|type):: (\w+)$", (ROOT / "docs/api.md").read_text())
    assert sorted([*listed, "__version__"]) == sorted(petriplan.__all__)
