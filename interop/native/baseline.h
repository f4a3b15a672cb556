/* An x86-64 file NAME.EXT has a twin beside it, NAME-baseline.EXT, which does its work on a processor without AVX2. */
#ifndef BASELINE_H
#define BASELINE_H

#include "loader.h"

/* A format, for the system's reason. */
#define NO_BASELINE                                                                                          \
    "This processor lacks AVX2, and the build of QuantileBridge for such processors did not load: %s. "      \
    "Install a release, and keep its -baseline files beside the others."

static inline void name_baseline(const char *own_path, char baseline[PATH_ROOM]) {
    const char *extension = strrchr(own_path, '.');
    if (!extension || strpbrk(extension, "/\\"))
        extension = own_path + strlen(own_path);
    snprintf(baseline, PATH_ROOM, "%.*s-baseline%s", (int)(extension - own_path), own_path, extension);
}

/* The twin of the library that holds `address`; on Windows, of the program too. */
static inline void find_baseline(const void *address, char baseline[PATH_ROOM]) {
#ifdef _WIN32
    HMODULE self = NULL;
    wchar_t wide[PATH_ROOM] = L"";
    char own_path[PATH_ROOM] = "";
    GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT, address, &self);
    GetModuleFileNameW(self, wide, PATH_ROOM);
    WideCharToMultiByte(CP_UTF8, 0, wide, -1, own_path, PATH_ROOM - 1, NULL, NULL);
    name_baseline(own_path, baseline);
#else
    Dl_info self;
    name_baseline(dladdr(address, &self) ? self.dli_fname : "", baseline);
#endif
}

#endif
