//! The stored form of a snapshot. The golden files must stay readable for ever: when the format
//! changes, add a file and leave the others as they are.

use jit85::SnapshotError::{Corrupt, Newer, NotASnapshot, Truncated};
use jit85::{Bank, Cpu, Model, Pin, Snapshot, SnapshotError, Target};

use crate::support::*;

const FORMAT_1: &[u8] = include_bytes!("format-1.snapshot");
const GOLDEN: &[u8] = include_bytes!("format-2.snapshot");
const WAKE_UP: usize = 49;
const PAGE_MAP: usize = GOLDEN.len() - 4 - 256 * 9;

/// Brings a CPU into the golden files' state.
fn golden_state(cpu: &mut Cpu) {
    let source = "LXI SP,3000H | LXI B,0102H | LXI D,0304H | LXI H,0506H
                  MVI A,0CDH | SIM | ADI 0B3H | EI | HLT | ORG 24H | EI";
    cpu.load(0, &code(source));
    let rom = cpu.add_bank(0x200).unwrap();
    cpu.write_bank(rom, 0x100, b"ROM").unwrap();
    cpu.map(0x8000..=0x80FF, rom.at(0x100), Target::Nothing).unwrap();
    cpu.map(0x9000..=0x90FF, Target::Nothing, Target::Bus).unwrap();
    cpu.set_fetch_waits(0x8000..=0x80FF, 2).unwrap();
    cpu.run(&mut ());
    cpu.stall(1 << 40);
    cpu.set_pin(Pin::Trap, true);
    cpu.step(&mut ());
    cpu.step(&mut ());
    cpu.set_pin(Pin::Rst75, true);
}

/// The golden file with some bytes replaced, and a checksum to match.
fn forged(offset: usize, replacement: &[u8]) -> Result<Snapshot, SnapshotError> {
    edited(GOLDEN, &[(offset, replacement)])
}

fn edited(file: &[u8], edits: &[(usize, &[u8])]) -> Result<Snapshot, SnapshotError> {
    let mut bytes = file[..file.len() - 4].to_vec();
    for &(offset, replacement) in edits {
        bytes[offset..][..replacement.len()].copy_from_slice(replacement);
    }
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Snapshot::from_bytes(&bytes)
}

#[test]
fn every_engine_writes_the_golden_file_and_it_reads_back() {
    for (name, options) in engines(Model::I8085) {
        let mut cpu = Cpu::with_options(options);
        golden_state(&mut cpu);
        assert!(cpu.snapshot().to_bytes() == GOLDEN, "the {name} writes other bytes");
        assert_eq!(Snapshot::from_bytes(GOLDEN), Ok(cpu.snapshot()));
        assert_eq!(Snapshot::from_bytes(FORMAT_1), Ok(cpu.snapshot()));
    }
}

/// A golden file turned into a halted 8080 with interrupts enabled.
fn halted_8080(file: &[u8], intr: bool, wake_up: &[u8]) -> Result<Snapshot, SnapshotError> {
    let interrupts = [0b111, u8::from(intr) << 4, 0b101];
    edited(file, &[(16, &[0x80, 0x80, 0, 0x02]), (46, &interrupts), (WAKE_UP, wake_up)])
}

/// The T-states until an RST on INTR has begun.
fn time_to_wake(snapshot: &Snapshot) -> u64 {
    let mut cpu = Cpu::new(Model::I8080);
    cpu.restore(snapshot);
    let start = cpu.clock();
    cpu.set_pin(Pin::Intr, true);
    cpu.step(&mut ());
    cpu.clock() - start - 11
}

#[test]
fn the_time_left_to_wake_is_one_byte() {
    for left in 0..=3 {
        let snapshot = halted_8080(GOLDEN, true, &[left]).unwrap();
        assert_eq!((time_to_wake(&snapshot), snapshot.to_bytes()[WAKE_UP]), (left.into(), left));
    }
    assert_eq!(halted_8080(GOLDEN, true, &[4]), Err(Corrupt("the interrupt state is impossible")));
}

#[test]
fn in_format_1_only_an_edge_that_is_yet_to_come_takes_time_to_wake() {
    for (intr, t_states) in [(false, 3), (true, 0)] {
        assert_eq!(time_to_wake(&halted_8080(FORMAT_1, intr, &[]).unwrap()), t_states);
    }
}

#[test]
fn every_truncation_is_called_one() {
    for length in 0..GOLDEN.len() {
        assert_eq!(Snapshot::from_bytes(&GOLDEN[..length]), Err(Truncated), "at {length}");
    }
}

#[test]
fn a_changed_bit_is_noticed_anywhere() {
    let mut bytes = GOLDEN.to_vec();
    for offset in (0..bytes.len()).filter(|&at| at < 100 || at % 101 == 0 || at > PAGE_MAP) {
        bytes[offset] ^= 1 << (offset % 8);
        let error = Snapshot::from_bytes(&bytes).unwrap_err();
        assert!(offset < 16 || error == Corrupt("the checksum is wrong"), "{error} at {offset}");
        bytes[offset] = GOLDEN[offset];
    }
}

#[test]
fn other_files_and_later_formats_are_refused_by_name() {
    assert_eq!(Snapshot::from_bytes(b":00000001FF\n"), Err(NotASnapshot));
    assert_eq!(forged(8, &[3]), Err(Newer(3)));
    assert_eq!(
        Newer(3).to_string(),
        "the snapshot is in format 3, newer than format 2 that this jit85 reads"
    );
    let padded = [GOLDEN, &[0x1A]].concat();
    assert_eq!(Snapshot::from_bytes(&padded), Err(Corrupt("it is longer than its header says")));
}

#[test]
fn a_right_checksum_does_not_let_an_impossible_cpu_in() {
    const SECOND_BANK: usize = 58 + 0x1_0000;
    let cases: [(usize, &[u8], &str); 17] = [
        (8, &[0], "there is no format 0"),
        (16, &[0x86], "the model is unknown"),
        (19, &[0x08], "the constant bits of the flags are wrong"),
        (30, &[0xFF; 8], "the clock is impossible"),
        (38, &[0xFF; 8], "the clock is impossible"),
        (46, &[8], "the interrupt state is impossible"),
        (47, &[0x20], "the interrupt state is impossible"),
        (47, &[0, 0x10], "the interrupt state is impossible"),
        (16, &[0x80, 0x80, 0, 0x02], "the interrupt state is impossible"),
        (WAKE_UP, &[1], "the interrupt state is impossible"),
        (50, &[0], "the first bank is not 64K"),
        (50, &[0xFF; 4], "a bank has an impossible size"),
        (54, &[0xFF; 4], "a bank has an impossible size"),
        (SECOND_BANK, &[0, 0, 1], "its contents end early"),
        (PAGE_MAP, &[3], "a page has an unknown kind of target"),
        (PAGE_MAP, &[2, 0, 2, 0], "a page is mapped outside the banks"),
        (PAGE_MAP, &[2, 2, 1, 0], "a page is mapped outside the banks"),
    ];
    for (offset, replacement, cause) in cases {
        assert_eq!(forged(offset, replacement), Err(Corrupt(cause)), "at {offset}");
    }
}

#[test]
fn the_largest_cpus_fit() {
    for (size, count) in [(0x1_0000, 255), (256, 0xFF00)] {
        let mut cpu = Cpu::new(Model::I8080);
        let last = (0..count).fold(Bank::RAM, |_, _| cpu.add_bank(size).unwrap());
        cpu.map(0x0000..=0x00FF, last.at(0), last.at(0)).unwrap();
        cpu.poke(5, 7);

        let mut other = Cpu::new(Model::I8085);
        other.restore(&Snapshot::from_bytes(&cpu.snapshot().to_bytes()).unwrap());
        assert_eq!((other.peek(5), other.snapshot()), (7, cpu.snapshot()));
    }
}
