"""Fit the default decoders on one family of codes, and measure their loss on another.

The second is a figure. `python -m benchmarks.defaults` does the first, and rewrites
model/data/fitted_defaults.json. It resumes from build/figures/fit.
"""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TypeVar, cast

import numpy as np

from nbldpc.model import Code, DecoderSpec, configure, load_code, peg_code, quasi_cyclic_code
from nbldpc.model.basics.options import Settings
from nbldpc.model.configuration.defaults import expected_loss, without_fit
from nbldpc.model.configuration.loss_fit import (
    FIT_FILE,
    FITTED_RULES,
    Fit,
    RuleFit,
    features,
    predict,
)
from nbldpc.sim import Channel
from nbldpc.sim.rates.workers import Workers, open_workers
from nbldpc.sim.search.loss import Yardstick, sum_product
from nbldpc.sim.search.pattern import PatternSearch

from .ledger import digests
from .ledger.figures import JOBS, SCRATCH, Record, Values, figure
from .ledger.pages import block, table

#: Measured numbers, by rule and then by name.
ByRule = dict[str, dict[str, float]]
Found = TypeVar("Found")

FER, SEARCH_FER, ERRORS = 1e-2, 3e-2, 200
#: Shrinks the weights of the standardised features, since the codes are few and the optima noisy.
RIDGE = 1.0
#: q, n, k and the number of columns of each weight. All are built by `peg_code`.
FITTED = [
    (4, 120, 30, {2: 120}),
    (4, 64, 32, {2: 64}),
    (4, 180, 90, {3: 180}),
    (4, 160, 120, {2: 60, 3: 100}),
    (8, 90, 30, {2: 60, 4: 30}),
    (8, 120, 80, {2: 120}),
    (8, 150, 120, {4: 150}),
    (32, 60, 12, {2: 60}),
    (32, 80, 48, {2: 80}),
    (32, 72, 36, {3: 72}),
    (32, 90, 75, {2: 45, 3: 45}),
    (128, 36, 18, {2: 36}),
    (16, 100, 15, {2: 100}),
    (16, 40, 20, {2: 40}),
    (16, 160, 80, {2: 160}),
    (16, 120, 100, {2: 120}),
    (16, 90, 22, {3: 90}),
    (16, 120, 80, {3: 120}),
    (16, 160, 140, {3: 160}),
    (16, 80, 40, {4: 80}),
    (16, 120, 40, {2: 90, 3: 20, 9: 10}),
    (16, 140, 84, {2: 70, 3: 50, 10: 20}),
    (16, 100, 25, {1: 30, 2: 30, 3: 25, 5: 15}),
    (64, 60, 12, {2: 60}),
    (64, 90, 30, {2: 90}),
    (64, 24, 12, {2: 24}),
    (64, 80, 60, {2: 80}),
    (64, 50, 25, {3: 50}),
    (64, 64, 52, {4: 64}),
    (64, 70, 35, {2: 56, 5: 14}),
    (64, 60, 20, {1: 15, 2: 25, 3: 20}),
    (256, 24, 8, {2: 24}),
    (256, 30, 20, {2: 30}),
    (256, 24, 12, {2: 12, 3: 12}),
]
#: q, block rows, block columns and circulant size, for `quasi_cyclic_code`.
CIRCULANT = [
    (4, 3, 9, 23),
    (8, 2, 4, 25),
    (16, 2, 3, 37),
    (16, 3, 6, 19),
    (16, 4, 16, 17),
    (32, 2, 8, 13),
    (64, 2, 5, 15),
    (64, 3, 12, 13),
    (256, 2, 4, 9),
]
#: q, k, rows and the message columns' weights, for `repeat_accumulate`.
ACCUMULATED = [
    (8, 100, 50, (3,)),
    (16, 30, 120, (4,)),
    (16, 80, 80, (3, 3, 8)),
    (16, 120, 30, (3, 4)),
    (32, 40, 60, (3, 5)),
    (64, 16, 64, (3,)),
    (64, 45, 45, (2, 3)),
]
BEIDOU = ["beidou-bcnav1-sf2", "beidou-bcnav1-sf3", "beidou-bcnav2", "beidou-bcnav3"]


def fitted_family() -> dict[str, Code]:
    """The codes on which the defaults are fitted."""
    return {
        f"PEG ({n}, {k}) GF({q})": peg_code(
            n=n,
            rows=n - k,
            field=q,
            column_weight=np.repeat([*counts], [*counts.values()]).tolist(),
        )
        for q, n, k, counts in FITTED
    }


def repeat_accumulate(q: int, k: int, rows: int, weights: tuple[int, ...]) -> Code:
    """A staircase of parity columns, message columns on the emptiest rows, and random labels."""
    random = np.random.default_rng(0)
    pattern = np.hstack([np.zeros((rows, k)), np.eye(rows) + np.eye(rows, k=-1)]).astype(int)
    for column in range(k):
        for _ in range(weights[column % len(weights)]):
            closes_4_cycle = pattern @ (pattern.T @ pattern[:, column]) > 0
            burden = pattern.sum(axis=1) + random.random(rows) + rows * closes_4_cycle
            pattern[np.argmin(burden + rows**2 * pattern[:, column]), column] = 1
    return load_code(pattern * random.integers(1, q, pattern.shape), field=q, values="integer")


#: Codes of two other constructions, which the fit never sees.
HELD_OUT: dict[str, Callable[[], Code]] = {
    **{
        f"qc-{columns * size}-{(columns - rows) * size}-gf{q}": cache(
            partial(quasi_cyclic_code, block_rows=rows, block_columns=columns, size=size, field=q)
        )
        for q, rows, columns, size in CIRCULANT
    },
    **{
        f"ra-{k + rows}-{k}-gf{q}": cache(partial(repeat_accumulate, q, k, rows, weights))
        for q, k, rows, weights in ACCUMULATED
    },
}


def yardstick(code: Code, workers: Workers, fer: float, seed: int) -> Yardstick:
    """Sum-product's curve for `code`."""
    reference = sum_product(configure(code))
    return Yardstick(reference, Channel(), seed, workers, fer=fer, expected=0.3)


def with_rule(code: Code, rule: str, numbers: Settings) -> DecoderSpec:
    """The default decoder's subfield, widths and step, with this rule and these numbers."""
    return replace(configure(code), algorithm=rule, **numbers)


def rules_of(code: Code) -> list[str]:
    """Over GF(2) the two rules are one."""
    return ["min-max", "max-log"][: 1 + (configure(code).subfield > 2)]


def best_numbers(code: Code, workers: Workers) -> ByRule:
    """For each rule, the scale and offset that make the fewest errors."""
    stick, found = yardstick(code, workers, SEARCH_FER, 0), {}
    for rule in rules_of(code):
        start = {"scale": 1.0, "offset": 0.125}
        spec = with_rule(code, rule, start)
        search = PatternSearch(stick.run(spec), stick.loss(spec, ERRORS).point, workers, race=True)
        found[rule] = search.descend(start)
    return found


def fitted_losses(fit: Fit, code: Code, workers: Workers) -> ByRule:
    """For each rule, the logarithm of its loss with the numbers that `fit` predicts."""
    stick, found = yardstick(code, workers, FER, 1), {}
    for rule in rules_of(code):
        scale, offset, _ = predict(code, configure(code).subfield, rule, fit)
        loss = stick.loss(with_rule(code, rule, {"scale": scale, "offset": offset}), ERRORS // 2).db
        found[rule] = {"log_loss": float(np.log(max(loss, 0.05)))}
    return found


def default_loss(code: Code, workers: Workers) -> float:
    """The loss of the default decoder."""
    return round(yardstick(code, workers, FER, 1).loss(configure(code), 2 * ERRORS).db, 2)


def _both_defaults(code: str) -> tuple[DecoderSpec, DecoderSpec]:
    spec = configure(HELD_OUT[code]())
    return spec, without_fit(spec)


@figure(rests_on=lambda code: digests.decoder(*_both_defaults(code)), cases=HELD_OUT)
def held_out(code: str) -> Values:
    """The loss against `fft-qspa` at FER 1e-2 and 20 iterations, from 200 errors, of the fitted
    default and of the plain rules; and `tune`'s check for an early floor.
    """
    spec, plain = _both_defaults(code)
    with open_workers(jobs=JOBS) as workers:
        stick = yardstick(spec.code, workers, FER, 2)
        loss = stick.loss(spec, ERRORS)
        floor = stick.floor(spec, loss, max(loss.high, 0))
        return {
            "plain_loss": stick.loss(plain, ERRORS).db,
            "loss": loss.db,
            "margin": loss.high - loss.db,
            "expected_loss": expected_loss(spec),
            "floor": floor.found,
            "floor_errors": floor.point.frame_errors,
            "floor_frames": floor.point.frames,
        }


@block
def default_losses() -> str:
    """The mean and the worst loss in each family."""
    rows = []
    for prefix, family in (("qc", "quasi-cyclic"), ("ra", "repeat-accumulate")):
        codes = [held_out.record(code) for code in HELD_OUT if code.startswith(prefix)]
        row = Record({"family": family, "codes": len(codes)}, any(code.stale for code in codes))
        for key in ("plain_loss", "loss"):
            losses = [code[key] for code in codes]
            row |= {key: f"{np.mean(losses):.2f} ({max(losses):.2f})"}
        rows.append(row | {"floors": sum(code["floor"] for code in codes)})
    columns = {"Mean (worst) loss, dB": "{codes} {family} codes", "Plain rules": "{plain_loss}"}
    return table(rows, columns | {"Fitted": "{loss}", "Early floors": "{floors}"})


def measure(
    path: Path, codes: dict[str, Code], task: Callable[[Code, Workers], Found], jobs: int | None
) -> dict[str, Found]:
    """Run `task` on each code that the file at `path` lacks."""
    done = json.loads(path.read_text()) if path.exists() else {}
    with open_workers(jobs=jobs) as workers:
        for name, code in codes.items():
            if name not in done:
                done[name] = task(code, workers)
                path.write_text(json.dumps(done))
                print(name, done[name], flush=True)
    return {name: done[name] for name in codes}


def regress(codes: dict[str, Code], measured: dict[str, ByRule], rule: str) -> RuleFit:
    """Ridge regression of each measured number on the features, and the features' limits."""
    names = [name for name in codes if rule in measured[name]]
    rows = [features(codes[name], configure(codes[name]).subfield) for name in names]
    matrix = np.array([list(row.values()) for row in rows], dtype=float)
    mean, deviation = matrix.mean(axis=0), matrix.std(axis=0)
    standard = (matrix - mean) / deviation
    normal = standard.T @ standard + RIDGE * np.eye(len(mean))
    limits = np.stack([matrix.min(axis=0), matrix.max(axis=0)], axis=1).round(4).tolist()
    fit: dict[str, object] = {"limits": dict(zip(rows[0], limits, strict=True))}
    for target in measured[names[0]][rule]:
        values = np.array([measured[name][rule][target] for name in names])
        weights = np.linalg.solve(normal, standard.T @ values) / deviation
        numbers = np.append(values.mean() - weights @ mean, weights).round(4).tolist()
        fit[target] = dict(zip(["constant", *rows[0]], numbers, strict=True))
    return cast(RuleFit, fit)


def fit_defaults(folder: Path, jobs: int | None) -> None:
    """Fit the scale and offset, then the loss that they leave, and store both."""
    codes, fit = fitted_family(), Fit(rules={}, catalogue={})
    best = measure(folder / "best.json", codes, best_numbers, jobs)
    for rule in FITTED_RULES:
        fit["rules"][rule] = regress(codes, best, rule)
        fit["rules"][rule]["log_loss"] = {}
    losses = measure(folder / "losses.json", codes, partial(fitted_losses, fit), jobs)
    for rule in FITTED_RULES:
        fit["rules"][rule]["log_loss"] = regress(codes, losses, rule)["log_loss"]
    beidou = {name: load_code(name) for name in BEIDOU}
    fit["catalogue"] = measure(folder / "catalogue.json", beidou, default_loss, jobs)
    FIT_FILE.write_text(json.dumps(fit, indent=1) + "\n")


if __name__ == "__main__":
    (SCRATCH / "fit").mkdir(parents=True, exist_ok=True)
    fit_defaults(SCRATCH / "fit", JOBS)
