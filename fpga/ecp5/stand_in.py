"""A stand-in for nextpnr-ecp5: the same arguments and files, with our passes and placer before it.

The tools cannot reach every path, so they work on copies in a temporary folder.
"""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from nbldpc.model import InputError, ToolError
from nbldpc.model.files.storage import atomic_writer
from nbldpc.toolchain.process import run, yowasp

from ..netlist import FLATTEN, Netlist
from ..nextpnr import Nextpnr
from ..timing import read_timing
from .device import Ecp5
from .passes import improve

_INPUTS = ("json", "lpf", "sdc", "basecfg", "override-basecfg")
_OUTPUTS = ("textcfg", "write", "report", "sdf", "placed-svg", "routed-svg", "log")
#: With any of these the run is not a whole one from Yosys's netlist, so there is nothing to add.
_PARTIAL = {"--pack-only", "--no-pack", "--no-place", "--test", "-h", "--help", "-V", "--version"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message)


class _Request:
    """A command line, whose files have been copied to `folder` or will be fetched from there."""

    def __init__(self, arguments: Sequence[str], folder: Path) -> None:
        parser = _Parser(add_help=False, allow_abbrev=False)
        for name in _INPUTS:
            parser.add_argument(f"--{name}", dest=name, type=Path, action="append", default=[])
        for name in _OUTPUTS:
            parser.add_argument(f"--{name}", *["-l"] * (name == "log"), dest=name, type=Path)
        parser.add_argument("-q", "--quiet", action="store_true")
        files, self.options = parser.parse_known_args(arguments)
        self.folder, self.quiet = folder, files.quiet
        self._inputs = [(name, path) for name in _INPUTS for path in getattr(files, name)]
        self._outputs = {name: path for name in _OUTPUTS if (path := getattr(files, name))}
        self.has_netlist = len(files.json) == 1

    def value(self, option: str) -> str | None:
        """That of one of the other options, if it is given."""
        parser = _Parser(add_help=False, allow_abbrev=False)
        parser.add_argument(option, dest="value")
        value: str | None = parser.parse_known_args(self.options)[0].value
        return value

    def command(self) -> list[str]:
        """The tool and what it reads, in fresh copies. The netlist is json0."""
        for name in self._outputs:
            (self.folder / name).unlink(missing_ok=True)
        command = ["nextpnr-ecp5", *self.options]
        for number, (name, path) in enumerate(self._inputs):
            shutil.copyfile(path, self.folder / f"{name}{number}")
            command += [f"--{name}", f"{name}{number}"]
        return command

    def run(self, command: Sequence[str]) -> None:
        """Run `command` to its end, with its output shown. It always writes the file `report`."""
        outputs = [word for name in {*self._outputs, "report"} for word in (f"--{name}", name)]
        whole = [*yowasp(command[0]), *command[1:], *outputs, *["--quiet"] * self.quiet]
        run(whole, log=self.folder / "nextpnr.log", watch=_show)

    def deliver(self) -> None:
        """Put what the last run wrote where it was asked for."""
        for name, path in self._outputs.items():
            if not (written := self.folder / name).exists():
                continue
            device = path.exists() and not path.is_file()
            with path.open("wb") if device else atomic_writer(path, overwrite=True) as file:
                file.write(written.read_bytes())


def _show(line: str) -> None:
    sys.stderr.write(line)


def stand_in(arguments: Sequence[str], say: Callable[[str], None]) -> None:
    """Do as nextpnr-ecp5 does with `arguments`. `say` is told whatever is left to nextpnr.

    If our attempt fails in any way, timing included, nextpnr gets the design as it came.
    """
    with tempfile.TemporaryDirectory(prefix="nbldpc-") as temporary:
        request = _Request(arguments, Path(temporary))
        try:
            whole = request.has_netlist and _PARTIAL.isdisjoint(request.options)
            if not (whole and _attempt(request, say)):
                request.run(request.command())
        except ToolError:
            request.deliver()  # the log, and as with nextpnr, a design that misses timing
            raise
        request.deliver()


def _attempt(request: _Request, say: Callable[[str], None]) -> bool:
    try:
        _improved(request, request.command(), say)
    # A netlist that Yosys did not write may lack what the passes look up.
    except (ToolError, InputError, LookupError, TypeError, ValueError) as error:
        reason = " ".join(str(error).split())
        say(f"leaving the whole design to nextpnr, since our attempt failed: {reason}")
        return False
    return True


def _improved(request: _Request, command: list[str], say: Callable[[str], None]) -> None:
    chip, file = _chip(request), request.folder / "json0"
    netlist = Netlist(file, top=request.value("--top"))
    if not netlist.is_flat():
        script = f"read_json {file.name}; {FLATTEN}; write_json {file.name}"
        run([*yowasp("yosys"), "-p", script], log=request.folder / "yosys.log")
        netlist = Netlist(file, top=request.value("--top"))
    nextpnr = Nextpnr(command, request.folder, seed=int(request.value("--seed") or 1))
    if placer := request.value("--placer"):
        nextpnr.leave(f"the placement, since --placer {placer} asks for its own")
    improve(netlist, nextpnr, None if placer else chip.part)
    for what in nextpnr.left:
        say(f"leaving to nextpnr {what}")
    limits = chip.clock_limits(netlist)
    del netlist  # nextpnr needs the memory
    request.run(command)
    for name, fmax in read_timing(request.folder / "report").items():
        if (limit := limits[name]).mhz < fmax.mhz:
            say(f"nextpnr does not check it, but {limit.cause} limits {name} to {limit.mhz:g} MHz")


def _chip(request: _Request) -> Ecp5:
    """The part that the options choose, or else nextpnr's own choice."""
    chosen = (chip for chip in Ecp5.all() if chip.option in request.options)
    chip = next(chosen, Ecp5.of("LFE5U-45F"))
    return chip.at_speed(int(request.value("--speed") or chip.speed_grade))
