//! INCLUDE, MACLIB, and the `$` controls of the period's assemblers.

use super::reports;
use super::state::{Flow, Line, Pass};
use crate::asm::lexer::{self, Kind};
use crate::asm::problem::Problem;
use crate::asm::statement::Statement;
use crate::image::text::quoted;

/// Controls that shape only the listing or the object file. Most also exist with `NO` in front.
const HARMLESS: [&str; 22] = [
    "COND",
    "DEBUG",
    "EJECT",
    "GEN",
    "LIST",
    "MACRO",
    "MACRODEBUG",
    "MACROFILE",
    "MOD85",
    "OBJECT",
    "PAGELENGTH",
    "PAGEWIDTH",
    "PAGING",
    "PRINT",
    "RESTORE",
    "SAVE",
    "SYMBOLS",
    "TITLE",
    "TTY",
    "XREF",
    "DATE",
    "LIB",
];

impl Pass<'_> {
    pub(super) fn include(&mut self, line: Line<'_>, operand: &str, extension: &str) -> Flow {
        let name = operand.trim_matches(['\'', '"', '‘', '’', '“', '”', '<', '>']);
        // ISIS puts a drive before the name: `:F1:IO.INC`.
        let name =
            name.strip_prefix(':').and_then(|name| name.split_once(':')).map_or(name, |at| at.1);
        let extension = if name.contains('.') { "" } else { extension };
        let file = match name {
            "" => Err("the name of the file is missing".to_owned()),
            _ => self
                .sources
                .include(
                    line.origin.file,
                    &format!("{name}{extension}"),
                    &self.settings.include_folders,
                )
                .map_err(|cause| format!("cannot include {}: {cause}", quoted(name))),
        };
        let Some(file) = self.check(line, file.map_err(|message| Problem::error(operand, message)))
        else {
            return Ok(());
        };
        let site = self.site;
        let flow = self.nested(line, |pass| pass.file(file));
        self.site = site;
        flow
    }

    pub(super) fn control(&mut self, line: Line<'_>, statement: &Statement<'_>) -> Flow {
        let mut name = &statement.word[1..];
        let mut rest = statement.operands;
        // `$-PRINT` and `$*MACRO` are Digital Research's switches, all for the listing.
        if name.is_empty() && rest.starts_with(['+', '-', '*']) {
            return Ok(());
        }
        loop {
            let mut argument = &rest[..0];
            if let Some(inside) = rest.strip_prefix('(') {
                let close = lexer::tokens(inside).find(|token| token.is(")"));
                rest = close.map_or(&inside[inside.len()..], |close| close.rest);
                let written = &inside[..inside.len() - rest.len()];
                argument = written.strip_suffix(')').unwrap_or(written).trim_ascii();
            }
            let control = name.to_ascii_uppercase();
            if control == "INCLUDE" {
                return self.include(line, if argument.is_empty() { rest } else { argument }, "");
            }
            if !name.is_empty()
                && !HARMLESS.contains(&control.strip_prefix("NO").unwrap_or(&control))
            {
                self.report(line, *reports::unsupported(name));
                return Ok(());
            }
            let token = lexer::Token::first(rest);
            if token.kind == Kind::End {
                return Ok(());
            }
            (name, rest) = (token.text, token.rest.trim_ascii_start());
        }
    }
}
