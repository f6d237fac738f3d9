"""Joining the edges and vertices in sequence, which Section 5.3 does by eye."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from shape_estimation.paper.samples.periods import Periods
from shape_estimation.paper.shapes.outline import Outline, close, open_chain
from shape_estimation.paper.votes.counts import Estimate
from shape_estimation.paper.votes.pair_table import PairTable, votes_by_period

# Indices of estimates, alternating: the angle at vertex 0, the length of edge 0, the next angle...
Order = tuple[int, ...]

_COUNT_STDDEVS = 4  # votes are Poisson, so N̂ is too uncertain to be merely rounded
_COUNT_BIAS = 2  # the factor by which noise, or routes that avoid the target, may skew a count
_FLAT = math.radians(1)  # a smaller turn is one period cut in two (Section 6.5), not a vertex
_ROUGH = 0.05  # radians, or a share of the way walked: what the search lets by for `close` to judge
_MOST_EDGES = 48
_MOST_STEPS = 200_000  # about a second; the work must be bounded in a live node
_MOST_OUTLINES = 8  # more rivals tell a user nothing new


@dataclass(frozen=True)
class Assembly:
    """The outlines that close and agree with the table, and whether every order was tried."""

    outlines: tuple[Outline, ...]
    exhaustive: bool


def count_scale(angles: Sequence[Estimate]) -> float:
    """The turning that the counts add up to, in full turns: 1 if the arena and fleet are right."""
    return sum(each.count * (math.pi - each.value) for each in angles) / (2 * math.pi)


def assemble(lengths: Sequence[Estimate], angles: Sequence[Estimate], table: PairTable) -> Assembly:
    """Search the orders that the counts and the table allow for those that close.

    An order, its rotations and its mirror image count as one. Only the ratios of the counts are
    used, so a wrong arena or fleet size does not change the result.
    """
    corners = [each for each in angles if math.pi - each.value > _FLAT]
    if not lengths or not corners:
        return Assembly((), exhaustive=True)
    scale = count_scale(corners)
    edge_numbers = [_plausible_numbers(each, scale) for each in lengths]
    vertex_numbers = [_plausible_numbers(a, scale) if a in corners else range(1) for a in angles]
    present = set(zip(*table.present.nonzero()))

    tried: set[Order] = set()
    outlines: list[Outline] = []
    walks = _walks(lengths, angles, edge_numbers, vertex_numbers, table.absent.tolist())
    for step, (order, turned) in enumerate(walks):
        if step >= _MOST_STEPS or len(outlines) >= _MOST_OUTLINES:
            return Assembly(tuple(outlines), exhaustive=False)
        if not turned:
            continue
        vertices, edges = order[0::2], order[1::2]
        pairs = {
            *zip(edges, vertices),
            *zip(edges, vertices[1:] + vertices[:1]),
        }
        if (
            all((a, b) in pairs for a, b in present if a in edges and b in vertices)
            and all(edges.count(i) in numbers for i, numbers in enumerate(edge_numbers))
            and all(vertices.count(i) in numbers for i, numbers in enumerate(vertex_numbers))
            and (canonical := _canonical(order)) not in tried
        ):
            tried.add(canonical)
            outline = close([lengths[i] for i in edges], [angles[i] for i in vertices])
            outlines += [outline] if outline else []
    return Assembly(tuple(outlines), exhaustive=True)


def longest_chain(
    periods: Periods, lengths: Sequence[Estimate], angles: Sequence[Estimate]
) -> Outline | None:
    """When nothing closes: the longest run of adopted edges that two vehicles saw, or one edge."""
    length_of = votes_by_period(lengths, periods).tolist()
    angle_before = votes_by_period(angles, periods).tolist()
    seen: Counter[Order] = Counter()
    run: Order = ()
    for length, angle in zip(length_of, angle_before):
        continues = run and angle >= 0 and math.pi - angles[angle].value > _FLAT
        run = () if length < 0 else (*run, angle, length) if continues else (length,)
        seen.update(min(run[i:], run[i:][::-1]) for i in range(0, len(run), 2))
    if not seen:
        return None
    best = max(seen, key=lambda chain: (seen[chain] > 1, len(chain), seen[chain], chain))
    return open_chain([lengths[i] for i in best[0::2]], [angles[i] for i in best[1::2]])


def _plausible_numbers(estimate: Estimate, scale: float) -> range:
    """The whole numbers of edges or vertices that could have drawn the estimate's votes."""
    count = estimate.count / scale
    spread = _COUNT_STDDEVS / (2 * math.sqrt(estimate.votes))  # √votes has a stddev of ½
    fewest = count * max(1 - spread, 0) ** 2 / _COUNT_BIAS
    most = count * (1 + spread) ** 2 * _COUNT_BIAS
    # Votes for under half an edge may be strays: an outline can do without them.
    return range(0 if count < 0.5 else max(math.ceil(fewest), 1), max(int(most), 1) + 1)


def _walks(
    lengths: Sequence[Estimate],
    angles: Sequence[Estimate],
    edge_numbers: Sequence[range],
    vertex_numbers: Sequence[range],
    absent: list[list[bool]],
) -> Iterator[tuple[Order, bool]]:
    """Every start of a convex outline, depth first, and whether it has come full circle."""
    first = max(range(len(lengths)), key=lambda i: (edge_numbers[i].start > 0, lengths[i].value))
    reach = lengths[first].value
    stack: list[tuple[Order, complex, float, float]] = [
        ((angle, first), complex(reach), 0.0, reach)
        for angle, numbers in enumerate(vertex_numbers)
        if numbers.stop > 1 and not absent[first][angle]
    ]
    while stack:
        order, point, heading, walked = stack.pop()
        vertices, edges = order[0::2], order[1::2]
        to_turn = math.pi + angles[order[0]].value - heading
        returned = abs(point) < _ROUGH * walked and abs(to_turn) < _ROUGH
        yield order, returned and len(edges) > 2 and not absent[order[-1]][order[0]]

        # The rest of a convex outline heads between this edge's direction and the last edge's.
        home = cmath.phase(-point * cmath.exp(-1j * (heading + math.pi / 2))) + math.pi / 2
        heading_error = max(-home, home - min(to_turn, math.pi))
        cannot_close = heading_error * abs(point) > _ROUGH * walked
        if cannot_close or len(edges) >= _MOST_EDGES:
            continue
        for angle, corner in enumerate(angles):
            turn = math.pi - corner.value
            spent = vertices.count(angle) + 1 >= vertex_numbers[angle].stop
            if spent or absent[order[-1]][angle] or turn > to_turn + _ROUGH:
                continue
            ahead = cmath.exp(1j * (heading + turn))
            for edge, side in enumerate(lengths):
                if edges.count(edge) + 1 < edge_numbers[edge].stop and not absent[edge][angle]:
                    onward = point + side.value * ahead
                    stack.append(
                        ((*order, angle, edge), onward, heading + turn, walked + side.value)
                    )


def _canonical(order: Order) -> Order:
    """The same for every rotation and mirroring of a closed order."""
    mirrored = order[:1] + order[:0:-1]
    return min(each[i:] + each[:i] for each in (order, mirrored) for i in range(0, len(order), 2))
