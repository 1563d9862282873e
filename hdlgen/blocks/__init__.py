"""The frozen data that filters are made of, and its linear analysis."""
