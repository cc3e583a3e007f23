"""The MIP's proofs, against every sequence in exact arithmetic."""

import random
from fractions import Fraction
from itertools import accumulate, permutations

import pyscipopt
import pytest

import petriplan
from petriplan import Builder, solve, verify


@pytest.mark.parametrize("digits", range(10))
@pytest.mark.parametrize("seed", range(3))
def test_a_proof_holds_however_fine_the_times_are(seed, digits):
    dice, shop = random.Random(10 * seed + digits), Builder("fine")
    jobs = [(Fraction(dice.randint(1, 7 * 10**digits), 10**digits), dice.randint(1, 9)) for _ in range(4)]
    shop.resource("m")
    for number, (time, due) in enumerate(jobs):
        shop.transition(f"t{number}", results=shop.part(f"p{number}"), takes=time, uses="m")
        shop.order(f"o{number}", goal=f"p{number}", due=due)
    shop.minimize("tardiness")

    def tardiness(row):
        return sum(max(0, end - due) for end, (_, due) in zip(accumulate(time for time, _ in row), row, strict=True))

    result = solve(net := shop.build(), "mip", formulation="continuous", time_limit=60)
    assert result.status == "optimal"
    assert verify(net, result.plan).objectives == (min(map(tardiness, permutations(jobs))),)


@pytest.mark.parametrize("name", ["3D printer", "e1", ".5 saw", "inf", "st", "Größe <= 2"])
@pytest.mark.parametrize("formulation", ["time-indexed", "continuous"])
def test_an_lp_file_is_read_back_whatever_the_names(tmp_path, name, formulation):
    net = petriplan.parse(
        f'resource "{name}"\npart a\ntransition "{name}": -> a takes 2 uses "{name}"\norder "{name}": 2 a'
    )
    petriplan.write_mip(net, path := tmp_path / "model.lp", formulation)
    (model := pyscipopt.Model()).hideOutput()
    model.readProblem(str(path))
    model.optimize()
    assert model.getObjVal() == pytest.approx(4)
