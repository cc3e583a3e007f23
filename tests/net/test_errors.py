import pickle

import pytest

from petriplan import InputError, parse, read


def error_of(function, *arguments):
    with pytest.raises(InputError) as caught:
        function(*arguments)
    return caught.value


def test_an_error_has_its_place_and_its_cause():
    error = error_of(parse, "part housing\ntransition t: housng -> housing", "gearbox.petri")
    assert (error.where, error.line) == ("gearbox.petri:2:15", 2)
    assert error.cause == "unknown place 'housng'. Did you mean 'housing'?"
    assert (str(error), error.errors) == (f"{error.where}: {error.cause}", (error,))


def test_several_faults_keep_their_own_places_even_in_another_process():
    error = error_of(parse, "part p\nfor i in 1..2\ntransition t[i]: q -> p\nend", "loop")
    copied = pickle.loads(pickle.dumps(error))
    assert [(own.where, own.line) for own in copied.errors] == [("loop:3 (i = 1)", 3), ("loop:3 (i = 2)", 3)]
    assert str(copied).splitlines() == [str(own) for own in error.errors]


def test_a_fault_in_a_table_names_its_row(tmp_path):
    (file := tmp_path / "routing.csv").write_text("step,output,duration\ncut,plank,soon\n")
    error = error_of(read, file)
    assert (error.where, error.line) == (f"{file}: row 2, column duration", None)
    assert "'soon'" in error.cause


def test_a_template_of_ones_own_raises_it_like_any_error():
    error = InputError("no such item")
    assert (error.args, error.where, error.cause) == (("no such item",), None, "no such item")
