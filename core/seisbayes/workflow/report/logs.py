"""The chapter on the wells' logs: what was taken off them, what was picked from them, and how they agree."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from seisbayes import figures
from seisbayes.survey import QUANTITIES
from seisbayes.workflow.report.page import MISSING, Block, Table, number, picture

_BIASES = {
    "porosity_bias": ("Porosity", "+.3f"),
    "clay_bias": ("Clay", "+.2f"),
    "vp_bias": ("Vp", "+.1%"),
    "vs_bias": ("Vs", "+.1%"),
    "density_bias": ("Density (kg/m³)", "+.0f"),
}
_PICKS = {
    "sand_gamma_api": ("Sand (API)", ".0f"),
    "shale_gamma_api": ("Shale (API)", ".0f"),
    "rw_ohm_m": ("Rw (ohm·m)", ".3g"),
}


def log_chapter(tree: xr.DataTree) -> Iterator[Block]:
    if "/calibration/logs" not in tree.groups:
        return
    logs = tree["calibration/logs"].to_dataset()
    wells = logs.attrs["wells"]

    def numbers(forms: dict[str, tuple[str, str]]) -> dict[str, list[str]]:
        return {title: [number(v or np.nan, form) for v in logs[key].values] for key, (title, form) in forms.items()}

    others = {
        "Washouts (m)": [number(length_m, ".0f") for length_m in logs.washouts_m.values],
        "Other rock": [", ".join(f"{m:.0f} m of {rock}" for rock, m in w["other_rock_m"].items()) for w in wells],
        "Not logged": [", ".join(QUANTITIES[name].label for name in well["lacks"]) for well in wells],
    }
    groups = {"Bias taken off": numbers(_BIASES), "Quick look": numbers(_PICKS), "In and near the zone": others}
    groups = {
        title: {key: [cell or MISSING for cell in own] for key, own in columns.items() if set(own) - {"", MISSING}}
        for title, columns in groups.items()
    }
    if columns := {key: own for group in groups.values() for key, own in group.items()}:
        names = [f"{well['name']} (blind)" if well["blind"] else well["name"] for well in wells]
        spans = [("", 1), *((title, len(own)) for title, own in groups.items() if own)]
        yield Table(["Well", *columns], list(zip(names, *columns.values(), strict=True)), groups=spans)
    yield picture(
        figures.log_agreement_figure(logs),
        "The wells against each other",
        "Cells of the wells that calibrate, with any bias taken off. One kind of rock should lie on one trend in every "
        "well. A well that lies along the trend has other rock; one that lies beside it may have a biased log.",
    )
