//! Memory for the editor, as bytes and as disassembly. A reference is an address, such as `0x2050`.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use emmy_dap_types::requests::{DisassembleArguments, ReadMemoryArguments, WriteMemoryArguments};
use serde_json::{Value, json};

use super::adapter::{Adapter, Sequel};
use crate::debug::code::instructions;
use crate::debug::session::Answer;
use crate::format::bytes;
use crate::run::values::Dump;

const MEMORY: i64 = 1 << 16;

pub fn reference(address: u16) -> String {
    format!("0x{address:04X}")
}

impl Adapter<'_> {
    /// It may lie outside memory.
    fn locate(&self, reference: &str, offset: Option<i64>) -> Answer<i64> {
        Ok(i64::from(self.session.address(reference)?).saturating_add(offset.unwrap_or(0)))
    }

    pub fn read_memory(&self, arguments: ReadMemoryArguments) -> Answer<Value> {
        let start = self.locate(&arguments.memory_reference, arguments.offset)?;
        let count =
            Some(arguments.count).filter(|&count| count >= 0).ok_or("the count is negative")?;
        let (first, end) = (start.clamp(0, MEMORY), start.saturating_add(count).clamp(0, MEMORY));
        let data =
            Dump { address: first as u16, length: (end - first) as usize }.read(self.session.cpu());
        Ok(json!({
            "address": format!("0x{:04X}", start.max(0)),
            "data": BASE64_STANDARD.encode(data),
            "unreadableBytes": Some(count - (end - first)).filter(|&rest| rest > 0 && end == MEMORY),
        }))
    }

    pub fn write_memory(&mut self, arguments: WriteMemoryArguments) -> Answer<Value> {
        let start = self.locate(&arguments.memory_reference, arguments.offset)?;
        let data = BASE64_STANDARD
            .decode(arguments.data)
            .map_err(|it| format!("the data is not Base64: {it}"))?;
        if start < 0 || start > MEMORY - data.len() as i64 {
            return Err("memory goes from 0x0000 to 0xFFFF".into());
        }
        if !data.is_empty() {
            let cost = self.session.edit(|cpu| cpu.load(start as u16, &data));
            self.note(cost.as_deref());
            self.sequel = Some(Sequel::Refresh);
        }
        Ok(json!({ "bytesWritten": data.len() }))
    }

    /// Addresses wrap, as the processor's do.
    pub fn disassemble(&self, arguments: DisassembleArguments) -> Answer<Value> {
        let start = self.locate(&arguments.memory_reference, arguments.offset)? as u16;
        let (offset, count) =
            (arguments.instruction_offset.unwrap_or(0), arguments.instruction_count);
        if !(-MEMORY..=MEMORY).contains(&offset) || !(0..=MEMORY).contains(&count) {
            return Err(format!("the offset and the count are at most {MEMORY} instructions"));
        }
        let (cpu, program) = (self.session.cpu(), self.session.code.program);
        let describe = |address| {
            let (instruction, (source, line)) =
                (cpu.instruction_at(address), self.source_of(address).unzip());
            json!({
                "address": reference(address),
                "instructionBytes": bytes(instruction.bytes()),
                "instruction": program.disassemble(instruction),
                "symbol": program.name(address),
                "location": source,
                "line": line,
            })
        };
        let all = instructions(cpu, start, offset).take(count as usize).map(describe);
        Ok(json!({ "instructions": all.collect::<Vec<_>>() }))
    }
}
