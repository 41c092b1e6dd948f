//! Sources that are for another kind of tool. Each gets one message, in place of one a line.

use super::lexer;
use super::origin::Origin;
use super::problem::Problem;
use super::source::Sources;
use super::statement::{self, Operation};

/// Zilog's mnemonics that nobody writes by mistake for one of Intel's.
const ZILOG: [&str; 16] = [
    "LD", "JR", "DJNZ", "EX", "EXX", "LDIR", "LDDR", "RLCA", "RRCA", "RLA", "RRA", "SCF", "CCF",
    "CPL", "RETI", "SRL",
];

/// Those that are also plain English, and so count only in company.
const ENGLISH: [&str; 8] = ["INC", "DEC", "AND", "OR", "XOR", "SBC", "BIT", "HALT"];

/// Intel's mnemonics that Zilog has too.
const SHARED: [&str; 18] = [
    "ADC", "ADD", "CALL", "CP", "CPI", "DAA", "DI", "EI", "IN", "JP", "NOP", "OUT", "POP", "PUSH",
    "RET", "RLC", "RST", "SUB",
];

pub(super) fn zilog(at: &str) -> Box<Problem<'_>> {
    let message = "this source has Zilog's Z80 mnemonics, and only Intel's are supported";
    Problem::error(at, message).advise(
        "use a Z80 assembler, such as z88dk's z80asm; what it makes runs here if it keeps to the \
         instructions of the 8080 or 8085",
    )
}

pub(super) fn module(at: &str) -> Box<Problem<'_>> {
    Problem::error(at, "this source is a relocatable module, which needs a linker").advise(
        "use its own assembler and linker, such as M80 and L80 or RMAC and LINK under CP/M; or \
         place the code with ORG, and join the files with INCLUDE",
    )
}

/// For a source that has failed: the line that shows it to be foreign, if one does.
pub(super) fn explain(sources: &Sources) -> Option<(Origin, Box<Problem<'_>>)> {
    let mut first = None;
    let (mut zilog_weight, mut intel_weight) = (0_usize, 0_usize);
    for (origin, line) in sources.lines() {
        let statement = statement::first_of(line);
        let alone = statement.labels.last().filter(|label| !label.has_colon);
        let word = alone.filter(|_| statement.word.is_empty()).map_or(statement.word, |it| it.name);
        let is_in = |list: &[&str]| list.iter().any(|name| name.eq_ignore_ascii_case(word));
        if let Some(Operation::Instruction(_)) = statement.operation {
            // M80 marks an external name so.
            if lexer::tokens(statement.operands).any(|token| token.rest.starts_with("##")) {
                return Some((origin, module(statement.operands)));
            }
            intel_weight += 2 * usize::from(!is_in(&SHARED));
        } else if is_in(&ZILOG) || is_in(&ENGLISH) {
            zilog_weight += 1 + usize::from(is_in(&ZILOG));
            first.get_or_insert((origin, word));
        }
    }
    first.filter(|_| zilog_weight > intel_weight.max(1)).map(|(origin, at)| (origin, zilog(at)))
}
