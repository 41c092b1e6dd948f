//! CP/M under the runner, without the command.

use jit85::cpm::{Command, Config, End, Error, Machine, Script, Session};
use jit85::system::{Ending, Runner};
use jit85::{Cpu, Model, Stop};
use tempfile::TempDir;

use crate::support::assemble;

const PRINTS: &str = "MVI C,2 / MVI E,'!' / CALL 5 / RET";

fn session(files: &[(&str, &str)], input: &str) -> (Session<Script>, Cpu, TempDir) {
    let folder = TempDir::new().unwrap();
    for (name, source) in files {
        let code = assemble(&format!("ORG 100H / {source}")).image().unwrap().to_binary();
        std::fs::write(folder.path().join(name), code).unwrap();
    }
    let machine = Machine::new(Config::new().drive('A', folder.path())).unwrap();
    (Session::new(machine, Script::new(input)), Cpu::new(Model::I8085), folder)
}

/// A program that leaves one command of two letters in `$$$.SUB`.
fn leaving(command: &str) -> String {
    format!(
        "MVI C,26 / LXI D,LINE / CALL 5 / MVI C,22 / LXI D,FCB / CALL 5 /
         MVI C,21 / LXI D,FCB / JMP 5 /
         FCB: DB 0,'$$$     SUB' / DS 24,0 / LINE: DB 2,'{command}',0"
    )
}

#[test]
fn a_session_runs_a_command_and_what_that_leaves() {
    let (mut session, mut cpu, _folder) =
        session(&[("GO.COM", &leaving("HI")), ("HI.COM", PRINTS)], "go\n");
    let line = session.read_command().unwrap().unwrap();
    assert_eq!(session.command(&mut cpu, &line).unwrap(), Command::Loaded);
    assert_eq!(Runner::new().run(&mut cpu, &mut session, &mut []).unwrap(), Ending::Exit(0));
    assert_eq!(session.host.output(), b"A>go\r\nA>HI\r\n!");
}

#[test]
fn a_left_command_that_fails_is_an_error() {
    let (mut session, mut cpu, _folder) = session(&[("GO.COM", &leaving("NO"))], "");
    session.load_file(&mut cpu, "a:go".as_ref(), "").unwrap();
    let ending = Runner::new().run(&mut cpu, &mut session, &mut []);
    assert!(matches!(ending, Err(Error::Command(line)) if line == "NO"));
}

#[test]
fn system_calls_outlast_other_breakpoints_on_them() {
    let (mut session, mut cpu, _folder) = session(&[("HI.COM", PRINTS)], "");
    session.command(&mut cpu, "HI").unwrap();
    let trap = (0..).find(|&address| Machine::is_trap(address)).unwrap();
    cpu.set_breakpoint(trap);
    cpu.clear_breakpoint(trap);
    let mut runner = Runner::new().stop_at(trap);
    let ending = runner.run(&mut cpu, &mut session, &mut []).unwrap();
    assert_eq!(
        (ending, session.host.output()),
        (Ending::Stopped(Stop::Breakpoint(trap)), &b""[..])
    );
    assert_eq!(runner.run(&mut cpu, &mut session, &mut []).unwrap(), Ending::Exit(0));

    session.command(&mut cpu, "HI").unwrap();
    cpu.set_breakpoint(trap);
    assert_eq!(session.machine.run(&mut cpu, &mut session.host).unwrap(), End::Exit);
    assert_eq!(session.host.output(), b"!!");
}
