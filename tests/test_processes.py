import os

import pytest

from petriplan.exact.worker import serve
from petriplan.processes import Child, ChildEndedError


def echo(parent):
    while (message := parent.receive()) != "crash":
        print("noise on standard output", flush=True)
        parent.send((os.getpid(), message))
    raise RuntimeError("as asked")


def test_messages_of_any_size_travel_both_ways_whatever_the_child_prints():
    with Child(echo) as child:
        messages = ["small", b"x" * 5_000_000, {"a": 1}]
        for message in messages:
            child.send(message)
        answers = [child.receive(60) for _ in messages]
        assert [message for _, message in answers] == messages
        assert answers[0][0] != os.getpid()
        assert child.receive(0.01) is None
    assert not child.is_alive


def test_a_crash_comes_after_the_last_message_and_has_its_cause():
    with Child(echo) as child:
        child.send("last")
        child.send("crash")
        assert child.receive(60)[1] == "last"
        for _ in range(2):
            with pytest.raises(ChildEndedError, match="RuntimeError: as asked"):
                child.receive(60)


def test_the_exact_solver_ends_on_a_message_that_it_cannot_read():
    class Unreadable:
        def __reduce__(self):
            return int, ("no number",)

    with Child(serve) as child:
        child.send(Unreadable())
        with pytest.raises(ChildEndedError, match="no number"):
            child.receive(60)
