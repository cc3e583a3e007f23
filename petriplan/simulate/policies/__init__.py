"""The ways to fill a schedule: dispatch forward in time, follow an activity list, or insert a task into a plan.

A policy chooses routes, modes, machines and turns. The times come from `simulate.timing` alone.
"""
