//! A grid of styled characters, and the terminal that shows one after another.

use std::io::{self, Write};

use crossterm::style::{Attribute, ContentStyle, PrintStyledContent, SetAttribute};
use crossterm::terminal::{self, Clear, ClearType};
use crossterm::{cursor, queue};
use unicode_width::UnicodeWidthChar;

use crate::stdio::{self, RawMode};

/// A terminal that claims to be larger is drawn as this large.
const LARGEST: u16 = 1000;

#[derive(Clone, Copy, Debug, Default)]
pub struct Area {
    pub x: usize,
    pub y: usize,
    pub width: usize,
    pub height: usize,
}

impl Area {
    /// Cuts off the top rows, and returns them.
    pub fn take_top(&mut self, rows: usize) -> Self {
        let top = Self { height: rows.min(self.height), ..*self };
        (self.y, self.height) = (self.y + top.height, self.height - top.height);
        top
    }

    pub fn take_bottom(&mut self, rows: usize) -> Self {
        let rest = self.take_top(self.height.saturating_sub(rows));
        std::mem::replace(self, rest)
    }

    pub fn take_left(&mut self, columns: usize) -> Self {
        let left = Self { width: columns.min(self.width), ..*self };
        (self.x, self.width) = (self.x + left.width, self.width - left.width);
        left
    }
}

/// `None` is the second half of a wide character.
type Cell = (Option<char>, ContentStyle);

#[derive(Clone, Default)]
pub struct Canvas {
    rows: Vec<Vec<Cell>>,
    pub cursor: Option<(usize, usize)>,
}

impl Canvas {
    /// An empty one of the terminal's size, and all of its area.
    pub fn blank() -> (Self, Area) {
        let size =
            terminal::size().ok().filter(|size| size.0 > 0 && size.1 > 0).unwrap_or((80, 24));
        let [width, height] = [size.0, size.1].map(|it| usize::from(it.min(LARGEST)));
        let rows = vec![vec![(Some(' '), ContentStyle::new()); width]; height];
        (Self { rows, cursor: None }, Area { x: 0, y: 0, width, height })
    }

    /// Writes as much as fits in the first row of `line`, which then holds the rest of that row.
    /// A control character is shown as a mark, so no text can drive the terminal.
    pub fn put(&mut self, line: &mut Area, text: &str, style: ContentStyle) {
        for character in text.chars() {
            let character =
                if character.is_control() { char::REPLACEMENT_CHARACTER } else { character };
            let width = character.width().unwrap_or(0);
            if line.height == 0 || width > line.width {
                return;
            }
            let Area { x, y, .. } = line.take_left(width);
            for (cell, content) in
                self.rows[y][x..x + width].iter_mut().zip([Some(character), None])
            {
                *cell = (content, style);
            }
        }
    }

    /// The same, and fills the rest of the row with `filler`.
    pub fn fill(&mut self, mut line: Area, text: &str, filler: &str, style: ContentStyle) {
        let rest = filler.repeat(line.width);
        self.put(&mut line, text, style);
        self.put(&mut line, &rest, style);
    }
}

/// The terminal, on its alternate screen and with a raw keyboard for as long as this lives.
pub struct Terminal {
    shown: Canvas,
    _raw_mode: RawMode,
}

impl Terminal {
    pub fn take() -> io::Result<Self> {
        let terminal = Self { shown: Canvas::default(), _raw_mode: RawMode::enter()? };
        let mut codes = Vec::new();
        queue!(codes, terminal::EnterAlternateScreen, terminal::DisableLineWrap)?;
        stdio::output().write_all(&codes).map(|()| terminal)
    }

    /// Makes the next picture be drawn in full.
    pub fn forget(&mut self) {
        self.shown = Canvas::default();
    }

    /// Draws the rows that have changed.
    pub fn show(&mut self, canvas: Canvas) -> io::Result<()> {
        let (mut codes, size) =
            (Vec::new(), |it: &Canvas| (it.rows.len(), it.rows.first().map(Vec::len)));
        if self.shown.rows == canvas.rows && self.shown.cursor == canvas.cursor {
            return Ok(());
        } else if size(&self.shown) != size(&canvas) {
            self.forget();
            queue!(codes, Clear(ClearType::All))?;
        }
        queue!(codes, cursor::Hide)?;
        for (y, row) in
            canvas.rows.iter().enumerate().filter(|&(y, row)| self.shown.rows.get(y) != Some(row))
        {
            queue!(codes, cursor::MoveTo(0, y as u16))?;
            for run in row.chunk_by(|one, next| one.1 == next.1) {
                let text: String = run.iter().filter_map(|cell| cell.0).collect();
                queue!(codes, PrintStyledContent(run[0].1.apply(text)))?;
            }
        }
        if let Some((x, y)) = canvas.cursor {
            queue!(codes, cursor::MoveTo(x as u16, y as u16), cursor::Show)?;
        }
        self.shown = canvas;
        stdio::output().write_all(&codes)
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let (mut codes, plain) = (Vec::new(), SetAttribute(Attribute::Reset));
        let _ = queue!(
            codes,
            plain,
            cursor::Show,
            terminal::EnableLineWrap,
            terminal::LeaveAlternateScreen
        );
        let _ = stdio::output().write_all(&codes);
    }
}
