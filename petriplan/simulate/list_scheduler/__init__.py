"""List scheduling for task graphs: the tasks are placed in a given sequence, each behind the last on its machines.

It keeps every rule of a net. A task that cannot be placed yet, as a predecessor, a held machine or a pinned task stands
in its way, waits until it can. Where a task comes too long after another, that one is put off, and the run is made
again. A run costs time in proportion to the tasks.
"""
