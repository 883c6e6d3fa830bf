//! Heaps that chance alone seldom makes: one long run, with a few side branches, second parents and ways back.

use crate::program::Type;
use crate::run::{Heap, Value};
use fastrand::Rng;

/// Chains most nodes of the first struct over its first pointer to itself, and clears most other pointers among them.
/// Those that stay are as random as they were. Keys mostly rise along the chain, and its flags are mostly alike.
pub fn arrange(heap: &mut Heap, rng: &mut Rng) {
    let declarations = heap.declarations;
    let Some(fields) = declarations.structs.first().map(|it| &it.fields) else { return };
    let Some(link) = fields.iter().position(|field| field.ty == Type::Pointer(0)) else { return };
    let mut chain: Vec<usize> = heap.all().iter().filter(|&node| heap.nodes[node].ty == 0).collect();
    rng.shuffle(&mut chain);
    let Some(model) = chain.first().map(|&node| heap.nodes[node].fields.clone()) else { return };
    let (length, disorder) = (chain.len().saturating_sub(rng.usize(..3)), [0, 10, 30][rng.usize(..3)]);
    for (index, &node) in chain.iter().enumerate() {
        for (id, field) in fields.iter().enumerate() {
            let next = chain.get(index + 1).copied().filter(|_| index + 1 < length);
            let (value, chance) = match field.ty {
                _ if id == link && next.is_some() => (Value::Pointer(next), disorder / 3),
                Type::Pointer(_) => (Value::Pointer(None), disorder + 10),
                Type::Data => (Value::Number(index as i64), disorder),
                _ => (model[id], disorder + 20),
            };
            if rng.u8(..100) >= chance {
                heap.nodes[node].fields[id] = value;
            }
        }
        if index > 0 && rng.u8(..100) >= disorder {
            heap.nodes[node].inflow = heap.monoids.iter().map(|monoid| monoid.zero()).collect();
        }
    }
    heap.nodes[chain[0]].shared = true;
    if let Some(root) = declarations.globals.iter().position(|global| global.ty == Type::Pointer(0)) {
        heap.globals[root] = Value::Pointer(Some(chain[0]));
    }
}
