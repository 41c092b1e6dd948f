//! The guest's console: a terminal of its own, of which a pane shows the part around the cursor.

use std::num::NonZeroU16;

use crossterm::style::{Attribute, Color, ContentStyle};

use super::canvas::{Area, Canvas};
use crate::console::screen::{Screen, Terminal};

const ROWS: u16 = 24;
const COLUMNS: u16 = 80;

pub struct Console {
    /// From the codes of period terminals to those that `parser` knows.
    translator: Screen,
    parser: vt100::Parser,
}

impl Console {
    pub fn new(terminal: Terminal) -> Self {
        let [rows, columns] = [ROWS, COLUMNS].map(|it| NonZeroU16::new(it).expect("it is not 0"));
        Self { translator: Screen::new(terminal), parser: vt100::Parser::new(rows, columns, 0) }
    }

    pub fn print(&mut self, bytes: &[u8]) {
        let mut codes = Vec::new();
        for &byte in bytes {
            self.translator.translate(byte, &mut codes);
            // As a terminal's driver does.
            if byte & 0x7F == b'\n' && codes.ends_with(b"\n") {
                codes.push(b'\r');
            }
        }
        self.parser.process(&codes);
    }

    /// Returns where the guest's cursor is drawn.
    pub fn draw(&self, canvas: &mut Canvas, mut area: Area) -> Option<(usize, usize)> {
        let screen = self.parser.screen();
        let (row, column) = screen.cursor_position();
        let [height, width] = [area.height, area.width].map(|it| it as u16);
        let (top, left) = ((row + 1).saturating_sub(height), (column + 1).saturating_sub(width));
        let cursor = (
            area.x + usize::from(column).saturating_sub(left.into()),
            area.y + usize::from(row).saturating_sub(top.into()),
        );
        for row in top..ROWS {
            let mut line = area.take_top(1);
            for cell in (left..COLUMNS).filter_map(|column| screen.cell(row, column)) {
                if !cell.is_wide_continuation() {
                    canvas.put(
                        &mut line,
                        if cell.has_contents() { cell.contents() } else { " " },
                        style(cell),
                    );
                }
            }
        }
        Some(cursor).filter(|_| !screen.hide_cursor())
    }
}

fn style(cell: &vt100::Cell) -> ContentStyle {
    let colour = |colour| match colour {
        vt100::Color::Default => None,
        vt100::Color::Idx(index) => Some(Color::AnsiValue(index)),
        vt100::Color::Rgb(r, g, b) => Some(Color::Rgb { r, g, b }),
    };
    let mut style = ContentStyle::new();
    (style.foreground_color, style.background_color) =
        (colour(cell.fgcolor()), colour(cell.bgcolor()));
    for (is_on, attribute) in [
        (cell.bold(), Attribute::Bold),
        (cell.dim(), Attribute::Dim),
        (cell.underline(), Attribute::Underlined),
        (cell.inverse(), Attribute::Reverse),
    ] {
        if is_on {
            style.attributes.set(attribute);
        }
    }
    style
}
