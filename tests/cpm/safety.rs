//! Nothing is lost, and nothing escapes.

use std::fs;

#[cfg(unix)]
use proptest::prelude::*;

use crate::rig::*;

#[cfg(unix)]
const CHANGES: [u8; 5] = [DELETE, MAKE, WRITE, WRITE_RANDOM, SET_ATTRIBUTES];

#[test]
fn path_characters_in_a_name_lead_nowhere() {
    let mut rig = Rig::new();
    rig.put("b/X", "keep");
    for name in [b"../B/X     ", b"../b/X     ", b"..\\B\\X     ", b".       .  ", b"X\0         "]
    {
        rig.name("");
        rig.cpu.load(FCB + 1, name);
        assert_eq!([rig.again(OPEN), rig.again(DELETE)], [0xFF; 2]);
        assert_eq!([rig.again(MAKE), rig.again(WRITE), rig.again(DELETE)], [0; 3]);
    }
    assert_eq!((rig.get("b/X"), rig.host_names("b").len()), (b"keep".to_vec(), 1));
}

#[test]
fn wildcards_never_touch_what_the_guest_cannot_list() {
    let mut rig = Rig::new();
    let mut hidden = vec![".env", "a b.txt", "long-name.txt", "page.html", "x.tar.gz", "é.txt"];
    for name in &hidden {
        rig.put(&format!("a/{name}"), "keep");
    }
    fs::create_dir(rig.path("a/DIR")).unwrap();
    rig.put("a/SEEN", "");
    assert_eq!(rig.list(ALL), ["SEEN       "]);
    assert_eq!(
        [rig.rename(ALL, "DIR"), rig.on(MAKE, "DIR"), rig.rename(ALL, "NEW")],
        [0xFF, 0xFF, 0]
    );
    assert_eq!([rig.on(DELETE, ALL), rig.rename(ALL, "NEW")], [0, 0xFF]);
    hidden.insert(1, "DIR");
    assert_eq!(rig.host_names("a"), hidden);
}

#[cfg(target_os = "linux")]
#[test]
fn names_that_differ_only_in_case_are_reported_and_left_alone() {
    let mut rig = Rig::new();
    rig.put("a/same.txt", "lower");
    rig.put("a/SAME.TXT", "upper");
    assert_eq!([rig.on(OPEN, "SAME.TXT"), rig.rename("SAME.TXT", "NEW")], [0xFF; 2]);
    assert!(rig.messages().contains("SAME.TXT and same.txt differ only in letter case"));
    assert!(CHANGES.into_iter().all(|function| rig.on(function, "SAME.TXT") != 0));
    assert_eq!((rig.on(DELETE, ALL), rig.list(ALL).len()), (0xFF, 0));
    assert_eq!([rig.get("a/same.txt"), rig.get("a/SAME.TXT")], [b"lower", b"upper"]);
}

#[test]
fn a_read_only_file_gives_error_codes_and_a_message() {
    let mut rig = Rig::new();
    rig.put("a/KEEP.DAT", "keep");
    make_read_only(&rig.path("a/KEEP.DAT"));
    assert_eq!(rig.read_file("KEEP.DAT"), padded("keep"));
    let results = [WRITE, WRITE_RANDOM, DELETE, MAKE].map(|function| rig.on(function, "KEEP.DAT"));
    assert_eq!((results, rig.rename("KEEP.DAT", "NEW")), ([2, 2, 0xFF, 0xFF], 0xFF));
    assert_eq!((rig.get("a/KEEP.DAT"), rig.host.messages().len()), (b"keep".to_vec(), 4));
    assert!(
        rig.host.messages().iter().all(|line| line.contains("KEEP.DAT: the file is read-only"))
    );
}

/// Links in A: that lead to `outside/SECRET`, to a missing file there and to that folder.
#[cfg(unix)]
fn with_links_that_lead_out() -> Rig {
    use std::os::unix::fs::symlink;
    let rig = Rig::new();
    rig.put("outside/SECRET", "secret".repeat(50));
    symlink("../outside/SECRET", rig.path("a/RELATIVE")).unwrap();
    symlink(rig.path("outside/SECRET"), rig.path("a/ABSOLUTE")).unwrap();
    symlink("../outside/NEW", rig.path("a/DANGLING")).unwrap();
    symlink("../outside", rig.path("a/1")).unwrap();
    rig
}

#[cfg(unix)]
fn assert_nothing_escaped(rig: &Rig) {
    assert_eq!(rig.host_names(""), ["a", "b", "outside", "tools"]);
    assert_eq!(rig.host_names("outside"), ["SECRET"]);
    assert_eq!(rig.get("outside/SECRET"), "secret".repeat(50).as_bytes());
    assert!(!rig.path("outside/SECRET").metadata().unwrap().permissions().readonly());
    assert!(!rig.bytes(0, 0x1_0000).windows(6).any(|bytes| bytes == b"secret"));
    for link in ["RELATIVE", "ABSOLUTE", "DANGLING", "1"] {
        assert!(rig.path("a").join(link).is_symlink());
    }
}

#[cfg(unix)]
#[test]
fn a_symbolic_link_is_followed_only_inside_its_folder() {
    let mut rig = with_links_that_lead_out();
    rig.put("a/a-long-name.dat", [5; 128]);
    std::os::unix::fs::symlink("a-long-name.dat", rig.path("a/INSIDE")).unwrap();
    assert_eq!(
        (rig.list(ALL), rig.read_file("INSIDE")),
        (vec!["INSIDE     ".into()], vec![5; 128])
    );
    for (user, name) in [(0, "RELATIVE"), (0, "ABSOLUTE"), (0, "DANGLING"), (1, "SECRET")] {
        rig.call(USER, user);
        for function in [OPEN, READ, SEARCH].into_iter().chain(CHANGES) {
            assert_ne!(rig.on(function, name), 0, "function {function} on {name}");
        }
        assert_eq!([rig.rename(name, "NEW"), rig.rename("INSIDE", name)], [0xFF; 2]);
    }
    assert!(rig.messages().contains("RELATIVE is a symbolic link"));
    assert_nothing_escaped(&rig);
}

#[cfg(unix)]
#[test]
fn a_file_that_becomes_a_link_after_it_was_listed_stays_out_of_reach() {
    let mut rig = with_links_that_lead_out();
    rig.put("a/SWAP", "");
    rig.list(ALL);
    fs::remove_file(rig.path("a/SWAP")).unwrap();
    std::os::unix::fs::symlink("../outside/SECRET", rig.path("a/SWAP")).unwrap();
    assert_eq!([rig.on(READ, "SWAP"), rig.on(WRITE, "SWAP")], [1, 2]);
    assert_nothing_escaped(&rig);
}

/// Mostly names that exist, or nearly, since random ones would rarely meet a file.
#[cfg(unix)]
fn any_fcb() -> impl Strategy<Value = Vec<u8>> {
    let known =
        ["RELATIVE", "ABSOLUTE", "DANGLING", "SECRET", "1", "DATA", "TEXT.BAS", "TOOL", ALL];
    let half = prop_oneof![
        4 => (0..4_u8, prop::sample::select(known.to_vec()))
            .prop_map(|(drive, name)| [&[drive], &drive_and_name(name)[1..]].concat()),
        1 => prop::collection::vec(prop::sample::select(b"\0\x01./\\? A%\xAF".to_vec()), 12),
        1 => prop::collection::vec(any::<u8>(), 12),
    ];
    let field = || prop_oneof![3 => Just(0), 1 => Just(b'?'), 2 => any::<u8>()];
    let fields = |count| prop::collection::vec(field(), count);
    (half.clone(), fields(4), half, fields(8)).prop_map(|(a, b, c, d)| [a, b, c, d].concat())
}

#[cfg(unix)]
proptest! {
    #![proptest_config(ProptestConfig { cases: 100, failure_persistence: None, ..Default::default() })]

    #[test]
    fn random_calls_never_panic_or_escape(
        calls in prop::collection::vec(
            (prop_oneof![9 => 13..=40_u8, 1 => any::<u8>()], any_fcb(), any::<u16>(), 0..8_u8),
            200,
        ),
    ) {
        let mut rig = with_links_that_lead_out();
        rig.put("a/DATA", numbered(130));
        rig.put("a/text.bas", "10 PRINT\n".repeat(40));
        rig.put("tools/TOOL", "tool");
        for (function, fcb, anywhere, choice) in calls {
            let argument = match (function, choice) {
                (14 | USER, 1..) => anywhere % 3,
                (_, 0) => anywhere,
                _ => FCB,
            };
            rig.cpu.load(argument, &fcb[..if argument < 3 { 0 } else { fcb.len() }]);
            // A wild address may overwrite the system or the stack, so only the call is served.
            let trap = (0xFC00..).find(|&at| jit85::cpm::Machine::is_trap(at)).unwrap();
            rig.cpu.registers_mut().c = function;
            rig.cpu.registers_mut().set_de(argument);
            let stop = jit85::Stop::Breakpoint(trap);
            if !matches!(rig.machine.service(&mut rig.cpu, &mut rig.host, stop), Ok(None)) {
                rig.start("");
            }
        }
        assert_nothing_escaped(&rig);
        prop_assert_eq!((rig.host_names("tools").len(), rig.get("tools/TOOL")), (1, b"tool".to_vec()));
    }
}
