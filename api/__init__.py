"""Decoders for non-binary LDPC codes: models, error rates, Verilog and bitstreams.

Every public name is here, and is loaded when it is first used.

>>> import nbldpc
>>> code = nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4)
>>> word = nbldpc.encoder_of(code).encode([[1, 2, 3, 0, 1, 2]])
>>> llrs = 4 * (1 - 2.0 * code.to_bits(word))
>>> llrs[0, 0] *= -0.5
>>> bool((nbldpc.Decoder(nbldpc.configure(code)).decode(llrs).symbols == word).all())
True
"""

from typing import TYPE_CHECKING

from nbldpc.model.basics.lazy_names import lazy_names

if TYPE_CHECKING:
    from nbldpc.explore import CoreSelection, Design, explore, tune_core
    from nbldpc.fpga import (
        Bitstream,
        Board,
        Build,
        Gates,
        Synthesis,
        build_bitstream,
        build_design,
        count_gates,
        preset,
        synthesise,
    )
    from nbldpc.hw import (
        CoreSpec,
        DecoderCore,
        EncoderCore,
        Program,
        configure_core,
        generate,
        load_core,
        plan_program,
        wrapped_decoder,
        wrapped_encoder,
    )
    from nbldpc.model import (
        AmbiguousValuesError,
        Code,
        Decoded,
        Decoder,
        DecoderSpec,
        Encoder,
        Expansion,
        Field,
        InputError,
        InputWarning,
        ReferenceDecoder,
        ToolError,
        catalogue,
        code_from_dict,
        code_to_dict,
        configure,
        decode_file,
        describe_code,
        encoder_of,
        expand_code,
        export_c,
        load_code,
        load_config,
        operation_counts,
        peg_code,
        quasi_cyclic_code,
        read_frames,
        relabel,
        save_code,
        save_config,
    )
    from nbldpc.sim import (
        Channel,
        Point,
        Results,
        Selection,
        Threshold,
        Tuning,
        draw_expansion,
        failed_frames,
        noisy_frames,
        plot,
        required_ebn0,
        simulate,
        tune,
        tune_within,
    )
    from nbldpc.sim.rtl import Verification, verify
else:
    __getattr__, __dir__ = lazy_names(__name__)

__all__ = [
    "AmbiguousValuesError",
    "Bitstream",
    "Board",
    "Build",
    "Channel",
    "Code",
    "CoreSelection",
    "CoreSpec",
    "Decoded",
    "Decoder",
    "DecoderCore",
    "DecoderSpec",
    "Design",
    "Encoder",
    "EncoderCore",
    "Expansion",
    "Field",
    "Gates",
    "InputError",
    "InputWarning",
    "Point",
    "Program",
    "ReferenceDecoder",
    "Results",
    "Selection",
    "Synthesis",
    "Threshold",
    "ToolError",
    "Tuning",
    "Verification",
    "build_bitstream",
    "build_design",
    "catalogue",
    "code_from_dict",
    "code_to_dict",
    "configure",
    "configure_core",
    "count_gates",
    "decode_file",
    "describe_code",
    "draw_expansion",
    "encoder_of",
    "expand_code",
    "explore",
    "export_c",
    "failed_frames",
    "generate",
    "load_code",
    "load_config",
    "load_core",
    "noisy_frames",
    "operation_counts",
    "peg_code",
    "plan_program",
    "plot",
    "preset",
    "quasi_cyclic_code",
    "read_frames",
    "relabel",
    "required_ebn0",
    "save_code",
    "save_config",
    "simulate",
    "synthesise",
    "tune",
    "tune_core",
    "tune_within",
    "verify",
    "wrapped_decoder",
    "wrapped_encoder",
]
