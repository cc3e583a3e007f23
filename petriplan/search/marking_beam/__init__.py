"""Iterative beam search over timed markings, for parts that hold resources and so can block each other.

A state says where each part is and when it and each resource token are ready. A move lets one part go on, or several
swap their resources in one instant. Moves are made in order of time, so each plan is met once, and like parts are not
told apart. States in a circular wait are dropped at once. Rating a move costs a pass over the resources and the parts.
"""
