/* Every function of the C API, used rightly and wrongly, on every engine. */

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "jit85.h"

#define EXPECT(condition) expect(condition, #condition, __LINE__)
#define OK(call) EXPECT((call) == JIT85_OK)
#define IS_NULL(call) EXPECT((call) == JIT85_ERROR_NULL)

static const jit85_target NOTHING = {.kind = JIT85_TARGET_NOTHING};
static const jit85_target DEVICE = {.kind = JIT85_TARGET_BUS};
static uint32_t engine;

static void expect(int holds, const char *condition, int line) {
    if (!holds) {
        fprintf(stderr, "api.c:%d: on engine %u, not true: %s\n", line, engine, condition);
        exit(EXIT_FAILURE);
    }
}

static jit85_cpu *loaded(const uint8_t *code, size_t length) {
    jit85_cpu *cpu = NULL;
    OK(jit85_new(JIT85_MODEL_8085, engine, &cpu));
    OK(jit85_load(cpu, 0, code, length));
    return cpu;
}

static jit85_registers registers_of(const jit85_cpu *cpu) {
    jit85_registers registers;
    OK(jit85_get_registers(cpu, &registers));
    return registers;
}

static jit85_stop run(jit85_cpu *cpu, const jit85_bus *bus, uint64_t deadline) {
    jit85_stop stop;
    OK(jit85_run_until(cpu, bus, deadline, &stop));
    return stop;
}

/* Gives every function on a CPU arguments that are good but for the CPU. */
static void expect_of_every_call(jit85_cpu *cpu, jit85_status status) {
    jit85_registers registers = {0};
    jit85_state state;
    jit85_stats stats;
    uint8_t byte = 0;
    uint32_t bank;
    size_t length;
    char text[16];
    jit85_interrupts interrupts = {0};
    uint64_t clock;
    uint8_t *bytes;
    EXPECT(jit85_get_interrupts(cpu, &interrupts) == status);
    EXPECT(jit85_set_interrupts(cpu, &interrupts) == status);
    EXPECT(jit85_get_clock(cpu, &clock) == status);
    EXPECT(jit85_set_clock(cpu, 0) == status);
    EXPECT(jit85_allow_reentry(cpu, 1) == status);
    EXPECT(jit85_show_registers(cpu, 1) == status);
    EXPECT(jit85_end_slice_at(cpu, 0) == status);
    EXPECT(jit85_lend_bank(cpu, JIT85_BANK_RAM, &bytes) == status);
    EXPECT(jit85_bank_written(cpu, JIT85_BANK_RAM, 0, 1) == status);
    EXPECT(jit85_free(cpu) == status);
    EXPECT(jit85_get_registers(cpu, &registers) == status);
    EXPECT(jit85_set_registers(cpu, &registers) == status);
    EXPECT(jit85_get_state(cpu, &state) == status);
    EXPECT(jit85_set_pin(cpu, JIT85_PIN_TRAP, 1) == status);
    EXPECT(jit85_reset(cpu) == status);
    EXPECT(jit85_stall(cpu, 1) == status);
    EXPECT(jit85_peek(cpu, 0, &byte, 1) == status);
    EXPECT(jit85_load(cpu, 0, &byte, 1) == status);
    EXPECT(jit85_add_bank(cpu, 256, &bank) == status);
    EXPECT(jit85_read_bank(cpu, JIT85_BANK_RAM, 0, &byte, 1) == status);
    EXPECT(jit85_write_bank(cpu, JIT85_BANK_RAM, 0, &byte, 1) == status);
    EXPECT(jit85_map(cpu, 0, 0xFF, NOTHING, NOTHING) == status);
    EXPECT(jit85_set_fetch_waits(cpu, 0, 0xFF, 1) == status);
    EXPECT(jit85_run_until(cpu, NULL, 0, NULL) == status);
    EXPECT(jit85_step(cpu, NULL, NULL) == status);
    EXPECT(jit85_save(cpu, &byte, 1, &length) == status);
    EXPECT(jit85_restore(cpu, &byte, 1) == status);
    EXPECT(jit85_set_breakpoint(cpu, 0, 1) == status);
    EXPECT(jit85_set_watchpoint(cpu, 0, JIT85_ACCESS_READ, 1) == status);
    EXPECT(jit85_stop_on_undocumented(cpu, 1) == status);
    EXPECT(jit85_disassemble(cpu, 0, text, sizeof text, NULL) == status);
    EXPECT(jit85_get_stats(cpu, &stats) == status);
    EXPECT(jit85_fallback_reason(cpu, text, sizeof text) == status);
    EXPECT(jit85_divergence(cpu, text, sizeof text) == status);
}

static void expect_of_every_context_call(jit85_context *cx, jit85_status status) {
    uint64_t clock;
    uint16_t address;
    uint8_t byte = 0;
    EXPECT(jit85_cx_clock(cx, &clock) == status);
    EXPECT(jit85_cx_instruction_address(cx, &address) == status);
    EXPECT(jit85_cx_wait(cx, 1) == status);
    EXPECT(jit85_cx_request_stop(cx) == status);
    EXPECT(jit85_cx_end_slice_at(cx, 0) == status);
    EXPECT(jit85_cx_set_pin(cx, JIT85_PIN_TRAP, 1) == status);
    EXPECT(jit85_cx_peek(cx, 0, &byte, 1) == status);
    EXPECT(jit85_cx_load(cx, 0, &byte, 1) == status);
    EXPECT(jit85_cx_read_bank(cx, JIT85_BANK_RAM, 0, &byte, 1) == status);
    EXPECT(jit85_cx_write_bank(cx, JIT85_BANK_RAM, 0, &byte, 1) == status);
    EXPECT(jit85_cx_map(cx, 0, 0xFF, NOTHING, NOTHING) == status);
    EXPECT(jit85_cx_set_fetch_waits(cx, 0, 0xFF, 1) == status);
}

static void null_pointers_are_errors(void) {
    jit85_cpu *cpu = loaded(NULL, 0);
    size_t length;
    uint8_t byte;
    expect_of_every_call(NULL, JIT85_ERROR_NULL);
    expect_of_every_context_call(NULL, JIT85_ERROR_NULL);
    IS_NULL(jit85_request_stop(NULL));
    IS_NULL(jit85_post_pin(NULL, JIT85_PIN_TRAP, 1));
    IS_NULL(jit85_lend_bank(cpu, JIT85_BANK_RAM, NULL));
    IS_NULL(jit85_new(JIT85_MODEL_8085, engine, NULL));
    IS_NULL(jit85_get_registers(cpu, NULL));
    IS_NULL(jit85_set_registers(cpu, NULL));
    IS_NULL(jit85_get_state(cpu, NULL));
    IS_NULL(jit85_get_stats(cpu, NULL));
    IS_NULL(jit85_peek(cpu, 0, NULL, 1));
    IS_NULL(jit85_load(cpu, 0, NULL, 1));
    IS_NULL(jit85_add_bank(cpu, 256, NULL));
    IS_NULL(jit85_read_bank(cpu, 0, 0, NULL, 1));
    IS_NULL(jit85_write_bank(cpu, 0, 0, NULL, 1));
    IS_NULL(jit85_save(cpu, NULL, 1, &length));
    IS_NULL(jit85_save(cpu, &byte, 1, NULL));
    IS_NULL(jit85_restore(cpu, NULL, 1));
    IS_NULL(jit85_disassemble(cpu, 0, NULL, 16, NULL));
    IS_NULL(jit85_fallback_reason(cpu, NULL, 16));
    IS_NULL(jit85_divergence(cpu, NULL, 16));
    OK(jit85_peek(cpu, 0, NULL, 0));
    EXPECT(jit85_read_bank(cpu, 1, 0, &byte, 1) == JIT85_ERROR_NO_SUCH_BANK);
    OK(jit85_free(cpu));
}

static void wrong_numbers_are_errors(void) {
    jit85_cpu *cpu = loaded(NULL, 0);
    const jit85_target unknown = {.kind = 3};
    uint8_t bytes[2] = {7, 7};
    uint32_t bank;
    EXPECT(jit85_new(8086, engine, &cpu) == JIT85_ERROR_ARGUMENT);
    EXPECT(jit85_new(JIT85_MODEL_8080, 4, &cpu) == JIT85_ERROR_ARGUMENT);
    EXPECT(jit85_set_pin(cpu, 5, 1) == JIT85_ERROR_ARGUMENT);
    EXPECT(jit85_set_watchpoint(cpu, 0, 0, 1) == JIT85_ERROR_ARGUMENT);
    EXPECT(jit85_map(cpu, 0, 0xFF, NOTHING, unknown) == JIT85_ERROR_ARGUMENT);
    EXPECT(jit85_load(cpu, 0, bytes, (size_t)-1) == JIT85_ERROR_ARGUMENT);
    EXPECT(jit85_map(cpu, 0, 0x100, NOTHING, NOTHING) == JIT85_ERROR_UNALIGNED);
    EXPECT(jit85_add_bank(cpu, 0, &bank) == JIT85_ERROR_BANK_SIZE);
    EXPECT(jit85_read_bank(cpu, 0, 0xFFFF, bytes, 2) == JIT85_ERROR_PAST_END && bytes[0] == 7);
    EXPECT(strcmp(jit85_status_text(JIT85_ERROR_NULL), "a pointer is null") == 0);
    EXPECT(strcmp(jit85_status_text(-1), "an unknown status") == 0);
    OK(jit85_free(cpu));
}

static void a_bus_table_is_known_by_its_size(void) {
    jit85_cpu *cpu = loaded(NULL, 0);
    struct {
        jit85_bus known;
        void *later;
    } newer = {.known = {.size = 0}};
    EXPECT(jit85_step(cpu, &newer.known, NULL) == JIT85_ERROR_ARGUMENT);
    newer.known.size = sizeof newer;
    OK(jit85_step(cpu, &newer.known, NULL));
    newer.later = cpu;
    EXPECT(jit85_step(cpu, &newer.known, NULL) == JIT85_ERROR_ARGUMENT);
    EXPECT(registers_of(cpu).pc == 1);
    OK(jit85_free(cpu));
}

struct visitor {
    jit85_cpu *cpu;
    jit85_context *kept;
    unsigned calls;
};

static uint8_t reenter(void *user, jit85_context *cx, uint8_t port) {
    struct visitor *visitor = user;
    visitor->kept = cx;
    if (++visitor->calls % 10000 == 0) {
        expect_of_every_call(visitor->cpu, JIT85_ERROR_BUSY);
        IS_NULL(jit85_cx_clock(cx, NULL));
        IS_NULL(jit85_cx_instruction_address(cx, NULL));
    }
    return port;
}

static void reentry_and_stale_contexts_are_errors(void) {
    /* IN 5; INX B; MOV E,A; MOV A,B; ORA C; JNZ 0; HLT */
    static const uint8_t code[] = {0xDB, 5, 0x03, 0x5F, 0x78, 0xB1, 0xC2, 0, 0, 0x76};
    struct visitor visitor = {.cpu = loaded(code, sizeof code)};
    const jit85_bus bus = {.size = sizeof bus, .user = &visitor, .input = reenter};
    const jit85_stop stop = run(visitor.cpu, &bus, UINT64_MAX);
    EXPECT(stop.reason == JIT85_STOP_HALTED && stop.clock == 65536 * 38 - 3 + 5);
    EXPECT(visitor.calls == 65536 && registers_of(visitor.cpu).e == 5);
    expect_of_every_context_call(visitor.kept, JIT85_ERROR_NO_CALLBACK);
    OK(jit85_free(visitor.cpu));
}

static const uint8_t EVERY_CALLBACK[] = {
    0xDB, 0x01,       /* 00 IN 1      */
    0x47,             /* 02 MOV B,A   */
    0xD3, 0x02,       /* 03 OUT 2     */
    0x3A, 0x03, 0x40, /* 05 LDA 4003H */
    0x4F,             /* 08 MOV C,A   */
    0x32, 0x04, 0x40, /* 09 STA 4004H */
    0x20,             /* 0C RIM       */
    0x57,             /* 0D MOV D,A   */
    0x3E, 0xC0,       /* 0E MVI A,0C0H */
    0x30,             /* 10 SIM       */
    0xFB,             /* 11 EI        */
    0x76,             /* 12 HLT, then INTR */
    [0x18] = 0x76,
    [0x38] = 0x76,
};

#define LOG_SIZE 512

static void note(void *log, const jit85_context *cx, const char *name, int value) {
    const size_t used = strlen(log);
    uint64_t clock;
    uint16_t address;
    OK(jit85_cx_clock(cx, &clock));
    OK(jit85_cx_instruction_address(cx, &address));
    snprintf((char *)log + used, LOG_SIZE - used, "%s %X at %02X,%u; ", name, (unsigned)value,
             address, (unsigned)clock);
}

static uint8_t on_input(void *log, jit85_context *cx, uint8_t port) {
    note(log, cx, "in", port);
    return 0x11;
}

static void on_output(void *log, jit85_context *cx, uint8_t port, uint8_t value) {
    note(log, cx, "out", port << 8 | value);
}

static uint8_t on_read(void *log, jit85_context *cx, uint16_t address) {
    note(log, cx, "read", address);
    return 0x22;
}

static void on_write(void *log, jit85_context *cx, uint16_t address, uint8_t value) {
    note(log, cx, "write", address << 8 | value);
}

static uint8_t on_acknowledge(void *log, jit85_context *cx) {
    note(log, cx, "ack", 0);
    return 0xDF; /* RST 3 */
}

static uint8_t on_sid(void *log, jit85_context *cx) {
    note(log, cx, "sid", 0);
    return 2;
}

static void on_sod(void *log, jit85_context *cx, uint8_t high) {
    note(log, cx, "sod", high);
}

static void on_inte(void *log, jit85_context *cx, uint8_t enabled) {
    note(log, cx, "inte", enabled);
}

static jit85_registers run_every_callback(const jit85_bus *bus) {
    jit85_cpu *cpu = loaded(EVERY_CALLBACK, sizeof EVERY_CALLBACK);
    jit85_state state;
    OK(jit85_map(cpu, 0x4000, 0x40FF, DEVICE, DEVICE));
    OK(jit85_set_pin(cpu, JIT85_PIN_INTR, 1));
    EXPECT(run(cpu, bus, UINT64_MAX).reason == JIT85_STOP_HALTED);
    OK(jit85_get_state(cpu, &state));
    EXPECT(state.clock == 99 && state.instructions == 14 && state.model == JIT85_MODEL_8085);
    EXPECT(state.halted && state.sod && !state.interrupts_enabled);
    EXPECT(state.pins == 1 << JIT85_PIN_INTR && state.masked == 0x0E);
    const jit85_registers registers = registers_of(cpu);
    OK(jit85_free(cpu));
    return registers;
}

static void callbacks_and_their_defaults(void) {
    char log[LOG_SIZE] = "";
    const jit85_bus empty = {.size = sizeof empty};
    const jit85_bus full = {
        sizeof full, log, on_input, on_output, on_read, on_write, on_acknowledge, on_sid, on_sod, on_inte,
    };
    jit85_registers after = run_every_callback(&full);
    EXPECT(after.b == 0x11 && after.c == 0x22 && after.d == 0x87 && after.pc == 0x19);
    EXPECT(strcmp(log, "in 1 at 00,9; out 211 at 03,23; read 4003 at 05,36; "
                       "write 400422 at 09,53; sid 0 at 0C,58; sod 1 at 10,73; "
                       "inte 1 at 11,77; inte 0 at 13,82; ack 0 at 13,84; ") == 0);
    after = run_every_callback(&empty);
    EXPECT(after.b == 0xFF && after.c == 0xFF && after.d == 0x07 && after.pc == 0x39);
    EXPECT(run_every_callback(NULL).pc == 0x39);
}

static void use_context(void *user, jit85_context *cx, uint8_t port, uint8_t value) {
    const jit85_target bank = {.kind = JIT85_TARGET_MEMORY, .bank = *(uint32_t *)user};
    if (port == 0) {
        OK(jit85_cx_write_bank(cx, bank.bank, 0, &value, 1));
        OK(jit85_cx_map(cx, 0x4000, 0x40FF, bank, bank));
        OK(jit85_cx_peek(cx, 0x4000, &value, 1));
        value++;
        OK(jit85_cx_load(cx, 0x4001, &value, 1));
        OK(jit85_cx_read_bank(cx, bank.bank, 1, &value, 1));
        OK(jit85_cx_wait(cx, value));
        OK(jit85_cx_request_stop(cx));
    } else {
        OK(jit85_cx_set_fetch_waits(cx, 0x0000, 0x00FF, 1));
        OK(jit85_cx_set_pin(cx, JIT85_PIN_TRAP, 1));
        OK(jit85_cx_end_slice_at(cx, 170));
    }
}

static void a_context_changes_the_machine(void) {
    /* MVI A,99; OUT 0; LHLD 4000H; OUT 1 */
    static const uint8_t code[] = {0x3E, 99, 0xD3, 0, 0x2A, 0, 0x40, 0xD3, 1};
    jit85_cpu *cpu = loaded(code, sizeof code);
    uint32_t bank;
    const jit85_bus bus = {.size = sizeof bus, .user = &bank, .output = use_context};
    OK(jit85_add_bank(cpu, 256, &bank));
    jit85_stop stop = run(cpu, &bus, 1000);
    EXPECT(stop.reason == JIT85_STOP_REQUESTED && stop.clock == 117 && stop.address == 4);
    /* After LHLD, OUT and TRAP the clock is 155, and three NOPs of 5 T-states follow. */
    stop = run(cpu, &bus, 1000);
    EXPECT(stop.reason == JIT85_STOP_DEADLINE && stop.clock == 170 && stop.address == 0x27);
    EXPECT(registers_of(cpu).l == 99 && registers_of(cpu).h == 100);
    OK(jit85_free(cpu));
}

/* INX H; SHLD 0A000H; DSUB, with BC zero; JMP 0. A round is 42 T-states. */
static const uint8_t LOOP[] = {0x23, 0x22, 0x00, 0xA0, 0x08, 0xC3, 0x00, 0x00};

static void debugging(void) {
    jit85_cpu *cpu = loaded(LOOP, sizeof LOOP);
    jit85_stats stats;
    char text[16];
    uint8_t length;
    EXPECT(run(cpu, NULL, 42 * 0x40000).clock == 42 * 0x40000);
    OK(jit85_get_stats(cpu, &stats));
    OK(jit85_fallback_reason(cpu, text, sizeof text));
    EXPECT(engine != JIT85_ENGINE_JIT_SYNC || text[0] || stats.compiled_instructions > 0);
    EXPECT(engine != JIT85_ENGINE_INTERPRETER || stats.regions == 0);
    OK(jit85_divergence(cpu, text, sizeof text));
    EXPECT(text[0] == 0);

    OK(jit85_set_breakpoint(cpu, 1, 1));
    OK(jit85_set_watchpoint(cpu, 0xA001, JIT85_ACCESS_WRITE, 1));
    OK(jit85_stop_on_undocumented(cpu, 1));
    jit85_stop stop = run(cpu, NULL, UINT64_MAX);
    EXPECT(stop.reason == JIT85_STOP_BREAKPOINT && stop.address == 1);
    stop = run(cpu, NULL, UINT64_MAX);
    EXPECT(stop.reason == JIT85_STOP_WATCHPOINT && stop.address == 0xA001);
    EXPECT(stop.access == JIT85_ACCESS_WRITE);
    EXPECT(run(cpu, NULL, UINT64_MAX).reason == JIT85_STOP_UNDOCUMENTED);
    OK(jit85_step(cpu, NULL, &stop));
    EXPECT(stop.address == 5);
    OK(jit85_set_breakpoint(cpu, 1, 0));
    OK(jit85_set_watchpoint(cpu, 0xA001, JIT85_ACCESS_WRITE, 0));
    OK(jit85_stop_on_undocumented(cpu, 0));
    OK(jit85_request_stop(cpu));
    EXPECT(run(cpu, NULL, UINT64_MAX).reason == JIT85_STOP_REQUESTED);
    EXPECT(run(cpu, NULL, stop.clock + 1000).reason == JIT85_STOP_DEADLINE);

    OK(jit85_disassemble(cpu, 1, text, sizeof text, &length));
    EXPECT(strcmp(text, "SHLD 0A000H") == 0 && length == 3);
    OK(jit85_disassemble(cpu, 1, text, 3, NULL));
    EXPECT(strcmp(text, "SH") == 0);
    OK(jit85_free(cpu));
}

static void registers_reset_and_stall(void) {
    /* PUSH PSW; PUSH B; PUSH D; PUSH H; HLT */
    static const uint8_t code[] = {0xF5, 0xC5, 0xD5, 0xE5, 0x76};
    const jit85_registers registers = {
        .a = 8, .flags = 7, .b = 6, .c = 5, .d = 4, .e = 3, .h = 2, .l = 1, .sp = 0x108, .pc = 0x99,
    };
    jit85_cpu *cpu = loaded(code, sizeof code);
    uint8_t stack[1000];
    OK(jit85_set_registers(cpu, &registers));
    const jit85_registers read_back = registers_of(cpu);
    EXPECT(memcmp(&read_back, &registers, sizeof registers) == 0);
    OK(jit85_reset(cpu));
    OK(jit85_stall(cpu, 1000));
    OK(jit85_set_fetch_waits(cpu, 0x0000, 0x00FF, 2));
    EXPECT(run(cpu, NULL, UINT64_MAX).clock == 1000 + 4 * 12 + 5 + 5 * 2);
    OK(jit85_peek(cpu, 0x100, stack, sizeof stack));
    EXPECT(memcmp(stack, "\1\2\3\4\5\6\7\10", 9) == 0);
    OK(jit85_free(cpu));
}

static void a_refused_snapshot_leaves_the_cpu_as_it_was(void) {
    static uint8_t early[70000], late[70000], now[70000];
    jit85_cpu *cpu = loaded(LOOP, sizeof LOOP);
    size_t size = 0;
    EXPECT(jit85_save(cpu, NULL, 0, &size) == JIT85_ERROR_BUFFER && size > 0x10000);
    EXPECT(jit85_save(cpu, early, size - 1, &size) == JIT85_ERROR_BUFFER);
    OK(jit85_save(cpu, early, size, &size));
    run(cpu, NULL, 420);
    OK(jit85_save(cpu, late, sizeof late, &size));

    EXPECT(jit85_restore(cpu, LOOP, sizeof LOOP) == JIT85_ERROR_NOT_A_SNAPSHOT);
    EXPECT(jit85_restore(cpu, early, size - 1) == JIT85_ERROR_SNAPSHOT_TRUNCATED);
    early[8]++;
    EXPECT(jit85_restore(cpu, early, size) == JIT85_ERROR_SNAPSHOT_NEWER);
    early[8]--;
    early[5000]++;
    EXPECT(jit85_restore(cpu, early, size) == JIT85_ERROR_SNAPSHOT_CORRUPT);
    early[5000]--;
    OK(jit85_save(cpu, now, sizeof now, &size));
    EXPECT(memcmp(now, late, size) == 0 && registers_of(cpu).l == 10);

    OK(jit85_restore(cpu, early, size));
    EXPECT(registers_of(cpu).l == 0);
    OK(jit85_free(cpu));
}

/* A disk controller that knows only the CPU: it adds a bank, maps it, and fills it in place. */
static void controller(void *user, jit85_context *cx, uint8_t port, uint8_t value) {
    jit85_cpu *cpu = user;
    jit85_registers registers = registers_of(cpu);
    jit85_target window = {.kind = JIT85_TARGET_MEMORY};
    uint8_t *bytes = NULL;
    uint64_t clock = 0;
    (void)cx, (void)value;
    OK(jit85_get_clock(cpu, &clock));
    EXPECT(clock == 7 + 9 && registers.pc == 2);
    OK(jit85_add_bank(cpu, 256, &window.bank));
    OK(jit85_map(cpu, 0x4000, 0x40FF, window, window));
    OK(jit85_lend_bank(cpu, window.bank, &bytes));
    bytes[0] = port;
    OK(jit85_bank_written(cpu, window.bank, 0, 1));
    registers.b = (uint8_t)(registers.c + 1);
    OK(jit85_set_registers(cpu, &registers));
    OK(jit85_stall(cpu, 100));
    OK(jit85_end_slice_at(cpu, 0));
    EXPECT(jit85_stall(cpu, UINT64_MAX) == JIT85_ERROR_ARGUMENT);
    EXPECT(jit85_reset(cpu) == JIT85_ERROR_BUSY && jit85_free(cpu) == JIT85_ERROR_BUSY);
}

static void callbacks_that_may_reenter_need_no_context(void) {
    static const uint8_t code[] = {0x0E, 41, 0xD3, 9, 0x3A, 0, 0x40, 0x76}; /* MVI C; OUT; LDA */
    jit85_cpu *cpu = loaded(code, sizeof code);
    const jit85_bus bus = {.size = sizeof bus, .user = cpu, .output = controller};
    OK(jit85_allow_reentry(cpu, 1));
    OK(jit85_show_registers(cpu, 1));
    EXPECT(run(cpu, &bus, UINT64_MAX).clock == 7 + 10 + 100 && registers_of(cpu).b == 42);
    EXPECT(run(cpu, &bus, UINT64_MAX).reason == JIT85_STOP_HALTED && registers_of(cpu).a == 9);
    OK(jit85_free(cpu));
}

static void a_saved_state_of_the_hosts_own_can_be_set(void) {
    jit85_cpu *cpu = loaded(LOOP, sizeof LOOP);
    jit85_interrupts in = {.enabled = 1, .halted = 1, .masks = 3, .rst75_latch = 1, .sod = 1}, out;
    jit85_stop stop;
    OK(jit85_set_interrupts(cpu, &in));
    OK(jit85_set_clock(cpu, 5000));
    OK(jit85_get_interrupts(cpu, &out));
    EXPECT(memcmp(&in, &out, sizeof in) == 0);
    OK(jit85_step(cpu, NULL, &stop));
    EXPECT(stop.clock == 5012 && stop.address == 0x3C);
    OK(jit85_free(cpu));
}

static void *second_thread(void *cpu) {
    uint8_t byte;
    EXPECT(jit85_peek(cpu, 0, &byte, 1) == JIT85_ERROR_BUSY);
    OK(jit85_post_pin(cpu, JIT85_PIN_TRAP, 1));
    return NULL;
}

static void start_second_thread(void *cpu, jit85_context *cx, uint8_t port, uint8_t value) {
    pthread_t thread;
    (void)cx, (void)port, (void)value;
    EXPECT(pthread_create(&thread, NULL, second_thread, cpu) == 0 && pthread_join(thread, NULL) == 0);
}

static void *step_often(void *cpu) {
    for (int done = 0; done < 20000;) {
        const jit85_status status = jit85_step(cpu, NULL, NULL);
        EXPECT(status == JIT85_OK || status == JIT85_ERROR_BUSY);
        done += status == JIT85_OK;
    }
    return NULL;
}

static void a_second_thread_is_refused_but_may_post_a_pin(void) {
    static const uint8_t code[] = {0x00, 0xD3, 0, 0xC3, 3, 0}; /* NOP; OUT 0; JMP $ */
    static const uint8_t halt = 0x76;
    jit85_cpu *cpu = loaded(code, sizeof code);
    const jit85_bus bus = {.size = sizeof bus, .user = cpu, .output = start_second_thread};
    OK(jit85_allow_reentry(cpu, 1));
    OK(jit85_load(cpu, 0x24, &halt, 1));
    OK(jit85_step(cpu, &bus, NULL));
    EXPECT(run(cpu, &bus, UINT64_MAX).address == 0x25);
    OK(jit85_free(cpu));

    /* No step of either thread is lost. */
    pthread_t thread;
    jit85_state state;
    cpu = loaded(code, 1);
    OK(jit85_step(cpu, NULL, NULL));
    EXPECT(pthread_create(&thread, NULL, step_often, cpu) == 0);
    step_often(cpu);
    EXPECT(pthread_join(thread, NULL) == 0);
    OK(jit85_get_state(cpu, &state));
    EXPECT(state.instructions == 40001);
    OK(jit85_free(cpu));
}

int main(void) {
    EXPECT(jit85_api_version() == JIT85_API_VERSION && strchr(jit85_version(), '.') != NULL);
    for (engine = JIT85_ENGINE_JIT; engine <= JIT85_ENGINE_VERIFY; engine++) {
        null_pointers_are_errors();
        wrong_numbers_are_errors();
        a_bus_table_is_known_by_its_size();
        reentry_and_stale_contexts_are_errors();
        callbacks_and_their_defaults();
        a_context_changes_the_machine();
        debugging();
        registers_reset_and_stall();
        a_refused_snapshot_leaves_the_cpu_as_it_was();
        callbacks_that_may_reenter_need_no_context();
        a_saved_state_of_the_hosts_own_can_be_set();
        a_second_thread_is_refused_but_may_post_a_pin();
    }
    return EXIT_SUCCESS;
}
