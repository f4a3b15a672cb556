/* The engine's functions, looked up at run time so that a forked child can switch to a copy of its own. */
#ifndef ENGINE_H
#define ENGINE_H

#include "qbridge.h"

#define ENGINE_FUNCTIONS(X)                                                                                  \
    X(last_error)                                                                                            \
    X(table_create)                                                                                          \
    X(table_borrow_numbers)                                                                                  \
    X(table_add_text)                                                                                        \
    X(table_add_codes)                                                                                       \
    X(table_free)                                                                                            \
    X(model_create)                                                                                          \
    X(model_set)                                                                                             \
    X(model_set_table)                                                                                       \
    X(model_free)                                                                                            \
    X(fit)                                                                                                   \
    X(format)                                                                                                \
    X(result_size)                                                                                           \
    X(result_numbers)                                                                                        \
    X(result_text)                                                                                           \
    X(result_free)

#define ENGINE_MEMBER(name) __typeof__(qb_##name) *name;
typedef struct {
    ENGINE_FUNCTIONS(ENGINE_MEMBER)
} engine_functions;

extern engine_functions engine;

/* An R string as the path that engine_open takes. */
#ifdef _WIN32
#define ENGINE_PATH(text) Rf_translateCharUTF8(text)
#else
#define ENGINE_PATH(text) Rf_translateChar(text)
#endif

/* Opens the library at `path`. Returns null, or the system's reason why it could not be opened. */
const char *engine_open(const char *path);

#endif
