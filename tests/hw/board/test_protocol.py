from hypothesis import given
from hypothesis import strategies as st

from nbldpc.hw.board.protocol import unwrap, wrap

CONTENTS = st.lists(st.sampled_from(b"\x7e\x7d\x5e\x5d\x00\x20"), min_size=1).map(bytes)


def test_packet_carries_the_standard_check_value():
    assert wrap(b"123456789") == b"\x7e123456789" + bytes.fromhex("cbf43926")[::-1] + b"\x7e"


@given(CONTENTS, st.integers(0), st.integers(0, 7))
def test_round_trip_and_a_flipped_bit(content, place, bit):
    _, body, _ = wrap(content).split(b"\x7e")
    assert unwrap(body) == content
    damaged = bytearray(body)
    damaged[place % len(body)] ^= 1 << bit
    assert unwrap(bytes(damaged)) is None
