"""The figures of docs/newton.md, measured.

python benchmarks/newton.py linear SEED...      both samplers against a dense closed form
python benchmarks/newton.py rosenbrock SEED...  iterations until R-hat stays under 1.1
python benchmarks/newton.py section SEED...     the section example
python benchmarks/newton.py coherent SEED...    the same under strong coherent noise, modelled and not
python benchmarks/newton.py samplers SEED...    the other Jacobians and demc on the section, on a small budget
python benchmarks/newton.py volume SEED...      the same earth on 12 x 21 traces
python benchmarks/newton.py published SEED...   the 2D set in ../shared/data/grana
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr

import seisbayes
from seisbayes import build_problem
from seisbayes.compute.threads import on_one_thread
from seisbayes.methods import demc, newton
from seisbayes.posterior.comparison import scores
from seisbayes.project.file import project_from
from seisbayes.survey import ELASTIC
from seisbayes.workflow.examples import section

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests"))

import published_section  # noqa: E402
import rosenbrock  # noqa: E402
import tiny  # noqa: E402


def linear(seed: int, _: Path) -> None:
    problem = tiny.linear_problem(seed, coloured=True, wells=True, missing=True)
    whole = newton.NewtonSettings(
        step_length=1, spread=1, explained_variance=1, explained_data_variance=1, realisations=2000
    )
    against_closed_form("newton, 432 unknowns", newton.invert(problem, whole, seed), problem)
    trace = tiny.linear_trace(seed)
    settings = demc.DemcSettings(explained_variance=1, explained_data_variance=1)
    against_closed_form("demc, one trace", demc.invert(trace, settings, seed), trace)


def against_closed_form(label, posterior, problem) -> None:
    offset, ratio = tiny.against_closed_form(posterior, problem)
    print(
        f"{label}: accepted {posterior.convergence.acceptance.mean():.4%}, converged {posterior.converged}, the median "
        f"is {np.sqrt(np.mean(offset**2)):.3f} std off, spread ratio {ratio.mean():.3f}"
    )


def valley(seed: int, _: Path) -> None:
    rng = np.random.default_rng(seed)
    chains = rosenbrock.newton_chains(rng, 8000), rosenbrock.random_walk_chains(rng, 120_000)
    fast, slow = map(rosenbrock.iterations_to_converge, chains)
    x, accepted = chains[0][:, 500:, 0], np.mean(np.diff(chains[0][..., 0]) != 0)
    print(f"newton {fast}, random walk {slow}, ratio {slow / fast:.0f}; newton accepts {accepted:.0%}, ", end="")
    print(f"x has mean {x.mean():.3f} (1) and variance {x.var():.3f} (0.5)")


@on_one_thread
def measure(label: str, content: dict, folder: Path, truth=None) -> None:
    wall, cpu = time.perf_counter(), time.process_time()
    project = (calibration := seisbayes.calibrate(project_from(content, folder))).project
    problem = build_problem(calibration)
    posterior = seisbayes.METHODS[project.method.name].invert(problem, project.method, project.seed, lambda *_: None)
    chains, truth = posterior.convergence, truth or xr.open_zarr(folder / "truth.zarr")
    print(
        f"{label}: R-hat {chains.high_rhat:.3f} after {chains.rhat_history[0][-1]} iterations a chain, "
        f"{chains.low_effective_samples:.0f} effective samples, accepted {chains.acceptance.mean():.0%}, converged "
        f"{chains.passed}, {time.perf_counter() - wall:.0f} s ({time.process_time() - cpu:.0f} s of CPU)"
    )
    for name in (*ELASTIC, "ai"):
        true = np.moveaxis(np.asarray(truth[name]), -1, 0)
        found = scores(true, *(posterior.statistics[name][key] for key in ("mean", "p10", "p90")))
        print(f"  {name}: correlation {found['correlation']:.2f}, coverage {found['coverage']:.0%}", end="")
    print("", *(f"  {note.text}" for note in posterior.notes), sep="\n", flush=True)


def example(seed: int, folder: Path) -> None:
    measure("section", section.write(folder, np.random.default_rng(seed)), folder)


def volume(seed: int, folder: Path) -> None:
    content = section.write(folder, np.random.default_rng(seed), (12, 21))
    measure("volume", content | {"method": {"name": "newton", "preset": "quick", "iterations": 6000}}, folder)


def coherent(seed: int, folder: Path) -> None:
    content = section.write(folder, np.random.default_rng(seed), random_noise=0.4, coherent_noise=0.4)
    measure("not modelled", content, folder)
    measure("modelled, as estimated at the wells", content | {"noise": {}}, folder)


def samplers(seed: int, folder: Path) -> None:
    content = section.write(folder, np.random.default_rng(seed))
    for method in (
        {"name": "newton", "jacobian": "aki_richards", "iterations": 3000},
        {"name": "newton", "jacobian": "renewed", "iterations": 200},
        {"name": "demc", "iterations": 15_000},
    ):
        measure(str(method), content | {"method": method | {"preset": "quick"}}, folder)


def published(seed: int, folder: Path) -> None:
    content, truth = published_section.write(ROOT.parent / "shared" / "data" / "grana", folder)
    measure("published", content | {"seed": seed}, folder, truth)


CASES = {
    "linear": linear,
    "rosenbrock": valley,
    "section": example,
    "coherent": coherent,
    "samplers": samplers,
    "volume": volume,
    "published": published,
}

if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in CASES:
        sys.exit(__doc__)
    for seed in sys.argv[2:]:
        print(f"seed {seed}")
        with tempfile.TemporaryDirectory() as scratch:
            CASES[sys.argv[1]](int(seed), Path(scratch))
