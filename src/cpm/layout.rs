//! Where things are in guest memory, and the few instructions that stand for the system.
//!
//! ```text
//! 0000  page zero       FC06  BDOS entry, error vectors   FD00  BIOS jump table, then its traps
//! 0100  the program     FC11  poll counting, other traps  FD51  the BDOS's stack
//!                       FC60  descriptions of disks       FD80  allocation vector, up to FF7F
//! ```
//!
//! A trap is a RET under a breakpoint: the host does the work, and the guest then returns. The
//! first stack grows down from the top of memory.

use std::ops::Range;

use crate::{Cpu, Owner, Trigger};

pub const IOBYTE: u16 = 0x0003;
pub const USER_AND_DRIVE: u16 = 0x0004;
/// The end of the two jumps in page zero.
pub const VECTORS_END: u16 = 0x0008;
pub const FIRST_FCB: u16 = 0x005C;
pub const DEFAULT_DMA: u16 = 0x0080;
pub const PROGRAM: u16 = 0x0100;
pub const SYSTEM: u16 = 0xFC00;
pub const BDOS: u16 = 0xFC06;
/// A word for each kind of disk error, which programs replace with their own handlers.
pub const FAULT_VECTORS: u16 = BDOS + 3;
pub const FAULTS: u16 = 4;
const BDOS_START: u16 = FAULT_VECTORS + 2 * FAULTS;
const BDOS_POLL: u16 = BDOS_START + 17;
pub const BDOS_TRAP: u16 = BDOS_POLL + 20;
const BIOS_POLL: u16 = 0xFC40;
/// Where the error vectors lead at first.
pub const FAULT_TRAPS: u16 = 0xFC50;
/// Where a routine that the BDOS has called returns to.
pub const DETOUR_TRAP: u16 = FAULT_TRAPS + FAULTS;
/// Where a program's last RET goes.
pub const CCP_TRAP: u16 = DETOUR_TRAP + 1;
/// How many more status polls the guest answers by itself, plus one. Zero stands for 256.
pub const POLL_COUNTDOWN: u16 = 0xFCFF;
pub const DISK_PARAMETERS: u16 = 0xFC80;
/// These four describe the image that the BIOS selected last.
pub const BIOS_DISK_PARAMETERS: u16 = 0xFC60;
pub const DISK_HEADER: u16 = 0xFC70;
pub const SKEW_TABLE: u16 = 0xFC90;
pub const DIRECTORY_BUFFER: u16 = 0xFF00;
pub const SKEW_TABLE_SIZE: usize = (POLL_COUNTDOWN - SKEW_TABLE) as usize;
pub const BIOS: u16 = 0xFD00;
pub const BIOS_ENTRIES: u16 = 17;
pub const BIOS_TRAPS: u16 = 0xFD40;
pub const BDOS_STACK: u16 = ALLOCATION_VECTOR;
pub const ALLOCATION_VECTOR: u16 = 0xFD80;
pub const STACK: u16 = 0xFFFE;

/// Names for the system's code in guest memory, for
/// [`Program::set_system_names`](crate::program::Program::set_system_names).
pub const SYSTEM_NAMES: &[(&str, u16)] = &[
    ("BDOS", BDOS),
    ("BDOSE", BDOS_START),
    ("CONST", BIOS_POLL),
    ("CCP", CCP_TRAP),
    ("BIOS", BIOS),
];

pub const MAX_PROGRAM_SIZE: usize = (SYSTEM - PROGRAM) as usize;

/// The disk that every folder claims to be: 8 MB in blocks of 2 KB, 16 of them directory.
pub const BLOCKS: u32 = 4096;
pub const DIRECTORY_BLOCKS: u32 = 16;
pub const RECORDS_PER_BLOCK: u32 = 16;
/// SPT, BSH, BLM, EXM, DSM, DRM, AL0, AL1, CKS and OFF.
pub const DISK_PARAMETER_BLOCK: [u8; 15] =
    [0x40, 0, 4, 0x0F, 0, 0xFF, 0x0F, 0xFF, 0x03, 0xFF, 0xFF, 0, 0, 0, 0];

const CONST_ENTRY: u16 = 2;
/// The high byte of the address in CONST's jump. A program's own routine lies on another page.
const CONST_PAGE: u16 = BIOS + 3 * CONST_ENTRY + 2;
pub const RET: u8 = 0xC9;
pub const JMP: u8 = 0xC3;

const fn low(address: u16) -> u8 {
    address.to_le_bytes()[0]
}

const fn high(address: u16) -> u8 {
    address.to_le_bytes()[1]
}

const fn jump(to: u16) -> [u8; 3] {
    [JMP, low(to), high(to)]
}

/// Interpreters poll the console after every statement. Answering "no key" in guest code keeps
/// them inside their compiled loops. None of this uses the stack.
#[rustfmt::skip]
const BDOS_CODE: [u8; (BDOS_TRAP + 1 - BDOS_START) as usize] = [
    0x79,                                            // MOV  A,C
    0xFE, 11,                                        // CPI  11
    0xCA, low(BDOS_POLL), high(BDOS_POLL),           // JZ   POLL
    0xFE, 6,                                         // CPI  6
    0xC2, low(BDOS_TRAP), high(BDOS_TRAP),           // JNZ  TRAP
    0x7B,                                            // MOV  A,E
    0xFE, 0xFE,                                      // CPI  0FEH
    0xDA, low(BDOS_TRAP), high(BDOS_TRAP),           // JC   TRAP
    0x3A, low(CONST_PAGE), high(CONST_PAGE),         // POLL: LDA CONST_PAGE
    0xFE, high(BIOS_POLL),                           // CPI  HIGH BIOS_POLL
    0xC2, low(BDOS_TRAP), high(BDOS_TRAP),           // JNZ  TRAP
    0x21, low(POLL_COUNTDOWN), high(POLL_COUNTDOWN), // LXI  H,COUNTDOWN
    0x35,                                            // DCR  M
    0xCA, low(BDOS_TRAP), high(BDOS_TRAP),           // JZ   TRAP
    0xAF,                                            // XRA  A
    0x47,                                            // MOV  B,A
    0x67,                                            // MOV  H,A
    0x6F,                                            // MOV  L,A
    RET,
    RET,                                             // TRAP: RET
];

/// Changes A and the flags only, since callers of CONST often count on that.
#[rustfmt::skip]
const BIOS_POLL_CODE: [u8; 12] = [
    0x3A, low(POLL_COUNTDOWN), high(POLL_COUNTDOWN),                     // LDA COUNTDOWN
    0x3D,                                                                // DCR A
    0x32, low(POLL_COUNTDOWN), high(POLL_COUNTDOWN),                     // STA COUNTDOWN
    0xCA, low(BIOS_TRAPS + CONST_ENTRY), high(BIOS_TRAPS + CONST_ENTRY), // JZ  TRAP
    0xAF,                                                                // XRA A
    RET,
];

const TRAPS: [Range<u16>; 3] =
    [BDOS_TRAP..BDOS_TRAP + 1, FAULT_TRAPS..CCP_TRAP + 1, BIOS_TRAPS..BIOS_TRAPS + BIOS_ENTRIES];

pub fn is_trap(address: u16) -> bool {
    TRAPS.iter().any(|traps| traps.contains(&address))
}

pub fn word_at(cpu: &Cpu, address: u16) -> u16 {
    u16::from_le_bytes([cpu.peek(address), cpu.peek(address.wrapping_add(1))])
}

const fn bios_jump(entry: u16) -> [u8; 3] {
    jump(if entry == CONST_ENTRY { BIOS_POLL } else { BIOS_TRAPS + entry })
}

fn holds(cpu: &Cpu, address: u16, bytes: [u8; 3]) -> bool {
    (address..).zip(bytes).all(|(at, byte)| cpu.peek(at) == byte)
}

/// Whether the guest has changed the entry with this index in the BIOS's table.
pub fn is_bios_patched(cpu: &Cpu, entry: u16) -> bool {
    !holds(cpu, BIOS + 3 * entry, bios_jump(entry))
}

/// Whether it has changed any of the six entries from CONST to READER.
pub fn are_devices_patched(cpu: &Cpu) -> bool {
    let mut jumps = [[0; 3]; 6];
    cpu.peek_into(BIOS + 3 * CONST_ENTRY, jumps.as_flattened_mut());
    jumps != std::array::from_fn(|index| bios_jump(CONST_ENTRY + index as u16))
}

/// Whether the guest has changed the jump at address 0.
pub fn is_warm_boot_patched(cpu: &Cpu) -> bool {
    !holds(cpu, 0, jump(BIOS + 3))
}

/// Whether code of the guest's stands between programs and the BDOS.
pub fn has_resident(cpu: &Cpu) -> bool {
    !holds(cpu, 5, jump(BDOS))
}

/// Sets every jump that programs patch, as a warm boot does.
pub fn install_jumps(cpu: &mut Cpu) {
    cpu.load(0, &jump(BIOS + 3));
    cpu.load(5, &jump(BDOS));
    cpu.load(BDOS, &jump(BDOS_START));
    for fault in 0..FAULTS {
        cpu.load(FAULT_VECTORS + 2 * fault, &(FAULT_TRAPS + fault).to_le_bytes());
    }
    for entry in 0..BIOS_ENTRIES {
        cpu.load(BIOS + 3 * entry, &bios_jump(entry));
    }
}

/// Puts the rest of the system in memory.
pub fn install(cpu: &mut Cpu, owner: Owner) {
    cpu.load(BDOS_START, &BDOS_CODE);
    cpu.load(BIOS_POLL, &BIOS_POLL_CODE);
    cpu.load(DISK_PARAMETERS, &DISK_PARAMETER_BLOCK);
    TRAPS.into_iter().flatten().for_each(|trap| cpu.poke(trap, RET));
    cpu.load(STACK, &CCP_TRAP.to_le_bytes());
    arm_traps(cpu, owner);
}

pub fn arm_traps(cpu: &mut Cpu, owner: Owner) {
    TRAPS.into_iter().flatten().for_each(|trap| cpu.arm(owner, Trigger::Execute(trap)));
}
