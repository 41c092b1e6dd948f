//! The way from a guest's error to the debugger.

use jit85::Cpu;
use jit85::system::Ending;

use crate::error::Result;

/// Adds to a guest's error the command that goes to its moment. `options` come before the words
/// of this process's own command line.
pub fn suggest(
    ending: Result<Ending>,
    cpu: &Cpu,
    options: &str,
    reads_input: bool,
) -> Result<Ending> {
    ending.map_err(|error| {
        if !error.is_of_guest() {
            return error;
        }
        let words = same_words().unwrap_or("...".into());
        let input = if reads_input { " (--input FILE gives the guest its keys)" } else { "" };
        let command = format!("jit85 debug --goto {}{options} {words}", cpu.clock());
        error.with_note(format_args!("to go back from that moment{input}: {command}"))
    })
}

/// The arguments after the subcommand, quoted for a shell, unless they cannot be shown as they are.
fn same_words() -> Option<String> {
    let (mut words, mut kept) = (std::env::args_os().skip(2), Vec::new());
    let mut has_options = true;
    while let Some(word) = words.next() {
        let word = word.into_string().ok().filter(|word| !word.contains(char::is_control))?;
        has_options &= word != "--";
        match word.split('=').next() {
            Some("--save") if has_options && word == "--save" => _ = words.next(),
            Some("--save" | "--trace") if has_options => {}
            _ => kept.push(word),
        }
    }
    shlex::try_join(kept.iter().map(String::as_str)).ok()
}
