"""A source and a sink of AXI4-Stream frames, for Amaranth's simulator."""

from nbldpc.hw.core.streams.beats import Packet

SIDES = ("tuser", "tid", "tdest")


def transfers_of(packet, size, *, empty_end=False):
    """Each transfer's bytes and `tkeep`. Bytes that are not kept are not zero."""
    parts = [packet.tdata[k : k + size] for k in range(0, len(packet.tdata), size)]
    parts += [b""] * (not parts or (empty_end and len(parts[-1]) == size))
    return [(part.ljust(size, b"\x5a"), (1 << len(part)) - 1) for part in parts]


async def send(ctx, port, packet, rng, *, idle=0.0, domain="sync", transfers=None, hold=False):
    """As a user may send it, or with `hold` as a core does: its side signals last the frame."""
    empty_end = hasattr(port, "tkeep") and rng.random() < idle
    transfers = transfers or transfers_of(packet, len(port.tdata) // 8, empty_end=empty_end)
    for number, (data, keep) in enumerate(transfers):
        while rng.random() < idle:
            await ctx.tick(domain)
        values = {name: getattr(packet, name) ^ -(number > 0 and not hold) for name in SIDES}
        values |= {"tdata": int.from_bytes(data, "little"), "tkeep": keep, "tvalid": 1}
        for name, value in (values | {"tlast": number == len(transfers) - 1}).items():
            if hasattr(port, name):
                ctx.set(getattr(port, name), value)
        while not (await ctx.tick(domain).sample(port.tready))[-1]:
            pass
        ctx.set(port.tvalid, 0)


async def receive(ctx, port, rng, *, backpressure=0.0, domain="sync"):
    """One frame. It must keep to the protocol, be packed, and hold its side signals still."""
    size, data, sides, waiting = len(port.tdata) // 8, b"", set(), None
    full = (1 << size) - 1
    wires = [port.tdata, port.tlast, getattr(port, "tkeep", full)]
    wires += [getattr(port, name, 0) for name in SIDES]
    while True:
        ctx.set(port.tready, ready := rng.random() >= backpressure)
        _, _, valid, *offer = await ctx.tick(domain).sample(port.tvalid, *wires)
        assert waiting is None or (valid and offer == waiting)
        waiting = offer if valid and not ready else None
        if valid and ready:
            word, last, keep, *side = offer
            assert keep == full or (last and keep and keep & keep + 1 == 0)
            assert word >> 8 * keep.bit_length() == 0
            data += word.to_bytes(size, "little")[: keep.bit_length()]
            sides.add(tuple(side))
            if last:
                ctx.set(port.tready, 0)
                (side,) = sides
                return Packet(data, *side)
