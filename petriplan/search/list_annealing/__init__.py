"""Simulated annealing on the genes of the list scheduler, for nets with loads, setters, lags, pins, rates and the like.

A move shifts a task, a load or an order in the list, changes a mode or a machine, joins or splits loads, lets a task
wait, or leaves an order out. It costs one run of the list scheduler. The temperature follows the share of worse
solutions that are to be accepted, so it needs no scale.
"""
