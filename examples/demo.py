"""Generate a BeiDou decoder, check its Verilog against the model, then place and route it."""

import sys
from functools import partial

from nbldpc.fpga import preset, synthesise
from nbldpc.hw import generate
from nbldpc.sim.rtl import verify

EBN0, FRAMES, DEVICE = 2.5, 50, "ecp5-25k"


def main(directory: str) -> int:
    """Run the three steps in `directory`, and print a summary."""
    show = partial(print, "...", file=sys.stderr)
    core = preset("beidou-small")
    made = generate(core, directory, progress=show)
    checked = verify(directory, ebn0=EBN0, count=FRAMES, progress=show)
    if checked.mismatches or checked.cycles_per_frame is None:
        print(f"The Verilog and the model differ: {checked.first_mismatch}")
        return 1
    built = synthesise(directory, device=DEVICE, progress=show)
    rate = checked.bits_per_frame * (built.fmax_mhz or 0) / checked.cycles_per_frame
    print(
        f"\nDecoder     {made.verilog}, for {core.decoder.code.name}\n"
        f"Verified    {checked.frames} frames at {EBN0} dB: {checked.mismatches} differ from the "
        f"model, {checked.frame_errors} from what was sent\n"
        f"Area        {built.luts:,} LUT4, {built.flip_flops:,} flip-flops and "
        f"{built.block_rams} block RAMs on {DEVICE}\n"
        f"Speed       {built.fmax_mhz} MHz and {checked.cycles_per_frame:,.0f} clocks a frame: "
        f"{rate:.1f} Mb/s"
    )
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1] if sys.argv[1:] else "build/demo"))
