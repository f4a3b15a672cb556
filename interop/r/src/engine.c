#include "engine.h"

#include "loader.h"

engine_functions engine;

/* The library is never closed: its runtime cannot be unloaded. */
const char *engine_open(const char *path) {
    static char reason[REASON_ROOM];
    engine_functions found;
    void *library = open_library(path, reason);
    if (!library)
        return reason;
#define LOOK_UP(name)                                                                                        \
    found.name = (__typeof__(found.name))find_function(library, "qb_" #name);                                \
    if (!found.name)                                                                                         \
        return "it lacks qb_" #name;
    ENGINE_FUNCTIONS(LOOK_UP)
    engine = found;
    return NULL;
}
