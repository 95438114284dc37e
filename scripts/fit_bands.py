"""Measure every method's 90% band.

    python scripts/fit_bands.py            print the coverage
    python scripts/fit_bands.py --write    also rewrite the package's bands

A band's ends are λ exp(q λᵏ). The two q are the 5% and 95% quantiles of the errors, and k is the
power at which low and high ribs are held equally often. Series from one source share its errors,
so the coverage is counted with each source left out of all three in turn.
"""

import argparse
from pathlib import Path

import numpy as np

import ribsweep as rs
from ribsweep.models.methods import METHODS

POWERS = np.arange(17) / 20
SCORED = rs.validate()
SOURCE, H_Y = SCORED.source.values, SCORED.h_L.values
GROUPS = {
    "all": H_Y > 0,
    "h_y < 0.1": H_Y < 0.1,
    "h_y > 0.2": H_Y > 0.2,
    "h_b > 3": SCORED.h_b.values > 3,
}


def ends(friction, shortfall, power):
    return np.quantile(shortfall / friction**power, [0.05, 0.95], method="weibull")


def holds(band, friction, shortfall):
    low, high, power = band
    return (low * friction**power <= shortfall) & (shortfall <= high * friction**power)


def fit(friction, shortfall, training):
    """The two quantiles and the power. `shortfall` is ln(measured/predicted)."""
    training = training & ~np.isnan(friction)
    bands = [(*ends(friction[training], shortfall[training], k), k) for k in POWERS]

    def unevenness(band):
        held = holds(band, friction, shortfall)
        low, high = (held[training & GROUPS[name]].mean() for name in ("h_y < 0.1", "h_y > 0.2"))
        return abs(low - high)

    return min(bands, key=unevenness)


def errors(method):
    own = SCORED.sel({"method": method})
    return own.f_darcy.values, -own.error.values


def coverage(method):
    """For each group, the left-out series that are held, and those that have a prediction."""
    friction, shortfall = errors(method)
    held = np.zeros(SOURCE.size, bool)
    for source in set(SOURCE):
        own = source == SOURCE
        held[own] = holds(fit(friction, shortfall, ~own), friction, shortfall)[own]
    solved = ~np.isnan(friction)
    return {name: (held[g & solved].sum(), (g & solved).sum()) for name, g in GROUPS.items()}


def bands():
    fitted = {method: fit(*errors(method), GROUPS["all"]) for method in METHODS}
    return {method: tuple(np.round(band, 4).tolist()) for method, band in fitted.items()}


def narrowing(method):
    """The band's mean width on low ribs, over that of a band with one width for all."""
    friction, shortfall = errors(method)
    solved, (low, high, power) = ~np.isnan(friction), bands()[method]
    width = (high - low) * friction[solved & GROUPS["h_y < 0.1"]] ** power
    return width.mean() / np.ptp(ends(friction[solved], shortfall[solved], 0))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--write", action="store_true")
    write = parser.parse_args().write
    print(f"{'method':22}{'k':6}", *(f"{name:12}" for name in GROUPS), "width on low ribs")
    for method, (_, _, power) in bands().items():
        counts = (f"{held} of {count}".ljust(12) for held, count in coverage(method).values())
        print(f"{method:22}{power:<6}", *counts, f"{narrowing(method):.2f}")
    if write:
        rows = "".join(f'    "{name}": {band},\n' for name, band in bands().items())
        header = '"""Written by scripts/fit_bands.py: q for each end, and k, in λ exp(q λᵏ)."""'
        path = Path(__file__).parents[1] / "src" / "ribsweep" / "models" / "bands.py"
        path.write_text(f"{header}\n\nBANDS = {{\n{rows}}}\n", "utf-8")


if __name__ == "__main__":
    main()
