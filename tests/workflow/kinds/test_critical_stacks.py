from dataclasses import replace

import numpy as np
import pytest

from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.workflow.kinds.shared.critical_stacks import without_critical_stacks


def with_streak(well, vp):
    logs = well.well.logs
    bed = np.abs(logs.md_m - np.median(logs.md_m)) < 2
    curves = {"vp": np.where(bed, vp, 2600.0), "hard_rock": 1.0 * bed}
    return well.with_logs(replace(logs, curves=logs.curves | curves))


@pytest.mark.parametrize(
    ("streak_vp", "far_share", "keys", "is_muted"),
    [
        (5200, 0.9, {}, True),  # the critical angle is 30°
        (3200, 0.9, {}, False),  # and here 54°
        (5200, 0.4, {}, False),
        (5200, 0.9, {"petrophysics": {"mute_critical_stacks": False}}, False),
        (5200, 0.9, {"noise": {"std": 1.0}}, False),
    ],
)
def test_only_a_stack_both_near_critical_and_mostly_noise_is_muted(
    small_project, small_calibration, streak_vp, far_share, keys, is_muted
):
    found, notes = small_calibration, []
    ties = [found.ties[well.name] for well in found.wells if not well.well.blind]
    power = np.mean(np.hstack([tie.seismic[:, tie.usable] for tie in ties]) ** 2, axis=1)
    std = np.sqrt(power * [0.2, 0.2, far_share])
    tied = found.project.changed(noise={"std": (0.01 * std).tolist(), "coloured_std": std.tolist()})
    seismic = FlatSeismic.of(found.inputs.stacks, found.inputs.zone, np.arange(0.0, 40, 4))
    wells = [with_streak(well, streak_vp) for well in found.wells]
    project, kept = without_critical_stacks(small_project.changed(**keys), tied, wells, found.ties, seismic, notes)
    np.testing.assert_allclose(project.noise.coloured_std, std * [1, 1, 10 if is_muted else 1])
    assert kept.names == seismic.names[: 3 - is_muted] and len(notes) == is_muted
