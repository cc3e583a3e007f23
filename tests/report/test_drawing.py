import json
import re
import subprocess
import sys
from base64 import b64decode
from xml.etree import ElementTree

import pytest

from petriplan import draw, solve
from tests.support import AWKWARD, MODELS, awkward_net


def groups(svg, kind):
    return [group for group in ElementTree.fromstring(svg).iterfind(".//{*}g") if group.get("class") == kind]


def texts(group):
    return [text.text for text in group.iterfind("{*}text")]


def test_a_route_is_red_and_resource_arcs_fold_away(tmp_path, milling, monkeypatch):
    monkeypatch.setenv("PATH", "")
    plan, path = solve(milling, evaluations=9).plan, tmp_path / "net.svg"
    draw(milling, path)
    arcs = len(groups(path.read_text(), "edge"))
    draw(milling, path, plan=plan, order="o1", fold=True)
    boxes = [node for node in groups(path.read_text(), "node") if node.get("id").startswith("t")]
    red = {texts(box)[0] for box in boxes if box.find("{*}polygon").get("stroke") == "#c62828"}
    assert red == {firing.transition for firing in plan if firing.order == "o1"}
    assert len(groups(path.read_text(), "edge")) == arcs - 10
    assert all("mechanic" in texts(box) for box in boxes)


@pytest.mark.parametrize("name", [name for name in (*AWKWARD, "&lt;") if name.isprintable() and name == name.strip()])
def test_a_name_is_drawn_as_it_is(name):
    assert name in {text for node in groups(awkward_net(name)._repr_svg_(), "node") for text in texts(node)}


def test_the_command_writes_each_format(cli, tmp_path):
    for name, start in (("n.png", b"\x89PNG"), ("n.dot", b"digraph"), ("n.svg", b"<?xml")):
        assert cli("draw", MODELS / "repair.pnml", name)[0] == 0
        assert (tmp_path / name).read_bytes().startswith(start)
    assert cli("draw", MODELS / "repair.pnml", "-o", "n.gif")[0] == 2


def test_the_report_of_a_template_has_its_picture_and_answer(cli, tmp_path):
    assert cli("solve", MODELS / "line_balancing.alb", "--export", "plan.json")[0] == 0
    assert cli("report", MODELS / "line_balancing.alb", "plan.json")[0] == 0
    data = json.loads(re.search('application/json">(.*?)</script>', (tmp_path / "report.html").read_text())[1])
    assert "station" in b64decode(data["picture"].partition(",")[2]).decode()
    assert "stations" in data["answer"]


def test_a_result_shows_itself_in_jupyter(milling):
    assert ElementTree.fromstring(solve(milling, evaluations=9)._repr_svg_()).tag.endswith("svg")


def test_a_first_drawing_says_nothing_of_fonts(tmp_path):
    command = [sys.executable, "-m", "petriplan", "draw", MODELS / "milling_table.petri", tmp_path / "net.svg"]
    assert subprocess.run(command, capture_output=True, check=True).stderr in (b"", f"Wrote {command[-1]}.\n".encode())
