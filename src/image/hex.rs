//! Intel HEX. A record is `:`, then in hexadecimal its length, address, type, data and checksum.

use super::error::ParseError;
use super::text::{self, quoted};
use super::{ADDRESS_SPACE, Image};

const DATA: u8 = 0;
const END: u8 = 1;
const SEGMENT_BASE: u8 = 2;
const SEGMENT_ENTRY: u8 = 3;
const LINEAR_BASE: u8 = 4;
const LINEAR_ENTRY: u8 = 5;

/// The bytes of a record besides its data.
const FRAME: usize = 5;
const BYTES_PER_RECORD: usize = 16;

struct Record {
    address: u16,
    kind: u8,
    data: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    /// Intel's tools write a symbol table before the first record.
    Preamble,
    Records,
    /// CP/M's tools end a file with an empty data record, whose address is the entry point.
    AfterEmptyRecord(u16),
    Ended,
}

struct Reader {
    image: Image,
    base: u64,
    progress: Progress,
}

impl Image {
    /// Reads an Intel HEX file. Where two records cover an address, the later one wins.
    pub fn from_hex(file: &[u8]) -> Result<Self, ParseError> {
        read(&text::decode(file).text)
    }

    /// The image as Intel HEX, which keeps the gaps and the place where a run starts.
    pub fn to_hex(&self) -> String {
        write(self)
    }
}

fn read(text: &str) -> Result<Image, ParseError> {
    let mut reader = Reader { image: Image::empty(), base: 0, progress: Progress::Preamble };
    let mut last = 1;
    for (line, text) in (1..).zip(text.lines().map(str::trim)) {
        if !text.is_empty() {
            reader.line(text).map_err(|message| ParseError { line, message })?;
            last = line;
        }
    }
    let (line, message) = match reader.progress {
        Progress::Preamble => (1, "this is not Intel HEX: no line starts with `:`"),
        Progress::Records => {
            (last, "the end record, `:00000001FF`, is missing; is the file cut short?")
        }
        Progress::AfterEmptyRecord(entry) => {
            reader.end(entry);
            return Ok(reader.image);
        }
        Progress::Ended => return Ok(reader.image),
    };
    Err(ParseError { line, message: message.into() })
}

impl Reader {
    fn line(&mut self, text: &str) -> Result<(), String> {
        match (self.progress, text.strip_prefix(':')) {
            (Progress::Ended, Some(digits)) => match Record::parse(digits) {
                Ok(record) if record.kind == DATA && !record.data.is_empty() => {
                    Err("data follows the end record; were two files joined?".into())
                }
                _ => Ok(()),
            },
            (_, Some(digits)) => self.record(&Record::parse(digits)?),
            (Progress::Ended | Progress::AfterEmptyRecord(_), None) => Ok(()),
            (Progress::Preamble, None) if !ends_like_a_record(text) => Ok(()),
            (_, None) => Err(format!("a record must start with `:`, unlike {}", quoted(text))),
        }
    }

    fn record(&mut self, record: &Record) -> Result<(), String> {
        self.progress = Progress::Records;
        let number = |bytes: &[u8]| bytes.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte));
        let data = record.data.as_slice();
        match (record.kind, data.len()) {
            (DATA, 0) => self.progress = Progress::AfterEmptyRecord(record.address),
            (DATA, _) => {
                for (address, &byte) in (self.base + u64::from(record.address)..).zip(data) {
                    self.image.set(in_range(address)?, byte);
                }
            }
            (END, 0) => self.end(record.address),
            (SEGMENT_BASE, 2) => self.base = number(data) << 4,
            (LINEAR_BASE, 2) => self.base = number(data) << 16,
            (SEGMENT_ENTRY, 4) => {
                self.image.set_entry(in_range((number(&data[..2]) << 4) + number(&data[2..]))?);
            }
            (LINEAR_ENTRY, 4) => self.image.set_entry(in_range(number(data))?),
            (kind @ END..=LINEAR_ENTRY, length) => {
                return Err(format!("a record of type {kind:02X} cannot have length {length:02X}"));
            }
            (kind, _) => return Err(format!("there is no record type {kind:02X}")),
        }
        Ok(())
    }

    fn end(&mut self, entry: u16) {
        self.progress = Progress::Ended;
        if entry != 0 {
            self.image.set_entry(entry);
        }
    }
}

/// Keeps a first record with a damaged start from passing as part of a symbol table.
fn ends_like_a_record(text: &str) -> bool {
    text.bytes().rev().take_while(u8::is_ascii_hexdigit).count() > 2 * FRAME
}

fn in_range(address: u64) -> Result<u16, String> {
    u16::try_from(address)
        .map_err(|_| format!("address {address:X}h is past {:X}h", ADDRESS_SPACE - 1))
}

impl Record {
    fn parse(digits: &str) -> Result<Self, String> {
        let nibbles = digits.chars().map(|c| match c.to_digit(16) {
            Some(nibble) => Ok(nibble as u8),
            None => Err(format!("{} is not a hexadecimal digit", quoted(&c.to_string()))),
        });
        let nibbles = nibbles.collect::<Result<Vec<_>, _>>()?;
        let bytes: Vec<_> =
            nibbles.as_chunks().0.iter().map(|[high, low]| high << 4 | low).collect();
        let needed = 2 * (FRAME + usize::from(bytes.first().copied().unwrap_or(0)));
        match bytes.as_slice() {
            [_, high, low, kind, data @ .., given] if nibbles.len() == needed => {
                let computed = checksum(&bytes[..bytes.len() - 1]);
                if *given != computed {
                    return Err(format!(
                        "the checksum is {given:02X}, but the record's bytes give {computed:02X}"
                    ));
                }
                let address = u16::from_be_bytes([*high, *low]);
                Ok(Self { address, kind: *kind, data: data.to_vec() })
            }
            _ => Err(format!(
                "the record has {} digits, but its length needs {needed}",
                nibbles.len()
            )),
        }
    }
}

fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum: u8, &byte| sum.wrapping_sub(byte))
}

fn write(image: &Image) -> String {
    let mut text = String::new();
    let mut record = |address: u16, kind: u8, data: &[u8]| {
        let [high, low] = address.to_be_bytes();
        let mut bytes = [&[data.len() as u8, high, low, kind], data].concat();
        bytes.push(checksum(&bytes));
        text.push(':');
        text.extend(bytes.iter().map(|byte| format!("{byte:02X}")));
        // CP/M's LOAD and DDT, and most PROM programmers, were written for CR LF.
        text.push_str("\r\n");
    };
    for (start, bytes) in image.segments() {
        let addresses = (start..=u16::MAX).step_by(BYTES_PER_RECORD);
        for (address, data) in addresses.zip(bytes.chunks(BYTES_PER_RECORD)) {
            record(address, DATA, data);
        }
    }
    // In the end record, zero means that there is no entry point.
    if image.start() == 0 && image.origin() != 0 {
        record(0, SEGMENT_ENTRY, &[0; 4]);
    }
    record(image.entry().unwrap_or(0), END, &[]);
    text
}
