//! Drive letters, backslashes, wildcards and names in any case.

use crate::sandbox::{Run, Sandbox};

fn proofs() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["d/a.flow", "d/e/größe λ.FLOW"] {
        sandbox.write(name, "void f() {}\r\n");
    }
    sandbox
}

fn checked(sandbox: &Sandbox, paths: &[&str]) -> Vec<String> {
    let run = Run::from(sandbox.command("check --format json").args(paths).output().unwrap());
    assert_eq!(run.status, 0, "{run:?}");
    run.json()["files"].as_array().unwrap().iter().map(|file| file["path"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn files_in_a_folder_get_the_separator_that_the_folder_was_given_with() {
    let sandbox = proofs();
    assert_eq!(checked(&sandbox, &["./d"]), ["./d/a.flow", "./d/e/größe λ.FLOW"]);
    for folder in [r".\d", r".\d\"] {
        assert_eq!(checked(&sandbox, &[folder]), [r".\d\a.flow", r".\d\e\größe λ.FLOW"]);
    }
}

#[test]
fn a_path_may_start_with_a_drive_letter() {
    let sandbox = proofs();
    let plain = sandbox.path(r"d\e").display().to_string();
    let (drive, rest) = plain.split_once(':').unwrap();
    for folder in [format!("{}:{rest}", drive.to_lowercase()), format!(r"\\?\{plain}"), format!(r"{drive}:d\e")] {
        assert_eq!(checked(&sandbox, &[&folder]), [format!(r"{folder}\größe λ.FLOW")]);
    }
}

#[test]
fn each_spelling_of_a_file_is_the_same_file() {
    let sandbox = proofs();
    let whole = sandbox.path(r"d\a.flow").display().to_string();
    assert_eq!(checked(&sandbox, &[r"d\a.flow", "d/a.flow", r"d\e\..\a.flow", &whole]), [r"d\a.flow"]);
}

#[test]
fn wildcards_are_expanded_since_the_shell_does_not() {
    let sandbox = proofs();
    sandbox.write("d/b.flow", "");
    assert_eq!(checked(&sandbox, &[r"d\*.flow"]), [r"d\a.flow", r"d\b.flow"]);
    let run = sandbox.run(r"check d\*.pl");
    assert!(run.status == 2 && run.stderr.starts_with(r"error: cannot read d\*.pl: "), "{run:?}");
}

#[test]
fn a_file_past_the_old_limit_of_260_characters_is_checked() {
    let (sandbox, name) = (Sandbox::new(), format!("{}a.flow", format!(r"{}\", "d".repeat(100)).repeat(3)));
    sandbox.write(&name, "void f() {}\r\n");
    assert_eq!(checked(&sandbox, &[&name]), [name]);
}
