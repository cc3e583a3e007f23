"""The dispatcher: move forward in time, and give each idle machine the ready task with the highest priority.

The modes of ready tasks wait in queues, one for each set of machines. A task that nears its latest start goes first,
and one that reaches it is inserted before work that has already begun. A run costs n log n for n tasks.
"""
