//! CP/M's errors, with the option that would help.

use jit85::cpm::Error;

use crate::console::wording::warning;
use crate::disk;

pub fn error(error: &Error) -> String {
    match error {
        Error::NoDrive(letter) => format!("{error} (map one with --drive {letter}=DIR)"),
        Error::Image { path, cause, .. } => format!("{}: {}", path.display(), disk::wording(cause)),
        Error::RanOffEnd(_) => format!("{error}; is a RET or a JMP 0 missing?"),
        Error::EmptyMemory(_) => format!("{error}; check the stack, or follow it with --trace"),
        Error::Hidden(cause) => warning(cause),
        _ => error.to_string(),
    }
}

/// Why the guest will not find the host file that an argument names, if that is plain to see.
pub fn unseen_file(argument: &str) -> Option<String> {
    let (stem, file_type) = argument.split_once('.').unwrap_or((argument, ""));
    let problem = if argument.contains(std::path::is_separator) {
        "CP/M has no folders; map this one with --drive B=DIR and write B:NAME"
    } else if stem.len() > 8 || file_type.len() > 3 || file_type.contains('.') {
        "CP/M sees only names of up to eight characters, a dot and three more"
    } else if argument.contains(['_', ' ']) {
        "a CP/M command line ends a name at an underscore or a space"
    } else {
        return None;
    };
    std::path::Path::new(argument).is_file().then(|| format!("{argument}: {problem}"))
}
