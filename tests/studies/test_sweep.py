import json

import pytest

from petriplan import InputError, parse, sweep
from tests.constraint_cases import CASES
from tests.support import MODELS


def test_a_sweep_shows_what_more_mechanics_gain(cli):
    status, out, _ = cli("sweep", MODELS / "milling_table.petri", "mechanic=0..3", "--evaluations", 20_000, "--json")
    found = json.loads(out)
    one, two, three = (point["objective"] for point in found["points"])
    assert status == 0
    assert one > two > three
    assert found["refused"][0]["count"] == 0
    assert cli("sweep", MODELS / "milling_table.petri", "mechanic=3..1")[0] == 2
    with pytest.raises(InputError, match="that of its people"):
        sweep(parse(CASES["skills"].text), "crew", [1])
