/* Linked into the qbridge command. Before the runtime starts, it hands a processor without AVX2 over to the baseline command. */
#define _GNU_SOURCE
#include <stdlib.h>

#include "baseline.h"
#include "processor.h"

enum { CANNOT_RUN = 126 };

static void give_up(const char *reason) {
    fprintf(stderr, NO_BASELINE "\n", reason);
    exit(CANNOT_RUN);
}

#ifdef _WIN32
/* Ctrl-C reaches the child too, which decides the exit code. */
static BOOL WINAPI leave_to_child(DWORD event) {
    return event == CTRL_C_EVENT || event == CTRL_BREAK_EVENT;
}

#ifndef _MSC_VER
__attribute__((constructor))
#endif
static void hand_over(void) {
    static char path[PATH_ROOM], reason[REASON_ROOM];
    static wchar_t wide[PATH_ROOM];
    if (processor_is_capable())
        return;

    STARTUPINFOW streams = {.cb = sizeof streams,
                            .dwFlags = STARTF_USESTDHANDLES,
                            .hStdInput = GetStdHandle(STD_INPUT_HANDLE),
                            .hStdOutput = GetStdHandle(STD_OUTPUT_HANDLE),
                            .hStdError = GetStdHandle(STD_ERROR_HANDLE)};
    PROCESS_INFORMATION child = {0};
    find_baseline(path, path);
    if (!widen(path, wide) || !CreateProcessW(wide, GetCommandLineW(), NULL, NULL, TRUE, 0, NULL, NULL, &streams, &child)) {
        explain_failure(path, reason);
        give_up(reason);
    }

    DWORD code = CANNOT_RUN;
    SetConsoleCtrlHandler(leave_to_child, TRUE);
    WaitForSingleObject(child.hProcess, INFINITE);
    GetExitCodeProcess(child.hProcess, &code);
    ExitProcess(code);
}

#ifdef _MSC_VER
#pragma section(".CRT$XCU", read)
__declspec(allocate(".CRT$XCU")) void (*qb_hand_over)(void) = hand_over;
#endif

#else
#include <errno.h>
#include <unistd.h>
#ifdef __APPLE__
#include <mach-o/dyld.h>
#endif

/* Links are followed, so that the command can be linked to from a folder on the path. */
static const char *own_path(char path[PATH_ROOM]) {
#ifdef __APPLE__
    char started[PATH_ROOM];
    uint32_t room = sizeof started;
    return _NSGetExecutablePath(started, &room) == 0 && realpath(started, path) ? path : "";
#else
    ssize_t length = readlink("/proc/self/exe", path, PATH_ROOM - 1);
    path[length > 0 ? length : 0] = '\0';
    return path;
#endif
}

/* glibc and macOS both give a constructor the arguments of main. */
__attribute__((constructor)) static void hand_over(int argc, char **argv) {
    char self[PATH_ROOM], path[PATH_ROOM], reason[REASON_ROOM];
    (void)argc;
    if (processor_is_capable())
        return;
    name_baseline(own_path(self), path);
    execv(path, argv);
    snprintf(reason, sizeof reason, "%s: %s", path, strerror(errno));
    give_up(reason);
}
#endif
