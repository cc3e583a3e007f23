import pickle
from datetime import datetime

import pytest

from petriplan import Builder, Firing, InputError, parse

START = "start 2027-03-27 12:00 zone Europe/Berlin\n"


def test_the_builder_says_what_the_language_says():
    shop = Builder("net", start=datetime(2027, 3, 27, 12), zone="Europe/Berlin")
    shop.person("ada", shop.resource("crew"), skills="tig")
    shop.person("ben", "crew")
    shop.shift("ada", "Fri-Mon", "22:00-6:00")
    shop.holiday("2027-03-29")
    shop.down("crew", 1, "2027-03-28", count=1)
    shop.changeover("crew", "red", None, "20min")
    shop.forbid("crew", "blue", "red")
    shop.supply(shop.stock("glue", max_stay=4), "2027-03-28 12:00", late="exponential(1)")
    shop.transition("t", "glue", shop.part("z"), takes="uniform(1, 2)", uses="crew", pauses=True, skills="tig")
    shop.order("o", goal="z", quantity=2, family="red", due="2027-03-28")
    net = parse(f"""{START}resource crew
        person ada: crew skills tig
        person ben: crew
        shift ada: Fri-Mon 22:00-6:00
        holiday 2027-03-29
        down crew from 1 to 2027-03-28 count 1
        changeover crew: red -> * takes 20min
        changeover crew: blue -> red forbidden
        stock glue max_stay 4
        part z
        supply glue at 2027-03-28 12:00 late exponential(1)
        transition t: glue -> z takes uniform(1, 2) pauses uses crew skill tig
        order o: z quantity 2 family red due 2027-03-28""")
    assert shop.build() == net
    assert (net.supplies[0].time, net.orders[0].due, net.place["crew"].tokens) == (23, 35, 2)
    assert net.date_of(23).isoformat() == "2027-03-28T12:00:00+02:00"


def test_the_words_of_the_shop_are_still_names():
    net = parse("""part family, pauses, skill, quantity
        stock start, late, min_stay, normal
        resource shift, down
        supply late at 1
        transition now: start + late -> family uses shift
        transition for: -> pauses
        transition from: -> skill + quantity takes 1 uses down
        order person: pauses -> quantity""")
    assert [list(transition.results) for transition in net.transitions] == [
        ["family", "shift"],
        ["pauses"],
        ["skill", "quantity", "down"],
    ]


def test_a_firing_with_people_still_has_four_fields():
    firing = pickle.loads(pickle.dumps(Firing("t", "o", 0, 1).done_by("ben", "ada")))
    assert (*firing, firing._replace(end=2).by) == ("t", "o", 0, 1, ("ada", "ben"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("resource m\nshift m: Mon 6:00-14:00", "2:7: a shift needs a start date"),
        ("stock s\nsupply s at 2027-01-01", "2:13: the date 2027-01-01 needs a start date"),
        ("start 2027-01-01 zone Europe/Berlim", "1:7: unknown time zone 'Europe/Berlim'. Did you mean 'Europe/Berlin'"),
        ("start 2027-02-30", "1:7: '2027-02-30' is not a date"),
        (START + "stock s\nsupply s at 2027-03-28 02:30", "3:13: the clocks in Europe/Berlin skip or repeat"),
        (START + "now 2027-03-01", "2:5: 2027-03-01 is before the net's start"),
        (START + "resource m\nshift m: Mon-Fry 6:00-14:00", "3:10: 'Fry' is not a day of the week"),
        (START + "resource m\nshift m: Mon 6:00-25:00", "3:14: '25:00' is not a time of day"),
        (
            START + "resource m\nshift m: Mon 6-14 count 2",
            "3:7: the count of 'm' here must be a whole number from 1 to 1",
        ),
        (
            "resource m\ndown m from 1 to 2\npart z\ntransition t: -> z needs m",
            "4:26: 'm' has a calendar, so transition 't' cannot have it with 'needs'",
        ),
        ("resource m = 3\nperson a: m", "2:11: 'm' has a count of 3, but 1 people"),
        ("resource m\nperson a: m skills tig\ntransition t: -> uses m skill tog", "3:31: unknown skill 'tog'"),
        (
            "resource m\nchangeover m: a -> b takes 1\nchangeover m: a -> b forbidden",
            "3:12: the changeover of 'm' from a to b is given twice",
        ),
        ("part p min_stay 3 max_stay 2", "1:6: the max_stay of 'p' is below its min_stay"),
        (
            "transition t: -> takes triangular(3, 2, 4)",
            "1:24: in triangular(least, likeliest, most) the times must rise",
        ),
        ("transition t: -> takes gamma(3)", "1:24: unknown distribution 'gamma'"),
    ],
)
def test_errors_name_the_place_and_the_cause(text, message):
    with pytest.raises(InputError) as error:
        parse(text, "shop.petri")
    assert str(error.value).startswith(f"shop.petri:{message}")
