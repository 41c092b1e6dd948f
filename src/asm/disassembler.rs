//! From bytes to source that assembles back to them.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::rules::Rules;
use super::settings::Dialect;
use super::{lexer, listing, names, number};
use crate::image::{Image, Symbols};
use crate::isa::{Instruction, Model};

const INDENT: &str = "        ";

/// Longer names are left out, which keeps every line within the assembler's limit.
const LONGEST_NAME: usize = 1000;

/// The disassembler's settings.
///
/// ```
/// use jit85::Model;
/// use jit85::asm::{Disassembler, assemble};
/// use jit85::image::Image;
///
/// let image = Image::from_binary(0x2000, &[0x3E, 0x05, 0x76])?;
/// let source = Disassembler::new(Model::I8085).disassemble(&image);
/// assert!(source.contains("MVI A,05H"));
/// assert_eq!(assemble(&source)?.image(), &image);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Disassembler {
    model: Model,
    labels: BTreeMap<u16, String>,
}

impl Disassembler {
    /// A disassembler for one processor, with no names.
    pub fn new(model: Model) -> Self {
        Self { model, labels: BTreeMap::new() }
    }

    /// Uses these names as labels and for 16-bit operands.
    ///
    /// A name that the assembler could not read, or could not tell from another, is left out.
    pub fn symbols(self, symbols: &Symbols) -> Self {
        let mut taken = HashSet::new();
        let labels = symbols
            .iter()
            .filter(|&(name, address)| symbols.name_at(address) == Some(name))
            .filter(|(name, _)| lexer::is_name(name) && name.len() <= LONGEST_NAME)
            .filter(|(name, _)| taken.insert(names::key(name, Rules::of(Dialect::Auto))))
            .map(|(name, address)| (address, name.to_owned()));
        Self { labels: labels.collect(), ..self }
    }

    /// Reads each segment as instructions, from its first byte and afresh from each label.
    pub fn disassemble(&self, image: &Image) -> String {
        let mut code = String::new();
        let mut mentioned = BTreeSet::new();
        for (start, bytes) in image.segments() {
            code += &format!("{INDENT}ORG {}\n", number::spell(start, 4));
            let mut offset = 0;
            while offset < bytes.len() {
                let address = start + offset as u16;
                if let Some(label) = self.labels.get(&address) {
                    code += &format!("{label}:\n");
                }
                offset += self.line(address, &bytes[offset..], &mut code, &mut mentioned);
            }
        }
        let outside = mentioned.into_iter().filter(|&address| !image.contains(address));
        let mut source: String = outside
            .map(|address| {
                format!("{:7} EQU {}\n", self.labels[&address], number::spell(address, 4))
            })
            .collect();
        source += &code;
        let entry = image.entry().map(|entry| format!(" {}", number::spell(entry, 4)));
        source + &format!("{INDENT}END{}\n", entry.unwrap_or_default())
    }

    /// Writes the line for the start of `bytes`, and returns how many it covers.
    fn line(
        &self,
        address: u16,
        bytes: &[u8],
        code: &mut String,
        mentioned: &mut BTreeSet<u16>,
    ) -> usize {
        let padded = std::array::from_fn(|index| bytes.get(index).copied().unwrap_or(0));
        let instruction = Instruction::decode(self.model, padded);
        let whole = instruction.bytes().len();
        let is_cut_at = |offset: &usize| {
            *offset == bytes.len() || self.labels.contains_key(&(address + *offset as u16))
        };
        let bytes = &bytes[..(1..whole).find(is_cut_at).unwrap_or(whole)];
        let data = || {
            let bytes: Vec<_> = bytes.iter().map(|&byte| number::spell(byte.into(), 2)).collect();
            format!("DB {}", bytes.join(","))
        };
        let (text, remark) = if bytes.len() < whole {
            (data(), String::new())
        } else if self.model == Model::I8080 && instruction.is_undocumented() {
            // Its mnemonic would assemble to the documented opcode.
            (data(), format!("acts as {instruction}"))
        } else if let Some((&word, name)) =
            instruction.word().and_then(|word| self.labels.get_key_value(&word))
        {
            mentioned.insert(word);
            (instruction.with_name(name), String::new())
        } else {
            (instruction.to_string(), String::new())
        };
        let spaced = listing::spaced(bytes);
        *code += format!("{INDENT}{text:23} ; {address:04X}  {spaced:8}  {remark}").trim_end();
        code.push('\n');
        bytes.len()
    }
}
