use super::Document;
use crate::ide::sample::CELLS;
use crate::syntax::Ending;
use crate::syntax::ast::ItemKind;
use fastrand::Rng;
use std::path::Path;

fn contents(document: &Document) -> Vec<String> {
    let Document { tree, program, .. } = document;
    let items = tree.items.iter().map(|it| format!("{it:?}"));
    let functions = program.functions.iter().map(|it| format!("{it:?}"));
    let graphs = program.graphs.iter().map(|it| format!("{it:?}"));
    let rest = format!("{:?}", (&tree.diagnostics, &program.diagnostics, &program.compositions));
    items
        .chain(functions)
        .chain(graphs)
        .chain([rest, format!("{:?}", (&program.index, &program.declarations.stubbed))])
        .collect()
}

fn edit(document: Document, source: String) -> Document {
    let (earlier, ending) = (document.source.clone(), document.ending);
    let edited = document.edited(source.clone());
    let (got, wanted) = (contents(&edited), contents(&Document::with_ending(source.clone(), ending, true)));
    let difference = got.iter().zip(&wanted).find(|(got, wanted)| got != wanted);
    assert!(got == wanted, "from\n{earlier}\nto\n{source}\n{difference:#?}");
    edited
}

#[test]
fn an_edited_document_equals_a_new_one() {
    const SCRAPS: [&str; 14] =
        [" ", "\n", "x", "/*", "//", "}", "{", ";", "inline ", "nat", "void g() { }", "int g;", "@graph g { }", ""];
    let folders = ["examples", "tests/rules"].map(|it| Path::new(env!("CARGO_MANIFEST_DIR")).join(it));
    let files = folders.iter().flat_map(|folder| walkdir::WalkDir::new(folder).sort_by_file_name()).flatten();
    let mut rng = Rng::with_seed(0);
    for original in files.filter(|it| it.path().extension().is_some_and(|it| it == "flow")) {
        let original = std::fs::read_to_string(original.path()).unwrap();
        let mut document = edit(Document::new(original.clone(), true), format!("\n{original}"));
        for round in 0..16 {
            let mut source = if round % 2 == 0 { original.clone() } else { document.source.clone() };
            let spans: Vec<_> = match crate::syntax::parse(&source) {
                tree if rng.bool() => tree.tokens.iter().map(|it| it.span).collect(),
                tree => tree.items.iter().map(|it| it.span).collect(),
            };
            let [Some(&place), Some(&other)] = [(); 2].map(|()| rng.choice(&spans)) else { continue };
            let new = if rng.bool() { other.text(&source) } else { rng.choice(SCRAPS).unwrap() }.to_owned();
            source.replace_range(place.start as usize..if rng.bool() { place.start } else { place.end } as usize, &new);
            document = edit(document, source);
        }
    }
}

#[test]
fn an_item_is_resolved_again_when_what_it_names_changes() {
    let source = format!(
        "{CELLS} void callee(nat n) {{ }} void other(nat n) {{ }} void caller(Cell* c) {{ callee(1); c->dead = true; }}
         @graph {{ @node[a : Cell*] {{ @field dead : bool = true; }} }}"
    );
    let changes = [
        ("callee(nat n)", "callee(bool n)"),
        ("callee(nat n)", "callee(nut n)"),
        ("void callee(nat n) { }", ""),
        ("void callee(nat n) { } void other", "void other(nat n) { } void callee"),
        ("void callee", "void first() { } void callee"),
        ("void callee", "/* void callee */ void callee"),
        ("void other", "void caller"),
        ("data_t key;", "data_t key; nat more;"),
        ("bool dead;", "nat dead;"),
        ("void callee", "def @contains(Cell* c, data_t k) { true } void callee"),
    ];
    for (old, new) in changes {
        edit(edit(Document::new(source.clone(), true), source.replacen(old, new, 1)), source.clone());
    }
}

#[test]
fn stubs_and_updates_follow_an_edit_of_another_function() {
    let source = format!(
        "{CELLS} inline void callee() {{ @stub Cell::dead; }}
         void caller(Cell* c) @writes Cell::next, dead @ensures forall(Cell* n: n->dead) * Path[next](c, c, Cell* n: true) {{
             @spread(old(m) in m) @update {{ callee(); c->next = NULL; }}
             @stub Cell::key;
         }}"
    );
    for (old, new) in [("inline ", ""), ("Cell::dead", "Cell::next"), ("@stub Cell::dead;", "")] {
        edit(edit(Document::new(source.clone(), true), source.replacen(old, new, 1)), source.clone());
    }
}

#[test]
fn an_edit_keeps_the_trees_of_the_other_items() {
    let source = format!("{CELLS} void a() {{ skip; }} void b() {{ assume(true); }} @graph {{ @constraint k < 1; }}");
    let addresses = |document: &Document| {
        let ItemKind::Function(syntax) = &document.tree.items[3].kind else { panic!() };
        let body = document.program.functions[1].body.as_ref().unwrap();
        (syntax.body.statements.as_ptr(), body.statements.as_ptr(), document.program.graphs[0].constraints.as_ptr())
    };
    let document = Document::new(source.clone(), true);
    let before = addresses(&document);
    assert_eq!(addresses(&edit(document, source.replace("skip;", "skip; skip;"))), before);
}

#[test]
fn all_items_are_read_again_when_the_dialect_changes() {
    let source = format!("{CELLS} #include 'x' void f(int i, bool a) @requires (a ==> a && a) {{ loop {{ }} }} ");
    let contains = "def @contains(Cell* c, data_t k) { true }";
    let mut document = Document::with_ending(source.clone(), Ending::Other, true);
    for more in
        ["#dialect 'plankton'", "#dialect 'plankto'", "", contains, &format!("{contains} #dialect 'flow'"), contains]
    {
        document = edit(document, format!("{source}{more}"));
    }
}
