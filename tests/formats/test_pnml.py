from fractions import Fraction
from xml.etree import ElementTree

import pytest

from petriplan import InputError, InputWarning, analyze, read, solve, write
from tests.support import MODELS, references

pytestmark = pytest.mark.filterwarnings("ignore::petriplan.InputWarning")
NODES = '<place id="p"/><transition id="t"/>'


@pytest.fixture
def pnml(tmp_path):
    def reading(body, head="", encoding="utf-8", **options):
        (path := tmp_path / "net.pnml").write_text(
            f'{head}<pnml>\n<net id="n">\n{body}</net></pnml>', encoding=encoding
        )
        return read(path, **options)

    return reading


def counts(net):
    arcs = sum(len(t.requirements) + len(t.needs) + len(t.results) for t in net.transitions)
    return len(net.places), len(net.transitions), arcs


@pytest.mark.parametrize(("path", "row"), references("data/pnml-import"))
def test_the_nets_of_other_tools(path, row):
    if path.stem == "snakes-simple-coloured":
        with pytest.raises(InputError, match="coloured tokens"):
            read(path)
    elif path.stem == "woped-subprocesses":  # The table counts 4 places twice, and 2 refined steps with their arcs.
        assert counts(read(path)) == (int(row["places"]) - 4, int(row["transitions"]) - 2, int(row["arcs"]) - 4)
    else:
        assert counts(read(path)) == tuple(int(row[name]) for name in ("places", "transitions", "arcs"))
    if "unbounded" in path.stem:
        assert analyze(read(path)).bounded is False


def test_labels_as_pipe_and_tapaal_write_them(pnml):
    net = pnml("""<place id="a"><name><value>same</value></name>
          <initialMarking><value>Default,3</value></initialMarking>
          <capacity><value>5</value></capacity></place>
        <place id="b" name="same" initialMarking="2" invariant="&lt; inf"/><transition id="t"/>
        <arc source="a" target="t"><inscription><value>Default,2,Red,0</value></inscription><type value="normal"/></arc>
        <inputArc source="b" target="t" inscription="[0,inf)" weight="2"/>
        <arc source="a" target="t" type="read"><inscription><text> 3 </text></inscription></arc>""")
    assert [(p.name, p.tokens, p.capacity) for p in net.places] == [("same (a)", 3, 5), ("same (b)", 2, None)]
    assert (net.transitions[0].requirements, net.transitions[0].needs) == (
        {"same (a)": 2, "same (b)": 2},
        {"same (a)": 1},
    )


def test_pages_are_flattened(pnml):
    net = pnml("""<place id="a"/><place id="z"/><transition id="sub"/>
        <arc source="a" target="sub"/><arc source="sub" target="z"/>
        <page id="sub"><net><place id="a"/><transition id="inner"/><referencePlace id="r" ref="z"/>
        <arc source="a" target="inner"/><arc source="inner" target="r"/></net></page>""")
    assert [(t.name, t.requirements, t.results) for t in net.transitions] == [("inner", {"a": 1}, {"z": 1})]


def test_a_declared_code_page_is_used(pnml):
    assert "Łódź" in pnml('<place id="Łódź"/>', '<?xml version="1.0" encoding="ISO-8859-2"?>', "iso-8859-2").place


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (
            NODES + '<arc id="a" source="p" target="t"><type value="inhibitor"/></arc>',
            ":3: .* inhibitor arcs, as in arc 'a'",
        ),
        (NODES + '<arc source="p" target="t"><arctype><text>reset</text></arctype></arc>', "reset arcs"),
        (NODES + '<inhibitorArc source="p" target="t"/>', "inhibitor arcs"),
        (NODES + '<arc source="p" target="t" inscription="[1,2]"/>', "an age interval"),
        (
            NODES + '<arc source="p" target="t"><inscription><expression>exit()</expression></inscription></arc>',
            "an expression",
        ),
        ('<place id="p"><initialMarking><value>Default,1,Red,2</value></initialMarking></place>', "coloured tokens"),
        ('<place id="p"><hlinitialMarking/></place>', "coloured tokens"),
        ('<transition id="t"><priority><value>2</value></priority></transition><transition id="u"/>', "priorities"),
        ('<transition id="t"><type><text>XOR</text></type></transition>', "an XOR transition"),
        ('<place id="p"><initialMarking><text>-1</text></initialMarking></place>', "'-1' is not a number of tokens"),
        (NODES + '<arc source="p" target="x"/>', "joins 'p' and 'x'"),
        (NODES + '<place id="p"/>', "duplicate id 'p'"),
        ("</net><net>", "one net, but it has 2"),
        ("<place>", r":3:\d+: this is not XML"),
        ("<a>" * 300, "the depth of XML"),
    ],
)
def test_what_we_cannot_hold_is_refused_by_name(pnml, body, message):
    with pytest.raises(InputError, match=message):
        pnml(body)


@pytest.mark.parametrize("entity", ['"text"', 'SYSTEM "secret.txt"'])
def test_no_entity_is_read(pnml, entity):
    with pytest.raises(InputError, match="XML entities"):
        pnml('<place id="p"><name><text>&e;</text></name></place>', f"<!DOCTYPE pnml [<!ENTITY e {entity}>]>")


def test_a_final_marking_and_a_table_make_a_net_plannable():
    """Inspecting, mending and handing over follow each other, and billing runs beside."""
    net = read(MODELS / "repair.pnml", timing=MODELS / "repair_timing.csv")
    result = solve(net, "cp", time_limit=60)
    assert (net.orders[0].goal, net.place["technician"].tokens) == ({"returned": 1}, 2)
    assert (result.status, result.objective) == ("optimal", float(Fraction(8, 3)))


def test_a_workflow_net_needs_no_marking(pnml, tmp_path):
    (table := tmp_path / "times.csv").write_text("step;duration\nt;1,5\n")
    body = NODES + '<place id="z"/><arc source="p" target="t"/><arc source="t" target="z"/>'
    assert not pnml(body).orders
    assert solve(pnml(body, timing=table), evaluations=5).objective == 1.5
    table.write_text("step,duration\ntt,1\n")
    with pytest.raises(InputError, match=r"times\.csv: row 2, column step: unknown transition 'tt'"):
        pnml(body, timing=table)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "this table has no steps"),
        ("mend,1,fitter\nmend,2,clerk", "row 3, column step: 'mend' already has a row"),
        ("mend,1,fitter\nbill,2,Fitter", "row 3, column resource: 'Fitter' looks like 'fitter'"),
    ],
)
def test_a_slip_in_the_timing_table_is_named(tmp_path, rows, message):
    (table := tmp_path / "times.csv").write_text("step,duration,resource\n" + rows)
    with pytest.raises(InputError, match=message):
        read(MODELS / "repair.pnml", timing=table)


def test_a_final_marking_out_of_reach_leaves_the_net_to_be_analyzed(pnml):
    with pytest.warns(InputWarning, match="cannot reach its goal"):
        net = pnml(NODES + '<finalmarkings><marking><place idref="p"><text>1</text></place></marking></finalmarkings>')
    assert not net.orders


def test_an_edit_in_another_tool_counts(tmp_path, milling):
    write(milling, path := tmp_path / "net.pnml")
    path.write_text(path.read_text().replace("<text>2</text>", "<text>3</text>", 1))
    edited = read(path)
    assert (edited.place["mechanic"].tokens, edited.transitions) == (3, milling.transitions)


def test_only_the_standards_elements_are_written_unless_a_final_marking_is_asked_for(tmp_path, milling):
    def children(**options):
        write(milling, path := tmp_path / "net.pnml", **options)
        assert read(path) == milling
        return {child.tag.partition("}")[2]: child for child in ElementTree.parse(path).getroot()[0]}

    assert children().keys() == {"name", "page", "toolspecific"}
    ((place,),) = children(final_marking=True)["finalmarkings"]
    assert place[0].text == str(len(milling.orders))
