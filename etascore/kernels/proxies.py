"""Pair sums along a plan from ``grouping``: far sources act through their nodes' proxies.

The proxies stand still while the parameters change, so the sums stay smooth. Their charges follow the
sources' weights linearly, which keeps each node's total and mean exact for every covariate too.
"""

import math

import numpy as np

from .compiling import kernel
from .grouping import ACCEPTED, AXES, BATCH, DIRECT, KIND, PARENT, PROXIES, SIMPLEX, SPLIT, START, STOP
from .pairs import CHARGE, FUTURE, LANES, MAGNITUDE, SCALE, WIDTH, add_pairs

_PLACE = 3  # A row of ``table`` is t, x and y, and then the traits.


@kernel
def node_moments(
    members: np.ndarray,
    nodes: np.ndarray,
    frames: np.ndarray,
    place: np.ndarray,
    traits: np.ndarray,
    scales: np.ndarray,
    moments: np.ndarray,
) -> None:
    """Fill node × charge × (first moments about the node's mean, total), from the leaves upwards.

    ``scales`` holds exp(scale) for each source.
    """
    for node in range(len(nodes) - 1, -1, -1):
        parent, kind = nodes[node, PARENT], nodes[node, KIND]
        owner = parent if kind == DIRECT else node  # A direct node has no frame of its own.
        if owner >= 0 and not kind & SPLIT:
            for member in range(nodes[node, START], nodes[node, STOP]):
                j = members[member]
                t, x = place[0, j] - frames[owner, AXES, 0], place[1, j] - frames[owner, AXES, 1]
                y, m = place[2, j] - frames[owner, AXES, 2], traits[MAGNITUDE, j] - frames[owner, AXES, 3]
                for charge in range(moments.shape[1]):
                    for k, factor in enumerate((t, x, y, m, 1.0)):
                        moments[owner, charge, k] += scales[j] * traits[CHARGE + charge, j] * factor
        if parent >= 0 and kind != DIRECT:
            for charge in range(moments.shape[1]):
                total = moments[node, charge, AXES]
                moments[parent, charge, AXES] += total
                for axis in range(AXES):
                    shift = frames[node, AXES, axis] - frames[parent, AXES, axis]
                    moments[parent, charge, axis] += moments[node, charge, axis] + total * shift


@kernel
def fill_table(
    members: np.ndarray,
    nodes: np.ndarray,
    frames: np.ndarray,
    moments: np.ndarray,
    first_rows: np.ndarray,
    place: np.ndarray,
    traits: np.ndarray,
    d: float,
    gamma: float,
    table: np.ndarray,
) -> None:
    """From ``first_rows[node]`` on, write a direct node's sources or an accepted node's proxies."""
    whitened = np.empty(AXES)
    for node in range(len(nodes)):
        row = first_rows[node]
        if nodes[node, KIND] == DIRECT:
            for k in range(nodes[node, STOP] - nodes[node, START]):
                j = members[nodes[node, START] + k]
                for column in range(table.shape[1]):
                    table[row + k, column] = (
                        place[column, j] if column < _PLACE else traits[column - _PLACE, j]
                    )
        elif nodes[node, KIND] & ACCEPTED:
            scale = math.floor(math.log(max(moments[node, 0, AXES], 1e-300)))
            share = math.exp(-scale) / PROXIES
            for corner in range(PROXIES):
                for a in range(AXES):
                    value = frames[node, AXES, a]
                    for b in range(a + 1):
                        value += frames[node, a, b] * SIMPLEX[corner, b]
                    table[row + corner, a if a < _PLACE else _PLACE + MAGNITUDE] = value
                table[row + corner, _PLACE + SCALE] = scale
                table[row + corner, _PLACE + WIDTH] = d * math.exp(
                    gamma * table[row + corner, _PLACE + MAGNITUDE]
                )
            for charge in range(moments.shape[1]):
                for a in range(AXES):
                    rest = moments[node, charge, a]
                    for b in range(a):
                        rest -= frames[node, a, b] * whitened[b]
                    whitened[a] = rest / frames[node, a, a] if frames[node, a, a] > 0 else 0.0
                for corner in range(PROXIES):
                    value = moments[node, charge, AXES]
                    for a in range(AXES):
                        value += SIMPLEX[corner, a] * whitened[a]
                    table[row + corner, _PLACE + CHARGE + charge] = value * share


@kernel
def batch_sums(
    targets: np.ndarray,
    place: np.ndarray,
    offsets: np.ndarray,
    met_nodes: np.ndarray,
    first_rows: np.ndarray,
    table: np.ndarray,
    covariates: int,
    shape: np.ndarray,
    met_place: np.ndarray,
    met_traits: np.ndarray,
    scratch: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add to each target's row of ``sums`` the nodes that its batch meets, gathered once for the batch."""
    for batch in range(len(offsets) - 1):
        count = 0
        for meeting in range(offsets[batch], offsets[batch + 1]):
            node = met_nodes[meeting]
            for row in range(first_rows[node], first_rows[node + 1]):
                r, k = np.uint64(row), np.uint64(count)
                met_place[0, k], met_place[1, k], met_place[2, k] = table[r, 0], table[r, 1], table[r, 2]
                for trait in range(len(met_traits)):
                    met_traits[trait, k] = table[r, _PLACE + trait]
                count += 1
        for spare in range(count, count + LANES):
            met_place[0, spare] = FUTURE
        for i in range(batch * BATCH, min((batch + 1) * BATCH, len(targets))):
            t, x, y = place[0, targets[i]], place[1, targets[i]], place[2, targets[i]]
            add_pairs(t, x, y, met_place, met_traits, covariates, np.int64(0), count, shape, scratch, sums[i])
