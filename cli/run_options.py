"""The options that `simulate` and `tune` share: the channel, the seed and the workers."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, TypedDict

from .frame_options import OmissionOptions
from .groups import panel

if TYPE_CHECKING:
    from nbldpc.sim import Channel


_option = panel("Channel and workers")


@dataclass(frozen=True)
class ChannelOptions(OmissionOptions):
    """The channel, and the positions that are not sent over it."""

    modulation: Annotated[
        str, _option("bpsk, qpsk, 16qam, 32qam, 64qam, 256qam, fsk, ccsk or qsc (q-ary symmetric).")
    ] = "bpsk"
    fading: Annotated[str, _option("awgn or rayleigh.")] = "awgn"
    demapper: Annotated[
        Literal["bits", "symbols"] | None,
        _option("What the decoder gets; by default bits from BPSK and QAM, else symbols."),
    ] = None
    sequence: Annotated[str, _option("CCSK's q chips, as in 0001; by default a good one.")] = ""

    def channel(self) -> "Channel":
        """The channel that these options define."""
        from nbldpc.sim import Channel

        names = {"modulation": self.modulation.lower(), "fading": self.fading.lower()}
        return Channel.from_setup(vars(self) | names)


class RunKeywords(TypedDict):
    """What `simulate` and `tune` take alike."""

    channel: "Channel"
    seed: int
    jobs: int | None
    scheduler: str | None


@dataclass(frozen=True)
class RunOptions(ChannelOptions):
    """The channel, the noise and the workers."""

    seed: Annotated[int, _option("Fixes the codewords and the noise.")] = 0
    jobs: Annotated[int | None, _option("Worker processes; by default one per core.")] = None
    scheduler: Annotated[str | None, _option("Address of a Dask scheduler.")] = None

    def keywords(self) -> RunKeywords:
        """These options as arguments of `simulate` and `tune`."""
        return RunKeywords(
            channel=self.channel(), seed=self.seed, jobs=self.jobs, scheduler=self.scheduler
        )
