use super::*;

const LINKS: &str = "struct Link { int value; Link* next; Link* prev; }
def @invariant[pairwise](Link* a, Link* b) { (a->next == b) == (b->prev == a) }
";

#[test]
fn the_fewest_statements_are_wrapped() {
    let text = "void cut(Link* a)
    @requires Obj(a) * Obj(..)
{
    Link* b = a->next;
    a->value = 0;
    $0a->next = NULL; // forwards

    if (b != NULL) {
        b->prev = NULL;
    } // and back
    a->value = 1;
}";
    assert_snapshot!(check(LINKS, text, "Wrap"), @"
    > Wrap 2 statements in an @update
    void cut(Link* a)
        @requires Obj(a) * Obj(..)
    {
        Link* b = a->next;
        a->value = 0;
        @update {
            a->next = NULL; // forwards

            if (b != NULL) {
                b->prev = NULL;
            } // and back
        }
        a->value = 1;
    }
    ");
}

const CUT: &str = "void cut(Link* a, Link* b) @requires Obj(a) * Obj(b) * a->next == b { CODE }";

#[test]
fn writes_on_one_line_stay_there() {
    assert_snapshot!(check(LINKS, &CUT.replace("CODE", "$0a->next = NULL; b->prev = NULL;"), "Wrap"), @"
    > Wrap 2 statements in an @update
    void cut(Link* a, Link* b) @requires Obj(a) * Obj(b) * a->next == b { @update { a->next = NULL; b->prev = NULL; } }
    ");
}

#[test]
fn the_title_says_when_steps_of_a_thread_become_one() {
    let title = |code| {
        let text =
            format!("def @rely(Link* l) {{ true }}\n{}", CUT.replace("* a->next == b ", "").replace("CODE", code));
        check(LINKS, &text, "Wrap").lines().next().unwrap().to_owned()
    };
    assert_eq!(
        title("if (a->next == b) { $0a->next = NULL; b->prev = NULL; }"),
        "> Wrap this statement in an @update, which is one atomic step"
    );
    assert_eq!(
        title("atomic { if (a->next == b) { $0a->next = NULL; b->prev = NULL; } }"),
        "> Wrap 2 statements in an @update"
    );
}

#[test]
fn no_update_that_ends_in_a_bad_state_or_cannot_hold_its_statements() {
    for code in [
        "$0a->next = NULL; b->prev = b;",
        "$0a->next = NULL; loop { } b->prev = NULL;",
        "$0a->next = NULL; int n = 1; b->prev = NULL; @assert n == 1;",
    ] {
        assert_eq!(check(LINKS, &CUT.replace("CODE", code), "Wrap"), "not offered", "{code}");
    }
}
