//! The examples in `docs/diagnostics.md`, as `flowls explain` prints them.

use crate::sandbox::Sandbox;

const MANUAL: &str = include_str!("../../docs/diagnostics.md");

fn codes() -> Vec<String> {
    let list = Sandbox::new().run("explain").stdout;
    list.lines().map(|line| line.split_whitespace().next().unwrap().to_owned()).collect()
}

#[test]
fn every_code_is_explained() {
    let source = include_str!("../../src/diagnostic.rs");
    let (_, names) = source.split_once("impl Code {").unwrap();
    let (names, _) = names.split_once("pub fn severity").unwrap();
    assert_eq!(codes(), names.split('"').skip(1).step_by(2).collect::<Vec<_>>());
}

#[test]
fn each_example_gives_its_code_on_the_marked_line_and_nothing_else() {
    let mut faults = Vec::new();
    for code in codes() {
        let (_, section) = MANUAL.split_once(&format!("\n## {code}\n")).unwrap();
        let (prose, rest) = section.split_once("```flow\n").unwrap();
        let (example, _) = rest.split_once("```").unwrap();
        let explanation = Sandbox::new().run(&format!("explain {code}")).stdout;
        assert!(example.lines().all(|line| explanation.contains(line)), "{explanation}");

        let marks = example.lines().zip(1..).filter_map(|(line, number)| Some((number, line.split_once("//~ ")?.1)));
        let expected: Vec<String> = marks.map(|(number, mark)| format!("{number} {mark}")).collect();
        assert!(expected.iter().any(|mark| mark.ends_with(&format!(" {code}"))), "{code} is not marked");
        let options = prose.split('`').find(|quoted| quoted.starts_with("--")).unwrap_or_default();
        let run = Sandbox::with(example).run(&format!("check --format json {options} a.flow"));
        let fails = expected.iter().any(|mark| mark.contains("error") || mark.contains("undecided"));
        if (run.findings(), run.status) != (expected, i32::from(fails)) {
            faults.push(format!("{code}: exit status {}, {:?}", run.status, run.findings()));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
