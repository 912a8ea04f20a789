"""Every measured figure of the manual: how it is measured, and how the pages show it.

A figure is a function that returns its values. Its docstring is its method, and `rests_on` gives
the digests of whatever can change it::

    @figure(rests_on=lambda core: digests.verilog(core_named(core)), cases=["fast", "gigabit"])
    def gates(core: str) -> Values:
        '''`nbldpc synth --gates`.'''
        return asdict(count_gates(generated(core)))

    @block
    def gate_counts() -> str:
        return table(gates.records(), {"Core": "`{core}`", "NAND2": "{nand2_equivalents:,}"})

`make figures ONLY='gates/*'` measures both cases into data/gates.json, and fills in the pages:
a block between `<!--gate_counts-->` and `<!--/-->`, or one value, anywhere but at the start of a
line, between `<!--gates/fast:nand2_equivalents:,-->` and `<!--/-->`.
"""
