/* What a wide beam has in view: the nearest point, what a sonar hears, or every stretch. */
#include "grid.h"
#include "tables.h"

static const double SEARCHED = 30; /* standard deviations past an echo: all else is an outlier */
static const double WIDEST = 1.5;  /* times a sonar's opening: a hard face is heard well outside */
/* a reflector that does not suit the range comes after any other */
static const double LATE = 100;

/* The edges about one sensor. Few are all kept, however far. */
typedef struct {
    Grid grid;
    Index count, visit, *edges, *visited;
} Nearby;

static Nearby nearby_of(Call *call, const Edges *edges) {
    Nearby nearby = {.count = edges->count, .edges = scratch(call, edges->count, sizeof(Index))};
    for (Index k = 0; k < edges->count && !call->failed; k++) nearby.edges[k] = k;
    if (edges->count > 4 * FEW_EDGES && !call->failed) {
        nearby.grid = grid_of(call, edges->tail, edges->span, edges->count);
        nearby.visited = scratch(call, edges->count, sizeof(Index));
    }
    return nearby;
}

static void gather(Nearby *nearby, Point origin, double radius) {
    if (!nearby->visited) return;
    Run rows = rows_between(&nearby->grid, origin.y - radius, origin.y + radius);
    Run columns = columns_between(&nearby->grid, origin.x - radius, origin.x + radius);
    nearby->count = 0, nearby->visit++;
    for (Index row = rows.first; row < rows.stop; row++) {
        Run run = items_in(&nearby->grid, row, columns);
        for (Index k = run.first; k < run.stop; k++) {
            Index edge = nearby->grid.items[k];
            if (nearby->visited[edge] != nearby->visit) nearby->edges[nearby->count++] = edge;
            nearby->visited[edge] = nearby->visit;
        }
    }
}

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

/* Where an edge starts or stops in a cone. `end` is as in `Stretches`. */
typedef struct {
    double bearing;
    Index end;
} Limit;

/* A row of `Stretches`, or all of an edge that lies in a cone. */
typedef struct {
    Index ray, edge;
    double height, foot;
    Limit limits[2];
} Stretch;

/* Of an edge that faces the cone from within it. False for any other. */
static bool in_cone(const Edges *edges, Index edge, Point origin, Point axis, double half_fov,
                    Point rim, Stretch *found) {
    Point tail = minus(edges->tail[edge], origin), unturn = conjugate(axis);
    double height = -dot(tail, edges->normal[edge]);
    if (!(height > 0)) return false;
    Point ends[] = {times(plus(tail, edges->span[edge]), unturn), times(tail, unturn)};
    if (!(wedge(conjugate(rim), ends[1]) > 0 && wedge(rim, ends[0]) < 0)) return false;
    Point inward = times(scaled(edges->normal[edge], -1), unturn);
    *found = (Stretch){.edge = edge, .height = height, .foot = atan2(inward.y, inward.x)};
    for (int side = 0; side < 2; side++) {
        double bearing = atan2(ends[side].y, ends[side].x);
        Index end = fabs(bearing) < half_fov ? 2 * edge + side : -1;
        found->limits[side] = (Limit){clipped(bearing, -half_fov, half_fov), end};
    }
    return found->limits[0].bearing < found->limits[1].bearing;
}

/* From right to left. Between one limit and the next, the same edges lie behind each other. */
static void add_nearest(Call *call, const Stretch *whole, Index count, Index ray, List *found) {
    for (Limit from = {-INFINITY, -1}, to;; from = to) {
        to = (Limit){INFINITY, -1};
        for (Index k = 0; k < 2 * count; k++) {
            Limit each = whole[k / 2].limits[k % 2];
            if (each.bearing > from.bearing && each.bearing < to.bearing) to = each;
        }
        if (isinf(to.bearing)) return;
        const Stretch *best = NULL;
        double middle = (from.bearing + to.bearing) / 2;
        for (const Stretch *each = whole; each < whole + count; each++) {
            if (!(each->limits[0].bearing < middle && middle < each->limits[1].bearing)) continue;
            if (!best
                || each->height * cos(middle - best->foot)
                       < best->height * cos(middle - each->foot))
                best = each;
        }
        Stretch *next = best ? appended(call, found, 1) : NULL;
        if (next) *next = (Stretch){ray, best->edge, best->height, best->foot, {from, to}};
    }
}

/* (rays, edges) gives the columns of `Stretches`. Each cone must be narrower than a half-plane. */
void in_view(Call *call) {
    Rays rays = rays_of(call, 0);
    const double *half_fov = input(call, 0, "half_fov", REALS, &rays.count);
    const double *reach = input(call, 0, "reach", REALS, &rays.count);
    Edges edges = edges_of(call, 1);
    Nearby nearby = nearby_of(call, &edges);
    Stretch *whole = scratch(call, edges.count, sizeof(Stretch));
    List found = new_list(call, sizeof(Stretch));
    for (Index ray = 0; ray < rays.count && !call->failed; ray++) {
        Point origin = rays.origin[ray], axis = rays.axis[ray], rim = heading(half_fov[ray]);
        Index count = 0;
        gather(&nearby, origin, reach[ray]);
        for (Index k = 0; k < nearby.count; k++)
            count +=
                in_cone(&edges, nearby.edges[k], origin, axis, half_fov[ray], rim, whole + count);
        add_nearest(call, whole, count, ray, &found);
    }
    Index count = found.count, *ray = output(call, INDICES, count),
          *edge = output(call, INDICES, count);
    double *height = output(call, REALS, count), *foot = output(call, REALS, count);
    double *bearings = output(call, REALS, 2 * count);
    Index *ends = output(call, INDICES, 2 * count);
    for (Index k = 0; k < count && !call->failed; k++) {
        Stretch each = ((Stretch *)*found.items)[k];
        ray[k] = each.ray, edge[k] = each.edge, height[k] = each.height, foot[k] = each.foot;
        for (int side = 0; side < 2; side++)
            bearings[2 * k + side] = each.limits[side].bearing,
            ends[2 * k + side] = each.limits[side].end;
    }
}
