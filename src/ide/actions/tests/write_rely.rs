use super::*;

/// The rely that is written for a counter that `LOCK` guards.
fn rely(lock: &str) -> String {
    let text = "struct Slot { data_t key; int hits; thread_t lock; }
Slot* First;
thread_t Big;
def @invariant[shared](Slot* s) { First != NULL }
def $0@contains(Slot* s, data_t k) { s->key == k }
void hit(Slot* s, int n) @requires Obj(..) * Obj(s) { __lock__(LOCK); s->hits = n; @assert s->hits == n; __unlock__(LOCK); }";
    check("", &text.replace("LOCK", lock), "Write the inferred rely")
}

#[test]
fn a_global_lock_guards_every_node() {
    let text = rely("Big");
    assert!(text.contains("&& (old(Big) == SELF ==> x->hits == old(x->hits))"), "{text}");
}

#[test]
fn the_lock_of_the_node_at_a_global_guards_every_node() {
    let text = rely("First->lock");
    assert!(text.contains("&& (old(First->lock) == SELF ==> x->hits == old(x->hits))"), "{text}");
}
