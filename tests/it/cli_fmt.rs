use crate::sandbox::{Sandbox, saved_forms};

const UNTIDY: &str = "// 5 € für\nvoid f(int n){\n\tn=n+1; //~ kept\n}";
const TIDY: &str = "// 5 € für\nvoid f(int n) {\n    n = n + 1; //~ kept\n}\n";

#[test]
fn the_encoding_and_line_endings_are_kept() {
    for ((name, before), (_, after)) in saved_forms(UNTIDY).into_iter().zip(saved_forms(TIDY)) {
        let sandbox = Sandbox::with(before);
        let run = sandbox.run("fmt a.flow");
        assert_eq!((run.status, run.stdout.as_str()), (0, "formatted a.flow\n"), "{name}");
        assert_eq!(sandbox.read("a.flow"), after, "{name}");
        assert_eq!(sandbox.run("fmt --check a.flow").status, 0, "{name}");
    }
}

#[test]
fn the_bytes_of_a_comment_survive() {
    let file = |comment: &[u8], code: &str| [b"// \xFF\n//", comment, b"\n", code.as_bytes()].concat();
    let comments: Vec<u8> = (0x80..=0xFF).flat_map(|last| [b'\n', b'/', b'/', 0xC3, last]).collect();
    let sandbox = Sandbox::with(file(&comments, "int  a;"));
    assert_eq!(sandbox.run("fmt a.flow").status, 0);
    assert_eq!(sandbox.read("a.flow"), file(&comments, "int a;\n"));
    for ((name, before), (_, after)) in
        saved_forms("int  a; //\u{A0}\n").into_iter().zip(saved_forms("int a; //\u{A0}\n"))
    {
        let sandbox = Sandbox::with(before);
        sandbox.run("fmt a.flow");
        assert_eq!(sandbox.read("a.flow"), after, "{name}");
    }
}

#[test]
fn a_name_is_not_cut_in_a_file_of_mixed_encodings() {
    let mixed = b"// f\xFCr\nint  voil\xC3\xA0;\n";
    let sandbox = Sandbox::with(mixed);
    let run = sandbox.run("fmt a.flow");
    assert!(run.status == 1 && run.stderr.contains("line 2"), "{run:?}");
    assert_eq!(sandbox.read("a.flow"), mixed);
}

#[test]
fn check_names_the_first_untidy_line_and_changes_nothing() {
    let sandbox = Sandbox::with(UNTIDY);
    let run = sandbox.run("fmt --check a.flow");
    assert_eq!((run.status, run.stdout.as_str()), (1, "a.flow:2: not formatted\n"));
    assert_eq!(sandbox.read("a.flow"), UNTIDY.as_bytes());
}

#[test]
fn a_broken_file_is_untouched_and_the_others_are_formatted() {
    let broken = "void f(){ a = ; }";
    let sandbox = Sandbox::with(broken);
    sandbox.write("b.flow", UNTIDY);
    let run = sandbox.run("fmt .");
    assert_eq!(run.status, 1);
    assert!(run.stderr.contains("a.flow:1:15") && run.stderr.contains("left as it is"), "{run:?}");
    assert_eq!([sandbox.read("a.flow"), sandbox.read("b.flow")], [broken.as_bytes(), TIDY.as_bytes()]);
}

#[test]
fn standard_input_goes_to_standard_output() {
    let run = Sandbox::new().pipe("fmt -", UNTIDY);
    assert_eq!((run.status, run.stdout.as_str()), (0, TIDY));
}

#[cfg(unix)]
mod unix {
    use super::*;
    use std::fs::{self, File, Permissions};
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

    #[test]
    fn the_file_is_replaced_whole_through_its_link_with_its_permissions() {
        let sandbox = Sandbox::new();
        sandbox.write("real/a.flow", UNTIDY);
        fs::set_permissions(sandbox.path("real/a.flow"), Permissions::from_mode(0o640)).unwrap();
        symlink("real/a.flow", sandbox.path("link.flow")).unwrap();
        let reader = File::open(sandbox.path("real/a.flow")).unwrap();

        assert_eq!(sandbox.run("fmt link.flow").status, 0);
        assert!(sandbox.path("link.flow").is_symlink());
        assert_eq!(sandbox.read("real/a.flow"), TIDY.as_bytes());
        assert_eq!(fs::metadata(sandbox.path("real/a.flow")).unwrap().mode() & 0o777, 0o640);
        assert_eq!(std::io::read_to_string(reader).unwrap(), UNTIDY, "a reader of the old file sees all of it");
        assert_eq!(fs::read_dir(sandbox.path("real")).unwrap().count(), 1);
    }

    #[test]
    fn a_tidy_file_is_not_written() {
        let sandbox = Sandbox::with(TIDY);
        let inode = || fs::metadata(sandbox.path("a.flow")).unwrap().ino();
        let before = inode();
        assert_eq!(sandbox.run("fmt a.flow").stdout, "");
        assert_eq!(inode(), before);
    }

    #[test]
    fn a_read_only_file_is_refused() {
        let sandbox = Sandbox::with(UNTIDY);
        fs::set_permissions(sandbox.path("a.flow"), Permissions::from_mode(0o444)).unwrap();
        let run = sandbox.run("fmt a.flow");
        assert_eq!((run.status, run.stderr.as_str()), (2, "error: cannot write a.flow: it is read-only\n"));
        assert_eq!(sandbox.read("a.flow"), UNTIDY.as_bytes());
    }
}
