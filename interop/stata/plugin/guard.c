/* The two exports of the Stata Plugin Interface 3.0. They enter the runtime only when that is safe. */
#define _GNU_SOURCE
#include <string.h>

#include "runtime_check.h"

enum { SPI_VERSION = 3, PRINT_ERROR_OFFSET = 336, STATISTICAL_FAILURE = 498 };

static void *host;

int managed_stata_call(void *table, int argc, char **argv);

static int call_runtime(int argc, char **argv) {
    return managed_stata_call(host, argc, argv);
}

int pginit(void *table) {
    host = table;
#ifndef _WIN32
    /* Stata unloads plugins when it likes, and the runtime cannot be unloaded. On Windows it pins itself. */
    Dl_info self;
    if (dladdr(&host, &self))
        dlopen(self.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
#endif
    /* An obstacle is left for stata_call to report: Stata would turn a failure here into a message of its own. */
    any_function twin = entry_point("pginit", NULL);
    return twin ? ((int (*)(void *))twin)(table) : SPI_VERSION;
}

int stata_call(int argc, char **argv) {
    if (!host)
        return STATISTICAL_FAILURE;
    any_function target = entry_point("stata_call", (any_function)call_runtime);
    if (target)
        return ((int (*)(int, char **))target)(argc, argv);
    int (*print_error)(const char *);
    memcpy(&print_error, (char *)host + PRINT_ERROR_OFFSET, sizeof print_error);
    print_error(runtime_obstacle);
    print_error("\n");
    return STATISTICAL_FAILURE;
}
