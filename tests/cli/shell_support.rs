//! Completions and man pages.

use crate::support::Folder;

#[test]
fn completions_know_the_options_of_a_subcommand() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let run = Folder::new().jit85(&format!("completions {shell}")).prints("max-cycles");
        assert_eq!(run.status, 0);
    }
}

#[test]
fn each_subcommand_gets_a_man_page() {
    let folder = Folder::new().file("taken", "");
    assert_eq!(folder.jit85("man man/man1").status, 0);
    for (page, text) in [("jit85", r"jit85\-run(1)"), ("jit85-disk-put", ".SH OPTIONS")] {
        assert!(
            String::from_utf8(folder.read(&format!("man/man1/{page}.1"))).unwrap().contains(text)
        );
    }
    assert_eq!(folder.jit85("man taken").says("taken").status, 1);
}
