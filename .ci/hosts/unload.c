/* Unloads the DLL right after freeing a CPU whose code is being compiled. The compile thread must
 * have ended by then, or it runs on in unmapped pages. */
#include <stdio.h>
#include <string.h>
#include <windows.h>

#include "jit85.h"

#define FUNCTION(name) ((__typeof__(name) *)(void (*)(void))GetProcAddress(library, #name))

int main(void) {
    enum { DAA = 0x27, JMP = 0xC3, LENGTH = 290 };
    uint8_t loop[LENGTH + 3] = {[LENGTH] = JMP};
    memset(loop, DAA, LENGTH);

    /* Each round runs for longer, so that some end while the thread is at work. */
    for (uint64_t t_states = 100000; t_states < 20000000; t_states *= 2) {
        HMODULE library = LoadLibraryA("jit85_capi.dll");
        jit85_cpu *cpu;
        if (!library || FUNCTION(jit85_new)(JIT85_MODEL_8085, JIT85_ENGINE_JIT, &cpu) ||
            FUNCTION(jit85_load)(cpu, 0, loop, sizeof loop) ||
            FUNCTION(jit85_run_until)(cpu, NULL, t_states, NULL) || FUNCTION(jit85_free)(cpu) ||
            !FreeLibrary(library)) {
            return 1;
        }
        Sleep(50);
    }
    puts("unloaded");
    return 0;
}
