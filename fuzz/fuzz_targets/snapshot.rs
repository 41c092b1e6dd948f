//! No file makes the snapshot reader panic. Whatever it accepts can be restored and run, and if it
//! is in the present format, it is written back byte for byte.

#![no_main]

use jit85::{Cpu, Engine, Model, Options, Snapshot};

const GOLDEN: &[u8] = include_bytes!("../../tests/embedding/format-2.snapshot");
/// The state and the first bank's size come before this, and the bank's 64K after.
const RAM: usize = 58;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    check(file);
    check(&sealed(patched(file)));
});

fn check(file: &[u8]) {
    let Ok(snapshot) = Snapshot::from_bytes(file) else { return };
    let is_present_format = file[8..12] == Snapshot::FORMAT_VERSION.to_le_bytes();
    assert!(!is_present_format || snapshot.to_bytes() == file);

    let mut cpu = Cpu::with_options(Options::new(Model::I8085).engine(Engine::Interpreter));
    cpu.restore(&snapshot);
    assert_eq!(cpu.snapshot(), snapshot);
    cpu.run_until(&mut (), cpu.clock().saturating_add(500));
    cpu.step(&mut ());
    let later = cpu.snapshot();
    assert_eq!(Snapshot::from_bytes(&later.to_bytes()), Ok(later));
}

/// Reads the input as edits to a good snapshot, which no mutated file would grow into.
fn patched(edits: &[u8]) -> Vec<u8> {
    let mut file = GOLDEN[..GOLDEN.len() - 4].to_vec();
    for &[kind, high, low, value] in edits.as_chunks().0.iter().take(64) {
        let tail =
            (RAM + 0x1_0000 + usize::from(u16::from_be_bytes([high & 15, low]))).min(file.len());
        match kind % 8 {
            0..=2 => file[usize::from(low) % (2 * RAM)] = value,
            3..=5 => file.get_mut(tail).into_iter().for_each(|byte| *byte = value),
            6 => drop(file.splice(tail..tail, [value; 256])),
            _ => drop(file.drain(tail..file.len().min(tail + 1 + usize::from(value)))),
        }
    }
    file
}

/// Adds the length and the checksum.
fn sealed(mut file: Vec<u8>) -> Vec<u8> {
    let length = file.len() as u32 + 4;
    file[12..16].copy_from_slice(&length.to_le_bytes());
    file.extend(crc32fast::hash(&file).to_le_bytes());
    file
}
