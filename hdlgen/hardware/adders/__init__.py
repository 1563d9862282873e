"""Netlists of adders and registers: built, timed, given polarities, and turned into Amaranth."""
