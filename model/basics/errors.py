"""The errors that nbldpc raises on purpose."""


class InputError(ValueError):
    """Bad input. The message names the cause and the cure; the command line exits with 2."""


class ToolError(RuntimeError):
    """An external tool is missing or failed, or a design does not fit; the exit status is 1."""
