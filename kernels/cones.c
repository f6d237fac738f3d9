/* The mean range in a cone, by the light that comes back. time_of_flight.py gives the law.
 *
 * Directions are in the cone's own frame, and are ordered by their slope from its axis.
 */
#include "nearby.h"

/* Where a stretch starts or stops: at the tail or the head of an edge, or at the rim, as −1. */
typedef struct {
    double slope;
    Index edge;
    bool is_tail;
} Limit;

/* A part of an edge, from its right limit to its left. Its line is `height` away along `inward`.
 * It takes up `angle` of the cone, and returns `light` and that times the range, the `moment`. */
typedef struct {
    Index edge;
    double height;
    Point inward;
    Limit limits[2];
    double cosines[2], angle, light, moment;
} Stretch;

/* A row of `Stretches`. */
typedef struct {
    Index ray, edge;
    double angle, light, moment;
    Point at_tail, at_head;
} Row;

/* Exactly the next edge's tail, so that no sliver of the background shows between the two. */
static Point head_of(const Edges *edges, Index edge) {
    Index next = edges->after[edge];
    return next != edge ? edges->tail[next] : plus(edges->tail[edge], edges->span[edge]);
}

/* Of an edge that faces the cone from within it. False for any other. */
static bool in_cone(const Edges *edges, Index edge, Point origin, Point axis, double rim,
                    Stretch *found) {
    Point tail = minus(edges->tail[edge], origin), unturn = conjugate(axis);
    double height = -dot(tail, edges->normal[edge]);
    if (!(height > 0)) return false;
    Point right = times(minus(head_of(edges, edge), origin), unturn), left = times(tail, unturn);
    if (!(left.y > -rim * left.x && right.y < rim * right.x)) return false;
    *found = (Stretch){edge, height, times(scaled(edges->normal[edge], -1), unturn),
                       .limits = {{-rim, -1, false}, {rim, -1, false}}};
    if (fabs(right.y) < rim * right.x) found->limits[0] = (Limit){right.y / right.x, edge, false};
    if (fabs(left.y) < rim * left.x) found->limits[1] = (Limit){left.y / left.x, edge, true};
    Point middle = {1, (found->limits[0].slope + found->limits[1].slope) / 2};
    return found->limits[0].slope < found->limits[1].slope && dot(found->inward, middle) > 0;
}

/* What nothing hides, from right to left. Between two limits the same edges hide each other. */
static Index in_plain_view(const Stretch *whole, Index count, Stretch *seen) {
    Index found = 0;
    for (Limit from = {-INFINITY, -1, false}, to;; from = to) {
        to.slope = INFINITY;
        for (Index k = 0; k < 2 * count; k++) {
            Limit each = whole[k / 2].limits[k % 2];
            if (each.slope > from.slope && each.slope < to.slope) to = each;
        }
        if (isinf(to.slope)) return found;
        const Stretch *best = NULL;
        Point middle = {1, (from.slope + to.slope) / 2};
        for (const Stretch *each = whole; each < whole + count; each++) {
            if (each->limits[0].slope > from.slope || each->limits[1].slope < to.slope) continue;
            if (!best
                || each->height * dot(best->inward, middle)
                       < best->height * dot(each->inward, middle))
                best = each;
        }
        if (!best) continue;
        if (!found || seen[found - 1].edge != best->edge)
            seen[found] = *best, seen[found++].limits[0] = from;
        seen[found - 1].limits[1] = to;
    }
}

static void integrate(Stretch *stretch) {
    Point ways[2]; /* the cosine and the sine of the incidence */
    for (int side = 0; side < 2; side++) {
        Point way = unit((Point){1, stretch->limits[side].slope});
        ways[side] = times(way, conjugate(stretch->inward));
        stretch->cosines[side] = ways[side].x;
    }
    Point from = ways[0], to = ways[1];
    stretch->angle = atan2(wedge(from, to), dot(from, to));
    stretch->light = to.y * (1 - square(to.y) / 3) - from.y * (1 - square(from.y) / 3);
    stretch->light /= square(stretch->height);
    stretch->moment = (stretch->angle + to.x * to.y - from.x * from.y) / (2 * stretch->height);
}

/* A stretch moves with both ends of its edge, and grows with whatever cuts it off. The end of
 * another edge that does so gets a row of its own, which has no light. */
static void add_rows(Call *call, List *rows, const Edges *edges, const Stretch *stretch, Index ray,
                     Point origin, double mean, double total) {
    Index edge = stretch->edge;
    double height = stretch->height, length = edges->length[edge], rims[2];
    for (int side = 0; side < 2; side++) {
        double nearness = stretch->cosines[side] / height;
        rims[side] = height * square(nearness) * (1 - mean * nearness) / total;
    }
    double by_height = (2 * mean * stretch->light - stretch->moment) / (height * total);
    double head = dot(minus(origin, head_of(edges, edge)), edges->span[edge]) / length;
    double by_tail = (rims[1] - rims[0] - by_height * head) / length;
    Row own = {ray, edge, stretch->angle, stretch->light, stretch->moment,
               .at_tail = scaled(edges->normal[edge], by_tail),
               .at_head = scaled(edges->normal[edge], by_height - by_tail)};
    for (int side = 0; side < 2; side++) {
        Limit limit = stretch->limits[side];
        if (limit.edge < 0) continue;
        Point vertex = limit.is_tail ? edges->tail[limit.edge] : head_of(edges, limit.edge);
        Point end = side ? edges->tail[edge] : head_of(edges, edge), spoke = minus(vertex, origin);
        bool is_own = vertex.x == end.x && vertex.y == end.y;
        Row *row = is_own ? &own : appended(call, rows, 1);
        if (!row) return;
        if (!is_own) row->ray = ray, row->edge = limit.edge;
        Point *at = (is_own ? side : limit.is_tail) ? &row->at_tail : &row->at_head;
        *at = moved(*at, (1 - 2 * side) * rims[side] / dot(spoke, spoke), leftward(spoke));
    }
    Row *row = appended(call, rows, 1);
    if (row) *row = own;
}

static void give(Call *call, const List *rows) {
    Index count = rows->count, *ray = output(call, INDICES, count);
    Index *edge = output(call, INDICES, count);
    double *angle = output(call, REALS, count), *light = output(call, REALS, count);
    double *moment = output(call, REALS, count);
    Point *at_tail = output(call, POINTS, count), *at_head = output(call, POINTS, count);
    for (Index k = 0; k < count && !call->failed; k++) {
        Row row = ((Row *)*rows->items)[k];
        ray[k] = row.ray, edge[k] = row.edge, angle[k] = row.angle, light[k] = row.light;
        moment[k] = row.moment, at_tail[k] = row.at_tail, at_head[k] = row.at_head;
    }
}

/* (rays, edges) gives each cone's mean and light, the edge, the direction and the length of its
 * middle ray, and then the columns of `Stretches`. A cone must be narrower than a half-plane. */
void cones(Call *call) {
    Rays rays = rays_of(call, 0);
    const double *half_fov = input(call, 0, "half_fov", REALS, &rays.count);
    const double *reach = input(call, 0, "reach", REALS, &rays.count);
    Edges edges = edges_of(call, 1);
    double *mean = output(call, REALS, rays.count), *light = output(call, REALS, rays.count);
    Index *edge = output(call, INDICES, rays.count);
    Point *sight = output(call, POINTS, rays.count);
    double *length = output(call, REALS, rays.count), rim = 0;
    Nearby nearby = nearby_of(call, &edges);
    Stretch *whole = scratch(call, edges.count, sizeof(Stretch));
    Stretch *seen = scratch(call, 2 * edges.count, sizeof(Stretch));
    List rows = new_list(call, sizeof(Row));
    for (Index ray = 0; ray < rays.count && !call->failed; ray++) {
        Point origin = rays.origin[ray], axis = rays.axis[ray];
        if (!ray || half_fov[ray] != half_fov[ray - 1]) rim = tan(least(half_fov[ray], PI / 2));
        gather(&nearby, origin, reach[ray]);
        Index count = 0;
        for (Index k = 0; k < nearby.count; k++)
            count += in_cone(&edges, nearby.edges[k], origin, axis, rim, whole + count);
        count = in_plain_view(whole, count, seen);
        double total = 0, moment = 0;
        for (Stretch *each = seen; each < seen + count; each++)
            integrate(each), total += each->light, moment += each->moment;
        mean[ray] = length[ray] = total > 0 ? moment / total : rays.range[ray];
        light[ray] = total, edge[ray] = 0, sight[ray] = axis;
        double left = total / 2;
        for (Stretch *each = seen; each < seen + count && total > 0; left -= each++->light) {
            add_rows(call, &rows, &edges, each, ray, origin, mean[ray], total);
            if (!(left > 0 && left <= each->light)) continue;
            Point way = unit((Point){1, each->limits[0].slope});
            way = times(way, heading(each->angle * left / each->light));
            edge[ray] = each->edge, sight[ray] = times(axis, way);
            length[ray] = each->height / dot(each->inward, way);
        }
    }
    give(call, &rows);
}
