//! `jit85 dap`, from the editor's side.

#![cfg(feature = "dap")]

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::support::{Folder, lines};

const SUM: &str = "LXI SP,0 / MVI B,3 / again: CALL bump / DCR B / JNZ again / OUT 1 / HLT \
                   / bump: LDA total / ADD B / store: STA total / RET / total: DB '0'";

struct Editor {
    adapter: Child,
    input: BufReader<ChildStdout>,
    folder: Folder,
    printed: String,
}

impl Editor {
    fn launch(source: &str, stop_on_entry: bool) -> Self {
        let folder = Folder::new().file("x.asm", lines(source));
        let mut command = folder.command("dap");
        command.current_dir(folder.path("..")).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut adapter = command.spawn().unwrap();
        let input = BufReader::new(adapter.stdout.take().unwrap());
        let mut editor = Self { adapter, input, folder, printed: String::new() };
        assert_eq!(
            editor.ask("initialize", json!({ "adapterID": "jit85" }))["supportsStepBack"],
            true
        );
        assert!(editor.refusal("launch", json!({ "program": "none.asm" })).contains("none.asm"));
        let (cwd, options) = (editor.folder.path(""), ["--console-port", "1"]);
        editor.ask("launch", json!({ "program": "x.asm", "cwd": cwd, "options": options, "stopOnEntry": stop_on_entry }));
        editor.wait_for("event", "initialized");
        editor
    }

    fn write(&mut self, text: &str) {
        self.adapter.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    fn send(&mut self, body: &str) {
        self.write(&format!("Content-Length: {}\r\n\r\n{body}", body.len()));
    }

    fn wait_for(&mut self, field: &str, value: &str) -> Value {
        loop {
            let header =
                self.input.by_ref().lines().take(2).map(Result::unwrap).collect::<String>();
            let mut body =
                vec![0; header.strip_prefix("Content-Length: ").unwrap().parse().unwrap()];
            self.input.read_exact(&mut body).unwrap();
            let message: Value = serde_json::from_slice(&body).unwrap();
            if message["body"]["category"] == "stdout" {
                self.printed += message["body"]["output"].as_str().unwrap();
            }
            if message[field] == value {
                return message;
            }
        }
    }

    fn request(&mut self, command: &str, arguments: Value) -> Value {
        self.send(
            &json!({ "seq": 1, "type": "request", "command": command, "arguments": arguments })
                .to_string(),
        );
        self.wait_for("command", command)
    }

    #[track_caller]
    fn ask(&mut self, command: &str, arguments: Value) -> Value {
        let response = self.request(command, arguments);
        assert_eq!(response["success"], true, "{response}");
        response["body"].clone()
    }

    #[track_caller]
    fn refusal(&mut self, command: &str, arguments: Value) -> String {
        let response = self.request(command, arguments);
        assert_eq!(response["success"], false);
        response["message"].as_str().unwrap().into()
    }

    /// The reason of the next stop, and the line of each frame.
    fn stop(&mut self) -> (String, Vec<u64>) {
        let reason = self.wait_for("event", "stopped")["body"]["reason"].as_str().unwrap().into();
        let trace = self.ask("stackTrace", json!({ "threadId": 1 }));
        let frames = trace["stackFrames"].as_array().unwrap().iter();
        (reason, frames.map(|frame| frame["line"].as_u64().unwrap()).collect())
    }

    #[track_caller]
    fn go(&mut self, command: &str, reason: &str, lines: &[u64]) {
        self.ask(
            command,
            if command == "configurationDone" { json!({}) } else { json!({ "threadId": 1 }) },
        );
        assert_eq!(self.stop(), (reason.into(), lines.into()), "{command}");
    }

    fn break_at(&mut self, breakpoints: Value) -> Value {
        let source = json!({ "path": self.folder.path("x.asm") });
        self.ask("setBreakpoints", json!({ "source": source, "breakpoints": breakpoints }))["breakpoints"].clone()
    }

    fn value(&mut self, expression: &str) -> Value {
        self.ask("evaluate", json!({ "expression": expression }))["result"].clone()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.adapter.kill();
        let _ = self.adapter.wait();
    }
}

#[test]
fn a_whole_run_forwards_and_backwards() {
    let mut editor = Editor::launch(SUM, false);
    let set = editor.break_at(json!([{ "line": 9, "hitCondition": "2" }, { "line": 99 }]));
    assert_eq!([&set[0]["verified"], &set[1]["verified"]], [true, false]);
    editor.go("configurationDone", "breakpoint", &[9, 3]);
    assert_eq!(
        editor.ask("variables", json!({ "variablesReference": 1 }))["variables"][1]["value"],
        "0x02"
    );
    editor.break_at(json!([]));
    editor.go("stepOut", "step", &[4]);
    editor.go("stepBack", "step", &[3]);
    editor.go("stepIn", "step", &[8, 3]);
    editor.go("continue", "end", &[8]);

    let id = editor.ask("dataBreakpointInfo", json!({ "name": "total" }))["dataId"].clone();
    editor.ask("setDataBreakpoints", json!({ "breakpoints": [{ "dataId": id }] }));
    editor.go("reverseContinue", "data breakpoint", &[10, 3]);
    assert_eq!(
        editor.ask("readMemory", json!({ "memoryReference": "0x0017", "count": 1 }))["data"],
        "NQ=="
    );
    let around =
        json!({ "memoryReference": "0x0013", "instructionOffset": -2, "instructionCount": 3 });
    let code = editor.ask("disassemble", around)["instructions"].clone();
    assert_eq!([&code[0]["instruction"], &code[2]["address"]], ["LDA total", "0x0013"]);

    editor.ask("setDataBreakpoints", json!({ "breakpoints": [] }));
    editor.ask(
        "setInstructionBreakpoints",
        json!({ "breakpoints": [{ "instructionReference": "0x0008", "offset": 4 }] }),
    );
    editor.go("continue", "instruction breakpoint", &[6]);
    editor.ask("setVariable", json!({ "variablesReference": 1, "name": "A", "value": "0x21" }));
    editor.go("continue", "end", &[8]);
    assert_eq!(editor.printed, "6!");
    editor.ask("continue", json!({ "threadId": 1 }));
    assert_eq!(editor.wait_for("event", "exited")["body"]["exitCode"], 0);
    editor.ask("disconnect", Value::Null);
    assert!(editor.adapter.wait().unwrap().success());
}

#[test]
fn a_running_guest_takes_breakpoints_and_a_pause() {
    let mut editor = Editor::launch("again: INX B / JMP again", true);
    editor.go("configurationDone", "entry", &[1]);
    editor.ask("continue", json!({ "threadId": 1 }));
    editor.break_at(json!([{ "line": 2, "condition": "BC == 1234" }]));
    assert_eq!(
        (editor.stop().0, editor.value("BC")),
        ("breakpoint".into(), json!("0x1234 (4660)"))
    );
    editor.break_at(json!([]));
    editor.ask("continue", json!({ "threadId": 1 }));
    editor.ask("threads", Value::Null);
    editor.send(r#"{"seq":9,"type":"request","command":"pause","arguments":{"threadId":1}}"#);
    assert_eq!(editor.stop().0, "pause");
}

#[test]
fn a_malformed_message_is_told_and_the_run_is_kept() {
    let mut editor = Editor::launch(SUM, true);
    editor.go("configurationDone", "entry", &[1]);
    editor.go("next", "step", &[2]);
    for (text, cause) in [
        ("Content-Length: 3\r\n\r\n{{{", "not JSON"),
        ("Content-Length: 2\r\n\r\n[]", "not a request"),
        ("Content-Length: many\r\n\r\n{}", "Content-Length"),
        ("Content-Length: 99999999999\r\n\r\n", "limit"),
    ] {
        editor.write(text);
        assert!(
            editor.wait_for("event", "output")["body"]["output"].as_str().unwrap().contains(cause)
        );
    }
    assert!(editor.refusal("frobnicate", json!({})).contains("not a request"));
    assert!(editor.refusal("readMemory", json!({ "count": 1 })).contains("memoryReference"));
    assert!(editor.refusal("evaluate", json!({ "expression": "A +" })).contains("a value"));
    let far = json!({ "memoryReference": "0xFFFF", "offset": i64::MAX, "data": "AAAA" });
    assert!(editor.refusal("writeMemory", far).contains("0xFFFF"));
    assert_eq!(editor.value("T"), "0xA (10)");
}
