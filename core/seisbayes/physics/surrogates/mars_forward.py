"""The forward pass of MARS: add the pair of hinges that most lowers the squared error, again and again.

A candidate is a parent term times a hinge. What it would gain follows from its part outside the span of the terms so
far. Those parts are kept for all candidates and updated as the span grows, so a step costs one sweep over the samples
for each parent and input, however many terms and knots there are.
"""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.compute.jit import cached_jit

_INDEPENDENT = 1e-9
"""The least share of a term's squared length that must lie outside the span of the others."""


@cached_jit(fastmath=True)
def _hinge_products(x: Array, bins: Array, knots: Array, rows: Array, columns: Array) -> Array:
    """The sums over ``rows`` of ``max(x - knot, 0) * column``, on (input, knot, column)."""
    count = columns.shape[1]
    sums, moments = np.zeros((*knots.shape, count)), np.zeros((*knots.shape, count))
    for i, row in enumerate(rows):
        for variable in range(len(knots)):
            knot, value = bins[row, variable], x[row, variable]
            for column in range(count):
                sums[variable, knot, column] += columns[i, column]
                moments[variable, knot, column] += value * columns[i, column]
    for variable in range(len(knots)):
        for column in range(count):
            total = moment = 0.0
            for knot in range(knots.shape[1] - 1, -1, -1):
                total += sums[variable, knot, column]
                moment += moments[variable, knot, column]
                moments[variable, knot, column] = moment - knots[variable, knot] * total
    return moments


@cached_jit
def _power_sums(x: Array, bins: Array, knot_count: int, rows: Array, parent: Array) -> Array:
    """The count, and the sums of ``parent**2 * x**(0, 1, 2)``, at and above each knot; on (4, input, knot)."""
    sums = np.zeros((4, x.shape[1], knot_count))
    for i, row in enumerate(rows):
        for variable in range(x.shape[1]):
            knot, power = bins[row, variable], parent[i] ** 2
            sums[0, variable, knot] += 1
            for order in range(1, 4):
                sums[order, variable, knot] += power
                power *= x[row, variable]
    for knot in range(knot_count - 2, -1, -1):
        sums[:, :, knot] += sums[:, :, knot + 1]
    return sums


class _Candidates:
    """The children of one term, on (input, knot). The first knot is the least sample, so its hinge is a line."""

    def __init__(self, search: "ForwardPass", term: int) -> None:
        self.term, self._samples = term, (search.x, search.bins, search.knots)
        self._rows = np.flatnonzero(search.columns[term])
        self._parent = search.columns[term][self._rows, None]
        knots, lowest = search.knots, search.knots[:, :1]
        above, s0, s1, s2 = _power_sums(search.x, search.bins, knots.shape[1], self._rows, self._parent[:, 0])
        self._length = s2 - 2 * knots * s1 + knots**2 * s0
        self._with_line = s2 - (knots + lowest) * s1 + knots * lowest * s0
        self._least = _INDEPENDENT * (s2 + knots**2 * s0) + 1e-300
        self._allowed = np.minimum(above, len(self._rows) - above) >= search.end_span * min(
            len(search.used[term]) + 1, 2
        )
        self._allowed[:, 0] = True
        self._allowed[list(search.used[term])] = False
        self._with_residual = self._products(search.residual)
        span = search.span[: len(search.columns)]
        self.project_out(span.T, np.zeros((len(span), search.residual.shape[1])))

    def _products(self, columns: Array) -> Array:
        return _hinge_products(*self._samples, self._rows, np.ascontiguousarray(columns[self._rows] * self._parent))

    def project_out(self, directions: Array, explained: Array) -> None:
        """Allows for new orthonormal ``directions``, which took ``explained`` from the residual."""
        along = self._products(directions)
        self._length -= np.einsum("vkd,vkd->vk", along, along)
        self._with_line -= np.einsum("vkd,vd->vk", along, along[:, 0])
        self._with_residual -= along @ explained

    def best(self, knot_cost: float, has_room_for_two: bool) -> tuple[float, int, int]:
        """The greatest fall in the squared error, with its input and knot."""
        is_new_line = self._length[:, :1] > self._least[:, :1]
        line_length = np.where(is_new_line, self._length[:, :1], np.inf)
        share = self._with_line / line_length
        length = self._length - share * self._with_line
        overlap = self._with_residual - share[..., None] * self._with_residual[:, :1]
        gain = np.sum(overlap**2, axis=2) / np.where(length > self._least, length, np.inf) - knot_cost
        gain[:, 0] = 0
        if not has_room_for_two:
            gain[is_new_line[:, 0], 1:] = -np.inf
        gain += np.sum(self._with_residual[:, :1] ** 2, axis=2) / line_length
        variable, knot = np.unravel_index(np.argmax(np.where(self._allowed, gain, -np.inf)), gain.shape)
        return float(gain[variable, knot] * self._allowed[variable, knot]), int(variable), int(knot)

    def forbid(self, variable: int, knot: int) -> None:
        self._allowed[variable, knot] = False


class ForwardPass:
    """Grows the terms for standardised ``x`` on (sample, input) and ``y`` on (sample, output)."""

    def __init__(self, x: Array, y: Array, max_terms: int, knot_count: int) -> None:
        self.x, self.residual, self.max_terms = np.ascontiguousarray(x), y.copy(), min(max_terms, len(x))
        # Friedman's rule for the samples to leave beyond a knot, lest it follow a run of noise at the edge.
        self.end_span = min(int(3 + np.log2(20 * x.shape[1])), max(len(x) // 8, 1))
        self.knots = np.array([_knots(column, knot_count) for column in x.T])
        bins = [np.searchsorted(knots, column, "right") - 1 for knots, column in zip(self.knots, x.T, strict=True)]
        self.bins = np.array(np.transpose(bins), np.int32, order="C")
        self.span = np.empty((self.max_terms, len(x)))
        self.span[0] = len(x) ** -0.5
        self.columns: list[Array] = [np.ones(len(x))]
        self.used: list[frozenset[int]] = [frozenset()]
        self.terms: list[tuple[int, int, float, float]] = [(0, 0, 0.0, 0.0)]
        """Parent, input, sign and knot, as in `Hinges`."""

    def grow(self, max_degree: int, penalty: float, tolerance: float) -> None:
        candidates, least_gain = [_Candidates(self, 0)], tolerance * np.sum(self.residual**2) + 1e-20
        while (count := len(self.terms)) < self.max_terms:
            # What GCV will charge for a knot, so that a line wins where a bend would only fit noise.
            knot_cost = (2 + 2 * penalty) * float(np.mean(self.residual**2))
            gains = [own.best(knot_cost, count + 2 <= self.max_terms) for own in candidates]
            (gain, variable, knot), chosen = max(zip(gains, candidates, strict=True), key=lambda pair: pair[0][0])
            if gain <= least_gain:
                return
            chosen.forbid(variable, knot)
            for sign in (1.0, -1.0) if knot else (0.0,):
                self._add(chosen.term, variable, sign, self.knots[variable, knot] if knot else 0.0)
            directions = np.ascontiguousarray(self.span[count : len(self.terms)].T)
            explained = directions.T @ self.residual
            self.residual -= directions @ explained
            for own in candidates:
                own.project_out(directions, explained)
            most_used = min(max_degree, self.x.shape[1])
            candidates += [_Candidates(self, t) for t in range(count, len(self.terms)) if len(self.used[t]) < most_used]

    def _add(self, parent: int, variable: int, sign: float, knot: float) -> None:
        """Adds the term, unless the others already span it."""
        offset, count = self.x[:, variable] - knot, len(self.terms)
        outside = column = self.columns[parent] * (np.maximum(sign * offset, 0) if sign else offset)
        for _ in range(2):  # once leaves rounding errors that grow
            outside = outside - (self.span[:count] @ outside) @ self.span[:count]
        if count < self.max_terms and outside @ outside > _INDEPENDENT * (column @ column):
            self.span[count] = outside / np.linalg.norm(outside)
            self.columns.append(column)
            self.used.append(self.used[parent] | {variable})
            self.terms.append((parent, variable, sign, knot))


def _knots(values: Array, count: int) -> Array:
    """Half at quantiles, where the samples are dense, and half evenly spaced, which reaches the tails."""
    by_rank = np.quantile(values, np.linspace(0, 1, count - count // 2, endpoint=False), method="lower")
    return np.sort(np.concatenate([by_rank, np.linspace(values.min(), values.max(), count // 2 + 2)[1:-1]]))
