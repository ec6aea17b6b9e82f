"""What inkdex raises. A message is one line that says what to do."""


class InkdexError(Exception):
    """The job could not be done."""

    exit_status = 1


class UsageError(InkdexError, ValueError):
    """An argument or a setting is wrong."""

    exit_status = 2
