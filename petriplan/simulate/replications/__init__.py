"""Runs that never look ahead, each with its own times, choices and failures: under a rule, or following a plan.

A net runs as an event-driven token game, or on the simulator if it has rules that the tokens cannot keep.
"""
