//! When translations are read from disk and written there.
//!
//! ```text
//! a program begins ─▶ read its file ─▶ run ─▶ it ends ─▶ write the file again, if that is worth it
//! ```

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use super::Jit;
use crate::bus::CpuState;
use crate::jit::native::{self, Backend};
use crate::jit::stored::{Folder, Name, Stock};
use crate::jit::translation::{Tier, Translation};

/// A program is known by so many bytes at its start.
const OPENING: usize = 1024;
/// Writing takes about as long as making this many bytes of templates again, and an eighth of the
/// file besides.
const PRICE_OF_WRITING: usize = 8 << 10;
/// Cranelift's code takes this many times longer to make.
const WORTH_OF_A_REGION: usize = 32;

pub(super) struct Storage {
    folder: Folder,
    /// A digest of the present program's opening, once it has run.
    opening: Option<u64>,
    /// Its file, while the shape lasts.
    file: Option<Name>,
    /// The size of that file's code, and the worth of what it lacks.
    stored: usize,
    news: usize,
}

fn digest(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

impl Storage {
    pub fn new(folder: Folder) -> Self {
        Self { folder, opening: None, file: None, stored: 0, news: 0 }
    }

    /// Takes the program that starts at PC to be the present one.
    pub fn know_program(&mut self, cpu: &CpuState) -> u64 {
        let byte = |ahead| cpu.memory.peek(cpu.registers.pc.wrapping_add(ahead as u16));
        *self.opening.insert(digest(std::array::from_fn::<u8, OPENING, _>(byte)))
    }

    pub fn program(&self) -> Name {
        self.file.unwrap_or_default()
    }

    pub fn note(&mut self, made: &Translation) {
        let worth = if made.identity.tier == Tier::Cranelift { WORTH_OF_A_REGION } else { 1 };
        self.news += made.code.0.len() * worth;
    }
}

impl Jit {
    /// Looks for the present program's file, unless that has been done.
    pub(super) fn read_stored(&mut self, cpu: &mut CpuState) -> Result<(), String> {
        let spacing = self.check_spacing();
        let Self { storage: Some(storage), shape, .. } = self else { return Ok(()) };
        if storage.file.is_some() || shape.logs_paths || self.failure.is_some() {
            return Ok(());
        }
        let opening = storage.opening.unwrap_or_else(|| storage.know_program(cpu));
        let name = Name(digest((env!("JIT85_BUILD"), opening, *shape, spacing)));
        let has_shelf = self.cache.as_ref().is_some_and(|cache| cache.has_shelf(name));
        let bytes = (!has_shelf).then(|| storage.folder.read(name).ok()).flatten();
        (storage.file, storage.stored, storage.news) = (Some(name), 0, 0);
        let stock = match bytes {
            Some(bytes) => Stock::read(&self.maker()?, bytes),
            None => None,
        };
        if let Some(stock) =
            stock.filter(|it| !it.code().is_empty() && self.has_room_for(it.code().len()))
        {
            let (shape, size) = (self.shape, stock.code().len());
            self.open_cache(cpu)?.add_shelf(stock, shape)?;
            self.storage.iter_mut().for_each(|storage| storage.stored = size);
            self.governor.expect_more_runs();
        }
        if let Some(cache) = &mut self.cache {
            cache.program = name;
            cache.open_shelf(&mut self.history);
        }
        Ok(())
    }

    fn maker(&self) -> Result<String, String> {
        let backend = Backend::shared(&self.tuning)?.describe();
        Ok(format!("{backend} {:?} {:?}", self.shape, self.tuning))
    }

    /// Writes the present program's file, if enough is new.
    pub fn store(&mut self) {
        let (Some(storage), Some(cache)) = (&self.storage, &self.cache) else { return };
        let price = if self.tuning.governor { PRICE_OF_WRITING + storage.stored / 8 } else { 1 };
        if let Some(name) = storage.file
            && storage.news >= price
            && native::has_room(4 * Folder::LARGEST_FILE)
            && let Ok(maker) = self.maker()
        {
            _ = storage.folder.write(name, &cache.pack(&maker));
            self.storage.iter_mut().for_each(|storage| storage.news = 0);
        }
    }

    /// Stores what there is, and looks for a file again before more is run.
    pub(super) fn leave_file(&mut self) {
        self.store();
        self.storage.iter_mut().for_each(|storage| storage.file = None);
        self.survey.hurry();
    }
}

impl Drop for Jit {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.store();
        }
    }
}
