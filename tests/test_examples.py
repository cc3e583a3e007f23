"""The examples run, and so do the nets and programs in the docs."""

import re
import runpy
import shlex

import pytest

import petriplan
from tests.support import MODELS, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    found = [(page, re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)) for page in PAGES]
    return [pytest.param(text, id=f"{page.stem}-{n}") for page, texts in found for n, text in enumerate(texts)]


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_example(path, capsys):
    runpy.run_path(str(path))
    assert capsys.readouterr().out


@pytest.mark.parametrize("text", blocks("petri"))
def test_net_in_the_docs(text):
    result = petriplan.solve(net := petriplan.parse(text), evaluations=2000)
    assert result.plan
    for best in re.findall(r"# best: (.*)", text):
        proof = petriplan.solve(net, "cp")
        assert (result.objective, proof.objective, proof.status) == (float(best), float(best), "optimal")


@pytest.mark.parametrize("text", blocks("python"))
def test_program_in_the_docs(text, tmp_path, monkeypatch, capsys):
    (tmp_path / "models").symlink_to(MODELS)
    monkeypatch.chdir(tmp_path)
    exec(text, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```console" in page.read_text()], ids=lambda page: page.stem
)
def test_commands_in_the_docs(page, cli, tmp_path):
    """In turn, in one folder. A budget of evaluations takes the place of the seconds that a search would get."""
    (tmp_path / "models").symlink_to(MODELS)
    for text, name in re.findall(r"```petri\n(net (\w+)\n.*?)```", page.read_text(), re.DOTALL):
        (tmp_path / f"{name}.petri").write_text(text)
    for line in re.findall(r"^\$ petriplan (.*)", page.read_text(), re.MULTILINE):
        searches = line.split()[0] in ("solve", "compare", "sweep", "replan")
        status, _, err = cli(*shlex.split(line), *["--evaluations", 1500] * searches)
        assert status == 0, (line, err)


def test_the_tutorial_tells_its_results():
    net = petriplan.parse(re.search(r"```petri\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)[1])
    results = [result for _, result in petriplan.sweep(net, "fitter", [2, 3, 4], "cp", time_limit=60).points]
    assert [(result.status, result.objective) for result in results] == [
        ("optimal", 0.75),
        ("optimal", 0.5),
        ("optimal", 0.5),
    ]


def test_the_manual_names_the_whole_api():
    page = (ROOT / "docs/commands.md").read_text()
    assert [name for name in petriplan.__all__ if f"`{name}`" not in page and name != "__version__"] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
