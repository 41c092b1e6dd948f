//! A profile as line coverage.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::results::Profile;
use crate::program::Program;

impl Profile {
    /// How often each line of the program's source ran, as an lcov tracefile. It lists the lines
    /// that hold an instruction. One that holds several, as a macro's call does, counts as often as
    /// the most frequent of them. It is empty if the program has no source.
    pub fn lcov(&self, program: &Program) -> String {
        let executions: BTreeMap<_, _> =
            self.hotspots.iter().map(|spot| (spot.address, spot.executions)).collect();
        let mut files: BTreeMap<&str, BTreeMap<usize, u64>> = BTreeMap::new();
        for (address, source) in program.source_instructions() {
            let count = files.entry(source.file).or_default().entry(source.line).or_default();
            *count = executions.get(&address).map_or(*count, |&times| times.max(*count));
        }
        // Writing to a string cannot fail.
        let mut text = String::new();
        for (file, lines) in files {
            // The format has no way to write these in a name.
            _ = writeln!(text, "TN:\nSF:{}", file.replace(['\n', '\r'], "\u{FFFD}"));
            lines.iter().for_each(|(line, count)| _ = writeln!(text, "DA:{line},{count}"));
            let hit = lines.values().filter(|&&count| count > 0).count();
            _ = writeln!(text, "LF:{}\nLH:{hit}\nend_of_record", lines.len());
        }
        text
    }
}
