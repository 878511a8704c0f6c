"""Errors whose message is meant for the user: one plain sentence that says what to do."""


class EtasError(Exception):
    """Work could not be done, for a reason that the message explains."""


class InputError(EtasError, ValueError):
    """A file, an option or a combination of them cannot be used."""
