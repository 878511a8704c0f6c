"""The fast engine: near sources are met one by one, and far ones in groups, at a cost of about n log n.

The triangle of all (source, later target) pairs is halved again and again. That leaves small triangles on
its diagonal, which are summed directly, and rectangles in which every source comes before every target.
"""

from dataclasses import dataclass

import numpy as np

from ..kernels import grouping, pairs, proxies
from ..kernels.ordering import first_positions, tree_order
from ..kernels.threads import in_threads
from .pair_sums import ExactEngine, Kernels
from .sample import Sample

_DIRECT_BLOCK = 256
# The share of λ by which one node may err, by a cautious estimate. The FLP bandwidths need it this small:
# at 5e-4 they move by 0.01%, and that moves the AIC of 20,000 events by 1.
_TOLERANCE, _LEAST_TOLERANCE = 4e-5, 1e-8
_ROUGH_TOLERANCE = 5e-3
# The engine tightens itself until the rms relative error of λ, measured on a sample, is under this.
MOST_ERROR = 5e-5
_CHECKED_TARGETS = 256
# A plan serves until the kernels have changed by about this much, relatively.
_MOST_DRIFT = 0.1


@dataclass(frozen=True, eq=False)
class _Rectangle:
    sources: slice
    rows: np.ndarray  # its targets, as rows of the sums, ordered so that batches are compact


@dataclass(frozen=True, eq=False)
class _Meetings:
    """One rectangle's plan. Batch b meets ``met_nodes[offsets[b]:offsets[b + 1]]``."""

    rows: np.ndarray
    members: np.ndarray
    nodes: np.ndarray
    frames: np.ndarray
    first_rows: np.ndarray  # where each node's sources or proxies start in the table
    offsets: np.ndarray
    met_nodes: np.ndarray
    longest: int  # the most sources and proxies that a batch meets


@dataclass(frozen=True, eq=False)
class _Plan:
    kernels: Kernels
    meetings: list[_Meetings]


class GroupedEngine:
    """Works in float32 throughout. Its precise sums are those whose error it has measured."""

    def __init__(self, sample: Sample, tolerance: float = _TOLERANCE) -> None:
        self.exact, self.targets, self.tolerance = ExactEngine(sample), sample.targets, tolerance
        self.error: float | None = None
        self.is_rough = False
        self._rectangles = _rectangles(self.exact.place[:, : len(sample)], self.targets)
        self._plan: _Plan | None = None
        self._last_triggered = np.zeros(len(self.targets), np.float32)

    @property
    def noise(self) -> float:
        return 5e-4 if self.is_rough else 2e-5

    def set_rough(self, is_rough: bool) -> bool:
        if is_rough == self.is_rough:
            return False
        self.is_rough, self._plan = is_rough, None
        return True

    def dtype(self, precise: bool) -> type:
        return np.float32

    def sums(self, kernels: Kernels, background: np.ndarray, precise: bool) -> np.ndarray:
        if precise:
            self.set_rough(False)
        traits = self.exact.traits(kernels, np.float32)
        sums = self.exact.direct(kernels, traits, self.targets, self.targets // _DIRECT_BLOCK * _DIRECT_BLOCK)
        if self._plan is None or _drift(self._plan.kernels, kernels) > _MOST_DRIFT:
            self._plan = None  # Frees its memory for the next.
            # Errors count relative to λ, of which the last pass and the near sources each give an idea.
            self._plan = self._make_plan(kernels, background + np.fmax(sums[:, 0], self._last_triggered))
        self._add_far_sums(self._plan, kernels, traits, sums)
        self._last_triggered = sums[:, 0].copy()
        if precise:
            self.error = self._measure_error(kernels, background, sums)
            if self.error > MOST_ERROR and self.tolerance > _LEAST_TOLERANCE:
                self.tolerance, self._plan = self.tolerance / 4, None
                return self.sums(kernels, background, precise)
        return sums

    def _measure_error(self, kernels: Kernels, background: np.ndarray, sums: np.ndarray) -> float:
        rows = np.unique(np.linspace(0, len(sums) - 1, min(_CHECKED_TARGETS, len(sums))).astype(np.int64))
        plain = kernels.without_covariates()
        traits = self.exact.traits(plain, np.float64)
        exact = self.exact.direct(plain, traits, self.targets[rows], np.zeros_like(rows))[:, 0]
        errors = (sums[rows, 0] - exact) / (background[rows] + exact).clip(min=1e-300)
        return float(np.sqrt(np.mean(errors**2))) if len(rows) else 0.0

    def _make_plan(self, kernels: Kernels, intensity: np.ndarray) -> _Plan:
        weights = np.exp(kernels.log_weights.clip(-300, 300))
        sources = np.column_stack(
            [*self.exact.place[:, : len(weights)], self.exact.m, weights, kernels.widths]
        )
        targets = np.column_stack([sources[self.targets, :3], np.log(intensity.clip(1e-30, 1e30))])
        shape = np.array([kernels.c, kernels.p, kernels.q, kernels.gamma])
        tolerance = _ROUGH_TOLERANCE if self.is_rough else self.tolerance

        def plan(rectangle: _Rectangle) -> _Meetings:
            return _plan_rectangle(rectangle, sources, targets, shape, tolerance)

        return _Plan(kernels, list(in_threads(plan, self._rectangles)))

    def _add_far_sums(self, plan: _Plan, kernels: Kernels, traits: np.ndarray, sums: np.ndarray) -> None:
        place, scales = self.exact.place, np.exp(traits[pairs.SCALE].astype(float).clip(-300, 300))

        def far_sums(meetings: _Meetings) -> np.ndarray:
            tree = meetings.members, meetings.nodes, meetings.frames
            moments = np.zeros((len(meetings.nodes), len(traits) - pairs.CHARGE, grouping.AXES + 1))
            proxies.node_moments(*tree, place, traits, scales, moments)
            table = np.empty((meetings.first_rows[-1], len(place) + len(traits)))
            proxies.fill_table(
                *tree, moments, meetings.first_rows, place, traits, kernels.d, kernels.gamma, table
            )
            room, out = (
                meetings.longest + pairs.LANES,
                np.zeros((len(meetings.rows), sums.shape[1]), np.float32),
            )
            proxies.batch_sums(
                self.targets[meetings.rows],
                place,
                meetings.offsets,
                meetings.met_nodes,
                meetings.first_rows,
                table,
                kernels.covariates.shape[1],
                kernels.shape(np.float32),
                np.zeros((len(place), room)),
                np.ones((len(traits), room), np.float32),
                np.empty(pairs.SCRATCH, np.float32),
                out,
            )
            return out

        for meetings, out in zip(plan.meetings, in_threads(far_sums, plan.meetings), strict=True):
            sums[meetings.rows] += out


def _drift(then: Kernels, now: Kernels) -> float:
    return max(
        abs(np.log(now.c / then.c)),
        abs(np.log(now.d / then.d)),
        abs(now.gamma - then.gamma),
        3 * abs(now.p - then.p),
        3 * abs(now.q - then.q),
        float(np.std(now.log_weights - then.log_weights)) * 2,
    )


def _rectangles(place: np.ndarray, targets: np.ndarray) -> list[_Rectangle]:
    """Largest first, so that the threads end together."""
    if len(targets) == 0:
        return []
    t, x, y = place[:, targets]
    in_space = first_positions(tree_order(x, y)[0]) if x.any() or y.any() else np.arange(len(t))
    rectangles, size = [], _DIRECT_BLOCK
    while size < place.shape[1]:
        for middle in range(size, place.shape[1], 2 * size):
            rows = np.arange(*np.searchsorted(targets, [middle, middle + size]))
            if len(rows):
                # The first targets see the last sources from close by in time, and so are batched apart.
                lateness = np.searchsorted([len(rows) // 16], np.arange(len(rows)), side="right")
                rectangles.append(
                    _Rectangle(slice(middle - size, middle), rows[np.lexsort((in_space[rows], lateness))])
                )
        size *= 2
    return rectangles[::-1]


def _plan_rectangle(
    rectangle: _Rectangle,
    all_sources: np.ndarray,
    all_targets: np.ndarray,
    shape: np.ndarray,
    tolerance: float,
) -> _Meetings:
    rows, batch_count = rectangle.rows, -(-len(rectangle.rows) // grouping.BATCH)
    # Measured from the last source, so that float32 suffices for the estimates of error.
    origin = np.append(all_sources[rectangle.sources.stop - 1, :3], 0)
    padded = all_targets[np.pad(rows, (0, batch_count * grouping.BATCH - len(rows)), mode="edge")] - origin
    batches = np.array(
        padded.reshape(batch_count, grouping.BATCH, 4).transpose(0, 2, 1), np.float32, order="C"
    )
    sources = all_sources[rectangle.sources] - np.append(origin, [0, 0])
    members = np.arange(rectangle.sources.start, rectangle.sources.stop, dtype=np.int32)
    nodes, frames = (
        np.empty((2 * len(members), 4), np.int32),
        np.empty((2 * len(members), grouping.AXES + 1, 4)),
    )
    waiting, room, count = np.empty(batch_count * (grouping.MOST_DEPTH + 2), np.int32), 256 * batch_count, -1
    while count < 0:
        room *= 4
        met = np.empty((room, 2), np.int32)
        node_count, count = grouping.plan_meetings(
            sources, members, batches, shape, tolerance, nodes, frames, waiting, met
        )
    nodes, frames, (met_batches, met_nodes) = (
        nodes[:node_count].copy(),
        frames[:node_count].copy(),
        met[:count].T,
    )
    kinds = nodes[:, grouping.KIND]
    frames[kinds != grouping.DIRECT, grouping.AXES] += origin
    sizes = np.where(
        kinds == grouping.DIRECT,
        nodes[:, grouping.STOP] - nodes[:, grouping.START],
        grouping.PROXIES * (kinds & grouping.ACCEPTED > 0),
    )
    return _Meetings(
        rows=rows,
        members=members,
        nodes=nodes,
        frames=frames,
        first_rows=np.cumulative_sum(sizes, include_initial=True, dtype=np.int64),
        offsets=np.cumulative_sum(np.bincount(met_batches, minlength=batch_count), include_initial=True),
        # NumPy sorts 16-bit numbers in linear time.
        met_nodes=met_nodes[np.argsort(met_batches.astype(np.min_scalar_type(batch_count)), kind="stable")],
        longest=int(np.bincount(met_batches, sizes[met_nodes]).max()),
    )
