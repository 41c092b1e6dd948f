//! What the editor shows of a stopped guest: its calls, its variables, and expressions.

use emmy_dap_types::requests::{
    EvaluateArguments, SetVariableArguments, StackTraceArguments, VariablesArguments,
};
use emmy_dap_types::types::EvaluateArgumentsContext;
use serde_json::{Value, json};

use super::adapter::{Adapter, Sequel};
use super::memory::reference;
use crate::debug::command::Command;
use crate::debug::session::Answer;
use crate::debug::wording;
use crate::format::{bytes, file_name};
use crate::run::values::Dump;

pub const REGISTERS: i64 = 1;
pub const FLAGS: i64 = 2;
const LABELS: i64 = 3;
const TIME: i64 = 4;
/// The bytes that are shown at a label, unless the next comes sooner.
const SHOWN: u16 = 8;

impl Adapter<'_> {
    /// The `Source` and the line of an address.
    pub fn source_of(&self, address: u16) -> Option<(Value, i64)> {
        let (file, line) = self.session.code.source_of(self.session.cpu(), address)?;
        let path = std::path::absolute(file.path).ok()?;
        let source = json!({ "name": file_name(&path), "path": path.to_string_lossy() });
        Some((source, line as i64 - 1 + self.origin.line))
    }

    pub fn stack_trace(&mut self, arguments: StackTraceArguments) -> Value {
        let (calls, program) = (self.session.debugger.backtrace(), self.session.code.program);
        let callers = calls.iter().map(|call| call.from);
        let addresses = [self.session.cpu().registers().pc].into_iter().chain(callers);
        let frame = |(id, address): (u64, u16)| {
            let (source, line) = self.source_of(address).unzip();
            json!({
                "id": id,
                "name": program.place(address).unwrap_or(format!("{address:04X}h")),
                "source": source,
                "line": line.unwrap_or(0),
                "column": line.map_or(0, |_| self.origin.column),
                "instructionPointerReference": reference(address),
            })
        };
        let positive = |number: Option<i64>| usize::try_from(number?).ok().filter(|&it| it > 0);
        let frames = (1..).zip(addresses).skip(positive(arguments.start_frame).unwrap_or(0));
        let frames = frames.take(positive(arguments.levels).unwrap_or(usize::MAX)).map(frame);
        json!({ "stackFrames": frames.collect::<Vec<_>>(), "totalFrames": calls.len() + 1 })
    }

    /// They are the same in every frame.
    pub fn scopes(&self) -> Value {
        let all = [("Registers", REGISTERS), ("Flags", FLAGS), ("Labels", LABELS), ("Time", TIME)];
        let scope = |(name, number)| {
            let hint = (number == REGISTERS).then_some("registers");
            json!({ "name": name, "variablesReference": number, "expensive": false, "presentationHint": hint })
        };
        json!({ "scopes": all.map(scope) })
    }

    /// The name and the value of each variable, and the memory that it stands for.
    fn scope(&self, number: i64) -> Answer<Vec<(&str, String, Option<u16>)>> {
        let (cpu, program) = (self.session.cpu(), self.session.code.program);
        let r = cpu.registers();
        Ok(match number {
            REGISTERS => {
                let bytes = ["A", "B", "C", "D", "E", "H", "L"].into_iter();
                let bytes = bytes.zip([r.a, r.b, r.c, r.d, r.e, r.h, r.l]);
                let pairs = ["BC", "DE", "HL", "SP", "PC"].into_iter();
                let pairs = pairs.zip([r.bc(), r.de(), r.hl(), r.sp, r.pc]);
                let pairs = pairs.map(|(name, word)| (name, reference(word), Some(word)));
                bytes
                    .map(|(name, byte)| (name, format!("0x{byte:02X}"), None))
                    .chain(pairs)
                    .collect()
            }
            FLAGS => wording::flags(cpu).into_iter().map(|(name, bit)| (name, bit, None)).collect(),
            LABELS => {
                let labels = program.symbols().iter().filter(|&(_, at)| program.name(at).is_some());
                let variable = |(name, address): (_, u16)| {
                    let is_next =
                        |&offset: &u16| program.name(address.wrapping_add(offset)).is_some();
                    let length = (1..SHOWN).find(is_next).unwrap_or(SHOWN).into();
                    (name, bytes(&Dump { address, length }.read(cpu)), Some(address))
                };
                labels.map(variable).collect()
            }
            TIME => vec![
                ("T-states", cpu.clock().to_string(), None),
                ("Instructions", cpu.instructions().to_string(), None),
            ],
            _ => return Err(format!("there are no variables with the reference {number}")),
        })
    }

    pub fn variables(&self, arguments: VariablesArguments) -> Answer<Value> {
        let variable = |(name, value, address): (&str, String, Option<u16>)| {
            let memory = address.map(reference);
            json!({ "name": name, "value": value, "variablesReference": 0, "memoryReference": memory })
        };
        let variables = self.scope(arguments.variables_reference)?.into_iter().map(variable);
        Ok(json!({ "variables": variables.collect::<Vec<_>>() }))
    }

    pub fn set_variable(&mut self, arguments: SetVariableArguments) -> Answer<Value> {
        let SetVariableArguments { variables_reference: scope, name, value, .. } = arguments;
        let find = |adapter: &Self| {
            let found = adapter.scope(scope)?.into_iter().find(|variable| variable.0 == name);
            found
                .map(|(_, value, address)| (value, address))
                .ok_or(format!("there is no variable `{name}`"))
        };
        let target = match (scope, find(self)?.1) {
            (TIME, _) => return Err("the debug console's `goto T` moves through time".into()),
            (LABELS, Some(address)) => reference(address),
            _ => name.clone(),
        };
        let items: Vec<_> = value.split([' ', ',']).filter(|item| !item.is_empty()).collect();
        let cost = self.session.set(&format!("{target}={}", items.join(",")))?;
        self.note(cost.as_deref());
        self.sequel = Some(Sequel::Refresh);
        Ok(json!({ "value": find(self)?.0 }))
    }

    /// The debug console also takes the commands of `jit85 debug`.
    pub fn evaluate(&mut self, arguments: EvaluateArguments) -> Answer<Value> {
        let is_console = matches!(arguments.context, Some(EvaluateArgumentsContext::Repl));
        let (result, address) = match self.session.expression(&arguments.expression) {
            Ok(expression) => {
                let value = expression.evaluate(self.session.cpu());
                (format!("{value:#X} ({value})"), u16::try_from(value).ok().map(reference))
            }
            Err(fault) if is_console => {
                let word = |other| format!("{fault}; as a command: {other}");
                (self.execute(Command::parse(&arguments.expression).map_err(word)?)?, None)
            }
            Err(fault) => return Err(fault),
        };
        Ok(json!({ "result": result, "variablesReference": 0, "memoryReference": address }))
    }

    fn execute(&mut self, command: Command) -> Answer {
        self.sequel = match command {
            Command::Go(motion) => Some(Sequel::Go(motion)),
            Command::Quit => Some(Sequel::Terminate),
            Command::Set(_) => {
                return self
                    .session
                    .execute(command)
                    .inspect(|_| self.sequel = Some(Sequel::Refresh));
            }
            _ => return self.session.execute(command),
        };
        Ok(String::new())
    }
}
