//! `jit85 dap`: the Debug Adapter Protocol, on standard input and output.
//!
//! ```text
//! initialize -> launch -> (initialized) -> set...Breakpoints -> configurationDone -> (stopped) ...
//! ```

mod adapter;
mod breakpoints;
mod client;
mod inspect;
mod launch;
mod memory;
mod requests;
mod wire;

use adapter::Adapter;
use client::Client;
use launch::Arguments;
use serde_json::{Value, json};

use crate::debug::front::{Front, Shared};
use crate::debug::session::{Answer, Session, Setup};
use crate::error::{Error, Result, Status};
use crate::signals::Signals;
use crate::stdio::Errors;

pub const EXAMPLES: &str = "\
Its `launch` request takes program, args, options, cwd and stopOnEntry.

Examples:
  jit85 dap    the command to give an editor as its debug adapter";

const SUPPORTED: [&str; 15] = [
    "ConditionalBreakpoints",
    "ConfigurationDoneRequest",
    "DataBreakpointBytes",
    "DataBreakpoints",
    "DisassembleRequest",
    "EvaluateForHovers",
    "FunctionBreakpoints",
    "HitConditionalBreakpoints",
    "InstructionBreakpoints",
    "ReadMemoryRequest",
    "SetVariable",
    "StepBack",
    "SteppingGranularity",
    "TerminateRequest",
    "WriteMemoryRequest",
];

/// The numbers that the editor gives to the first line and the first column.
#[derive(Clone, Copy)]
struct Origin {
    line: i64,
    column: i64,
}

pub fn execute() -> Result<Status> {
    let (client, mut origin) = (Shared::new(Client::connect()), Origin { line: 1, column: 1 });
    loop {
        let Some(request) = client.get().next_request() else { break };
        let answer = match request["command"].as_str() {
            Some("initialize") => {
                let first = |name| i64::from(request["arguments"][name] != false);
                origin = Origin { line: first("linesStartAt1"), column: first("columnsStartAt1") };
                Ok(SUPPORTED.map(|name| (format!("supports{name}"), true)).into_iter().collect())
            }
            Some("launch") => match debug(&client, &request, origin) {
                Ok(()) => break,
                Err(fault) => Err(fault),
            },
            Some("disconnect") => Ok(Value::Null),
            _ => Err("no program has been launched".into()),
        };
        client.get().writer.respond(&request, answer);
        if request["command"] == "disconnect" {
            break;
        }
    }
    *Errors::held() = None;
    Ok(Signals::current().caught().map_or(Status::Success, Status::Signal))
}

/// Serves the editor from a `launch` until it leaves. It fails only if the launch does.
fn debug(client: &Shared<Client>, request: &Value, origin: Origin) -> Answer<()> {
    let word = |error: Error| error.message().to_owned();
    let arguments = Arguments::read(request)?;
    let launch = arguments.launch()?;
    let setup = Setup::new(&launch).map_err(word)?;
    let session = Session::new(&setup, client.for_guest()).map_err(word)?;
    client.get().writer.respond(request, Ok(Value::Null));
    client.get().writer.event("initialized", Value::Null);

    let mut adapter = Adapter::new(session, client.clone(), arguments, origin);
    let farewell = loop {
        let request = client.get().next_request();
        match request {
            Some(request) if request["command"] != "disconnect" => adapter.serve(&request),
            farewell => break farewell,
        }
    };
    // The editor may end the process as soon as it has its answer.
    adapter.session.close().unwrap_or_else(|error| _ = error.report());
    client.get().flush();
    farewell.inspect(|request| client.get().writer.respond(request, Ok(json!(null))));
    Ok(())
}
