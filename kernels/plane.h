/* Points of the plane, laid out and multiplied as numpy's complex numbers are. */
#ifndef PLANE_H
#define PLANE_H

#include <math.h>

#define PI 3.14159265358979323846
#define TINY 1e-300

typedef struct {
    double x, y;
} Point;

static inline double least(double a, double b) { return a < b ? a : b; }
static inline double most(double a, double b) { return a > b ? a : b; }
static inline double clipped(double a, double low, double high) {
    return least(most(a, low), high);
}
static inline double square(double a) { return a * a; }
static inline double sign(double a) { return (a > 0) - (a < 0); }

static inline Point plus(Point a, Point b) { return (Point){a.x + b.x, a.y + b.y}; }
static inline Point minus(Point a, Point b) { return (Point){a.x - b.x, a.y - b.y}; }
static inline Point scaled(Point a, double by) { return (Point){a.x * by, a.y * by}; }
static inline Point moved(Point a, double by, Point along) { return plus(a, scaled(along, by)); }
static inline Point conjugate(Point a) { return (Point){a.x, -a.y}; }
static inline Point leftward(Point a) { return (Point){-a.y, a.x}; }
static inline Point heading(double angle) { return (Point){cos(angle), sin(angle)}; }
static inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
static inline double wedge(Point a, Point b) { return a.x * b.y - a.y * b.x; }
static inline double norm(Point a) { return sqrt(dot(a, a)); }
static inline Point unit(Point a) { return scaled(a, 1 / most(norm(a), TINY)); }
static inline Point times(Point a, Point b) {
    return (Point){a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x};
}

/* The squared distance of a point from the line that runs from the origin by `span`. */
static inline double square_from(Point point, Point span) {
    Point offset =
        moved(point, -clipped(dot(point, span) / most(dot(span, span), TINY), 0, 1), span);
    return dot(offset, offset);
}

#endif
