"""The command `nbldpc-nextpnr-ecp5`, which build scripts call in place of nextpnr-ecp5."""

import sys

from nbldpc.model import InputError, ToolError


def _say(message: str) -> None:
    print(f"nbldpc: {message}", file=sys.stderr)


def main() -> None:
    """Exit with 1 if nextpnr fails, and with 2 if the arguments or files are at fault."""
    from nbldpc.fpga.ecp5.stand_in import stand_in

    try:
        stand_in(sys.argv[1:], _say)
    except ToolError:
        sys.exit(1)  # nextpnr has said why
    except (InputError, OSError) as error:
        _say(f"error: {error}")
        sys.exit(2)
