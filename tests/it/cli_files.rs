//! Files as people save them, and paths as people give them.

use crate::sandbox::{Run, Sandbox, saved_forms};
use std::process::Stdio;

const MIXED: &str = "// 5 € für\nvoid good(int größe) @requires 0 < größe { @assert 0 <= größe; }\n\nvoid bad(int größe) {\n    @assert 0 <= größe;\n}\n";
const GOOD: &str = "void f() {}\n";

#[test]
fn every_encoding_and_line_ending_gives_the_same_report() {
    for command in ["check a.flow", "check --format json a.flow"] {
        let clean = Sandbox::with(MIXED).run(command);
        assert!(clean.status == 1 && clean.stdout.contains("assertion"), "{clean:?}");
        for (name, bytes) in saved_forms(MIXED) {
            assert_eq!(Sandbox::with(bytes).run(command), clean, "{name}");
        }
    }
}

#[test]
fn tabs_and_no_break_spaces_are_spaces() {
    for space in ["\t", "\u{A0}", "\u{202F}"] {
        let run = Sandbox::with(MIXED.replace(' ', space)).run("check --format json a.flow");
        assert_eq!(run.findings(), ["5 error assertion"]);
    }
}

#[test]
fn symbols_from_a_paper_work() {
    let text = "struct Cell { data_t key; }
        void f(Cell* c, data_t k, bool b)
            @requires c ↦ (M, 3) ∗ k ∈ M ∗ [1, 2] ⊆ M ∗ (k ≤ 0 ∨ k ≥ 9) ∧ ¬b
        { @assert c->_flow ≠ ∅ ∧ (b ⇒ k ≠ k) ∧ k ∈ [MIN, ∞]; }";
    let run = Sandbox::with(text).run("check a.flow");
    assert_eq!((run.status, run.stdout.as_str()), (0, "a.flow: 1 proved\n"));
}

#[test]
fn a_guessed_encoding_is_named_where_it_goes_wrong() {
    let run =
        Sandbox::with([b"// f\xFCr\n", "void f(int a) @requires a ≤ a {}".as_bytes()].concat()).run("check a.flow");
    assert!(run.status == 1 && run.stdout.contains("read as Windows-1252"), "{run:?}");
}

#[test]
fn an_empty_file_has_nothing_to_check() {
    for content in ["", "\u{FEFF}", "// later\n"] {
        let run = Sandbox::with(content).run("check a.flow");
        assert_eq!((run.status, run.stdout.as_str()), (0, "a.flow: nothing to check\n"));
    }
}

#[test]
fn what_is_no_text_is_refused_with_the_cause() {
    let cases: [(&[u8], &str); 5] = [
        (b"\x7FELF\x02\x01\x01\0\0\0\0\0", "it is a binary file, not text"),
        (b"\x1F\x8B\x08\x01\x02\x03\x04\xF3", "it is a binary file, not text"),
        (b"\xFF\xFEi\0n\0t", "it is marked as UTF-16, but is damaged or cut short"),
        (b"\xFF\xFE\0\0i\0\0\0", "it is in UTF-32; save it as UTF-8"),
        (b"\xEF\xBB\xBF\n// f\xFCr", "it is marked as UTF-8, but line 2 is in another encoding"),
    ];
    for (bytes, cause) in cases {
        for command in ["check", "fmt", "bench"] {
            let sandbox = Sandbox::with(bytes);
            let refusal =
                Run { status: 2, stdout: String::new(), stderr: format!("error: cannot read a.flow: {cause}\n") };
            assert_eq!(sandbox.run(&format!("{command} a.flow")), refusal);
            assert_eq!(sandbox.read("a.flow"), bytes);
        }
    }
}

#[test]
fn a_stray_control_character_is_pointed_at() {
    let run = Sandbox::with(format!("{GOOD}int \0 a;")).run("check a.flow");
    assert!(run.status == 1 && run.stdout.contains("(U+0000)\n --> a.flow:2:5"), "{run:?}");
}

#[test]
fn a_missing_path_exits_2_and_the_others_are_checked() {
    let run = Sandbox::with(GOOD).run("check --format json gone.flow a.flow");
    assert!(run.status == 2 && run.stderr.starts_with("error: cannot read gone.flow: "), "{run:?}");
    assert_eq!(run.json()["files"][0]["items"][0]["status"], "proved");
}

#[test]
fn a_folder_with_no_proofs_is_no_success() {
    let sandbox = Sandbox::new();
    sandbox.write("notes/a.txt", GOOD);
    let run = sandbox.run("check notes");
    assert!(run.status == 2 && run.stderr.starts_with("error: no .flow files in notes"), "{run:?}");
    assert_eq!(sandbox.run("check notes/a.txt").status, 0);
}

fn paths(run: &Run) -> Vec<String> {
    let report = run.json();
    report["files"].as_array().unwrap().iter().map(|file| file["path"].as_str().unwrap().replace('\\', "/")).collect()
}

#[test]
fn folders_are_searched_in_order_and_each_file_counts_once() {
    let sandbox = Sandbox::new();
    for name in ["d/z.flow", "d/with space/b.flow", "d/a.flow", "d/._a.flow", "d/a.flow.bak", "d/x.flow/c.flow"] {
        sandbox.write(name, GOOD);
    }
    let run = sandbox.run("check --format json d ./d/z.flow d");
    assert_eq!(paths(&run), ["d/a.flow", "d/with space/b.flow", "d/x.flow/c.flow", "d/z.flow"]);
}

#[test]
fn standard_input_is_checked() {
    assert_eq!(Sandbox::new().pipe("check -", GOOD).stdout, "<stdin>: 1 proved\n");
}

#[test]
fn a_closed_pipe_is_quiet_and_keeps_the_exit_status() {
    for (content, arguments, status) in [
        (GOOD, "check a.flow", 0),
        ("int ;", "check a.flow", 1),
        ("int ;", "check --format json a.flow", 1),
        ("int  a;", "fmt --check a.flow", 1),
        ("", "explain syntax", 0),
        ("", "completions bash", 0),
        ("", "--help", 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let sandbox = Sandbox::with(content);
        let run = Run::from(sandbox.command(arguments).stdout(writer).stderr(Stdio::piped()).output().unwrap());
        assert_eq!((run.status, run.stderr.as_str()), (status, ""), "{arguments}");
    }
}

#[cfg(unix)]
#[test]
fn links_are_followed_and_their_loops_end() {
    use std::os::unix::fs::symlink;
    let sandbox = Sandbox::new();
    sandbox.write("d/a.flow", GOOD);
    sandbox.write("elsewhere/b.flow", GOOD);
    for (target, link) in [(".", "here"), ("../elsewhere", "other"), ("knot", "knot"), ("gone", ".#a.flow")] {
        symlink(target, sandbox.path("d").join(link)).unwrap();
    }
    symlink("../d", sandbox.path("elsewhere/back")).unwrap();
    let run = sandbox.run("check --format json d");
    assert_eq!((run.status, paths(&run)), (0, vec!["d/a.flow".to_owned(), "d/other/b.flow".to_owned()]), "{run:?}");

    symlink("knot.flow", sandbox.path("d/knot.flow")).unwrap();
    for path in ["d", "d/knot.flow"] {
        let run = sandbox.run(&format!("check {path}"));
        assert!(run.status == 2 && run.stderr.starts_with("error: cannot read d/knot.flow: "), "{run:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let sandbox = Sandbox::with(GOOD);
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let run = Run::from(sandbox.command("check a.flow").stdout(full).output().unwrap());
    assert!(run.status == 2 && run.stderr.starts_with("error: cannot write the output: "), "{run:?}");
}
