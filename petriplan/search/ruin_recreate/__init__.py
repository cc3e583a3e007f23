"""The general search: take some tasks out of the simulator's schedule, insert them again, and keep or undo that.

It follows ruin and recreate (Schrimpf and others), with the string removals of Christiaens and Vanden Berghe, and
learns which moves pay as Laborie and Godard do. It knows no rule of a net: the simulator times each move, and what a
plan breaks has a price. A move costs time in proportion to the tasks whose times it changes.
"""
