"""Netlists of adders and registers: built, timed, given polarities, and turned into Amaranth.

A net's `level` is the clocks that a sample takes to reach it.
"""
