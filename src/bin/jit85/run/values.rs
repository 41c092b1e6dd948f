//! The values of `run`'s options: addresses by name or number, settings, dumps and stimuli.

use jit85::bare::{Channel, Interrupt, Request};
use jit85::program::{AddressError, Program};
use jit85::{Cpu, Flag, Model, Pin};

use crate::args::{count, hex_byte, hex_word};

type Result<T> = std::result::Result<T, String>;

pub fn address(text: &str, program: &Program) -> Result<u16> {
    program.address(text).map_err(|error| match error {
        AddressError::Name { .. } if program.symbols().is_empty() => {
            format!("{error}; --symbols FILE loads names")
        }
        _ => error.to_string(),
    })
}

/// Carries out one `--set`, or gives the address and the bytes if it is for memory.
pub fn set(text: &str, program: &Program, cpu: &mut Cpu) -> Result<Option<(u16, Vec<u8>)>> {
    let (target, value) =
        text.split_once('=').ok_or("write it as A=05, HL=2050, CY=1 or 2050=01,02")?;
    if value.contains('=') {
        return Err("give each setting its own --set".into());
    }
    let name = target.trim().to_ascii_uppercase();
    let flag = Flag::all(Model::I8085).iter().find(|flag| flag.name() == name);
    let flag = flag.filter(|_| program.symbols().address_of(&name).is_none());
    let registers = cpu.registers_mut();
    match (name.as_str(), flag) {
        ("A", _) => registers.a = hex_byte(value)?,
        ("B", _) => registers.b = hex_byte(value)?,
        ("C", _) => registers.c = hex_byte(value)?,
        ("D", _) => registers.d = hex_byte(value)?,
        ("E", _) => registers.e = hex_byte(value)?,
        ("H", _) => registers.h = hex_byte(value)?,
        ("L", _) => registers.l = hex_byte(value)?,
        ("BC", _) => registers.set_bc(address(value, program)?),
        ("DE", _) => registers.set_de(address(value, program)?),
        ("HL", _) => registers.set_hl(address(value, program)?),
        ("SP", _) => registers.sp = address(value, program)?,
        ("PC", _) => registers.pc = address(value, program)?,
        (_, Some(&flag)) => set_flag(cpu, flag, bit(value)?)?,
        (_, None) => return Ok(Some((address(target, program)?, byte_list(value)?))),
    }
    Ok(None)
}

fn set_flag(cpu: &mut Cpu, flag: Flag, value: bool) -> Result<()> {
    if !Flag::all(cpu.model()).contains(&flag) {
        return Err("the 8080 has no such flag".into());
    }
    cpu.registers_mut().flags.set(flag, value);
    Ok(())
}

fn bit(text: &str) -> Result<bool> {
    match hex_byte(text) {
        Ok(value @ (0 | 1)) => Ok(value == 1),
        _ => Err(format!("`{text}` is not 0 or 1")),
    }
}

fn byte_list(text: &str) -> Result<Vec<u8>> {
    let byte = |item: &str| match (hex_byte(item), hex_word(item)) {
        (Err(_), Ok(word)) => {
            let [low, high] = word.to_le_bytes();
            Err(format!("`{item}` is not a byte; as a word, it is {low:02X},{high:02X}"))
        }
        (byte, _) => byte,
    };
    text.split(',').map(byte).collect()
}

/// One `--dump`. It wraps at FFFFh.
#[derive(Clone, Copy, Debug)]
pub struct Dump {
    pub address: u16,
    pub length: usize,
}

impl Dump {
    /// Reads `ADDR:COUNT`, or `ADDR` for one byte.
    pub fn parse(text: &str, program: &Program) -> Result<Self> {
        let (start, length) = text.rsplit_once(':').unwrap_or((text, "1"));
        match count(length)? {
            length @ 1..=0x1_0000 => {
                Ok(Self { address: address(start, program)?, length: length as usize })
            }
            _ => Err("the count must be from 1 to 65536".into()),
        }
    }

    pub fn read(self, cpu: &Cpu) -> Vec<u8> {
        let mut bytes = vec![0; self.length];
        cpu.peek_into(self.address, &mut bytes);
        bytes
    }
}

/// Reads an `--in`: `PORT=BYTE,...` or `sid=BIT,...`.
pub fn input(text: &str) -> Result<(Channel, Vec<u8>)> {
    let (line, values) = text.split_once('=').ok_or("write it as 01=5A, 01=5A,5B or sid=1")?;
    if line.trim().eq_ignore_ascii_case("sid") {
        let bits = values.split(',').map(|value| bit(value).map(u8::from));
        return Ok((Channel::Serial, bits.collect::<Result<_>>()?));
    }
    Ok((Channel::Port(hex_byte(line)?), byte_list(values)?))
}

/// Reads an `--interrupt`: `INPUT@T` or `INPUT@T+PERIOD`.
pub fn interrupt(text: &str) -> Result<Interrupt> {
    let (input, when) = text.split_once('@').ok_or("write it as rst7.5@1000 or rst7.5@1000+500")?;
    let name = input.to_ascii_lowercase().replace([' ', '.'], "");
    let request = match name.as_bytes() {
        b"trap" => Request::Pin(Pin::Trap),
        b"rst75" => Request::Pin(Pin::Rst75),
        b"rst65" => Request::Pin(Pin::Rst65),
        b"rst55" => Request::Pin(Pin::Rst55),
        b"intr" => Request::Restart(7),
        [b'r', b's', b't', number @ b'0'..=b'7'] => Request::Restart(number - b'0'),
        _ => {
            return Err(format!(
                "`{input}` is not one of trap, rst7.5, rst6.5, rst5.5, intr, or rst0 to rst7"
            ));
        }
    };
    let (at, period) = match when.split_once('+') {
        Some((at, period)) => {
            (at, Some(count(period)?.try_into().map_err(|_| "the period must be at least 1")?))
        }
        None => (when, None),
    };
    Ok(Interrupt { request, at: count(at)?, period })
}
