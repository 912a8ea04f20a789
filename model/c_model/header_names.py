"""A header on the include path must not be named like one of the system's, which it would hide."""

#: ISO C's headers, and those that they or Verilator's run-time library include by a bare name.
_SYSTEM = """
assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdalign
stdarg stdatomic stdbit stdbool stdckdint stddef stdint stdio stdlib stdnoreturn string tgmath
threads time uchar wchar wctype
alloca endian execinfo fcntl features newlib pthread sched strings syslimits unistd
svdpi verilated verilatedos vpi_user
"""


def hides_system_header(name: str) -> bool:
    """Whether `name`.h is taken."""
    return name in _SYSTEM.split() or name.startswith(("verilated_", "verilatedos_"))


def header_name(name: str) -> str:
    """The file that declares the functions of `name`.c."""
    return f"{name}_model.h" if hides_system_header(name) else f"{name}.h"
