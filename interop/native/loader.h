/* Opens a library for good, or gives the system's reason. On Windows, paths and reasons are UTF-8. */
#ifndef LOADER_H
#define LOADER_H

#include <stdio.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#else
#include <dlfcn.h>
#endif

enum { PATH_ROOM = 4096, REASON_ROOM = PATH_ROOM + 512 };

typedef void (*any_function)(void);

#ifdef _WIN32
static inline int widen(const char *path, wchar_t wide[PATH_ROOM]) {
    return MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, PATH_ROOM);
}

/* Words the failure of the latest call to Windows, which was about `path`. */
static inline void explain_failure(const char *path, char reason[REASON_ROOM]) {
    DWORD code = GetLastError();
    DWORD one_line = FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS | FORMAT_MESSAGE_MAX_WIDTH_MASK;
    wchar_t wide[160] = L"";
    char words[480] = "";
    FormatMessageW(one_line, NULL, code, 0, wide, sizeof wide / sizeof *wide, NULL);
    WideCharToMultiByte(CP_UTF8, 0, wide, -1, words, sizeof words, NULL, NULL);
    snprintf(reason, REASON_ROOM, "%s: %s(Windows error %lu)", path, words, code);
}

static inline void *open_library(const char *path, char reason[REASON_ROOM]) {
    wchar_t wide[PATH_ROOM];
    DWORD previous_mode;
    /* Otherwise a damaged file opens a dialog box, on which a batch job would wait for ever. */
    SetThreadErrorMode(SEM_FAILCRITICALERRORS, &previous_mode);
    HMODULE library = widen(path, wide) ? LoadLibraryW(wide) : NULL;
    if (!library)
        explain_failure(path, reason);
    SetThreadErrorMode(previous_mode, NULL);
    return library;
}

static inline any_function find_function(void *library, const char *name) {
    return (any_function)GetProcAddress((HMODULE)library, name);
}
#else
static inline void *open_library(const char *path, char reason[REASON_ROOM]) {
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    if (!library)
        snprintf(reason, REASON_ROOM, "%s", dlerror());
    return library;
}

static inline any_function find_function(void *library, const char *name) {
    void *symbol = dlsym(library, name);
    any_function function;
    memcpy(&function, &symbol, sizeof function);
    return function;
}
#endif

#endif
