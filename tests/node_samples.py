"""Drive one node processor, with costs in the order of its wires."""

import numpy as np
from amaranth.sim import Simulator

from nbldpc.hw.nodes.costs import Thermometer, coding_for
from nbldpc.hw.pipeline.block import flatten
from nbldpc.model.decoders import nodes
from nbldpc.model.decoders.rules import normalise

COUNT = 24


def drive(block, outputs, *, extra=0, **inputs):
    """Give each input port a row per clock; return each output's rows, from `latency` on."""
    clocks = len(next(iter(inputs.values())))
    seen = {name: [] for name in outputs}

    async def bench(ctx):
        for clock in range(clocks + block.latency + extra):
            for name, rows in inputs.items():
                row = np.ravel(rows[clock]) if clock < clocks else 0 * np.ravel(rows[0])
                for signal, value in zip(flatten(getattr(block, name)), row, strict=True):
                    ctx.set(signal, int(value))
            if clock >= block.latency:
                for name, rows in seen.items():
                    rows.append([ctx.get(signal) for signal in flatten(getattr(block, name))])
            await (ctx.tick() if block.latency else ctx.delay(1e-8))

    simulator = Simulator(block)
    simulator.add_clock(1e-8, if_exists=True)
    simulator.add_testbench(bench)
    simulator.run()
    return [np.array(seen[name]) for name in outputs]


def phases(geometry, costs, *, backwards=False):
    """From the model's (symbols, nodes, values) to a row for each clock."""
    rows = costs.reshape(len(costs), -1)[:, geometry.model_index[:: -1 if backwards else 1]]
    return rows.reshape(-1, geometry.entries)


def view_phases(geometry, views, *, backwards=False):
    """From the model's (symbols, E, values) to a row for each clock, in the check node's code."""
    rows = views.reshape(len(views), geometry.views, geometry.fold, -1).swapaxes(1, 2)
    rows = rows[:, :: -1 if backwards else 1].reshape(len(views) * geometry.fold, -1)
    return (1 << rows) - 1 if isinstance(coding_for(geometry.spec), Thermometer) else rows


def messages(spec, rng, shape=None):
    costs = rng.integers(spec.message_max * 3 // 2 + 1, size=(COUNT, *(shape or spec.node_shape)))
    return np.minimum(normalise(costs), spec.message_max)


def posteriors(spec, rng):
    """Like the decoder's own: T + R, with ties and saturation."""
    spread = rng.choice([2, 12, 2 * spec.posterior_max], (COUNT, 1, 1))
    extrinsic = normalise(rng.integers(spread, size=(COUNT, *spec.node_shape)))
    return nodes.saturate(spec, extrinsic + messages(spec, rng))


def valid(geometry):
    return np.ones(COUNT * geometry.fold)


def decided(block, port, geometry, costs, rng):
    """The output for each posterior, whose phases come in any order."""
    fold = geometry.fold
    order = rng.permuted(np.arange(COUNT * fold).reshape(COUNT, fold), axis=1).ravel()
    rows = phases(geometry, costs)[order]
    (outputs,) = drive(block, [port], posterior=rows, phase=order % fold, i_valid=valid(geometry))
    return outputs[fold - 1 :: fold]
