/* Divide an ordered surface into straight sides, arcs and runs of outliers, at the least cost.
 *
 * Dynamic programming over likely corners finds the best (Bellman's segmented least squares).
 */
#include "call.h"

enum { MOST_CUTS = 150 }; /* tried in one surface; the cost is their square */
enum { LINE, ARC, SKIP };

typedef struct {
    Index count;
    const Point *point;
    const double *echoes, *noise, *weight;
} Stations;

/* The station between two cuts that lies farthest `off` their chord. */
typedef struct {
    Index station;
    double off;
} Corner;

/* The sums of 1, z, z², |z|², |z|²z and |z|⁴, with z from the part's first point. */
typedef struct {
    double total, squared, fourth;
    Point first, second, mixed;
} Moments;

static Corner corner_between(const Stations *stations, Index first, Index last) {
    Corner found = {first, 0};
    Point tail = stations->point[first], span = minus(stations->point[last], tail);
    for (Index k = first + 1; k < last; k++) {
        double spread = square(stations->noise[k]) * (0.5 + 4 / stations->echoes[k]);
        double off = square_from(minus(stations->point[k], tail), span) / spread;
        if (off > found.off) found = (Corner){k, off};
    }
    return found;
}

/* Where Douglas and Peucker's method cuts, down to the noise. The last is past the end. */
static int likely_corners(const Stations *stations, Index *cuts) {
    Corner corners[MOST_CUTS];
    int count = 2;
    cuts[0] = 0, cuts[1] = stations->count - 1;
    corners[0] = corner_between(stations, cuts[0], cuts[1]);
    while (count < MOST_CUTS) {
        int best = 0;
        for (int k = 1; k < count - 1; k++) best = corners[k].off > corners[best].off ? k : best;
        if (!(corners[best].off > 1)) break;
        for (int k = count++; k > best + 1; k--)
            cuts[k] = cuts[k - 1], corners[k - 1] = corners[k - 2];
        cuts[best + 1] = corners[best].station;
        for (int k = best; k < best + 2; k++)
            corners[k] = corner_between(stations, cuts[k], cuts[k + 1]);
    }
    cuts[count - 1] = stations->count;
    return count;
}

static void add_point(Moments *sums, Point z, double weight) {
    double size = dot(z, z);
    sums->total += weight, sums->squared += weight * size, sums->fourth += weight * square(size);
    sums->first = moved(sums->first, weight, z);
    sums->second = moved(sums->second, weight, times(z, z));
    sums->mixed = moved(sums->mixed, weight * size, z);
}

/* Half the weighted squares that the best line leaves, and the best arc. */
static void misfits(const Moments *sums, double *costs) {
    double share = 1 / (sums->total + TINY), squared = share * sums->squared;
    Point mean = scaled(sums->first, share),
          skew = minus(scaled(sums->second, share), times(mean, mean));
    double spread = squared - dot(mean, mean);
    costs[LINE] = sums->total * (spread - norm(skew)) / 4;
    /* Kåsa's fit: the squared distances from the first station, as a linear function of place. */
    Point mixed = moved(scaled(sums->mixed, share), -squared, mean);
    Point centre = minus(scaled(mixed, spread), times(skew, conjugate(mixed)));
    centre = scaled(centre, 1 / ((1 + 1e-9) * square(spread) - dot(skew, skew) + 1e-60));
    double left = share * sums->fourth - square(squared) - 2 * dot(centre, mixed);
    Point spoke = minus(centre, mean);
    costs[ARC] = sums->total * fabs(left) / (8 * (spread + dot(spoke, spoke)) + TINY);
}

/* (stations, weight, prices, skipped, blob) gives the least cost, and each part's first station,
 * end and kind, from the last part to the first. A skipped station costs `skipped` for each unit of
 * weight. No line goes out and returns by over `blob`: one would fit both faces of a board. */
void division(Call *call) {
    Stations stations = {.count = ANY};
    Index kinds = 3, cuts[MOST_CUTS], first[MOST_CUTS] = {0}, kind[MOST_CUTS] = {0};
    stations.point = input(call, 0, "point", POINTS, &stations.count);
    stations.echoes = input(call, 0, "count", REALS, &stations.count);
    stations.noise = input(call, 0, "noise", REALS, &stations.count);
    stations.weight = input(call, 1, NULL, REALS, &stations.count);
    const double *prices = input(call, 2, NULL, REALS, &kinds);
    double skipped = number(call, 3), blob = number(call, 4), *cost = output(call, REALS, 1);
    double cheapest[MOST_CUTS] = {0};
    if (!stations.count) fail(call, PyExc_ValueError, "an ordered surface has no stations");
    if (call->failed) return;
    int count = likely_corners(&stations, cuts), parts = 0;
    double(*back)[MOST_CUTS] = scratch(call, count, sizeof *back); /* the longest chord to an end */
    if (call->failed) return;
    for (int start = count - 2; start >= 0; start--) {
        cheapest[start + 1] = INFINITY;
        for (int end = start + 1; end < count; end++) {
            Point chord = minus(stations.point[cuts[end] - 1], stations.point[cuts[start]]);
            back[start][end] = most(back[start + 1][end], norm(chord));
        }
    }
    for (int start = 0; start < count - 1; start++) {
        Moments sums = {0};
        Point origin = stations.point[cuts[start]];
        double weight = 0, onward = 0, costs[3];
        for (int end = start + 1; end < count; end++) {
            for (Index k = cuts[end - 1]; k < cuts[end]; k++) {
                double own = stations.weight[k];
                add_point(&sums, minus(stations.point[k], origin), own / square(stations.noise[k]));
                weight += own;
            }
            double chord = norm(minus(stations.point[cuts[end] - 1], origin));
            onward = most(onward, chord);
            misfits(&sums, costs);
            Index length = cuts[end] - cuts[start];
            if (length < 2 || most(onward, back[start][end]) > chord + blob) costs[LINE] = INFINITY;
            if (length < 5) costs[ARC] = INFINITY;
            costs[SKIP] = skipped * weight;
            for (int each = LINE; each <= SKIP; each++) {
                double total = cheapest[start] + costs[each] + prices[each];
                if (total < cheapest[end])
                    cheapest[end] = total, first[end] = start, kind[end] = each;
            }
        }
    }
    for (Index end = count - 1; end; end = first[end]) parts++;
    Index *part = output(call, INDICES, 3 * parts);
    for (Index end = count - 1; end && !call->failed; end = first[end], part += 3)
        part[0] = cuts[first[end]], part[1] = cuts[end], part[2] = kind[end];
    *cost = cheapest[count - 1];
}
