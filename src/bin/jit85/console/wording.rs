//! A system's warnings, with the option that would help.

use jit85::console::Warning;

pub fn warning(warning: &Warning) -> String {
    match warning {
        Warning::Undocumented { .. } => {
            format!("{warning} (if it does not, give --allow-undocumented)")
        }
        Warning::LinkOut(_) => format!("{warning}; use --path or --drive"),
        Warning::Unconverted { file_type, .. } => {
            let choice = if file_type.is_empty() { "all" } else { file_type };
            format!("{warning}; --text {choice} converts it as it is read")
        }
        _ => warning.to_string(),
    }
}
