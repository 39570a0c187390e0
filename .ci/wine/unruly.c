/* A compiler that passes its source to the program in KC, but hangs on a source that has 77 in it. Each run also
 * leaves a child behind, which writes the file in LEFT_BEHIND unless it is ended within three seconds. */
#include <process.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

int main(int count, char **arguments) {
    if (count < 2) {
        Sleep(3000);
        return fclose(fopen(getenv("LEFT_BEHIND"), "w"));
    }
    char own_path[MAX_PATH], source[4096] = "";
    GetModuleFileNameA(NULL, own_path, sizeof own_path);
    if (_spawnl(_P_NOWAIT, own_path, "child", NULL) == -1) return 3;
    fread(source, 1, sizeof source - 1, fopen(arguments[1], "r"));
    while (strstr(source, "77")) Sleep(100);
    return (int)_spawnl(_P_WAIT, getenv("KC"), "kc", "case.k", NULL);
}
