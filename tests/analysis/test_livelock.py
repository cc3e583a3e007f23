"""A resource that can always move must not hide that the parts are stuck."""

from petriplan import analyze, parse
from tests.solve.test_export import SWAP

SHUTTLE = """
resource here, there = 0
transition go: here -> there takes 1
transition back: there -> here takes 1"""


def test_a_marking_without_a_way_to_the_goals_is_found(cli, tmp_path):
    found = analyze(parse(SWAP + SHUTTLE)).to_json()
    assert (found["deadlock"], sorted(found["livelock_trace"])) == (False, ["in_a of a", "in_b of b"])
    (tmp_path / "net.petri").write_text(SWAP + SHUTTLE)
    assert "Livelock after" in cli("analyze", "net.petri")[1]


def test_there_is_no_livelock_where_the_goals_can_always_be_reached():
    net = parse(SWAP.replace("resource m1, m2", "resource m1 = 2, m2") + SHUTTLE)
    assert analyze(net).to_json()["livelock_trace"] is None
