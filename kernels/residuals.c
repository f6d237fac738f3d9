/* How far each echo lies from the edge that it came from. */
#include "tables.h"

static const double BLUNTEST = 0.2; /* cotangents: a needle would otherwise read infinitely long */

typedef struct {
    Point point;
    double error, variance;
} Likeliest;

/* The likeliest true point on a line, the echo's error, and that error's variance. Derivatives
 * taken at the noisy echo instead would bias the fit. */
static inline Likeliest likeliest(
    const Rays *rays, Index k, Point echo, Point sight, Point surface, Point normal) {
    double error = dot(minus(echo, surface), normal), facing = -dot(sight, normal);
    double noise = square(rays->noise[k]), blur = square(rays->blur[k]);
    double variance = noise * square(facing) + blur;
    Point spread = moved(scaled(normal, blur), -noise * facing, sight);
    return (Likeliest){moved(echo, -error / variance, spread), error, variance};
}

/* How much too long a fan reads the corner at an edge's tail, for each radian between its rays.
 * With the line of sight at a and b to the normals of the corner's edges, the nearer of the two
 * rays that straddle it is long by range / (2 (cot a + cot b)) on average. */
static double fan_excess(const Edges *edges, Index edge, double range, Point sight) {
    Point one = times(scaled(edges->span[edges->before[edge]], -1), conjugate(sight));
    Point other = times(edges->span[edge], conjugate(sight));
    double a = fabs(one.y) / most(one.x, 1e-30), b = fabs(other.y) / most(other.x, 1e-30);
    /* If both edges recede to the same side of the line of sight, the rays on the other miss. */
    return range / (2 * most(one.y * other.y < 0 ? a + b : most(a, b), BLUNTEST));
}

/* How far off its axis a ray echoes, if its rim is `aside`. The rim meets a face nearer than the
 * axis does, until it reaches an outer corner. */
static double rim_used(const Edges *edges, Index edge, double share, Point sight, double facing,
                       double aside) {
    bool to_tail = dot(sight, edges->span[edge]) > 0;
    Index next = to_tail ? edges->before[edge] : edges->after[edge];
    double bend = wedge(edges->span[edge], edges->span[next]);
    if (!((to_tail ? -bend : bend) > 0 && edges->turn[edge] == 0)) return aside;
    return least(aside, most((to_tail ? share : 1 - share) * edges->length[edge] * facing, -aside));
}

/* How much farther a zone reads than its axis, where the next side also lies within `aside` of
 * that. Each side returns light by how squarely it faces the sensor. */
static double corner_mean(const Edges *edges, Index edge, double share, Point sight, double aside) {
    Index next = share < 0.5 ? edges->before[edge] : edges->after[edge];
    double facing = -dot(sight, edges->normal[edge]), other = -dot(sight, edges->normal[next]);
    if (!(facing > 0 && other > 0) || next == edge || edges->turn[edge] != 0) return 0;
    double to_corner = (0.5 - fabs(share - 0.5)) * edges->length[edge] * facing;
    double beyond = clipped(aside - to_corner, 0, 2 * aside), inside = 2 * aside - beyond;
    double bend = wedge(edges->span[edge], edges->span[next]) * (share < 0.5 ? -1 : 1);
    bend /= edges->length[edge] * edges->length[next];
    return bend * square(beyond) / 2 / (facing * (inside * facing + beyond * other));
}

/* (rays, edges, edge, sight, at_vertex, far) gives the `share`, `point`, `normal`, `error`,
 * `stddev`, `misfit` and `excess` of `Matches`. No misfit is over `far`. */
void compare(Call *call) {
    Rays rays = rays_of(call, 0);
    Index count = rays.count;
    const double *ray_gap = input(call, 0, "ray_gap", REALS, &count);
    const double *slant = input(call, 0, "slant", REALS, &count);
    const double *width = input(call, 0, "width", REALS, &count);
    const double *zone = input(call, 0, "zone", REALS, &count);
    Edges edges = edges_of(call, 1);
    const Index *of_echo = indices_below(call, 2, NULL, &count, edges.count);
    const Point *sights = input(call, 3, NULL, POINTS, &count);
    const bool *at_vertex = input(call, 4, NULL, FLAGS, &count);
    double far = number(call, 5), *shares = output(call, REALS, count);
    Point *points = output(call, POINTS, count), *normals = output(call, POINTS, count);
    double *errors = output(call, REALS, count), *stddevs = output(call, REALS, count);
    double *misfits = output(call, REALS, count), *excess = output(call, REALS, count);
    if (call->failed) return;
    for (Index k = 0; k < count; k++) {
        Index edge = of_echo[k];
        Point sight = sights[k], tail = edges.tail[edge], span = edges.span[edge];
        Point echo = moved(rays.origin[k], rays.range[k], sight);
        Point surface = tail, normal = edges.normal[edge];
        bool is_behind = dot(sight, normal) >= 0, on_arc = edges.turn[edge] != 0 && !at_vertex[k];
        excess[k] = 0;
        if (at_vertex[k]) {
            Point offset = minus(tail, echo);
            bool at_head = fabs(wedge(sight, plus(offset, span))) < fabs(wedge(sight, offset));
            normal = scaled(sight, -1), surface = moved(tail, at_head, span);
            excess[k] =
                fan_excess(&edges, at_head ? edges.after[edge] : edge, rays.range[k], sight);
            echo = moved(echo, -ray_gap[k] * excess[k], sight);
        }
        /* The facets of chords would seem to fix a pose along a curve, so the tangent is used. */
        Likeliest found = {echo, 0, 0};
        for (int pass = 0; pass <= on_arc; pass++) {
            if (on_arc) {
                Point centre = edges.centre[edge], spoke = unit(minus(found.point, centre));
                surface = moved(centre, norm(minus(tail, centre)), spoke);
                normal = scaled(spoke, sign(edges.turn[edge]));
            }
            found = likeliest(&rays, k, echo, sight, surface, normal);
        }
        double length = edges.length[edge];
        double share =
            dot(minus(at_vertex[k] ? surface : found.point, tail), span) / square(length);
        double overhang = most(fabs(share - 0.5) - 0.5, 0);
        if (slant[k] != 0 || width[k] != 0) {
            double facing = most(-dot(sight, normal), 1e-9);
            double aside = width[k] * norm(minus(found.point, rays.origin[k]));
            double lead = slant[k] - rim_used(&edges, edge, share, sight, facing, aside);
            found.error += lead * fabs(wedge(sight, normal));
            overhang = most(overhang - most(aside, 0) / facing / length, 0);
        }
        if (zone[k] > 0) {
            double aside = zone[k] * rays.range[k], facing = most(-dot(sight, normal), 1e-9);
            found.error += facing * corner_mean(&edges, edge, share, sight, aside);
            overhang = most(overhang - aside / facing / length, 0);
        }
        if (on_arc) overhang = most(overhang - runs_on(&edges, edge, share), 0);
        double past = square(overhang * length) / (square(rays.noise[k]) + square(rays.blur[k]));
        misfits[k] =
            is_behind ? far : least(sqrt(square(found.error) / found.variance + past), far);
        shares[k] = share, points[k] = found.point, normals[k] = normal;
        errors[k] = found.error, stddevs[k] = sqrt(found.variance);
    }
}
