/* One call from Python: the arrays that a kernel reads, and those that it returns.
 *
 * A kernel fetches its inputs, asks for its outputs, returns if the call has `failed`, and only
 * then touches any of them. All that it was given is released when it returns.
 */
#ifndef CALL_H
#define CALL_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "plane.h"

typedef Py_ssize_t Index;
typedef enum { REALS, POINTS, INDICES, FLAGS } Kind;

enum { MOST_HELD = 64, ANY = -1 };

typedef struct {
    PyObject *arguments, *results;
    Py_buffer views[MOST_HELD];
    void *blocks[MOST_HELD];
    int view_count, block_count;
    bool failed;
} Call;

/* Argument `place`, or its attribute `name`, as a flat array. It is converted if it must be.
 * Its length must be `*count`, or is stored there if that is ANY. */
const void *input(Call *call, int place, const char *name, Kind kind, Index *count);
/* The same for indices, which must be from 0 to below `limit`. */
const Index *indices_below(Call *call, int place, const char *name, Index *count, Index limit);
/* An argument that the kernel changes in place, and which therefore is never converted. */
double *changed(Call *call, int place, Index *count);
double number(Call *call, int place);
/* The next of the results. */
void *output(Call *call, Kind kind, Index count);
/* Zeroed memory for the rest of the call. */
void *scratch(Call *call, Index count, size_t size);
void fail(Call *call, PyObject *error, const char *message);

/* An array that grows. Its memory lasts for the rest of the call. */
typedef struct {
    void **items;
    Index count, room;
    size_t size;
} List;

List new_list(Call *call, size_t size);
/* Room for `count` more items at the end, zeroed. NULL if the call has failed. */
void *appended(Call *call, List *list, Index count);

/* The kernels. */
void add_block(Call *call);
void align(Call *call);
void compare(Call *call);
void cones(Call *call);
void crossings(Call *call);
void division(Call *call);
void edges_struck(Call *call);
void farthest(Call *call);
void gram(Call *call);
void heard(Call *call);
void is_simple(Call *call);
void lay_views(Call *call);
void meet_path(Call *call);
void nearest(Call *call);
void piercings(Call *call);

#endif
