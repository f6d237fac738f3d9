/* Where the axes of rays cross edges. */
#include "grid.h"
#include "tables.h"

static const double OVERSHOOT = 10; /* standard deviations past a ray's end that are searched */

typedef struct {
    Index ray, edge;
    double distance, depth;
} Crossing;

typedef struct {
    Rays rays;
    const double *reach, *half_fov;
    const Point *tail, *span;
    const bool *backs;
    Index edges;
    double outlier_at;
} Search;

static inline void try_edge(Call *call, const Search *search, Index ray, Index edge, List *found) {
    const Rays *rays = &search->rays;
    Point axis = rays->axis[ray], span = search->span[edge];
    Point offset = minus(search->tail[edge], rays->origin[ray]);
    bool is_left = wedge(axis, offset) > 0;
    if (is_left == (wedge(axis, plus(offset, span)) > 0) || !(is_left || search->backs[edge]))
        return;
    double slant = wedge(span, axis) + TINY, distance = wedge(span, offset) / slant;
    if (!(distance > 0)) return;
    double facing = fabs(slant) / norm(span);
    double beyond = least(least(rays->range[ray], search->reach[ray]) - distance, distance);
    double depth =
        beyond * facing / sqrt(square(rays->noise[ray] * facing) + square(rays->blur[ray]));
    /* A wide beam stops at its nearest point, short of the rest of the surface in its opening. */
    if (depth > -search->outlier_at || beyond > -distance * search->half_fov[ray] / 2) {
        Crossing *next = appended(call, found, 1);
        if (next) *next = (Crossing){ray, edge, distance, depth};
    }
}

/* The arguments are those of `crossings`. */
static List searched(Call *call, Search *search) {
    *search = (Search){.rays = rays_of(call, 0), .edges = ANY};
    const Rays *rays = &search->rays;
    search->reach = input(call, 0, "reach", REALS, &search->rays.count);
    search->half_fov = input(call, 0, "half_fov", REALS, &search->rays.count);
    search->tail = input(call, 1, NULL, POINTS, &search->edges);
    search->span = input(call, 2, NULL, POINTS, &search->edges);
    search->backs = input(call, 3, NULL, FLAGS, &search->edges);
    search->outlier_at = number(call, 4);
    List found = new_list(call, sizeof(Crossing));
    Index *tried_by = scratch(call, search->edges, sizeof(Index));
    if (call->failed) return found;
    bool are_few = search->edges <= FEW_EDGES;
    Grid grid = grid_of(call, search->tail, search->span, are_few ? 0 : search->edges);
    for (Index ray = 0; ray < rays->count && !call->failed; ray++) {
        if (are_few) {
            for (Index edge = 0; edge < search->edges; edge++)
                try_edge(call, search, ray, edge, &found);
            continue;
        }
        Point origin = rays->origin[ray];
        double length = least(rays->range[ray], search->reach[ray]);
        length +=
            length * 2 * search->half_fov[ray] + OVERSHOOT * (rays->noise[ray] + rays->blur[ray]);
        double across = norm(minus(origin, grid.corner)) + grid.cell * (grid.rows + grid.columns);
        Point path = scaled(rays->axis[ray], least(length, across));
        Run rows = rows_along(&grid, origin, path);
        for (Index row = rows.first; row < rows.stop; row++) {
            Run run = items_in(&grid, row, columns_along(&grid, origin, path, row));
            for (Index k = run.first; k < run.stop; k++) {
                Index edge = grid.items[k];
                if (tried_by[edge] != ray + 1) try_edge(call, search, ray, edge, &found);
                tried_by[edge] = ray + 1;
            }
        }
    }
    return found;
}

static void give(Call *call, const List *found) {
    Index *ray = output(call, INDICES, found->count), *edge = output(call, INDICES, found->count);
    double *distance = output(call, REALS, found->count),
           *depth = output(call, REALS, found->count);
    for (Index k = 0; k < found->count && !call->failed; k++) {
        Crossing each = ((Crossing *)*found->items)[k];
        ray[k] = each.ray, edge[k] = each.edge, distance[k] = each.distance, depth[k] = each.depth;
    }
}

/* (rays, tails, spans, backs, outlier_at) gives the columns of `Crossings`. */
void crossings(Call *call) {
    Search search;
    List found = searched(call, &search);
    give(call, &found);
}

/* How far to one side of a ray the outline reaches before it turns back, or `enough`. A unit of
 * that lies across `aside`. */
static double clearance(const Edges *edges, Index edge, Point origin, Point aside, bool onward,
                        double enough) {
    double reached = -INFINITY;
    for (;;) {
        Point end = minus(moved(edges->tail[edge], onward, edges->span[edge]), origin);
        double farther = (onward ? -1 : 1) * wedge(aside, end);
        if (farther <= reached) return least(reached, enough);
        if (!(farther < enough)) return enough;
        reached = farther, edge = onward ? edges->after[edge] : edges->before[edge];
    }
}

/* (the same, edges, ray_width, steep) gives those that go through by more than an echo may. The
 * depth is counted from there, and is at most twice as much. `backs` are the edges of chains. */
void piercings(Call *call) {
    Search search;
    List found = searched(call, &search);
    Edges edges = edges_of(call, 5);
    const double *zone = input(call, 0, "zone", REALS, &search.rays.count);
    double ray_width = number(call, 6), steep = number(call, 7), limit = search.outlier_at;
    if (edges.count != search.edges) fail(call, PyExc_ValueError, "the edges differ");
    if (call->failed) return;
    Crossing *all = *found.items;
    Index kept = 0;
    for (Index k = 0; k < found.count; k++) {
        Crossing each = all[k];
        double facing = fabs(dot(search.rays.axis[each.ray], edges.normal[each.edge]));
        if (!(each.depth > limit) || (zone[each.ray] > 0 && facing < steep)) continue;
        /* One that a corner splits may read anything up to the background. */
        double width = most(ray_width * !search.backs[each.edge], zone[each.ray]) * each.distance;
        double blur = search.rays.blur[each.ray], noise = search.rays.noise[each.ray];
        Point origin = search.rays.origin[each.ray], axis = search.rays.axis[each.ray];
        double spread = sqrt(square(blur) + square(noise / 2) + square(width));
        Point aside = scaled(axis, sign(wedge(edges.span[each.edge], axis)) / spread);
        each.depth = least(each.depth - limit, 2 * limit);
        for (int onward = 0; onward < 2; onward++)
            each.depth = clearance(&edges, each.edge, origin, aside, onward, each.depth);
        all[kept++] = each;
    }
    found.count = kept;
    give(call, &found);
}
