"""The errors that nbldpc raises on purpose, and its warning."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the cause and the cure; the command line exits with 2.

    >>> import nbldpc
    >>> try:
    ...     nbldpc.configure(nbldpc.load_code("paper-c2"), llr_bits=9)
    ... except nbldpc.InputError as error:
    ...     print(error)
    --llr-bits is 9; give a whole number from 2 to 8
    """


class ToolError(RuntimeError):
    """An external tool is missing or failed, or a design does not fit; the exit status is 1.

    >>> import nbldpc
    >>> try:
    ...     raise nbldpc.ToolError("the design does not fit")
    ... except (nbldpc.InputError, nbldpc.ToolError) as error:  # all that nbldpc raises on purpose
    ...     print(error)
    the design does not fit
    """


class InputWarning(UserWarning):
    """Input that was accepted, but is probably not what was meant, so results may be wrong.

    >>> from nbldpc.model import Code, ReferenceDecoder, configure
    >>> decoder = ReferenceDecoder(configure(Code.from_dense([[1, 1]], field=4)))
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     _ = decoder.decode([0, 1, 0, 1])  # bits, and not LLRs
    >>> caught[0].category.__name__
    'InputWarning'
    """


def warn_of_input(message: str) -> None:
    """Issue an `InputWarning`, from the first line outside nbldpc."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("nbldpc."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


@contextmanager
def located(location: str) -> Iterator[None]:
    """Put `location` before the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{location}: {error}") from None
