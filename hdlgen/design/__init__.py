"""Floating-point filter design."""

__all__: list[str] = []
