"""Parameters, expressions, indexed names and loops."""

import json
from fractions import Fraction

import pytest

from petriplan import InputError, parse, read, sweep, to_text

LINE = """param stations = 3
param cards = 2

part slot[0]
for i in 1..stations
  resource m[i]
  part slot[i]  capacity (cards)
  transition work[i]: slot[i-1] -> slot[i]  takes (2 + i)  uses m[i]
end
for j in 1..2
  order job[j]: slot[0] -> slot[stations]  release (4 * j)
end
"""


def test_a_loop_gives_the_net_that_is_written_out():
    written_out = """part "slot[0]"
        resource "m[1]"
        part "slot[1]" capacity 5
        transition "work[1]": "slot[0]" -> "slot[1]" takes 3 uses "m[1]"
        order "job[1]": "slot[0]" -> "slot[1]" release 4
        order "job[2]": "slot[0]" -> "slot[1]" release 8"""
    net = parse(LINE, params={"stations": 1, "cards": "5"})
    assert net == parse(written_out) == parse(to_text(net))


@pytest.mark.parametrize(
    ("expression", "value"),
    [("(1/3 + 0.1)", Fraction(13, 30)), ("(7 % 4 * -(1 - n))", 3), ("(2 + n * 3 - 1 - 1)", 6), ("(15 * n)min", 0.5)],
)
def test_an_expression_is_exact(expression, value):
    assert parse(f"param n = 2\npart a\ntransition t: -> a takes {expression}").transitions[0].duration == value


@pytest.mark.parametrize("times", ["n, 2 * n", "(n), (2 * n)", "120min, (2 * n)h", " 2:00 , n+2"])
def test_a_distribution_takes_expressions(times):
    net = parse(f"param n = 2\npart a\ntransition t: -> a takes uniform({times})")
    assert net.transitions[0].spread.values == (2, 4)


def test_loops_nest_and_may_be_empty():
    net = parse("for i in 0..2\nfor j in 1..i  # a comment (\npart p[i, j+0], q[i,j]\nend\nend")
    assert [place.name for place in net.places[::2]] == ["p[1,1]", "p[2,1]", "p[2,2]"]


def test_the_new_words_and_brackets_are_still_free_in_names():
    net = parse('part param, end, "a (b) [c]"\nresource for\nminimize peak (for)  # (')
    assert [place.name for place in net.places] == ["param", "end", "a (b) [c]", "for"]
    assert str(parse("resource m[2]\nminimize peak(m[1+1])").objective) == 'peak("m[2]")'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LINE.replace("-> slot[i] ", "-> slot[i+1] "), r"net.petri:8 \(i = 3\): .*slot\[4\]"),
        (LINE.replace("(2 + i)", "(2 / (i - 2) + 9)"), r":8 \(i = 2\): an expression divides by 0"),
        (LINE.replace("(2 + i)", "(2 - i)"), r":8 \(i = 3\): negative time"),
        (LINE.replace("(cards)", "(card)"), r":7 \(i = 1\): unknown parameter.*Did you mean 'cards'"),
        (LINE.replace("(2 + i)", "(2 +)"), r":8: cannot read '2 \+'"),
        (LINE.replace("(2 + i)", "(__import__('os'))"), ":8: cannot read"),
        (LINE.replace("(2 + i)", "(2 + i"), ":8: a '\\)' is missing"),
        (LINE.replace("(2 + i)", "2(i)"), ":8: an expression stands next to a number"),
        (LINE.replace("job[j]", "job[j/2]"), r":11 \(j = 1\): an index is a whole number, and not 1/2"),
        (LINE.replace("job[j]", "job"), r":11 \(j = 2\)"),
        (LINE + "part ?", ":13:6: expected a name"),
        (LINE.replace("(cards)", "cards"), r":7 \(i = 1\): expected a number.*Put a parameter .* into brackets"),
        (LINE.replace("in 1..2", "in 1...2"), ":10: cannot read .*Write a loop like"),
        (LINE.replace("(2 + i)", "(30min * i)"), ":8: .*A unit follows it"),
        (LINE.replace("(2 + i)", "uniform(0, card)"), "Did you mean 'cards'"),
        (LINE.replace("\nend", "\nend for"), ":9: a loop is closed by the word 'end' alone"),
        (LINE.replace("  resource m[i]", "param x = i"), ":6: a parameter cannot stand in a loop"),
        ("  part ?  # (indented)", ":1:8: expected a name"),
        (LINE + "end", ":13: this 'end' has no 'for'"),
        (LINE.removesuffix("end\n"), ":10: this loop has no 'end'"),
        (LINE + "param cards = 1", ":13: the parameter 'cards' is given twice"),
        (LINE.replace("for j", "for cards"), ":10: 'cards' is already a parameter"),
        (LINE.replace("1..2", "1..1000000000000"), ":10: this passes the limit on the lines that loops write"),
        (LINE.replace("1..2", "1..100001"), ":10: this passes the limit on the orders"),
        ("for i in 1..2000\nfor j in 1..2000\npart p[i,j]\nend\nend", r":2 \(i = 500\): this passes the limit"),
        ("param a = 99999999999\nparam b = a * a * a * a", ":2: the value of an expression has more than 40 digits"),
    ],
)
def test_an_error_names_the_line_and_the_values_of_the_loops(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_set_overrides_a_parameter_in_a_command(cli, tmp_path):
    (tmp_path / "line.petri").write_text(LINE)
    assert cli("convert", "line.petri", "out.json", "--set", "stations=5", "--set", "cards=1")[0] == 0
    assert read(tmp_path / "out.json") == read(tmp_path / "line.petri", params={"stations": 5, "cards": 1})
    assert len(read(tmp_path / "out.json").transitions) == 5
    assert "Did you mean 'cards'" in cli("analyze", "line.petri", "--set", "card=1")[2]
    assert "--set cards=3" in cli("analyze", "line.petri", "--set", "cards")[2]
    assert "for the parameters of .petri files" in cli("analyze", "out.json", "--set", "cards=1")[2]


def test_a_sweep_that_simulates_says_where_a_rule_broke(cli, tmp_path):
    (path := tmp_path / "line.petri").write_text(
        "param last = 99\n" + LINE.replace("(4 * j)", "(4 * j) deadline (last)")
    )
    out = cli("sweep", path, "last=9,99", "cards=2", "--replications", 5)[1]
    assert "with last = 9, cards = 2: 100" in out
    assert "with last = 99" not in out


def test_a_sweep_varies_parameters_and_places_together(cli, tmp_path):
    (path := tmp_path / "line.petri").write_text(LINE)
    swept = sweep(path, ["stations", "cards"], [[1, 2], [1, 2]], evaluations=500)
    assert [(point, result.objective) for point, result in swept.points][::3] == [((1, 1), 11), ((2, 2), 15)]
    assert list(swept.to_frame()["stations"]) == [1, 1, 2, 2]
    _, out, _ = cli("sweep", path, "stations=1,2", "m[1]=1..2", "--replications", 5, "--set", "cards=2", "--json")
    last = json.loads(out)["points"][-1]
    assert (last["values"], last["metrics"]["throughput"]["mean"]) == (
        {"stations": 2, "m[1]": 2},
        pytest.approx(2 / 15),
    )
