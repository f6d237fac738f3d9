/* The one point that a wide beam measures: the nearest, or what a sonar hears. */
#include "nearby.h"

static const double SEARCHED = 30; /* standard deviations past an echo: all else is an outlier */
static const double WIDEST = 1.5;  /* times a sonar's opening: a hard face is heard well outside */
/* a reflector that does not suit the range comes after any other */
static const double LATE = 100;

static double beyond(const Rays *rays, Index k) {
    return rays->range[k] + SEARCHED * (rays->noise[k] + rays->blur[k]);
}

/* Whether a place is within a convex arc, between whose chords there is no corner. */
static bool bulges(const Edges *edges, Index edge, double share) {
    return edges->turn[edge] > 0 && (fabs(share - 0.5) < 0.5 || runs_on(edges, edge, share));
}

/* The nearest edge in a convex sector. `rim` turns its axis onto its left rim. */
static Found in_sector(const Edges *edges, const Nearby *nearby, Point origin, Point axis,
                       Point rim) {
    Point inward[] = {scaled(leftward(times(axis, rim)), -1),
                      leftward(times(axis, conjugate(rim)))};
    Found best = {0, INFINITY};
    for (Index k = 0; k < nearby->count; k++) {
        Index edge = nearby->edges[k];
        Point offset = minus(origin, edges->tail[edge]), along = leftward(edges->normal[edge]);
        double height = dot(offset, edges->normal[edge]), foot = dot(offset, along);
        double low = 0, high = edges->length[edge]; /* of the stretch that lies in the sector */
        if (!(height > 0 && square(height) + square(clipped(foot, low, high) - foot) < best.square))
            continue;
        for (int side = 0; side < 2; side++) {
            double rate = dot(inward[side], along), needed = dot(inward[side], offset);
            if (rate > 0)
                low = most(low, needed / rate);
            else if (rate < 0)
                high = least(high, needed / rate);
            else if (needed > 0)
                high = -1;
        }
        double total = square(clipped(foot, low, high) - foot) + square(height);
        if (low < high && total < best.square) best = (Found){edge, total};
    }
    return best;
}

/* (rays, edges) gives, of the nearest point in each opening: its edge, its direction, whether it is
 * a vertex, and whether there is none. */
void nearest(Call *call) {
    Rays rays = rays_of(call, 0);
    const double *half_fov = input(call, 0, "half_fov", REALS, &rays.count);
    Edges edges = edges_of(call, 1);
    Index *edge = output(call, INDICES, rays.count);
    Point *sight = output(call, POINTS, rays.count), rim = {1, 0}, spare = {1, 0};
    bool *at_vertex = output(call, FLAGS, rays.count), *missed = output(call, FLAGS, rays.count);
    Nearby nearby = nearby_of(call, &edges);
    for (Index k = 0; k < rays.count && !call->failed; k++) {
        gather(&nearby, rays.origin[k], beyond(&rays, k));
        /* A sector wider than a half-plane is two of those, which overlap. */
        bool is_reflex = half_fov[k] > PI / 2 + 1e-6;
        if (!k || half_fov[k] != half_fov[k - 1]) {
            rim = heading(least(half_fov[k], PI / 2));
            spare = heading(is_reflex ? half_fov[k] - PI / 2 : 0);
        }
        Point origin = rays.origin[k], axis = times(rays.axis[k], spare);
        Found found = in_sector(&edges, &nearby, origin, axis, rim);
        if (is_reflex) {
            Point turned = times(rays.axis[k], conjugate(spare));
            Found other = in_sector(&edges, &nearby, origin, turned, rim);
            if (other.square < found.square) found = other, axis = turned;
        }
        Index own = edge[k] = found.edge;
        Point tail = minus(edges.tail[own], origin), span = edges.span[own];
        double foot = -dot(tail, span) / square(edges.length[own]);
        Point seen = unit(times(moved(tail, clipped(foot, 0, 1), span), conjugate(axis)));
        at_vertex[k] = seen.x >= rim.x && fabs(foot - 0.5) >= 0.5;
        if (seen.x >= rim.x && bulges(&edges, own, foot)) {
            seen = unit(times(minus(edges.centre[own], origin), conjugate(axis)));
            at_vertex[k] = false; /* an arc's nearest point faces its centre */
        }
        sight[k] = times(axis, seen.x >= rim.x ? seen : seen.y > 0 ? rim : conjugate(rim));
        missed[k] = isinf(found.square);
    }
}

/* (rays, edges, outlier_at) gives the same of the reflector that each sonar heard. Whether a corner
 * is loud enough is not known, so a nearer one may have gone unheard. Of those that suit the range,
 * the first inside the opening is taken. */
void heard(Call *call) {
    Rays rays = rays_of(call, 0);
    const double *half_fov = input(call, 0, "half_fov", REALS, &rays.count);
    Edges edges = edges_of(call, 1);
    double outlier_at = number(call, 2);
    Index *edge = output(call, INDICES, rays.count);
    Point *sight = output(call, POINTS, rays.count);
    bool *at_vertex = output(call, FLAGS, rays.count), *missed = output(call, FLAGS, rays.count);
    Nearby nearby = nearby_of(call, &edges);
    for (Index k = 0; k < rays.count && !call->failed; k++) {
        double spread = sqrt(square(rays.noise[k]) + square(rays.blur[k])), first = INFINITY,
               at = 0;
        double inside = cos(half_fov[k]), audible = cos(least(WIDEST * half_fov[k], PI));
        gather(&nearby, rays.origin[k], beyond(&rays, k));
        edge[k] = 0, sight[k] = rays.axis[k];
        for (Index j = 0; j < nearby.count; j++) {
            Index own = nearby.edges[j];
            Point tail = minus(edges.tail[own], rays.origin[k]), span = edges.span[own];
            double shares[] = {clipped(-dot(tail, span) / dot(span, span), 0, 1), 0, 1};
            for (int kind = 0; kind < 3 && dot(tail, edges.normal[own]) < 0; kind++) {
                Point point = moved(tail, shares[kind], span);
                double distance = norm(point), ahead = dot(point, rays.axis[k]);
                if (ahead < audible * distance) continue;
                double late = most(fabs(distance - rays.range[k]) / spread - outlier_at, 0);
                double order = distance / spread + LATE * late;
                order += ahead < inside * distance ? 2 * outlier_at : 0;
                if (order < first)
                    first = order, edge[k] = own, at = shares[kind], sight[k] = unit(point);
            }
        }
        bool on_arc = bulges(&edges, edge[k], at);
        if (on_arc) sight[k] = unit(minus(edges.centre[edge[k]], rays.origin[k]));
        at_vertex[k] = fabs(at - 0.5) >= 0.5 && !on_arc, missed[k] = isinf(first);
    }
}
