"""The errors that a user can meet. Each message names the cause and what to change."""


class HdlgenError(Exception):
    """Base of every error that hdlgen raises on purpose."""


class InputError(HdlgenError):
    """A spec, manifest, sample or argument is wrong, or a tool is missing. Exit status 2."""


class UnmetError(HdlgenError):
    """The spec is well formed but cannot be met, or a check found a difference. Exit status 1."""
