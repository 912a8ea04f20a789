"""What is pinned of each release, oldest first. A later recipe holds only what was new in it."""

from typing import NamedTuple


class Recipe(NamedTuple):
    #: The commands that make the stored files, in order.
    files: dict[str, str]
    #: The arguments of `generate` for each stored core.
    cores: dict[str, str]
    presets: list[str]
    #: Quick commands whose JSON keys are promised. They run in the folder of the stored files.
    reports: list[str]
    #: C programs in the release's folder, each with the stored core whose export it calls.
    callers: dict[str, str]


_NODES = {
    "frontend": ["FrontEnd"],
    "variable_node": ["Extrinsic", "Accumulate"],
    "permutation": ["EdgePermutation"],
    "projection": ["Projection", "Lift"],
    "check_node": ["TwoMinimumNode", "FourEdgeNode", "ForwardBackwardNode"],
    "local_checks": ["LocalChecks"],
    "decision": ["Decision"],
}
#: The classes that a released manual names by their path.
NAMED_CLASSES = {
    **{f"{home}.{name}": _NODES[name] for home in ("hw", "hw.nodes") for name in _NODES},
    "hw.syndrome": ["SyndromeCheck"],
    "hw.encoder_core": ["EncoderCore"],
    "hw.core.serial.syndrome": ["SyndromeCheck"],
    "hw.nodes.cost_input": ["CostInput"],
    "hw.nodes.erasure": ["ErasureCheck"],
    "hw.nodes.soft_output": ["SoftOutput"],
}

_CODES = {
    "code.json": "construct peg --n 24 --rows 12 --column-weight 2 --field 16 --seed 1",
    "circulants.json": "construct qc --block-rows 3 --block-columns 6 --circulant 4 --field 4",
}
_SIMULATE = "simulate code.json --config tuned.json --ebn0 2,3 --max-errors 40 --jobs 1"
_EXACT = "--algorithm min-max --scale 1 --llr-step 1 --llr-bits 4 --message-bits 3"
_REPORTS = [
    "codes",
    "info code.json",
    "encode code.json message.hex",
    "decode code.json --config tuned.json word.hex",
    "simulate code.json --config tuned.json --ebn0 2 --max-frames 100 --jobs 1",
    "expand code.json --subfield 4",
    "complexity code.json --subfield 4 --algorithm min-max",
]

RECIPES = {
    "d845937": Recipe(
        files={
            **_CODES,
            "tuned.json": "tune code.json --message-bits 3 --jobs 1",
            "results.json": _SIMULATE,
        },
        cores={
            "default": "code.json",
            "tuned": "code.json --config tuned.json --fold 5 --encoder --tag-bits 3",
            "checks": "code.json --local-code checks --compress --no-input-buffer",
            "lanes": "circulants.json --lanes 2 --engines 2",
            "exact": f"code.json --subfield 2 {_EXACT} --posterior-bits 5",
            "two-codes": "beidou-bcnav1-sf3 beidou-bcnav2 --algorithm max-log --fold 9",
        },
        presets=["fast", "beidou-small", "beidou-strong", "beidou-all", "paper-c1", "paper-c2"],
        reports=_REPORTS,
        callers={},
    ),
    # Its configuration, results and cores are all of format version 2.
    "0f16792": Recipe(
        files={
            **_CODES,
            "tuned.json": "tune code.json --message-bits 3 --offset 0.5 --channel-max 12 --jobs 1",
            "results.json": f"{_SIMULATE} --punctured 23 --shortened 0",
        },
        cores={
            "tuned": "code.json --config tuned.json",
            "sliced": "circulants.json --slices 3 --places 2 --offset 0.25",
            "soft": "code.json --config tuned.json --input symbols --soft-output",
        },
        presets=["gigabit", "qc-837"],
        reports=[
            *_REPORTS,
            "decode code.json --config tuned.json word.hex --messages",
            "syndrome code.json word.hex",
            "convert code.json -o out.alist",
            "construct peg --n 12 --rows 6 --column-weight 2 --field 4 -o out.json",
            "export-c code.json --name ldpc -o out",
        ],
        callers={"caller.c": "soft"},
    ),
}
