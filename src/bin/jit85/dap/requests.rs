//! Routes requests, moves the guest, and tells the editor why it has stopped.

use emmy_dap_types::requests::Command as Request;
use emmy_dap_types::types::SteppingGranularity;
use jit85::debug::{Event, Motion, PointId};
use serde::Deserialize;
use serde_json::{Value, json};

use super::adapter::{Adapter, Sequel};
use super::client::THREAD;
use crate::debug::front::Front;
use crate::debug::session::Answer;
use crate::debug::wording;

/// The typed form of a request. One that has no arguments may leave them out.
fn decode(request: &Value) -> Answer<Request> {
    let name = &request["command"];
    let arguments = request.get("arguments").filter(|it| !it.is_null()).cloned();
    let whole = json!({ "command": name, "arguments": arguments.unwrap_or(json!({})) });
    Request::deserialize(&whole).map_err(|cause| match cause.to_string() {
        cause if cause.contains("`attach`") => format!("{name} is not a request"),
        cause => format!("{name}: {cause}"),
    })
}

impl Adapter<'_> {
    pub fn serve(&mut self, request: &Value) {
        let answer = decode(request).and_then(|typed| self.answer(typed, request));
        self.client.get().writer.respond(request, answer);
        match self.sequel.take() {
            Some(Sequel::Start { stops }) => self.start(stops),
            Some(Sequel::Go(motion)) => self.go(motion),
            Some(Sequel::Refresh) => self.client.get().writer.event("invalidated", json!({})),
            Some(Sequel::Terminate) => self.client.get().writer.event("terminated", Value::Null),
            None => {}
        }
    }

    fn answer(&mut self, typed: Request, request: &Value) -> Answer<Value> {
        self.sequel = Some(match typed {
            Request::ConfigurationDone => Sequel::Start {
                stops: self.stops_on_entry.take().ok_or("the configuration is already done")?,
            },
            Request::Continue(_) => {
                self.sequel = Some(Sequel::Go(Motion::Continue));
                return Ok(json!({ "allThreadsContinued": true }));
            }
            Request::StepIn(_) => Sequel::Go(Motion::Step(1)),
            Request::Next(_) => Sequel::Go(Motion::Next),
            Request::StepOut(_) => Sequel::Go(Motion::Finish),
            Request::StepBack(arguments) => Sequel::Go(match arguments.granularity {
                Some(SteppingGranularity::Instruction) => Motion::Back(1),
                _ => Motion::ReverseNext,
            }),
            Request::ReverseContinue(_) => Sequel::Go(Motion::ReverseContinue),
            Request::Terminate(_) => Sequel::Terminate,
            // Its arrival has already done it.
            Request::Pause(_) => return Ok(Value::Null),
            Request::SetBreakpoints(arguments) => return self.set_source_breakpoints(arguments),
            Request::SetFunctionBreakpoints(it) => return Ok(self.set_function_breakpoints(it)),
            Request::SetInstructionBreakpoints(it) => {
                return Ok(self.set_instruction_breakpoints(it));
            }
            Request::SetDataBreakpoints(arguments) => {
                return Ok(self.set_data_breakpoints(arguments));
            }
            Request::SetExceptionBreakpoints(_) => return Ok(json!({})),
            Request::DataBreakpointInfo(arguments) => {
                return Ok(
                    self.data_breakpoint_info(arguments, request["arguments"]["bytes"].as_u64())
                );
            }
            Request::StackTrace(arguments) => return Ok(self.stack_trace(arguments)),
            Request::Scopes(_) => return Ok(self.scopes()),
            Request::Variables(arguments) => return self.variables(arguments),
            Request::SetVariable(arguments) => return self.set_variable(arguments),
            Request::Evaluate(arguments) => return self.evaluate(arguments),
            Request::ReadMemory(arguments) => return self.read_memory(arguments),
            Request::WriteMemory(arguments) => return self.write_memory(arguments),
            Request::Disassemble(arguments) => return self.disassemble(arguments),
            Request::Launch(_) => return Err("a program has already been launched".into()),
            _ => return Err(format!("{} is not supported", request["command"])),
        });
        Ok(Value::Null)
    }

    fn start(&mut self, stops: bool) {
        if !self.is_debugging {
            self.remove_all();
        }
        match (self.session.first_motion(), self.session.debugger.breakpoint_here()) {
            (Some(motion), _) => self.go(motion),
            _ if stops && self.is_debugging => self.stopped("entry", None, None),
            (_, Some(id)) => self.tell(&Event::Breakpoint(id)),
            _ => self.go(Motion::Continue),
        }
    }

    /// The end of the run is a stop with its history kept. To continue from there is to leave.
    fn go(&mut self, motion: Motion) {
        if motion == Motion::Continue && self.session.debugger.ending().is_some() {
            return self.exit();
        }
        let event = loop {
            let mut client = self.client.get();
            client.can_resume = matches!(motion, Motion::Continue | Motion::ReverseContinue);
            client.must_resume = false;
            drop(client);
            let event = self.session.go(motion);
            if !(matches!(event, Event::Paused) && self.client.get().must_resume) {
                break event;
            }
            while let Some(request) = self.next_change() {
                self.serve(&request);
            }
        };
        self.tell(&event);
    }

    fn next_change(&self) -> Option<Value> {
        self.client.get().next_change()
    }

    fn tell(&mut self, event: &Event) {
        let (reason, id) = match *event {
            Event::Breakpoint(id) => (self.reason_for(id), Some(id)),
            Event::Watchpoint { id, .. } => ("data breakpoint", Some(id)),
            Event::Start => ("entry", None),
            Event::End if matches!(self.session.debugger.ending(), Some(Ok(_))) => ("end", None),
            Event::End | Event::Failed(_) => ("exception", None),
            Event::Paused => ("pause", None),
            _ => ("step", None),
        };
        let text = wording::event(&self.session, event);
        if matches!(event, Event::End | Event::Failed(_) | Event::NoCaller) {
            self.note(text.as_deref());
        }
        match event {
            Event::End if !self.is_debugging => self.exit(),
            _ => self.stopped(reason, text, id),
        }
    }

    fn stopped(&self, reason: &str, text: Option<String>, id: Option<PointId>) {
        let body = json!({
            "reason": reason,
            "description": text,
            "text": text,
            "threadId": THREAD,
            "allThreadsStopped": true,
            "hitBreakpointIds": id.map(|id| [id.0]),
        });
        self.client.get().writer.event("stopped", body);
    }

    fn exit(&self) {
        let mut client = self.client.get();
        client.flush();
        client.writer.event("exited", json!({ "exitCode": self.session.exit_code() }));
        client.writer.event("terminated", Value::Null);
    }
}
