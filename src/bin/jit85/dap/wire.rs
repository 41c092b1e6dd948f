//! The protocol's messages as bytes: a `Content-Length` header, an empty line, and JSON.

use std::io::{self, BufRead, Read, Write};

use serde_json::{Value, json};

use crate::stdio;

/// Room for all of memory in Base64, or for thousands of breakpoints.
const LONGEST_BODY: u64 = 4 << 20;
const LONGEST_HEADER: u64 = 1024;
const LENGTH: &str = "content-length:";

/// The next message, or what is wrong with it. `None` is the end of input.
pub fn read(input: &mut impl BufRead) -> io::Result<Option<Result<Value, String>>> {
    let (mut length, mut has_header) = (None, false);
    loop {
        let mut line = Vec::new();
        if input.by_ref().take(LONGEST_HEADER).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).trim().to_ascii_lowercase();
        if line.is_empty() && has_header {
            break;
        }
        has_header |= !line.is_empty();
        // After a message of the wrong length, the next header follows what is left of it.
        if let Some((_, value)) = line.rsplit_once(LENGTH) {
            length = value.trim().parse::<u64>().ok();
        }
    }
    let Some(length) = length else {
        return Ok(Some(Err("it has no valid Content-Length".into())));
    };
    if length > LONGEST_BODY {
        return Ok(Some(Err(format!("it exceeds the limit of {LONGEST_BODY} bytes"))));
    }
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    Ok(Some(serde_json::from_slice(&body).map_err(|cause| format!("it is not JSON: {cause}"))))
}

/// Standard output.
#[derive(Default)]
pub struct Writer {
    sent: u64,
    pub has_failed: bool,
}

impl Writer {
    pub fn event(&mut self, event: &str, body: Value) {
        self.send(json!({ "type": "event", "event": event, "body": body }));
    }

    pub fn output(&mut self, category: &str, text: &str) {
        self.event("output", json!({ "category": category, "output": text }));
    }

    pub fn respond(&mut self, request: &Value, answer: Result<Value, String>) {
        let (message, body) = match answer {
            Ok(body) => (None, body),
            // The format names its variables in braces, so the text itself must be one.
            Err(text) => {
                let error = json!({ "id": 1, "format": "{_text}", "variables": { "_text": text } });
                (Some(text), json!({ "error": error }))
            }
        };
        self.send(json!({
            "type": "response",
            "request_seq": request["seq"].as_i64().unwrap_or(0),
            "command": request["command"].as_str().unwrap_or(""),
            "success": message.is_none(),
            "message": message,
            "body": body,
        }));
    }

    fn send(&mut self, mut message: Value) {
        self.sent += 1;
        message["seq"] = self.sent.into();
        drop_nulls(&mut message);
        let text = message.to_string();
        let framed = format!("Content-Length: {}\r\n\r\n{text}", text.len());
        self.has_failed |= stdio::output().write_all(framed.as_bytes()).is_err();
    }
}

/// The protocol leaves out what it does not have. Only a missing `dataId` is null.
fn drop_nulls(value: &mut Value) {
    match value {
        Value::Object(fields) => {
            fields.retain(|name, value| !value.is_null() || name == "dataId");
            fields.values_mut().for_each(drop_nulls);
        }
        Value::Array(items) => items.iter_mut().for_each(drop_nulls),
        _ => {}
    }
}
