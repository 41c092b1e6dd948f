//! The console on a real pseudo-terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::process::CommandExt;
use std::process::Child;
use std::sync::Mutex;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, Signal, kill_process};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{LocalModes, tcgetattr};

use crate::process::*;
use crate::rig::assemble;

/// Prints `?`, then each key as two letters for its nibbles, until a `q`.
const SHOW_KEYS: &str = "MVI C,2 | MVI E,'?' | CALL BDOS\n\
    W: MVI C,6 | MVI E,0FFH | CALL BDOS | ORA A | JZ W | CPI 'q' | RZ | PUSH PSW \
    | RRC | RRC | RRC | RRC | CALL DIGIT | POP PSW | CALL DIGIT | JMP W\n\
    DIGIT: ANI 0FH | ADI 90H | DAA | ACI 40H | DAA | MOV E,A | MVI C,2 | JMP BDOS";

struct Terminal {
    child: Child,
    master: File,
    slave: File,
    settings: String,
    shown: Vec<u8>,
}

impl Terminal {
    fn start(folder: &Folder, arguments: &str) -> Self {
        // Until it is marked close-on-exec, another test's child could inherit the master.
        static OPENING: Mutex<()> = Mutex::new(());
        let _opening = OPENING.lock();
        let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        rustix::io::fcntl_setfd(&master, rustix::io::FdFlags::CLOEXEC).unwrap();
        pty::grantpt(&master).and_then(|()| pty::unlockpt(&master)).unwrap();
        let name = pty::ptsname(&master, Vec::new()).unwrap();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let slave = File::from(rustix::fs::open(name, flags, Mode::empty()).unwrap());
        let settings = format!("{:?}", tcgetattr(&slave).unwrap());
        let mut command = folder.command(arguments);
        let stream = || slave.try_clone().unwrap();
        command.stdin(stream()).stdout(stream()).stderr(stream());
        let take_terminal = || {
            // SAFETY: this installs no handler. It undoes a `nohup` around the tests.
            unsafe { libc::signal(libc::SIGHUP, libc::SIG_DFL) };
            rustix::process::setsid()?;
            Ok(rustix::process::ioctl_tiocsctty(rustix::stdio::stdin())?)
        };
        // SAFETY: between fork and exec, the closure makes three plain system calls.
        unsafe { command.pre_exec(take_terminal) };
        let child = command.spawn().unwrap();
        Self { child, master: master.into(), slave, settings, shown: Vec::new() }
    }

    /// Waits for `text`, and returns what came before it.
    fn expect(&mut self, text: &str) -> String {
        let find =
            |shown: &[u8]| shown.windows(text.len()).position(|part| part == text.as_bytes());
        wait_until(&format!("the terminal showed {text:?}"), || {
            let mut ready = [PollFd::new(&self.master, PollFlags::IN)];
            if poll(&mut ready, Some(&Timespec::default())).unwrap() > 0 {
                let mut buffer = [0; 4096];
                let count = self.master.read(&mut buffer).unwrap();
                self.shown.extend(&buffer[..count]);
            }
            find(&self.shown).is_some()
        });
        let start = find(&self.shown).unwrap();
        let taken: Vec<u8> = self.shown.drain(..start + text.len()).collect();
        String::from_utf8_lossy(&taken[..start]).into_owned()
    }

    fn press(&mut self, keys: &str) {
        self.master.write_all(keys.as_bytes()).unwrap();
    }

    fn is_raw(&self) -> bool {
        !tcgetattr(&self.slave).unwrap().local_modes.contains(LocalModes::ICANON)
    }

    /// The exit status. The terminal must be as it was found.
    fn finish(mut self) -> i32 {
        let status = status_of(&mut self.child);
        assert_eq!(format!("{:?}", tcgetattr(&self.slave).unwrap()), self.settings);
        status.unwrap()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn keys_arrive_raw_and_arrows_as_the_program_expects() {
    let folder = Folder::with(&[("K.COM", SHOW_KEYS)]);
    for (options, arrows) in [
        ("--terminal auto", "0518130408"),
        ("--terminal adm3a", "0B0A080C08"),
        ("--keys vt52", "1B411B421B441B4308"),
        ("--terminal raw", "1B5B411B4F421B5B441B5B437F"),
    ] {
        let mut terminal = Terminal::start(&folder, &format!("run K.COM {options}"));
        terminal.expect("?");
        terminal.press("a\r\n\x03\x13\x1A\x1B");
        assert_eq!(terminal.expect("610D0A03131A1B"), "");
        terminal.press("\x1B[A\x1BOB\x1B[D\x1B[C\x7Fzq");
        assert_eq!((terminal.expect("7A"), terminal.finish()), (arrows.to_owned(), 0));
    }
}

#[test]
fn screen_codes_become_ansi_unless_that_is_turned_off() {
    for (option, printed, shown) in [
        (
            "auto",
            "\x1A\x1B=\"%a\x0B\x0C\x1E\x1BT\n",
            "\x1B[H\x1B[2J\x1B[3;6Ha\x1B[A\x1B[C\x1B[H\x1B[K\x1BD",
        ),
        ("auto", "\x1BH\x1BJ\x1BY7ob\x1BB\x1BC\x1BK", "\x1B[H\x1B[J\x1B[24;80Hb\x1B[B\x1B[C\x1B[K"),
        ("auto", "\x1B[1;2Hc", "\x1B[1;2Hc"),
        ("adm3a", "\x1BB0d\x1BC0\x1BE", "\x1B[7md\x1B[27m\x1B[L"),
        ("vt52", "\x1A\x1B=e\x1BI", "e\x1BM"),
        ("raw", "\x1A\x1B=\"%", "\x1A\x1B=\"%"),
    ] {
        let folder = Folder::with(&[]);
        let print = assemble("MVI C,9 | LXI D,TEXT | JMP BDOS\nTEXT:");
        folder.put("P.COM", [&print, printed.as_bytes(), b"END$"].concat());
        let mut terminal = Terminal::start(&folder, &format!("run P.COM --terminal {option}"));
        assert_eq!((terminal.expect("END"), terminal.finish()), (shown.to_owned(), 0));
        assert!(folder.run("run P.COM", "").out.starts_with(printed), "a pipe gets the bytes");
    }
}

#[test]
fn the_terminal_is_restored_on_every_way_out() {
    let key = "MVI C,2 | MVI E,'?' | CALL BDOS | MVI C,1 | CALL BDOS";
    for (then, options, keys, signal, status) in [
        ("RET", "", "\x1C", None, 131),
        ("L: JMP L", "", "k", Some(Signal::TERM), 143),
        ("RET", "", "", Some(Signal::HUP), 129),
        ("RET", "", "", Some(Signal::INT), 130),
        ("HLT", "", "k", None, 0),
        ("L: JMP L", " --max-cycles 9999", "k", None, 3),
        ("MVI C,14 | MVI E,9 | JMP BDOS", "", "k", None, 1),
    ] {
        let folder = Folder::with(&[("P.COM", &format!("{key}\n{then}"))]);
        let mut terminal = Terminal::start(&folder, &format!("run P.COM{options}"));
        terminal.expect("?");
        assert!(terminal.is_raw());
        terminal.press(keys);
        if let Some(signal) = signal {
            kill_process(Pid::from_child(&terminal.child), signal).unwrap();
        }
        assert_eq!(terminal.finish(), status, "{then}");
    }
}

#[test]
fn the_quit_key_ends_a_program_that_is_not_listening() {
    let spin = "MVI C,2 | MVI E,'!' | CALL BDOS\nL: JMP L";
    for start in ["NOP", "MVI C,11 | CALL BDOS"] {
        let folder = Folder::with(&[("P.COM", &format!("{start} | {spin}"))]);
        let mut terminal = Terminal::start(&folder, "run P.COM");
        terminal.expect("!");
        assert_eq!(terminal.is_raw(), start != "NOP");
        terminal.press("\x1C");
        assert_eq!(terminal.finish(), 131);
    }
}

#[test]
fn a_guest_that_waits_for_a_key_runs_next_to_no_instructions() {
    let prompt = "MVI C,2 | MVI E,'?' | CALL BDOS";
    for (body, limit) in [("NOP", 100_000), ("LHLD 200H | INX H | SHLD 200H", 4_000_000)] {
        let source =
            format!("{prompt}\nW: {body} | MVI C,6 | MVI E,0FFH | CALL BDOS | ORA A | JZ W | RET");
        let folder = Folder::with(&[("W.COM", &source)]);
        let start = std::time::Instant::now();
        let mut terminal = Terminal::start(&folder, "run W.COM --report out.json");
        terminal.expect("?");
        std::thread::sleep(std::time::Duration::from_millis(300));
        terminal.press("k");
        assert_eq!(terminal.finish(), 0);
        // At most this many T-states for each second, however slow the host is.
        let allowed = (start.elapsed().as_secs_f64() + 0.1) * f64::from(limit);
        let report: serde_json::Value = serde_json::from_slice(&folder.get("out.json")).unwrap();
        assert!(report["t_states"].as_f64().unwrap() < allowed, "{report}");
    }
}

#[test]
fn a_guest_that_seldom_polls_sees_its_key_at_the_next_poll() {
    // Prints `!` after its 20th poll, and from then on takes 1.5 million T-states between polls.
    let source = "MVI A,20\nFAST: STA 200H | MVI C,11 | CALL BDOS | LDA 200H | DCR A | JNZ FAST \
                  | MVI C,2 | MVI E,'!' | CALL BDOS\nSLOW: LXI B,0\nL: DCX B | MOV A,B | ORA C \
                  | JNZ L | LXI H,200H | INR M | MVI C,11 | CALL BDOS | ORA A | JZ SLOW | RET";
    let folder = Folder::with(&[("S.COM", source)]);
    let mut terminal =
        Terminal::start(&folder, "run S.COM --clock 10 --dump 200:1 --report out.json");
    terminal.expect("!");
    std::thread::sleep(std::time::Duration::from_millis(200));
    terminal.press("k");
    assert_eq!(terminal.finish(), 0);
    let report: serde_json::Value = serde_json::from_slice(&folder.get("out.json")).unwrap();
    let polls = report["memory"].as_object().unwrap().values().next().unwrap()[0].as_u64();
    assert!(polls.unwrap() < 16, "{report}");
}

#[test]
fn the_prompt_has_editing_and_history_and_outlives_failures() {
    let spin = "MVI C,2 | MVI E,'!' | CALL BDOS\nL: JMP L";
    let folder = Folder::with(&[("ECHO.COM", ECHO), ("FAIL.COM", FAIL), ("LOOP.COM", spin)]);
    let mut terminal = Terminal::start(&folder, "shell");
    for (keys, reply) in [
        ("junk\x15cho onx\x7Fe\x01e\r", " ONE"),
        ("\x1B[A\x1B[D\x1B[D\x1B[3~z\r", " OZE"),
        ("\x1B[A\x1B[A\x1B[A\x1B[B wrong\x17two\r", " OZE TWO"),
        ("era *.com\x03", "^C"),
        ("fail\r", "return code"),
        ("loop\r", "!"),
    ] {
        terminal.expect("A>");
        terminal.press(keys);
        terminal.expect(reply);
    }
    terminal.press("\x03");
    terminal.expect("A>");
    terminal.press("\x04");
    assert_eq!(terminal.finish(), 0);
    assert!(folder.path("ECHO.COM").exists());
}

#[test]
fn keys_that_a_program_sees_and_leaves_reach_the_prompt() {
    let wait = "MVI C,2 | MVI E,'?' | CALL BDOS\nW: MVI C,11 | CALL BDOS | ORA A | JZ W | RET";
    let folder = Folder::with(&[("ECHO.COM", ECHO), ("WAIT.COM", wait)]);
    let mut terminal = Terminal::start(&folder, "shell");
    terminal.expect("A>");
    terminal.press("wait\r");
    terminal.expect("?");
    terminal.press("echo whole\rexit\r");
    terminal.expect(" WHOLE");
    assert_eq!(terminal.finish(), 0);
}

#[test]
fn ctrl_s_holds_output_until_another_key() {
    let source = "MVI C,2 | MVI E,'?' | CALL BDOS | MVI C,1 | CALL BDOS | MVI C,2 | MVI E,'!' \
                  | CALL BDOS | MVI C,1 | JMP BDOS";
    let folder = Folder::with(&[("P.COM", source)]);
    for (keys, shown) in [("a\x13bc", "a!c"), ("a\x13\x03", "a")] {
        let mut terminal = Terminal::start(&folder, "run P.COM");
        terminal.expect("?");
        terminal.press(keys);
        assert_eq!((terminal.expect("\r"), terminal.finish()), (shown.to_owned(), 0));
    }
}

#[cfg(feature = "tui")]
#[test]
fn the_debugger_lends_the_keyboard_to_the_guest_and_gives_the_terminal_back() {
    let folder = Folder::with(&[("ASK.COM", ASK)]);
    let mut terminal = Terminal::start(&folder, "debug ASK.COM");
    terminal.expect("Registers");
    terminal.press("cont\t\r");
    terminal.expect("Waiting for a key");
    terminal.press("some");
    terminal.expect("some");
    terminal.press("\x03");
    terminal.expect("Paused in a wait for input");
    terminal.press("\x1B[A\r");
    terminal.expect("Waiting for a key");
    terminal.press("thing\r");
    terminal.expect("[something]");
    terminal.press("reverse-c\t\r");
    terminal.expect("This is the start of the run");
    terminal.press("quit\r");
    terminal.expect("\x1B[?1049l");
    assert_eq!(terminal.finish(), 0);
}
