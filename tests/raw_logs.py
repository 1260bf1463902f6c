"""Raw logs of wells in one formation of known rock, by formulas that the product does not use to make them."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from seisbayes.calibration.logs.time_depth import put_in_time
from seisbayes.survey import Checkshots, Well, WellLogs, WellPath

STEP_M, CONTACT_M = 0.25, 2600.0


def true_rw(depth_m):
    """0.03 ohm m at 2500 m, where it is 85 °C."""
    return 0.03 * (85 + 21.5) / (10 + 0.03 * depth_m + 21.5)


def formation(seed, top_m, cleanest=0.02, shaliest=0.98, more_porous=0.0, faster=0.0, contact_m=CONTACT_M):
    """Three sands in 240 m of shale, with gas above the contact. Velocities are Han's, and resistivity Simandoux's."""
    rng, depth_m = np.random.default_rng(seed), top_m + np.arange(0, 240, STEP_M)

    def wander(length_m):
        values = gaussian_filter1d(rng.standard_normal(len(depth_m)), length_m / STEP_M)
        return values / values.std()

    is_sand = ((depth_m - top_m) % 80 > 25) & ((depth_m - top_m) % 80 < 60)
    clay = np.clip(np.where(is_sand, cleanest, shaliest) + 0.02 * wander(1), 0, 1)
    porosity = (1 - clay) * (0.22 + more_porous + 0.02 * wander(2))
    sw = np.where(is_sand & (depth_m < contact_m), 0.45, 1.0)
    stiffness = np.exp(faster + 0.01 * wander(3))
    conductivity = (porosity * sw) ** 2 / true_rw(depth_m) + clay * sw / 3
    curves = {
        "porosity": porosity,
        "clay": clay,
        "sw": sw,
        "vp": 1000 * (5.26 - 7.08 * porosity - 2.02 * clay) * stiffness,
        "vs": 1000 * (3.16 - 4.77 * porosity - 1.64 * clay) * stiffness,
        "density": 2650 * (1 - clay - porosity) + 2480 * clay + porosity * (190 + 820 * sw) + 8 * wander(0.3),
        "gamma_ray": 25 + 100 * clay + 2 * wander(0.2),
        "resistivity": np.exp(0.05 * wander(0.3)) / conductivity,
        "neutron": porosity * (0.35 + 0.65 * sw) + 0.3 * clay + 0.005 * wander(0.3),
        "caliper": 8.6 + 0.05 * wander(0.5),
    }
    return WellLogs(depth_m, curves)


def changed(logs, **curves):
    """A copy with these curves replaced, or dropped if None."""
    return WellLogs(logs.md_m, {name: own for name, own in (logs.curves | curves).items() if own is not None})


def uninterpreted(logs, **curves):
    return changed(logs, porosity=None, clay=None, sw=None, **curves)


def timed(name, logs, truth, blind=False):
    """A vertical well whose checkshots, every 20 m, see the true velocities."""
    twt_ms = 2000 + np.cumsum(2000 * STEP_M / truth.curves["vp"])
    shots = Checkshots(twt_ms[::80], md_m=truth.md_m[::80])
    return put_in_time(Well(name, logs, WellPath.vertical(0, 0, 0), shots, blind))
