"""One module for each rule of a net. No other module of the simulator knows how a rule bears on times.

A rule has those of these functions that it needs, and `simulate.timing` calls them in turn:

- `earliest` returns the first start that the tasks with lower turns allow.
- `fit` returns a given start if the rule allows it, and else a later one to try.
- `book` writes the state in which a task leaves its resources, and adds its costs and what it breaks.
- `blocker` names a task with a higher turn that this one has to wait for.
- `withdraw` marks the tasks that are touched when this one is taken out, beyond the next on each resource.
"""
