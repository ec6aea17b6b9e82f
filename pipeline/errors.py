"""Why the pipeline could not read. Each message names the cause."""


class SetupError(ValueError):
    """An unknown method or stage, or a missing language or model. The message says what to do."""


class UnreadableImage(ValueError):
    """Bytes that are no image, or a corrupt, unsupported, oversized or too small one."""
