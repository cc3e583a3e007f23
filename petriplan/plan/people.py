"""Check that the people and numbered tokens of a firing have its skills, and do one thing at a time."""

from petriplan.plan.game import Game, broken


def check_people(game: Game) -> None:
    net, latest = game.net, dict[str, int]()
    for position in game.by_start if net.crews.member else ():
        firing, start = game.plan[position], game.starts[position]
        transition = net.transition[firing.transition]
        if transition.skills and start >= game.present:
            able = {name for names in net.crews.able(transition).values() for name in names}
            for name in (name for name in firing.by if name not in able):
                skills = ", ".join(transition.skills)
                raise broken(net, firing, f"is done by {name!r}, who lacks a skill: it asks for {skills}")
        for name in firing.by:
            if name in latest and game.passengers.get(position) != name and game.ends[latest[name]] > start:
                busy_with = game.plan[latest[name]].transition
                raise broken(net, firing, f"is done by {name!r}, who is busy with {busy_with!r}")
            latest[name] = position
