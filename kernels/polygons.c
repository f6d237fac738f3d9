/* How far apart polygons lie, and whether lines meet. */
#include "call.h"

/* (points, polygon) gives the greatest distance of a point from the closed polygon. */
void farthest(Call *call) {
    Index count = ANY, corners = ANY, start = 0;
    const Point *points = input(call, 0, NULL, POINTS, &count);
    const Point *polygon = input(call, 1, NULL, POINTS, &corners);
    double *result = output(call, REALS, 1), greatest = 0;
    if (call->failed) return;
    for (Index k = 0; k < count; k++) {
        /* The last point's edge is likely this one's, and one that is near enough ends the
         * search. */
        double best = INFINITY;
        for (Index tried = 0, edge = start; tried < corners && best > greatest; tried++) {
            Index next = edge + 1 < corners ? edge + 1 : 0;
            Point tail = polygon[edge];
            double own = square_from(minus(points[k], tail), minus(polygon[next], tail));
            if (own < best) best = own, start = edge;
            edge = next;
        }
        greatest = most(greatest, best);
    }
    *result = sqrt(greatest);
}

static bool overlap(double a, double b, double c, double d) {
    return least(a, b) <= most(c, d) && least(c, d) <= most(a, b);
}

static bool straddle(Point tail, Point head, Point one, Point other) {
    Point span = minus(head, tail);
    return wedge(span, minus(one, tail)) * wedge(span, minus(other, tail)) <= 0;
}

static bool meet(Point a, Point b, Point c, Point d) {
    return overlap(a.x, b.x, c.x, d.x) && overlap(a.y, b.y, c.y, d.y) && straddle(a, b, c, d) &&
           straddle(c, d, a, b);
}

/* (vertices, closed) gives whether no edge has zero length, or meets any but its neighbours. */
void is_simple(Call *call) {
    Index count = ANY;
    const Point *vertices = input(call, 0, NULL, POINTS, &count);
    bool closed = number(call, 1) != 0, *result = output(call, FLAGS, 1);
    if (call->failed) return;
    Index edges = count - !closed;
    double area = 0;
    *result = false;
    for (Index k = 0; k < edges; k++) {
        Point a = vertices[k], b = vertices[k + 1 < count ? k + 1 : 0];
        if (a.x == b.x && a.y == b.y) return;
        area += wedge(minus(a, vertices[0]), minus(b, a));
        for (Index j = k + 2; j < edges && j - k < edges - closed; j++)
            if (meet(a, b, vertices[j], vertices[j + 1 < count ? j + 1 : 0])) return;
    }
    *result = !closed || (edges >= 3 && area != 0);
}

/* (tails, heads, path) gives whether each line from a tail to a head meets the open path. */
void meet_path(Call *call) {
    Index count = ANY, corners = ANY;
    const Point *tails = input(call, 0, NULL, POINTS, &count);
    const Point *heads = input(call, 1, NULL, POINTS, &count);
    const Point *path = input(call, 2, NULL, POINTS, &corners);
    bool *meets = output(call, FLAGS, count);
    for (Index k = 0; k < count && !call->failed; k++) {
        meets[k] = false;
        for (Index j = 1; j < corners && !meets[k]; j++)
            meets[k] = meet(tails[k], heads[k], path[j - 1], path[j]);
    }
}
