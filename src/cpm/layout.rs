//! Where things are in guest memory, and the few instructions that stand for the system.
//!
//! ```text
//! 0000  page zero       FC06  BDOS entry, poll counting   FD00  BIOS jump table, then its traps
//! 0100  the program     FC60  descriptions of disks       FD80  allocation vector, up to FF7F
//! ```
//!
//! A trap is a RET under a breakpoint: the host does the work, and the guest then returns. The
//! first stack grows down from the top of memory.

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
const BDOS_POLL: u16 = BDOS + 16;
pub const BDOS_TRAP: u16 = BDOS_POLL + 12;
const BIOS_POLL: u16 = 0xFC40;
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
pub const ALLOCATION_VECTOR: u16 = 0xFD80;
pub const STACK: u16 = 0xFFFE;

/// Names for the system's code in guest memory, for
/// [`Program::set_system_names`](crate::program::Program::set_system_names).
pub const SYSTEM_NAMES: &[(&str, u16)] = &[("BDOS", BDOS), ("CONST", BIOS_POLL), ("BIOS", BIOS)];

pub const MAX_PROGRAM_SIZE: usize = (SYSTEM - PROGRAM) as usize;

/// The disk that every folder claims to be: 8 MB in blocks of 2 KB, 16 of them directory.
pub const BLOCKS: u32 = 4096;
pub const DIRECTORY_BLOCKS: u32 = 16;
pub const RECORDS_PER_BLOCK: u32 = 16;
/// SPT, BSH, BLM, EXM, DSM, DRM, AL0, AL1, CKS and OFF.
pub const DISK_PARAMETER_BLOCK: [u8; 15] =
    [0x40, 0, 4, 0x0F, 0, 0xFF, 0x0F, 0xFF, 0x03, 0xFF, 0xFF, 0, 0, 0, 0];

const CONST_ENTRY: u16 = 2;
const RET: u8 = 0xC9;

const fn low(address: u16) -> u8 {
    address.to_le_bytes()[0]
}

const fn high(address: u16) -> u8 {
    address.to_le_bytes()[1]
}

const fn jump(to: u16) -> [u8; 3] {
    [0xC3, low(to), high(to)]
}

/// Interpreters poll the console after every statement. Answering "no key" in guest code keeps
/// them inside their compiled loops. None of this uses the stack.
#[rustfmt::skip]
const BDOS_CODE: [u8; (BDOS_TRAP + 1 - BDOS) as usize] = [
    0x79,                                            // MOV  A,C
    0xFE, 11,                                        // CPI  11
    0xCA, low(BDOS_POLL), high(BDOS_POLL),           // JZ   POLL
    0xFE, 6,                                         // CPI  6
    0xC2, low(BDOS_TRAP), high(BDOS_TRAP),           // JNZ  TRAP
    0x7B,                                            // MOV  A,E
    0x3C,                                            // INR  A
    0xC2, low(BDOS_TRAP), high(BDOS_TRAP),           // JNZ  TRAP
    0x21, low(POLL_COUNTDOWN), high(POLL_COUNTDOWN), // POLL: LXI H,COUNTDOWN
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

pub fn is_trap(address: u16) -> bool {
    address == BDOS_TRAP || (BIOS_TRAPS..BIOS_TRAPS + BIOS_ENTRIES).contains(&address)
}

/// Puts the system in memory, as a warm boot does.
pub fn install(cpu: &mut Cpu, owner: Owner) {
    cpu.load(0, &jump(BIOS + 3));
    cpu.load(5, &jump(BDOS));
    cpu.load(BDOS, &BDOS_CODE);
    cpu.load(BIOS_POLL, &BIOS_POLL_CODE);
    cpu.load(DISK_PARAMETERS, &DISK_PARAMETER_BLOCK);
    for entry in 0..BIOS_ENTRIES {
        let trap = BIOS_TRAPS + entry;
        cpu.load(BIOS + 3 * entry, &jump(if entry == CONST_ENTRY { BIOS_POLL } else { trap }));
        cpu.poke(trap, RET);
    }
    // A program that returns goes to address 0.
    cpu.load(STACK, &[0, 0]);
    arm_traps(cpu, owner);
}

pub fn arm_traps(cpu: &mut Cpu, owner: Owner) {
    for trap in (BIOS_TRAPS..BIOS_TRAPS + BIOS_ENTRIES).chain([BDOS_TRAP]) {
        cpu.arm(owner, Trigger::Execute(trap));
    }
}
