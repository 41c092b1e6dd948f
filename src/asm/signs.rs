//! Telling from a source's own words which assemblers it may have been written for.

use super::directive::{Directive, Processor};
use super::escape::{self, Escapes};
use super::lexer;
use super::rules::{Reading, Rules};
use super::settings::Dialect::{self, *};
use super::source::SourceFile;
use super::split;
use super::statement::{self, Operation, Statement};

/// In each list of dialects, the first gives the rules and the others are its rivals.
const WITHOUT_SIGNS: &[Dialect] = &[Auto, Dri, Intel, M80, Z80pack, As];

/// These may have a space after the `#`.
const HASHED: &[&str] = &["#ORG", "#BEGIN", "#DB"];

/// The strongest come first. The first that a source has gives the list, and the rest shorten it.
const SIGNS: [(&[&str], &[Dialect]); 12] = [
    (&[".CR"], &[Sb]),
    (HASHED, &[Mitra]),
    (&[".PROJECT", ".TAPE", ".ENCODING", ".NODUMP"], &[Pretty]),
    (&["CPU"], &[As, Asm85]),
    // These belong to assemblers that have some of TASM's words, but not its arithmetic.
    (&[".B", ".W", ".VAR", ".MEMORY", ".ASCII", ".ASCIZ", ".BLKB"], &[Auto, Tasm]),
    (&["#DEFINE", "#INCLUDE", "#IF", "#IFDEF", "#IFNDEF"], &[Tasm, Pretty]),
    (&[".TEXT", ".BLOCK", ".FILL", ".MODULE", ".ECHO", "*=", "$="], &[Tasm]),
    (&["SUBTTL", ".COMMENT"], &[Auto, M80]),
    (&[".8080", ".PHASE", ".PRINTX", ".XLIST", ".SALL"], &[Auto, M80, Z80pack]),
    (&["ASEG", "MACLIB"], &[Auto, Dri, Intel, M80, Z80pack]),
    (&[".BYTE", ".WORD"], &[Auto, Tasm]),
    (&[".ORG", ".EQU", ".DB", ".DW"], &[Auto, Tasm, Pretty]),
];

/// Words that many have, and so only rule one out.
const LACKED: (&[&str], Dialect) = (&["MACRO", "REPT", "INCLUDE", "PHASE", "RELAXED"], Asm85);

pub(super) fn reading(dialect: Dialect, source: &SourceFile) -> Reading {
    if dialect != Auto {
        return Reading { rules: *Rules::of(dialect), is_common: false, rivals: Vec::new() };
    }
    let Evidence { words, needs_escapes, needs_separator } = Evidence::of(source);
    let has_any = |signs: &[&str]| signs.iter().any(|sign| words.contains(sign));
    let mut lists = SIGNS.iter().filter(|(signs, _)| has_any(signs)).map(|&(_, list)| list);
    let mut candidates = lists.next().unwrap_or(WITHOUT_SIGNS).to_vec();
    for list in lists {
        // A sign that would rule out every assembler is passed over.
        let stays = |dialect: &Dialect| *dialect == Auto || list.contains(dialect);
        if candidates.iter().any(|dialect| *dialect != Auto && list.contains(dialect)) {
            candidates.retain(stays);
        }
    }
    let mut rules = *Rules::of(candidates[0]);
    let rivals = candidates[1..].iter().filter(|&&rival| rival != LACKED.1 || !has_any(LACKED.0));
    let mut rivals: Vec<_> = rivals.map(|&rival| Rules::of(rival)).collect();
    let is_common = candidates[0] == Auto;
    if needs_escapes && is_common {
        rules.escapes = Escapes::As;
        rivals.retain(|rival| rival.escapes == Escapes::As);
    }
    if needs_separator && is_common {
        rules.separators = b"!\\";
    }
    let mut reading = Reading { rules, is_common, rivals };
    (reading.rules.location_follows_list, _) =
        reading.settle(rules.location_follows_list, |rival| Some(rival.location_follows_list));
    reading
}

#[derive(Default)]
struct Evidence {
    words: Vec<&'static str>,
    /// Some line is an error unless a backslash starts an escape.
    needs_escapes: bool,
    /// Some line is an error unless a backslash starts another statement.
    needs_separator: bool,
}

impl Evidence {
    fn of(source: &SourceFile) -> Self {
        let mut evidence = Self::default();
        for (_, line) in source.lines().filter(|(_, line)| may_tell(line)) {
            if let Some(sign) = marked_sign(line) {
                evidence.add(sign);
                continue;
            }
            let statement = statement::first_of(line);
            evidence.needs_escapes |= needs_escapes(&statement);
            evidence.needs_separator |=
                matches!(statement.operation, Some(Operation::Instruction(_)))
                    && lexer::tokens(statement.operands).any(|token| token.is("\\"));
            match statement.directive() {
                Some(Directive::End) => break,
                // Prose in a skipped block may well start with CPU.
                Some(Directive::Cpu) if Processor::named(statement.operands).is_none() => {}
                Some(_) => sign(statement.word).into_iter().for_each(|sign| evidence.add(sign)),
                None => {}
            }
        }
        evidence
    }

    fn add(&mut self, sign: &'static str) {
        if !self.words.contains(&sign) {
            self.words.push(sign);
        }
    }
}

fn sign(word: &str) -> Option<&'static str> {
    let signs = SIGNS.iter().flat_map(|(signs, _)| *signs).chain(LACKED.0);
    signs.copied().find(|sign| sign.eq_ignore_ascii_case(word))
}

/// Spares most lines the parser.
fn may_tell(line: &str) -> bool {
    let code = line.split(';').next().unwrap_or(line);
    let mut words = code.split([' ', '\t', ':']).filter(|word| !word.is_empty()).take(2);
    line.contains('\\')
        || words.any(|word| {
            word.starts_with(['.', '#', '*', '$'])
                || word.eq_ignore_ascii_case("END")
                || (word.len() > 2 && sign(word).is_some())
        })
}

/// The signs that are not statements by the common rules: `# ORG 2000H` and `*=$1000`.
fn marked_sign(line: &str) -> Option<&'static str> {
    let line = line.trim_ascii_start();
    match line.strip_prefix('#') {
        Some(rest) => sign(&format!("#{}", rest.split_ascii_whitespace().next()?))
            .filter(|sign| HASHED.contains(sign) || !rest.starts_with([' ', '\t'])),
        None => split::origin_sign(line).and_then(|token| sign(token.text)),
    }
}

fn needs_escapes(statement: &Statement<'_>) -> bool {
    let (takes_strings, takes_byte) = match &statement.operation {
        Some(Operation::Instruction(mnemonic)) => (true, mnemonic.length() == 2),
        Some(Operation::Directive(Directive::Equ)) => (true, true),
        Some(Operation::Directive(Directive::Db)) => (true, false),
        _ => (false, false),
    };
    (takes_strings && escape::needed_for_quote(statement.operands))
        || (takes_byte && escape::has_character(statement.operands))
}
