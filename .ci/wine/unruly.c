/* A compiler that passes its source to the program in KC, but hangs on a source that has 77 in it. Each run also
 * leaves a child behind, which writes the file in LEFT_BEHIND if it outlives that run by two seconds. */
#include <process.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

static int outlive(DWORD parent) {
    WaitForSingleObject(OpenProcess(SYNCHRONIZE, FALSE, parent), INFINITE);
    Sleep(2000);
    return fclose(fopen(getenv("LEFT_BEHIND"), "w"));
}

int main(int count, char **arguments) {
    if (count == 3) return outlive(strtoul(arguments[2], NULL, 10));
    char own_path[MAX_PATH], own_id[16], source[4096] = "";
    /* A child that is started in a compiler's first instant can miss its job. */
    Sleep(200);
    GetModuleFileNameA(NULL, own_path, sizeof own_path);
    sprintf(own_id, "%lu", GetCurrentProcessId());
    if (_spawnl(_P_NOWAIT, own_path, "unruly", "outlive", own_id, NULL) == -1) return 3;
    fread(source, 1, sizeof source - 1, fopen(arguments[1], "r"));
    while (strstr(source, "77")) Sleep(100);
    return (int)_spawnl(_P_WAIT, getenv("KC"), "kc", "case.k", NULL);
}
