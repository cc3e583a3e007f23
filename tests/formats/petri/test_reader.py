import pytest
from hypothesis import given
from hypothesis import strategies as st

from petriplan import Builder, InputError, InputWarning, parse, read, to_text
from tests.random_nets import nets
from tests.support import MODELS


@given(nets())
def test_text_reads_back_as_the_same_net(net):
    assert parse(to_text(net)) == net


@given(
    st.text(st.characters(exclude_characters="\0", codec="utf-8"), min_size=1)
    | st.sampled_from(["takes", 'a"b\\', "#", "²"])
)
def test_any_text_can_be_a_name(name):
    shop = Builder(name)
    shop.transition(name, (), shop.part(name + "!"), uses=shop.resource(name))
    shop.order(name, goal=name + "!")
    assert parse(to_text(shop.build())) == shop.build()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stock housing\npart a\ntransition t: housng -> a", "3:15: unknown place 'housng'. Did you mean 'housing'?"),
        ("part a\nstock a", "2:7: duplicate place 'a'"),
        ("part a\ntransition t: -> a\ntransition t: -> a", "3:12: duplicate transition 't'"),
        ("part a\ntransition t: -> a takes -3", "2:26: negative time -3"),
        ("part a\ntransition t: -> a takes 3:75", "2:26: '3:75' is not a time"),
        ("part a\ntransition t: -> a takes 1/0", "2:26: '1/0' is not a number"),
        ("part a\ntransition t: -> a takes 1 takes 2", "2:34: 'takes' is given twice"),
        ("part a\ntransition t: -> 0 a", "2:18: the number of 'a' must be above 0"),
        ("part a\ntransition t -> a", "2:14: expected ':', but found '->'"),
        ("prt a", "1:1: unknown statement 'prt'. Did you mean 'part'?"),
        ('part "a', "1:6: this quote is never closed"),
        ("unit weeks", "1:6: unknown unit 'weeks'"),
        ("resource a = 2.5", "1:10: "),
        ("stock a = 3 capacity 2", "1:7: 'a' starts with 3 tokens, above its capacity"),
        ("part a = 3", "1:6: part 'a' cannot have a count"),
        ("part a\nsupply a at 1", "2:8: part 'a' cannot be supplied"),
        ("stock a\norder o: a", "2:10: order 'o' starts and ends in part places, but 'a' is a stock"),
        ("part a, b\norder o: a -> b", "2:15: order 'o' cannot reach its goal 'b': no transition produces 'b'"),
        (
            "stock s\npart a\ntransition t: s -> a\norder o: a",
            "4:10: order 'o' cannot reach its goal 'a': 't' requires",
        ),
        ("minimize tardyness", "1:10: unknown objective 'tardyness'. Did you mean 'tardiness'?"),
        ("minimize peak(crew)", "1:10: unknown resource 'crew'"),
    ],
)
def test_errors_name_the_place_and_the_cause(text, message):
    with pytest.raises(InputError) as error:
        parse(text, "shop.petri")
    assert str(error.value).startswith(f"shop.petri:{message}")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_files_as_windows_saves_them(tmp_path, milling, encoding):
    path = tmp_path / "SHOP.PETRI"
    path.write_text((MODELS / "milling_table.petri").read_text(), encoding=encoding, newline="\r\n")
    assert read(path) == milling


def test_a_western_code_page_is_read_with_a_warning_and_any_other_is_named(tmp_path):
    (path := tmp_path / "shop.petri").write_text("part a\npart Größe", encoding="cp1252")
    with pytest.warns(InputWarning, match=r"shop\.petri:2: .* read as Windows-1252"):
        assert "Größe" in read(path).place
    path.write_text("part деталь", encoding="cp1251")
    with pytest.raises(InputError, match=r"shop\.petri:1: this is not UTF-8 .* --encoding"):
        read(path)
    assert "деталь" in read(path, encoding="cp1251").place
