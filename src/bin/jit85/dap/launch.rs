//! The arguments of `launch`, as a command line of `jit85 debug`.

use std::ffi::OsString;
use std::path::PathBuf;

use serde::Deserialize;
use serde_json::Value;

use crate::debug::Launch;
use crate::debug::session::Answer;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Arguments {
    program: PathBuf,
    #[serde(default)]
    args: Vec<String>,
    #[serde(default)]
    options: Vec<String>,
    cwd: Option<PathBuf>,
    #[serde(default)]
    pub stop_on_entry: bool,
    #[serde(default)]
    pub no_debug: bool,
}

impl Arguments {
    pub fn read(request: &Value) -> Answer<Self> {
        Self::deserialize(&request["arguments"]).map_err(|cause| format!("launch: {cause}"))
    }

    /// It also moves the process to `cwd`.
    pub fn launch(&self) -> Answer<Launch> {
        if let Some(folder) = &self.cwd {
            let entered = std::env::set_current_dir(folder);
            entered.map_err(|cause| format!("{}: {cause}", folder.display()))?;
        }
        let mut words: Vec<OsString> = self.options.iter().map(OsString::from).collect();
        words.extend(["--".into(), self.program.clone().into()]);
        words.extend(self.args.iter().map(OsString::from));
        let launch = Launch::parse(&words).map_err(|error| {
            let text = error.to_string();
            text.lines().next().unwrap_or_default().trim_start_matches("error: ").to_owned()
        })?;
        match launch.results().into_iter().any(crate::output::is_standard) {
            true => {
                Err("standard output belongs to the editor; give a file for each result".into())
            }
            false => Ok(launch),
        }
    }
}
