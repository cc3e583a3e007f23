import json
from fractions import Fraction

import pytest

from petriplan import InputError, read_plan


@pytest.mark.parametrize(
    ("start", "exact"),
    [(10 / 3, "10/3"), (3.3333, "10/3"), ("3:20", "10/3"), ("3.3333333333333335", "10/3"), (3.3, "33/10")],
)
def test_rounded_times_are_made_exact(tmp_path, milling, start, exact):
    (path := tmp_path / "plan.json").write_text(
        json.dumps({"firings": [{"transition": "AB", "order": "o1", "start": start}]})
    )
    assert read_plan(path, milling) == (("AB", "o1", Fraction(exact), Fraction(exact) + Fraction(10, 3)),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "1:2: this is not JSON"),
        ("[]", "a list of 'firings'"),
        ('{"unit": "min", "firings": []}', "the plan's unit is 'min'"),
        ('{"firings": [{"transition": "AB"}]}', "firing 1: 'start' must be a time"),
        ('{"firings": [{"transition": "AB", "start": NaN}]}', "firing 1: 'nan' is not a number"),
    ],
)
def test_bad_plan_files(tmp_path, milling, text, message):
    (path := tmp_path / "plan.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_plan(path, milling)
