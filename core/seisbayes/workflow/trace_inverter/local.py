"""The local method for one trace at a time: its fitted likelihoods, kept to be applied to any amplitudes."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from seisbayes.arrays import Array
from seisbayes.compute.threads import in_parallel
from seisbayes.methods.local.likelihood import LayerLikelihood, Mixture
from seisbayes.posterior.classes import class_keys, entropy_bits
from seisbayes.posterior.statistics.summaries import draw_quantiles
from seisbayes.priors.transforms import Log
from seisbayes.progress import Progress
from seisbayes.survey.quantities import ELASTIC_POWERS
from seisbayes.workflow.trace_inverter import STATISTICS, TraceInverter, tabulated, trace_records

if TYPE_CHECKING:
    from seisbayes.model.problem import Problem
    from seisbayes.project.schema import Project

_DRAWS = 256
_OUTSIDE = -1


@dataclass(frozen=True, eq=False)
class LocalTraceInverter(TraceInverter):
    """Its ``priors`` also hold the ``latent`` centre and the ``data`` of that; and for each cell, the index of its
    ``likelihood`` and the ``proportions`` of its classes."""

    method: ClassVar[str] = "local"

    class_keys: Array
    products: Array
    """From the prior's latent values to those of all the ``properties``."""
    likelihoods: tuple[LayerLikelihood, ...]

    @staticmethod
    def _fit(problem: "Problem", project: "Project", progress: Progress) -> dict[str, Any]:
        # These take seconds to import, which a host would pay each time that it loads an inverter.
        from seisbayes.methods import local
        from seisbayes.methods.local.draws import column_prior, signal_of
        from seisbayes.methods.local.outputs import with_products

        assert isinstance(project.method, local.LocalSettings)
        fitter, windows, _ = local.prepare(problem, project.method, project.seed, progress)
        grid, prior, count = problem.grid, column_prior(problem), problem.live.size
        layers: list[Any] = [None] * grid.zone_samples

        def fit_layer(layer: int) -> None:
            layers[layer] = list(local.fitted(fitter, layer, windows, np.random.default_rng([project.seed, layer])))

        in_parallel(range(grid.zone_samples), fit_layer, 1, lambda done: progress("Fitting", done, ""))
        fitted = [pair for pairs in layers for pair in pairs]
        chosen = np.full((grid.zone_samples, count), _OUTSIDE)
        proportions = np.zeros((grid.zone_samples, max(len(prior.class_names), 1), count), np.float32)
        for index, (region, likelihood) in enumerate(fitted):
            own = prior.proportions(region.layer + grid.padding, region.traces)
            chosen[region.layer, region.traces] = index
            proportions[region.layer, :, region.traces] = likelihood.proportions if own is None else own

        centre = prior.centre(np.arange(count))
        latent = with_products(centre[:, grid.unpadded])
        reach = np.ptp(with_products(fitter.simulated.columns.latent[:, grid.unpadded, :2000]), axis=(1, 2)) + 0.01
        low, high = latent.min(axis=(1, 2)) - 2 * reach, latent.max(axis=(1, 2)) + 2 * reach
        records = {
            "latent": latent,
            "data": signal_of(problem, centre),
            "likelihood": chosen,
            "proportions": proportions,
        }
        on_bins = {name: own.reshape(*own.shape[:-1], *problem.live.shape) for name, own in records.items()}
        return tabulated(prior.transforms | dict.fromkeys(ELASTIC_POWERS, Log()), low, high) | {
            "cell_below_top_ms": grid.below_top_ms[grid.unpadded],
            "class_keys": np.array(class_keys(prior.class_names), str),
            "products": with_products(np.eye(len(centre))),
            "likelihoods": tuple(likelihood for _, likelihood in fitted),
            "priors": trace_records(grid.zone, **on_bins),
        }

    def _arrays(self) -> dict[str, Any]:
        arrays = super()._arrays()
        for index, likelihood in enumerate(arrays.pop("likelihoods")):
            own = _attributes(likelihood)
            for number, mixture in enumerate(own.pop("mixtures")):
                own |= {f"{number}.{key}": value for key, value in _attributes(mixture).items()}
            arrays |= {f"{index}.{key}": value for key, value in own.items()}
        return arrays

    @staticmethod
    def _from_arrays(arrays: dict[str, Any]) -> dict[str, Any]:
        shared, parts = _numbered(arrays)
        likelihoods = (
            LayerLikelihood(**own, mixtures=tuple(Mixture(**mixture) for mixture in mixtures))
            for own, mixtures in map(_numbered, parts)
        )
        return shared | {"likelihoods": tuple(likelihoods)}

    @property
    def outputs(self) -> list[str]:
        classes = [f"facies_{key}_probability" for key in self.class_keys]
        classes += ["facies_most_likely", "facies_entropy"] * bool(classes)
        return [*classes, *super().outputs, "effective_draws", "unexplained"]

    def _outputs(self, prior: Array, data: Array, below_top_ms: Array) -> Array:
        shares, latent, weights = self._cells(prior, (data.ravel() - prior["data"])[:, None])
        draws = np.moveaxis(self._values(latent.reshape(len(latent), -1)).reshape(latent.shape), -1, 0)
        found = {"mean": draws.mean(axis=0), "std": draws.std(axis=0), **draw_quantiles(draws)}
        statistics = np.stack([found[key] for key in STATISTICS], axis=1).reshape(-1, latent.shape[1])
        statistics[:, np.isnan(weights[0])] = np.nan
        shares, statistics, weights = (self._between_cells(own, below_top_ms) for own in (shares, statistics, weights))
        likeliest = np.where(np.isnan(shares[0]), np.nan, shares.argmax(axis=0))
        classes = [shares, likeliest, entropy_bits(shares)] if len(self.class_keys) else []
        return np.vstack([*classes, statistics, weights[0], np.rint(weights[1])])

    def _cells(self, prior: Array, innovation: Array) -> tuple[Array, Array, Array]:
        """With the zone's cells as their second axis: class probabilities, latent draws, and the weights' state."""
        count = max(int(np.sum(prior["likelihood"] != _OUTSIDE)), 1)
        shares, weights = (np.full((rows, count), np.nan) for rows in (prior["proportions"].shape[1], 2))
        latent = np.repeat(prior["latent"][:, :count, None], _DRAWS, axis=2)
        for layer, index in enumerate(prior["likelihood"][:count]):
            likelihood = self.likelihoods[int(index)]
            if index != _OUTSIDE and np.isfinite(innovation[likelihood.rows]).all():
                # Seeded by the layer alone, so that a time slice has the values of a whole trace.
                rng, proportions = np.random.default_rng(layer), prior["proportions"][layer, None].astype(float)
                found = likelihood.posteriors(innovation, _DRAWS, rng, proportions)
                shares[:, layer] = found.probabilities[0]
                latent[:, layer] += self.products @ found.draws[0, :, : self.products.shape[1]].T
                weights[:, layer] = found.effective_draws[0], found.log_evidence[0] < likelihood.least_log_evidence
        return shares, latent, weights


def _attributes(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _numbered(arrays: dict[str, Any]) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """Those with plain names; and for each n in turn, those named ``<n>.<key>`` by their keys."""
    plain: dict[str, Any] = {}
    parts: dict[int, dict[str, Any]] = {}
    for name, value in arrays.items():
        number, _, key = name.partition(".")
        (parts.setdefault(int(number), {}) if key else plain)[key or name] = value
    return plain, [parts[number] for number in range(len(parts))]
