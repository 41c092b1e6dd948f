//! The two parts of an access that the plan has made a word. The first makes all the checks.

use super::emitter::Emitter;
use super::expr::Expr;
use super::location::{Area, Location};
use crate::jit::plan::WordPart;
use crate::jit::route::Route;
use crate::memory::Access;
use crate::memory::arena::RAM;
use crate::tuning::Fault;

impl Emitter<'_> {
    pub(super) fn read_part(&mut self, part: WordPart, address: Expr) -> Expr {
        let (word, is_low) = match part {
            WordPart::First { is_low } => {
                let start = self.word_start(address, is_low);
                let word = if self.facts.route == Route::Direct {
                    self.read(start, 2)
                } else {
                    let location = self.check_word(Access::Read, start);
                    self.load(location, 2)
                };
                (*self.loaded_word.insert(word), is_low)
            }
            WordPart::Second { is_low } => (self.loaded_word.expect(IN_ORDER), is_low),
        };
        let is_low = is_low != self.region.tuning.plants(Fault::SwappedBytes);
        if is_low { self.x.low(word) } else { self.x.high(word) }
    }

    pub(super) fn write_part(&mut self, part: WordPart, address: Expr, byte: Expr) {
        match part {
            WordPart::First { is_low } => {
                let start = self.word_start(address, is_low);
                self.begun_store = Some((start, self.check_word(Access::Write, start), byte));
            }
            WordPart::Second { is_low } => {
                let (start, location, other) = self.begun_store.expect(IN_ORDER);
                let word = if is_low { self.x.join(other, byte) } else { self.x.join(byte, other) };
                self.store(location, 2, word);
                self.note_store(self.spot(start), 2, word);
            }
        }
    }

    fn word_start(&mut self, address: Expr, is_low: bool) -> Expr {
        if is_low { address } else { self.x.step(address, -1) }
    }

    fn check_word(&mut self, access: Access, start: Expr) -> Location {
        let layout = self.region.shape.layout;
        let location = match layout.flat {
            true => Location::indexed(Area::Data, start, RAM),
            false => Location::paged(self.check_pages(access.table(), start, 2), start, 0),
        };
        if access == Access::Write || layout.traps_reads {
            self.check_marks(access, location, 2);
        }
        location
    }
}

const IN_ORDER: &str = "the first part has just been translated";
