/* The released C API, pinned at compile time. A change that stops this compiling breaks programs
 * that were written or built for it: add to it at each release, and never change a line. */

#include "jit85.h"

#define CONSTANT(name, value) _Static_assert((name) == (value), #name " has changed")
#define HAS_TYPE(value, type) \
    _Static_assert(_Generic(value, type: 1, default: 0), #value " has changed")
#define FUNCTION(result, name, parameters) HAS_TYPE(&name, result(*) parameters)
#define OFFSET(owner, name, offset) CONSTANT(offsetof(struct owner, name), offset)
#define FIELD(owner, name, type, offset) \
    OFFSET(owner, name, offset);         \
    HAS_TYPE(((owner *)0)->name, type)
#define CALLBACK(name, slot, result, parameters) \
    FIELD(jit85_bus, name, result(*) parameters, (slot) * sizeof(void *))

_Static_assert(JIT85_API_VERSION >= 1, "the revision only goes up");
HAS_TYPE((jit85_status)0, int32_t);
HAS_TYPE((jit85_cpu *)0, struct jit85_cpu *);
HAS_TYPE((jit85_context *)0, struct jit85_context *);

CONSTANT(JIT85_MODEL_8085, 8085);
CONSTANT(JIT85_MODEL_8080, 8080);
CONSTANT(JIT85_ENGINE_JIT, 0);
CONSTANT(JIT85_ENGINE_JIT_SYNC, 1);
CONSTANT(JIT85_ENGINE_INTERPRETER, 2);
CONSTANT(JIT85_ENGINE_VERIFY, 3);
CONSTANT(JIT85_PIN_TRAP, 0);
CONSTANT(JIT85_PIN_RST75, 1);
CONSTANT(JIT85_PIN_RST65, 2);
CONSTANT(JIT85_PIN_RST55, 3);
CONSTANT(JIT85_PIN_INTR, 4);
CONSTANT(JIT85_ACCESS_READ, 1);
CONSTANT(JIT85_ACCESS_WRITE, 2);
CONSTANT(JIT85_BANK_RAM, 0);
CONSTANT(JIT85_TARGET_NOTHING, 0);
CONSTANT(JIT85_TARGET_BUS, 1);
CONSTANT(JIT85_TARGET_MEMORY, 2);
CONSTANT(JIT85_STOP_DEADLINE, 0);
CONSTANT(JIT85_STOP_HALTED, 1);
CONSTANT(JIT85_STOP_BREAKPOINT, 2);
CONSTANT(JIT85_STOP_WATCHPOINT, 3);
CONSTANT(JIT85_STOP_REQUESTED, 4);
CONSTANT(JIT85_STOP_UNDOCUMENTED, 5);
CONSTANT(JIT85_STOP_DIVERGED, 6);
CONSTANT(JIT85_OK, 0);
CONSTANT(JIT85_ERROR_NULL, 1);
CONSTANT(JIT85_ERROR_BUSY, 2);
CONSTANT(JIT85_ERROR_NO_CALLBACK, 3);
CONSTANT(JIT85_ERROR_ARGUMENT, 4);
CONSTANT(JIT85_ERROR_BUFFER, 5);
CONSTANT(JIT85_ERROR_INTERNAL, 6);
CONSTANT(JIT85_ERROR_UNALIGNED, 10);
CONSTANT(JIT85_ERROR_BANK_SIZE, 11);
CONSTANT(JIT85_ERROR_TOO_MUCH_MEMORY, 12);
CONSTANT(JIT85_ERROR_NO_SUCH_BANK, 13);
CONSTANT(JIT85_ERROR_PAST_END, 14);
CONSTANT(JIT85_ERROR_NOT_A_SNAPSHOT, 20);
CONSTANT(JIT85_ERROR_SNAPSHOT_TRUNCATED, 21);
CONSTANT(JIT85_ERROR_SNAPSHOT_NEWER, 22);
CONSTANT(JIT85_ERROR_SNAPSHOT_CORRUPT, 23);

CONSTANT(sizeof(jit85_registers), 12);
FIELD(jit85_registers, a, uint8_t, 0);
FIELD(jit85_registers, flags, uint8_t, 1);
FIELD(jit85_registers, b, uint8_t, 2);
FIELD(jit85_registers, c, uint8_t, 3);
FIELD(jit85_registers, d, uint8_t, 4);
FIELD(jit85_registers, e, uint8_t, 5);
FIELD(jit85_registers, h, uint8_t, 6);
FIELD(jit85_registers, l, uint8_t, 7);
FIELD(jit85_registers, sp, uint16_t, 8);
FIELD(jit85_registers, pc, uint16_t, 10);

CONSTANT(sizeof(jit85_state), 32);
FIELD(jit85_state, clock, uint64_t, 0);
FIELD(jit85_state, instructions, uint64_t, 8);
FIELD(jit85_state, model, uint32_t, 16);
FIELD(jit85_state, halted, uint8_t, 20);
FIELD(jit85_state, interrupts_enabled, uint8_t, 21);
FIELD(jit85_state, sod, uint8_t, 22);
FIELD(jit85_state, pins, uint8_t, 23);
FIELD(jit85_state, masked, uint8_t, 24);

CONSTANT(sizeof(jit85_target), 8);
FIELD(jit85_target, kind, uint16_t, 0);
FIELD(jit85_target, offset, uint16_t, 2);
FIELD(jit85_target, bank, uint32_t, 4);

/* It holds its own size, so it alone may grow. */
FIELD(jit85_bus, size, uint32_t, 0);
FIELD(jit85_bus, user, void *, sizeof(void *));
CALLBACK(input, 2, uint8_t, (void *, jit85_context *, uint8_t));
CALLBACK(output, 3, void, (void *, jit85_context *, uint8_t, uint8_t));
CALLBACK(read, 4, uint8_t, (void *, jit85_context *, uint16_t));
CALLBACK(write, 5, void, (void *, jit85_context *, uint16_t, uint8_t));
CALLBACK(acknowledge, 6, uint8_t, (void *, jit85_context *));
CALLBACK(sid, 7, uint8_t, (void *, jit85_context *));
CALLBACK(sod_changed, 8, void, (void *, jit85_context *, uint8_t));
CALLBACK(inte_changed, 9, void, (void *, jit85_context *, uint8_t));

CONSTANT(sizeof(jit85_stop), 16);
FIELD(jit85_stop, clock, uint64_t, 0);
FIELD(jit85_stop, reason, uint32_t, 8);
FIELD(jit85_stop, address, uint16_t, 12);
FIELD(jit85_stop, access, uint16_t, 14);

CONSTANT(sizeof(jit85_stats), 32);
FIELD(jit85_stats, compiled_instructions, uint64_t, 0);
FIELD(jit85_stats, regions, uint64_t, 8);
FIELD(jit85_stats, invalidations, uint64_t, 16);
FIELD(jit85_stats, compile_nanoseconds, uint64_t, 24);

FUNCTION(uint32_t, jit85_api_version, (void));
FUNCTION(const char *, jit85_version, (void));
FUNCTION(const char *, jit85_status_text, (jit85_status));
FUNCTION(jit85_status, jit85_new, (uint32_t, uint32_t, jit85_cpu **));
FUNCTION(jit85_status, jit85_free, (jit85_cpu *));
FUNCTION(jit85_status, jit85_get_registers, (const jit85_cpu *, jit85_registers *));
FUNCTION(jit85_status, jit85_set_registers, (jit85_cpu *, const jit85_registers *));
FUNCTION(jit85_status, jit85_get_state, (const jit85_cpu *, jit85_state *));
FUNCTION(jit85_status, jit85_set_pin, (jit85_cpu *, uint32_t, uint8_t));
FUNCTION(jit85_status, jit85_reset, (jit85_cpu *));
FUNCTION(jit85_status, jit85_stall, (jit85_cpu *, uint64_t));
FUNCTION(jit85_status, jit85_peek, (const jit85_cpu *, uint16_t, uint8_t *, size_t));
FUNCTION(jit85_status, jit85_load, (jit85_cpu *, uint16_t, const uint8_t *, size_t));
FUNCTION(jit85_status, jit85_add_bank, (jit85_cpu *, size_t, uint32_t *));
FUNCTION(jit85_status, jit85_read_bank, (const jit85_cpu *, uint32_t, uint16_t, uint8_t *, size_t));
FUNCTION(jit85_status, jit85_write_bank,
         (jit85_cpu *, uint32_t, uint16_t, const uint8_t *, size_t));
FUNCTION(jit85_status, jit85_map, (jit85_cpu *, uint16_t, uint16_t, jit85_target, jit85_target));
FUNCTION(jit85_status, jit85_set_fetch_waits, (jit85_cpu *, uint16_t, uint16_t, uint8_t));
FUNCTION(jit85_status, jit85_run_until, (jit85_cpu *, const jit85_bus *, uint64_t, jit85_stop *));
FUNCTION(jit85_status, jit85_step, (jit85_cpu *, const jit85_bus *, jit85_stop *));
FUNCTION(jit85_status, jit85_request_stop, (const jit85_cpu *));
FUNCTION(jit85_status, jit85_save, (const jit85_cpu *, uint8_t *, size_t, size_t *));
FUNCTION(jit85_status, jit85_restore, (jit85_cpu *, const uint8_t *, size_t));
FUNCTION(jit85_status, jit85_set_breakpoint, (jit85_cpu *, uint16_t, uint8_t));
FUNCTION(jit85_status, jit85_set_watchpoint, (jit85_cpu *, uint16_t, uint32_t, uint8_t));
FUNCTION(jit85_status, jit85_stop_on_undocumented, (jit85_cpu *, uint8_t));
FUNCTION(jit85_status, jit85_disassemble, (const jit85_cpu *, uint16_t, char *, size_t, uint8_t *));
FUNCTION(jit85_status, jit85_get_stats, (const jit85_cpu *, jit85_stats *));
FUNCTION(jit85_status, jit85_fallback_reason, (const jit85_cpu *, char *, size_t));
FUNCTION(jit85_status, jit85_divergence, (const jit85_cpu *, char *, size_t));
FUNCTION(jit85_status, jit85_cx_clock, (const jit85_context *, uint64_t *));
FUNCTION(jit85_status, jit85_cx_instruction_address, (const jit85_context *, uint16_t *));
FUNCTION(jit85_status, jit85_cx_wait, (jit85_context *, uint32_t));
FUNCTION(jit85_status, jit85_cx_request_stop, (jit85_context *));
FUNCTION(jit85_status, jit85_cx_end_slice_at, (jit85_context *, uint64_t));
FUNCTION(jit85_status, jit85_cx_set_pin, (jit85_context *, uint32_t, uint8_t));
FUNCTION(jit85_status, jit85_cx_peek, (const jit85_context *, uint16_t, uint8_t *, size_t));
FUNCTION(jit85_status, jit85_cx_load, (jit85_context *, uint16_t, const uint8_t *, size_t));
FUNCTION(jit85_status, jit85_cx_read_bank,
         (const jit85_context *, uint32_t, uint16_t, uint8_t *, size_t));
FUNCTION(jit85_status, jit85_cx_write_bank,
         (jit85_context *, uint32_t, uint16_t, const uint8_t *, size_t));
FUNCTION(jit85_status, jit85_cx_map,
         (jit85_context *, uint16_t, uint16_t, jit85_target, jit85_target));
FUNCTION(jit85_status, jit85_cx_set_fetch_waits, (jit85_context *, uint16_t, uint16_t, uint8_t));
