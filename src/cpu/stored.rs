//! Snapshots as bytes. `docs/snapshots.md` gives the layout.

use super::Snapshot;
use crate::bus::MAX_CLOCK;
use crate::isa::Model;
use crate::memory::{Bank, MAX_MEMORY, PageWiring, SavedMemory, Target};
use crate::state::{Flags, Interrupts, Pin, Registers, WAKE_UP};

const MAGIC: &[u8; 8] = b"JIT85SNP";
const LENGTH_AT: usize = 12;
const HEADER_BYTES: usize = 16;
const CHECKSUM_BYTES: usize = 4;
const PAGE: usize = 256;
const LARGEST_BANK: usize = 0x1_0000;
/// The last instruction may end past [`MAX_CLOCK`], but never this far.
const CLOCK_LIMIT: u64 = MAX_CLOCK + MAX_CLOCK / 2;

const TO_NOTHING: u8 = 0;
const TO_BUS: u8 = 1;
const TO_MEMORY: u8 = 2;

/// Why [`Snapshot::from_bytes`] refused its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SnapshotError {
    /// The bytes do not begin as a snapshot does.
    #[error("this is not a jit85 snapshot")]
    NotASnapshot,
    /// The bytes end before the snapshot does.
    #[error("the snapshot is truncated")]
    Truncated,
    /// A later jit85 wrote it, in this version of the format.
    #[error(
        "the snapshot is in format {0}, newer than format {known} that this jit85 reads",
        known = Snapshot::FORMAT_VERSION
    )]
    Newer(u32),
    /// The checksum is wrong, or the contents describe no possible CPU. The text says which.
    #[error("the snapshot is corrupt: {0}")]
    Corrupt(&'static str),
}

use SnapshotError::{Corrupt, Newer, NotASnapshot, Truncated};

impl Snapshot {
    /// The format that [`Snapshot::to_bytes`] writes. Every earlier one stays readable.
    pub const FORMAT_VERSION: u32 = 2;

    /// The snapshot in its stored form, which is the same on every host and from every engine:
    /// about 2.4K, and the contents of every bank.
    ///
    /// ```
    /// use jit85::{Cpu, Model, Snapshot, SnapshotError};
    ///
    /// let mut cpu = Cpu::new(Model::I8085);
    /// cpu.run_until(&mut (), 400);
    /// let bytes = cpu.snapshot().to_bytes();
    ///
    /// let mut other = Cpu::new(Model::I8085);
    /// other.restore(&Snapshot::from_bytes(&bytes)?);
    /// assert_eq!(other.clock(), 400);
    /// assert_eq!(Snapshot::from_bytes(&bytes[..100]), Err(SnapshotError::Truncated));
    /// # Ok::<(), SnapshotError>(())
    /// ```
    pub fn to_bytes(&self) -> Vec<u8> {
        let Registers { a, flags, b, c, d, e, h, l, sp, pc } = self.registers;
        let mut out = MAGIC.to_vec();
        out.extend(Self::FORMAT_VERSION.to_le_bytes());
        out.extend([0; 4]);
        out.extend(model_number(self.model).to_le_bytes());
        out.extend([a, flags.bits(), b, c, d, e, h, l]);
        out.extend(sp.to_le_bytes());
        out.extend(pc.to_le_bytes());
        out.extend(self.clock.to_le_bytes());
        out.extend(self.instructions.to_le_bytes());
        out.extend([self.interrupts.masks, self.interrupts.levels, latches(&self.interrupts)]);
        out.push(self.interrupts.wake_up);

        out.extend((self.memory.banks.len() as u32).to_le_bytes());
        for bank in &self.memory.banks {
            out.extend((bank.len() as u32).to_le_bytes());
            out.extend_from_slice(bank);
        }
        for page in &self.memory.pages {
            out.extend(encode_target(page.read));
            out.extend(encode_target(page.write));
            out.push(page.fetch_waits);
        }

        let length = (out.len() + CHECKSUM_BYTES) as u32;
        out[LENGTH_AT..HEADER_BYTES].copy_from_slice(&length.to_le_bytes());
        out.extend(crc32fast::hash(&out).to_le_bytes());
        out
    }

    /// Reads what [`Snapshot::to_bytes`] wrote. Everything is checked here, so
    /// [`Cpu::restore`](crate::Cpu::restore) cannot fail half way. Any input is safe to give.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, SnapshotError> {
        let (version, rest) = open(bytes)?;
        let mut body = Reader { rest, if_short: Corrupt("its contents end early") };
        let number = body.u16()?;
        let model = [Model::I8085, Model::I8080].into_iter().find(|&m| model_number(m) == number);
        let model = model.ok_or(Corrupt("the model is unknown"))?;

        let [a, flags, b, c, d, e, h, l] = body.array()?;
        let (flags, sp, pc) = (Flags::from_bits(flags), body.u16()?, body.u16()?);
        require(flags == flags.on(model), "the constant bits of the flags are wrong")?;
        let (clock, instructions) = (body.u64()?, body.u64()?);
        require(clock <= CLOCK_LIMIT && instructions <= clock, "the clock is impossible")?;
        let mut interrupts = decode_interrupts(body.array()?, model, instructions)?;
        interrupts.wake_up = body.wake_up(version, model, &interrupts)?;

        let banks = body.banks()?;
        let pages = (0..256).map(|_| body.page(&banks)).collect::<Result<_, _>>()?;
        require(body.rest.is_empty(), "bytes follow the page map")?;

        let registers = Registers { a, flags, b, c, d, e, h, l, sp, pc };
        let memory = SavedMemory { banks, pages };
        Ok(Self { model, registers, interrupts, clock, instructions, memory })
    }
}

/// Checks the header and the checksum, and returns the version and what lies between them.
fn open(bytes: &[u8]) -> Result<(u32, &[u8]), SnapshotError> {
    if !bytes.starts_with(MAGIC) {
        return Err(if MAGIC.starts_with(bytes) { Truncated } else { NotASnapshot });
    }
    let mut header = Reader { rest: &bytes[MAGIC.len()..], if_short: Truncated };
    let version = header.u32()?;
    require(version != 0, "there is no format 0")?;
    if version > Snapshot::FORMAT_VERSION {
        return Err(Newer(version));
    }
    let length = header.u32()? as usize;
    if bytes.len() < length {
        return Err(Truncated);
    }
    require(bytes.len() == length, "it is longer than its header says")?;
    let (body, checksum) = header.rest.split_last_chunk::<CHECKSUM_BYTES>().ok_or(Truncated)?;
    let expected = crc32fast::hash(&bytes[..length - CHECKSUM_BYTES]);
    require(u32::from_le_bytes(*checksum) == expected, "the checksum is wrong")?;
    Ok((version, body))
}

fn require(holds: bool, otherwise: &'static str) -> Result<(), SnapshotError> {
    if holds { Ok(()) } else { Err(Corrupt(otherwise)) }
}

fn model_number(model: Model) -> u16 {
    match model {
        Model::I8085 => 0x8085,
        Model::I8080 => 0x8080,
    }
}

fn latches(interrupts: &Interrupts) -> u8 {
    let lowest_first = [
        interrupts.enabled,
        interrupts.held_at.is_some(),
        interrupts.halted,
        interrupts.rst75_latch,
        interrupts.trap_armed,
        interrupts.sod,
        interrupts.enabled_before_trap.is_some(),
        interrupts.enabled_before_trap == Some(true),
    ];
    lowest_first.into_iter().rfold(0, |byte, bit| byte << 1 | u8::from(bit))
}

fn decode_interrupts(
    [masks, levels, latches]: [u8; 3],
    model: Model,
    instructions: u64,
) -> Result<Interrupts, SnapshotError> {
    let [enabled, held, halted, rst75_latch, trap_armed, sod, trapped, enabled_before] =
        std::array::from_fn(|bit| latches >> bit & 1 != 0);
    let held_at = held.then_some(instructions);
    let interrupts = Interrupts {
        enabled,
        held_at,
        masks,
        levels,
        rst75_latch,
        trap_armed,
        enabled_before_trap: trapped.then_some(enabled_before),
        sod,
        halted,
        wake_up: 0,
    };

    let mut on_8080 = Interrupts { enabled, held_at, halted, ..Interrupts::POWER_ON };
    on_8080.set_level(Model::I8080, Pin::Intr, interrupts.level(Pin::Intr));
    let possible = masks < 1 << 3
        && levels < 1 << 5
        && (trapped || !enabled_before)
        && (interrupts.level(Pin::Trap) || !trap_armed)
        && (model == Model::I8085 || interrupts == on_8080);
    require(possible, "the interrupt state is impossible")?;
    Ok(interrupts)
}

fn encode_target(target: Target) -> [u8; 4] {
    match target {
        Target::Nothing => [TO_NOTHING, 0, 0, 0],
        Target::Bus => [TO_BUS, 0, 0, 0],
        Target::Memory(bank, offset) => {
            // 16 MiB is at most 65,281 banks.
            let [low, high] = (bank.index() as u16).to_le_bytes();
            [TO_MEMORY, (offset >> 8) as u8, low, high]
        }
    }
}

struct Reader<'a> {
    rest: &'a [u8],
    if_short: SnapshotError,
}

impl Reader<'_> {
    fn array<const N: usize>(&mut self) -> Result<[u8; N], SnapshotError> {
        let (first, rest) = self.rest.split_first_chunk().ok_or(self.if_short)?;
        self.rest = rest;
        Ok(*first)
    }

    fn u16(&mut self) -> Result<u16, SnapshotError> {
        self.array().map(u16::from_le_bytes)
    }

    fn u32(&mut self) -> Result<u32, SnapshotError> {
        self.array().map(u32::from_le_bytes)
    }

    fn u64(&mut self) -> Result<u64, SnapshotError> {
        self.array().map(u64::from_le_bytes)
    }

    fn wake_up(
        &mut self,
        version: u32,
        model: Model,
        interrupts: &Interrupts,
    ) -> Result<u8, SnapshotError> {
        let longest = if model == Model::I8080 && interrupts.halted { WAKE_UP } else { 0 };
        if version == 1 {
            // It does not say when INTR rose, and its writer would have entered at once.
            return Ok(if interrupts.asking().is_some() { 0 } else { longest });
        }
        let [wake_up] = self.array()?;
        require(wake_up <= longest, "the interrupt state is impossible")?;
        Ok(wake_up)
    }

    fn banks(&mut self) -> Result<Vec<Vec<u8>>, SnapshotError> {
        let (mut banks, mut total) = (Vec::new(), 0);
        for _ in 0..self.u32()? {
            let size = self.u32()? as usize;
            let fits = (PAGE..=LARGEST_BANK).contains(&size) && size.is_multiple_of(PAGE);
            require(fits, "a bank has an impossible size")?;
            total += size;
            require(total <= MAX_MEMORY, "its banks hold more than 16 MiB")?;
            banks.push(self.rest.split_off(..size).ok_or(self.if_short)?.to_vec());
        }
        let has_ram = banks.first().is_some_and(|ram| ram.len() == LARGEST_BANK);
        require(has_ram, "the first bank is not 64K")?;
        Ok(banks)
    }

    fn page(&mut self, banks: &[Vec<u8>]) -> Result<PageWiring, SnapshotError> {
        let (read, write, [fetch_waits]) =
            (self.target(banks)?, self.target(banks)?, self.array()?);
        Ok(PageWiring { read, write, fetch_waits })
    }

    fn target(&mut self, banks: &[Vec<u8>]) -> Result<Target, SnapshotError> {
        match self.array()? {
            [TO_NOTHING, 0, 0, 0] => Ok(Target::Nothing),
            [TO_BUS, 0, 0, 0] => Ok(Target::Bus),
            [TO_MEMORY, page, low, high] => {
                let (index, offset) = (u16::from_le_bytes([low, high]), u16::from(page) << 8);
                let size = banks.get(usize::from(index)).map_or(0, Vec::len);
                require(usize::from(offset) < size, "a page is mapped outside the banks")?;
                Ok(Bank::from_index(index.into()).at(offset))
            }
            _ => Err(Corrupt("a page has an unknown kind of target")),
        }
    }
}
