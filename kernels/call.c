/* The extension module. Arrays pass by the buffer protocol, so one build suits every numpy. */
#include "call.h"

static PyObject *numpy;

static const struct {
    const char *dtype, *formats[3];
    Index size;
} KINDS[] = {
    [REALS] = {"float64", {"d"}, sizeof(double)},
    [POINTS] = {"complex128", {"Zd"}, sizeof(Point)},
    [INDICES] = {"intp", {"l", "q", "i"}, sizeof(Index)},
    [FLAGS] = {"bool", {"?"}, sizeof(bool)},
};

void fail(Call *call, PyObject *error, const char *message) {
    if (!PyErr_Occurred()) PyErr_SetString(error, message);
    call->failed = true;
}

/* The array's memory if it is contiguous and of that kind, and NULL with no error if not. */
static Py_buffer *view_of(Call *call, PyObject *array, Kind kind, int flags) {
    Py_buffer *view = &call->views[call->view_count];
    if (call->view_count == MOST_HELD) return NULL;
    if (PyObject_GetBuffer(array, view, flags | PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)) {
        PyErr_Clear();
        return NULL;
    }
    for (int k = 0; k < 3 && KINDS[kind].formats[k]; k++) {
        if (view->itemsize == KINDS[kind].size && !strcmp(view->format, KINDS[kind].formats[k])) {
            call->view_count++;
            return view;
        }
    }
    PyBuffer_Release(view);
    return NULL;
}

static void *memory_of(Call *call, Py_buffer *view, Index *count) {
    if (!view) {
        fail(call, PyExc_TypeError, "a kernel was given an array of the wrong kind");
        return NULL;
    }
    if (*count == ANY) *count = view->len / view->itemsize;
    if (*count != view->len / view->itemsize)
        fail(call, PyExc_ValueError, "a kernel was given arrays whose lengths differ");
    return view->buf;
}

const void *input(Call *call, int place, const char *name, Kind kind, Index *count) {
    PyObject *array = call->failed ? NULL : PyTuple_GetItem(call->arguments, place);
    if (array && name)
        array = PyObject_GetAttrString(array, name);
    else
        Py_XINCREF(array);
    Py_buffer *view = array ? view_of(call, array, kind, 0) : NULL;
    if (array && !view) {
        PyObject *copy =
            PyObject_CallMethod(numpy, "require", "Oss", array, KINDS[kind].dtype, "CA");
        view = copy ? view_of(call, copy, kind, 0) : NULL;
        Py_XDECREF(copy);
    }
    Py_XDECREF(array);
    return memory_of(call, view, count);
}

const Index *indices_below(Call *call, int place, const char *name, Index *count, Index limit) {
    const Index *values = input(call, place, name, INDICES, count);
    for (Index k = 0; k < *count && !call->failed; k++)
        if (values[k] < 0 || values[k] >= limit)
            fail(call, PyExc_IndexError, "a kernel was given an index that is out of bounds");
    return values;
}

double *changed(Call *call, int place, Index *count) {
    PyObject *array = call->failed ? NULL : PyTuple_GetItem(call->arguments, place);
    return memory_of(call, array ? view_of(call, array, REALS, PyBUF_WRITABLE) : NULL, count);
}

double number(Call *call, int place) {
    PyObject *value = call->failed ? NULL : PyTuple_GetItem(call->arguments, place);
    double result = value ? PyFloat_AsDouble(value) : 0;
    call->failed |= PyErr_Occurred() != NULL;
    return result;
}

void *output(Call *call, Kind kind, Index count) {
    if (call->failed) return NULL;
    PyObject *array = PyObject_CallMethod(numpy, "empty", "ns", count, KINDS[kind].dtype);
    bool is_kept = array && !PyList_Append(call->results, array);
    Py_buffer *view = is_kept ? view_of(call, array, kind, PyBUF_WRITABLE) : NULL;
    Py_XDECREF(array);
    return memory_of(call, view, &count);
}

void *scratch(Call *call, Index count, size_t size) {
    if (call->failed) return NULL;
    void *block = call->block_count < MOST_HELD ? calloc((size_t)count + 1, size) : NULL;
    if (block)
        call->blocks[call->block_count++] = block;
    else
        fail(call, PyExc_MemoryError, "a kernel ran out of memory");
    return block;
}

List new_list(Call *call, size_t size) {
    void **items = scratch(call, 0, size) ? &call->blocks[call->block_count - 1] : NULL;
    return (List){items, 0, 0, size};
}

void *appended(Call *call, List *list, Index count) {
    if (call->failed) return NULL;
    if (list->count + count > list->room) {
        Index room = 2 * (list->count + count) + 256;
        void *larger = realloc(*list->items, (size_t)room * list->size);
        if (!larger) {
            fail(call, PyExc_MemoryError, "a kernel ran out of memory");
            return NULL;
        }
        *list->items = larger;
        list->room = room;
    }
    char *first = (char *)*list->items + (size_t)list->count * list->size;
    list->count += count;
    return memset(first, 0, (size_t)count * list->size);
}

static PyObject *run(void (*kernel)(Call *), PyObject *arguments) {
    Call call;
    call.arguments = arguments;
    call.results = PyList_New(0);
    call.view_count = call.block_count = 0;
    call.failed = !call.results;
    kernel(&call);
    while (call.view_count) PyBuffer_Release(&call.views[--call.view_count]);
    while (call.block_count) free(call.blocks[--call.block_count]);
    if (call.failed) Py_CLEAR(call.results);
    return call.results;
}

#define KERNELS(each)                                                                       \
    each(add_block) each(align) each(compare) each(crossings) each(division)                \
    each(edges_struck) each(farthest) each(gram) each(is_simple) each(lay_views)            \
    each(heard) each(cones) each(meet_path) each(nearest) each(piercings)
#define WRAPPER(name)                                                           \
    static PyObject *name##_wrapper(PyObject *Py_UNUSED(self), PyObject *all) { \
        return run(name, all);                                                  \
    }
#define ENTRY(name) {#name, name##_wrapper, METH_VARARGS, NULL},

KERNELS(WRAPPER)

static PyMethodDef METHODS[] = {KERNELS(ENTRY){NULL, NULL, 0, NULL}};
static PyModuleDef MODULE = {
    PyModuleDef_HEAD_INIT,
    .m_name = "_shape_estimation_kernels",
    .m_doc = "The inner loops of shape_estimation. Private. Each returns a list of flat arrays.",
    .m_size = -1,
    .m_methods = METHODS,
};

PyMODINIT_FUNC PyInit__shape_estimation_kernels(void) {
    numpy = PyImport_ImportModule("numpy");
    return numpy ? PyModule_Create(&MODULE) : NULL;
}
