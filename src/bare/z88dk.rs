//! The system calls of z88dk's `+test` target, as its `ticks` emulator serves them.
//!
//! The guest puts a command in A and executes the bytes `ED FE`. CY is then clear, or set with an
//! error code in A. The numbers are those of z88dk's `src/ticks/cmds.h` and `test_cmds.def`.

use std::io::{self, Read, Seek, SeekFrom, Write};

use super::error::Error;
use super::files::{Files, OpenMode};
use super::streams::Streams;
use crate::system::Ending;
use crate::{Cpu, Flag};

const TRAP: [u8; 2] = [0xED, 0xFE];

/// The start-up code looks here for a length byte, and then the command line.
const COMMAND_LINE: u16 = 0xFF00;

const EXIT: u8 = 0;
const PRINT_CHARACTER: u8 = 1;
const READ_KEY: u8 = 2;
const POLL_KEY: u8 = 3;
const OPEN: u8 = 4;
const CLOSE: u8 = 5;
const WRITE_BYTE: u8 = 6;
const READ_BYTE: u8 = 7;
const WRITE_BLOCK: u8 = 8;
const READ_BLOCK: u8 = 9;
const SEEK: u8 = 10;
const SECONDS: u8 = 30;
const MILLISECONDS: u8 = 31;

/// The guest's time follows its T-states, so that runs repeat. The target assumes this clock.
const HERTZ: u64 = 4_000_000;

const STDIN: u8 = 0;
const STDOUT: u8 = 1;
const STDERR: u8 = 2;

/// These are the numbers of `ticks`. The C library's headers have the last two the other way round.
const FROM_START: u8 = 0;
const FROM_END: u8 = 1;
const FROM_HERE: u8 = 2;

const BAD_HANDLE: u8 = 2;
const INVALID: u8 = 4;
const CANNOT_OPEN: u8 = 5;
/// The result at the end of the input, and after an error.
const MINUS_ONE: u16 = 0xFFFF;

/// The longest command line that fits between its length byte and the top of memory.
pub const LONGEST_COMMAND_LINE: usize = 254;

pub(super) fn is_trap(cpu: &Cpu, address: u16) -> bool {
    [cpu.peek(address), cpu.peek(address.wrapping_add(1))] == TRAP
}

pub(super) fn store_command_line(cpu: &mut Cpu, text: &[u8]) {
    let text = &text[..text.len().min(LONGEST_COMMAND_LINE)];
    if !text.is_empty() {
        cpu.poke(COMMAND_LINE, text.len() as u8);
        cpu.load(COMMAND_LINE + 1, text);
    }
}

/// Serves the trap at PC and moves past it. That takes no T-states.
pub(super) fn serve(
    cpu: &mut Cpu,
    streams: &mut Streams,
    files: &mut Files,
) -> Result<Option<Ending>, Error> {
    let before = *cpu.registers();
    let mut write = |bytes: &[u8]| -> io::Result<u16> {
        match before.b {
            STDOUT => streams.print(bytes),
            _ => streams.print_error(bytes)?,
        }
        Ok(bytes.len() as u16)
    };
    let result = match (before.a, before.b) {
        (EXIT, _) => return Ok(Some(Ending::Exit(before.l))),
        (PRINT_CHARACTER, _) => {
            streams.print(&[if before.l == b'\r' { b'\n' } else { before.l }]);
            Ok(before.hl())
        }
        // A poll waits too, so that its answer does not depend on the host's timing.
        (READ_KEY | POLL_KEY, _) | (READ_BYTE, STDIN) => {
            Ok(streams.read(1)?.first().map_or(MINUS_ONE, |&byte| byte.into()))
        }
        (SECONDS | MILLISECONDS, _) => {
            let time = cpu.clock() / if before.a == SECONDS { HERTZ } else { HERTZ / 1000 };
            cpu.registers_mut().set_de((time >> 16) as u16);
            Ok(time as u16)
        }
        (WRITE_BYTE, STDOUT | STDERR) => Ok(write(&[before.l])?),
        (WRITE_BLOCK, STDOUT | STDERR) => Ok(write(&block_to_write(cpu))?),
        (READ_BLOCK, STDIN) => {
            let bytes = streams.read(before.hl().into())?;
            cpu.load(before.de(), &bytes);
            Ok(bytes.len() as u16)
        }
        (CLOSE, STDIN..=STDERR) => Ok(0),
        (OPEN, _) => {
            let open = |path| files.open(path, OpenMode(before.de()));
            path_at(cpu, before.hl()).and_then(open).map(u16::from).ok_or(CANNOT_OPEN)
        }
        (CLOSE, handle) => files.close(handle).map(|()| 0).ok_or(BAD_HANDLE),
        (WRITE_BYTE..=SEEK, handle) => {
            let result = files.get(handle).map(|file| transfer(cpu, file).or(Err(INVALID)));
            let result = result.unwrap_or(Err(BAD_HANDLE));
            if before.a == SEEK && result.is_err() {
                cpu.registers_mut().set_de(MINUS_ONE);
            }
            result
        }
        (command, _) => return Err(Error::UnknownCall(command)),
    };
    let after = cpu.registers_mut();
    after.set_hl(result.unwrap_or(MINUS_ONE));
    after.flags.set(Flag::Carry, result.is_err());
    after.a = result.err().unwrap_or(before.a);
    after.pc = before.pc.wrapping_add(TRAP.len() as u16);
    Ok(None)
}

/// A call on an open file. Returns the value for HL.
fn transfer(cpu: &mut Cpu, mut file: impl Read + Write + Seek) -> io::Result<u16> {
    let call = *cpu.registers();
    let mut bytes = Vec::new();
    match call.a {
        WRITE_BYTE => file.write_all(&[call.l]).map(|()| 1),
        WRITE_BLOCK => file.write_all(&block_to_write(cpu)).map(|()| call.hl()),
        READ_BYTE => {
            file.take(1).read_to_end(&mut bytes)?;
            Ok(bytes.first().map_or(MINUS_ONE, |&byte| byte.into()))
        }
        READ_BLOCK => {
            file.take(call.hl().into()).read_to_end(&mut bytes)?;
            cpu.load(call.de(), &bytes);
            Ok(bytes.len() as u16)
        }
        _ => {
            let offset = i32::from_le_bytes([call.l, call.h, call.e, call.d]).into();
            let position = file.seek(match call.c {
                FROM_START if offset >= 0 => SeekFrom::Start(offset as u64),
                FROM_END => SeekFrom::End(offset),
                FROM_HERE => SeekFrom::Current(offset),
                _ => return Err(io::ErrorKind::InvalidInput.into()),
            })?;
            cpu.registers_mut().set_de((position >> 16) as u16);
            Ok(position as u16)
        }
    }
}

fn block_to_write(cpu: &Cpu) -> Vec<u8> {
    let mut bytes = vec![0; cpu.registers().hl().into()];
    cpu.peek_into(cpu.registers().de(), &mut bytes);
    bytes
}

fn path_at(cpu: &Cpu, address: u16) -> Option<String> {
    let bytes = (address..=u16::MAX).map(|at| cpu.peek(at)).take_while(|&byte| byte != 0);
    String::from_utf8(bytes.collect()).ok()
}
