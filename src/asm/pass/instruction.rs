//! Encoding an instruction, or saying what its author probably meant.

use super::state::{Line, Pass};
use crate::asm::lexer::{self, Kind, Token};
use crate::asm::mnemonic::{self, Mnemonic};
use crate::asm::number::{self, Base};
use crate::asm::problem::{Problem, Result};
use crate::asm::statement::Statement;
use crate::image::text::quoted;
use crate::isa::{Field, Model, Opcode, Operand, Operation, Syntax};

impl Pass<'_> {
    pub(super) fn instruction(
        &mut self,
        line: Line<'_>,
        statement: &Statement<'_>,
        mnemonic: &Mnemonic,
    ) {
        // A faulty instruction takes its room too, so that later addresses hold still.
        let bytes = self.encode(line, statement, mnemonic).unwrap_or_default();
        self.emit(
            line,
            &bytes[..mnemonic.length()],
            Some(Opcode::of(self.settings.model, bytes[0])),
        );
    }

    fn encode(
        &mut self,
        line: Line<'_>,
        statement: &Statement<'_>,
        mnemonic: &Mnemonic,
    ) -> Option<[u8; 3]> {
        let (word, name, model) = (statement.word, mnemonic.name, self.settings.model);
        if !mnemonic.exists_on(model) {
            let message = format!("`{name}` is an 8085 instruction, which the {model} lacks");
            self.report(line, *Problem::error(word, message).advise("use `Model::I8085`"));
            return None;
        }
        let operands = lexer::operands(statement.operands);
        self.check(line, check_count(statement, mnemonic, &operands))?;

        let (mut registers, mut count) = ([""; 2], 0);
        let mut immediate = Some(0);
        for (position, (field, &operand)) in mnemonic.fields().zip(&operands).enumerate() {
            match field {
                Field::Name(_) => {
                    let register = self.register(mnemonic, &operands, position);
                    registers[position] = self.check(line, register)?;
                    count += 1;
                }
                Field::Vector(_) => return Some([self.restart(line, mnemonic, operand)?, 0, 0]),
                Field::Byte | Field::Word => {
                    self.check(line, self.reject_register(mnemonic, &operands, operand))?;
                    immediate = self.immediate(line, mnemonic, field, operand);
                }
            }
        }
        let opcode = mnemonic.opcode_with(&registers[..count]).ok_or_else(|| {
            Problem::error(statement.operands, "`MOV` cannot copy from memory to memory")
                .advise("go through a register")
        });
        let [low, high] = immediate?.to_le_bytes();
        Some([self.check(line, opcode)?, low, high])
    }

    fn immediate(
        &mut self,
        line: Line<'_>,
        mnemonic: &Mnemonic,
        field: Field,
        operand: &str,
    ) -> Option<u16> {
        if field == Field::Byte {
            let help = (mnemonic.name == "MVI")
                .then_some("LXI loads a word into a pair, and LDA reads memory");
            return self.byte(line, operand, help).map(u16::from);
        }
        let word = self.word(line, operand)?;
        if mnemonic.name == "LXI" {
            self.check_address_or_count(line, operand);
        } else {
            self.check_address(line, operand);
        }
        Some(word)
    }

    fn restart(&mut self, line: Line<'_>, mnemonic: &Mnemonic, operand: &str) -> Option<u8> {
        let problem = Problem::error(operand, "`RST` takes a number from 0 to 7");
        let opcode = if matches!(operand, "4.5" | "5.5" | "6.5" | "7.5") {
            Err(problem.help(format!("RST {operand} is an interrupt input, not an instruction")))
        } else {
            self.check(line, self.reject_register(mnemonic, &[operand], operand))?;
            let number = self.value(line, operand)?;
            let help = (number < 64 && number % 8 == 0).then(|| {
                format!("`RST {}` calls address {}", number / 8, number::spell(number, 2))
            });
            mnemonic
                .forms
                .get(usize::from(number))
                .map(|form| form.opcode)
                .ok_or(problem.help(help))
        };
        self.check(line, opcode)
    }

    fn register<'a>(
        &self,
        mnemonic: &Mnemonic,
        operands: &[&'a str],
        position: usize,
    ) -> Result<'a, &'static str> {
        let operand = operands[position];
        let found = self.scope().register(operand);
        let is_taken = |name| {
            mnemonic.forms.iter().any(|form| form.fields[position] == Some(Field::Name(name)))
        };
        if let Some(register) = found.filter(|&register| is_taken(register)) {
            return Ok(register);
        }
        let is_alias = |alias: &str| alias.eq_ignore_ascii_case(found.unwrap_or(operand));
        if let Some(&(_, pair)) = self.rules.pairs.iter().find(|(alias, _)| is_alias(alias))
            && is_taken(pair)
            && !is_taken("A")
        {
            return Ok(pair);
        }
        let choices = mnemonic.registers(position);
        let message =
            format!("`{}` needs {} here, not {}", mnemonic.name, one_of(&choices), quoted(operand));
        Err(Problem::error(operand, message)
            .help(register_advice(mnemonic, operands, position, found)))
    }

    /// `ADI B` would add the number of a register.
    fn reject_register<'a>(
        &self,
        mnemonic: &Mnemonic,
        operands: &[&str],
        operand: &'a str,
    ) -> Result<'a, ()> {
        if self.scope().register_as_value(operand).is_none() {
            return Ok(());
        }
        let mut help = counterpart(mnemonic)
            .map(|other| format!("for a register, use {other}: `{other} {}`", operands.join(",")));
        if self.base() != Base::Decimal && number::spelled_by(operand, Base::Hexadecimal).is_some()
        {
            let number = format!("for the number, write `0{operand}`");
            help = Some(help.map_or(number.clone(), |help| format!("{help}; {number}")));
        }
        let message =
            format!("`{}` needs a value, and {} is a register", mnemonic.name, quoted(operand));
        Err(Problem::error(operand, message).help(help))
    }

    /// MVX is two MOVs, the high registers first.
    pub(super) fn move_pair(&mut self, line: Line<'_>, statement: &Statement<'_>) {
        let halves = |operand| match self.scope().register(operand)? {
            "B" => Some(["B", "C"]),
            "D" => Some(["D", "E"]),
            "H" => Some(["H", "L"]),
            _ => None,
        };
        let pairs = match lexer::operands(statement.operands)[..] {
            [to, from] => halves(to).zip(halves(from)),
            _ => None,
        };
        let at = if statement.operands.is_empty() { statement.word } else { statement.operands };
        let problem = || {
            Problem::error(at, "`MVX` needs two of the pairs B, D and H")
                .advise("for example, `MVX D,H`")
        };
        let pairs = self.check(line, pairs.ok_or_else(problem));
        for half in 0..2 {
            let opcode = pairs
                .and_then(|(to, from)| Mnemonic::named("MOV")?.opcode_with(&[to[half], from[half]]))
                .unwrap_or(0);
            self.emit(line, &[opcode], Some(Opcode::of(self.settings.model, opcode)));
        }
    }
}

fn check_count<'a>(
    statement: &Statement<'a>,
    mnemonic: &Mnemonic,
    operands: &[&'a str],
) -> Result<'a, ()> {
    let (name, needed) = (mnemonic.name, mnemonic.fields().count());
    if operands.len() == needed && !operands.contains(&"") {
        return Ok(());
    }
    let shape: Vec<_> = mnemonic
        .fields()
        .map(|field| match field {
            Field::Name(_) if mnemonic.registers(0).contains(&"A") => "register",
            Field::Name(_) => "pair",
            Field::Vector(_) => "number",
            Field::Byte => "byte",
            Field::Word => "address",
        })
        .collect();
    let first = Token::first(statement.operands);
    let help = match operands {
        _ if needed == 0 => "a comment starts with `;`, and a label ends with `:`".to_owned(),
        [_] if needed == 2 && first.kind == Kind::Name && first.next().kind != Kind::End => {
            format!("put a comma after {}", quoted(first.text))
        }
        [_, only] if needed == 1 && first.is("A") && !only.is_empty() => {
            format!("the accumulator is implied: `{name} {only}`")
        }
        _ => format!("write `{name} {}`", shape.join(",")),
    };
    let count = ["no operand", "one operand", "two operands"][needed];
    let at = if operands.is_empty() { statement.word } else { statement.operands };
    Err(Problem::error(at, format!("`{name}` takes {count}")).help(help))
}

/// The mnemonic that does with a byte what this one does with a register, or the other way round.
fn counterpart(mnemonic: &Mnemonic) -> Option<&'static str> {
    let other =
        |from| if from == Operand::Immediate { Operand::Memory } else { Operand::Immediate };
    let operation = match Opcode::of(Model::I8085, mnemonic.base_opcode()).operation {
        Operation::Move { to, from } => Operation::Move { to, from: other(from) },
        Operation::Alu(alu, from) => Operation::Alu(alu, other(from)),
        _ => return None,
    };
    Some(Syntax::of(operation).names[0])
}

fn register_advice(
    mnemonic: &Mnemonic,
    operands: &[&str],
    position: usize,
    found: Option<&str>,
) -> Option<String> {
    let (name, operand) = (mnemonic.name, operands[position]);
    let spelling = found.map_or_else(|| operand.to_ascii_uppercase(), str::to_owned);
    let takes = |register| mnemonic.registers(position).contains(&register);
    let is_pair = matches!(&*spelling, "BC" | "DE" | "HL" | "SP");
    Some(match (name, &*spelling) {
        ("LDAX", "H" | "HL" | "M") => "`MOV A,M` loads from the address in HL".into(),
        ("STAX", "H" | "HL" | "M") => "`MOV M,A` stores at the address in HL".into(),
        ("PUSH" | "POP", "A" | "AF") => format!("`{name} PSW` moves A and the flags"),
        ("MVI", _) if is_pair => "LXI loads a pair".into(),
        ("MOV", _) if is_pair => "MOV copies one register; MVX copies the pair B, D or H".into(),
        ("INR", _) if is_pair => "INX increments a pair".into(),
        ("DCR", _) if is_pair => "DCX decrements a pair".into(),
        ("ADD", _) if is_pair => "DAD adds a pair to HL".into(),
        ("INX", "A" | "C" | "E" | "L" | "M") => format!("`INR {spelling}` increments one byte"),
        ("DCX", "A" | "C" | "E" | "L" | "M") => format!("`DCR {spelling}` decrements one byte"),
        ("LXI", "A" | "C" | "E" | "L" | "M") => "MVI loads one register".into(),
        (_, "BC" | "DE" | "HL") if !takes("A") && takes(&spelling[..1]) => {
            format!("a pair goes by its first register: `{}`", &spelling[..1])
        }
        (_, "(HL)" | "[HL]") if takes("M") => "`M` is the byte at the address in HL".into(),
        ("MOV", _) if position == 1 && operand.starts_with(['[', '(']) => {
            "LDA loads A from an address".into()
        }
        ("MOV", _)
            if position == 0 && found.is_none() && mnemonic::register(operands[1]).is_some() =>
        {
            "the destination comes first; STA stores A at an address".into()
        }
        _ if found.is_none() && !is_pair && position + 1 == operands.len() => {
            let other = counterpart(mnemonic)?;
            format!("for a value, use {other}: `{other} {}`", operands.join(","))
        }
        _ => return None,
    })
}

fn one_of(choices: &[&str]) -> String {
    match choices {
        [most @ .., last] if !most.is_empty() => format!("{} or {last}", most.join(", ")),
        _ => choices.concat(),
    }
}
