//! The files of one assembly, read once and kept as lines.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::origin::{FileId, Origin, SourceLine};
use super::{lexer, limits};
use crate::image::text;

pub(super) struct SourceFile {
    name: String,
    /// Text in memory has none.
    path: Option<PathBuf>,
    text: String,
    line_starts: Vec<u32>,
    /// The first line in whose code a high bit was cleared.
    pub first_high_bit: Option<u32>,
}

#[derive(Default)]
pub(super) struct Sources {
    files: Vec<Arc<SourceFile>>,
    by_real_path: HashMap<PathBuf, FileId>,
    /// What each INCLUDE came to, so that every pass sees the same files.
    included: HashMap<(FileId, String), Result<FileId, String>>,
    bytes: usize,
}

impl Sources {
    pub fn from_memory(bytes: &[u8]) -> Result<Self, String> {
        let mut sources = Self::default();
        sources.add(None, bytes).map_err(|error| error.to_string())?;
        Ok(sources)
    }

    pub fn from_file(path: &Path) -> Result<Self, String> {
        let mut sources = Self::default();
        sources.load(path).map_err(|error| format!("{}: {error}", path.display()))?;
        Ok(sources)
    }

    pub fn file(&self, id: FileId) -> &Arc<SourceFile> {
        &self.files[id as usize]
    }

    /// Adds text that stands in no file.
    pub fn add_text(&mut self, name: &str, text: &str) -> FileId {
        let file = SourceFile { name: name.to_owned(), ..SourceFile::new(None, text.as_bytes()) };
        self.files.push(Arc::new(file));
        self.files.len() as FileId - 1
    }

    /// Every line of every file.
    pub fn lines(&self) -> impl Iterator<Item = (Origin, &str)> {
        (0..).zip(&self.files).flat_map(|(file, source)| {
            source.lines().map(move |(line, text)| (Origin { file, line }, text))
        })
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().filter_map(|file| file.path.as_deref())
    }

    pub fn line(&self, origin: Origin) -> SourceLine<'_> {
        let file = self.file(origin.file);
        let start = file.line_starts.get(origin.line as usize).map_or(0, |&start| start as usize);
        let text = file.text[start..].lines().next().unwrap_or("");
        SourceLine { file: &file.name, line: origin.line as usize + 1, text }
    }

    /// Finds `name` beside the file that includes it, or else in one of the folders.
    pub fn include(
        &mut self,
        from: FileId,
        name: &str,
        folders: &[PathBuf],
    ) -> Result<FileId, String> {
        let key = (from, name.to_owned());
        if let Some(known) = self.included.get(&key) {
            return known.clone();
        }
        let result = self.find(from, name, folders).and_then(|path| self.load(&path));
        self.included.entry(key).or_insert(result.map_err(|error| error.to_string())).clone()
    }

    fn find(&self, from: FileId, name: &str, folders: &[PathBuf]) -> io::Result<PathBuf> {
        let Some(beside) = &self.file(from).path else {
            return Err(io::Error::other("only source read from a file can include another"));
        };
        let (beside, name) = (beside.parent().unwrap_or(beside), name.replace('\\', "/"));
        let folders = std::iter::once(beside).chain(folders.iter().map(PathBuf::as_path));
        let path = folders
            .map(|folder| folder.join(&name))
            .find_map(|path| if path.exists() { Some(path) } else { in_another_case(&path) })
            .unwrap_or_else(|| beside.join(&name));
        // Reading a pipe or a terminal could wait for ever.
        if fs::metadata(&path)?.is_file() { Ok(path) } else { Err(io::Error::other("not a file")) }
    }

    fn load(&mut self, path: &Path) -> io::Result<FileId> {
        let real_path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if let Some(&id) = self.by_real_path.get(&real_path) {
            return Ok(id);
        }
        let mut bytes = Vec::new();
        File::open(path)?.take(self.room() as u64 + 1).read_to_end(&mut bytes)?;
        let id = self.add(Some(path), &bytes)?;
        self.by_real_path.insert(real_path, id);
        Ok(id)
    }

    fn room(&self) -> usize {
        (limits::SOURCE_MIB << 20) - self.bytes
    }

    fn add(&mut self, path: Option<&Path>, bytes: &[u8]) -> io::Result<FileId> {
        if bytes.len() > self.room() {
            let limit = limits::SOURCE_MIB;
            return Err(io::Error::other(format!("the source exceeds the limit of {limit} MiB")));
        }
        self.bytes += bytes.len();
        self.files.push(Arc::new(SourceFile::new(path, bytes)));
        Ok(self.files.len() as FileId - 1)
    }
}

/// CP/M and ISIS do not tell `IO.LIB` from `io.lib`.
fn in_another_case(path: &Path) -> Option<PathBuf> {
    let name = path.file_name()?;
    let entries = fs::read_dir(Path::new(".").join(path.parent()?)).ok()?;
    let names = entries.filter_map(|entry| Some(entry.ok()?.file_name()));
    names
        .filter(|other| other.eq_ignore_ascii_case(name))
        .min()
        .map(|name| path.with_file_name(name))
}

impl SourceFile {
    fn new(path: Option<&Path>, bytes: &[u8]) -> Self {
        let decoded = text::decode(bytes);
        let (text, first_high_bit) =
            if decoded.eight_bit { clear_high_bits(&decoded.text) } else { (decoded.text, None) };
        let after_newlines = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let name = path.map_or("<source>".into(), Path::to_string_lossy);
        Self {
            name: name.chars().map(text::printable).collect(),
            path: path.map(Path::to_owned),
            line_starts: std::iter::once(0).chain(after_newlines).collect(),
            text,
            first_high_bit,
        }
    }

    pub fn lines(&self) -> impl Iterator<Item = (u32, &str)> {
        (0..).zip(self.text.lines())
    }
}

/// Period editors marked characters by their high bit. In comments and strings such a byte may as
/// well be Latin-1, so those stay.
fn clear_high_bits(text: &str) -> (String, Option<u32>) {
    let mut cleared = String::with_capacity(text.len());
    let mut first = None;
    for (number, line) in (0..).zip(text.lines()) {
        let mut rest = line;
        while let Some(c) = rest.chars().next() {
            let plain = match u8::try_from(c) {
                Ok(byte @ (0x89 | 0xA0..)) => char::from(byte & 0x7F),
                _ => c,
            };
            if plain != c {
                first.get_or_insert(number);
            }
            let is_comment = plain == ';'
                || rest.starts_with("//")
                || (plain == '*' && line[..line.len() - rest.len()].trim_end().is_empty());
            let length = if is_comment { Some(rest.len()) } else { lexer::string_length(rest) };
            let (piece, after) = rest.split_at(length.unwrap_or(c.len_utf8()));
            cleared.push(plain);
            cleared.push_str(&piece[c.len_utf8()..]);
            rest = after;
        }
        cleared.push('\n');
    }
    (cleared, first)
}
