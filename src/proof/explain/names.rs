//! What to call nodes and pointers, so that messages use the user's own names.

use crate::diagnostic::Span;
use crate::logic::Term;
use crate::program::{Declarations, Role, Type, Variable};
use crate::proof::rules::events::View;
use crate::proof::state::heap::{Label, Node, Provenance};
use crate::proof::state::symbolic::State;
use crate::proof::state::wiring::Exit;
use std::borrow::Cow;

/// A variable or global that is in scope.
#[derive(Clone, Copy)]
pub struct Binding<'a> {
    pub name: &'a str,
    pub ty: Type,
    pub value: Term,
}

/// The user's `variables` that have `values`, and then the globals.
pub fn bindings<'a>(
    declarations: &'a Declarations,
    variables: &'a [Variable],
    values: &[Option<Term>],
    globals: &[Term],
) -> Vec<Binding<'a>> {
    let own = variables.iter().zip(values).filter(|(variable, _)| variable.role != Role::Temporary);
    let own = own.filter_map(|(it, value)| Some(Binding { name: &it.name, ty: it.ty, value: (*value)? }));
    let globals =
        declarations.globals.iter().zip(globals).map(|(it, &value)| Binding { name: &it.name, ty: it.ty, value });
    own.chain(globals).collect()
}

/// A different name for each entry. A node keeps the name of its `Obj` or `malloc`, wherever that variable points
/// now. An unfolded one is called after what points to it.
pub fn node_names(declarations: &Declarations, bindings: &[Binding<'_>], state: &State) -> Vec<String> {
    let nodes = &state.heap.nodes;
    let namesake = |node: &Node| bindings.iter().find(|binding| binding.name == &*node.label.name);
    let is_current =
        |node: &Node| namesake(node).is_some_and(|it| it.value == node.address || Some(it.value) == node.label.alias);
    let is_declared = |node: &Node| node.label.kind == Provenance::Declared && !node.label.name.is_empty();
    let mut order: Vec<usize> = (0..nodes.len()).collect();
    order.sort_by_key(|&index| {
        let node = &nodes[index];
        (node.label.alias.is_none() || !is_current(node), !is_declared(node), is_declared(node) && !is_current(node))
    });
    let mut names = vec![String::new(); nodes.len()];
    for index in order {
        let (node, label) = (&nodes[index], &*nodes[index].label.name);
        let own = (is_declared(node) || is_current(node)).then(|| label.to_owned());
        let holders = bindings.iter().filter(|binding| binding.value == node.address).map(|it| it.name.to_owned());
        let path = label.contains("->").then(|| label.to_owned());
        let fields = nodes.iter().zip(&names).filter(|(_, name)| !name.is_empty()).filter_map(|(other, name)| {
            let (field, ..) = other.pointers(declarations).find(|it| it.1 == node.address)?;
            Some(format!("{name}->{}", declarations.structs[other.ty].fields[field].name))
        });
        let free = own.into_iter().chain(holders).chain(path).chain(fields).find(|name| !names.contains(name));
        let mut name = free.unwrap_or_else(|| match label {
            "" => "a returned node".to_owned(),
            _ if namesake(node).is_some() => format!("{label}'"),
            _ => label.to_owned(),
        });
        while names.contains(&name) {
            name.push('\'');
        }
        names[index] = name;
    }
    names
}

pub fn bindings_in<'v>(view: &View<'v>) -> Vec<Binding<'v>> {
    let (scope, state) = (&view.site.scope, view.state);
    bindings(view.declarations, &scope.function.variables, &state.variables[scope.base..], &state.globals)
}

pub fn node_names_in(view: &View<'_>) -> Vec<String> {
    node_names(view.declarations, &bindings_in(view), view.state)
}

/// The names of the nodes, with each path marked that no longer leads to its node.
pub fn present_names(view: &mut View<'_>) -> Vec<String> {
    let (names, nodes) = (node_names_in(view), &view.state.heap.nodes);
    let present = names.iter().zip(nodes).map(|(name, node)| {
        let pointer = name.rsplit_once("->").and_then(|(base, field)| {
            let holder = &nodes[names.iter().position(|it| it == base)?];
            Some(holder.fields[view.declarations.structs[holder.ty].fields.iter().position(|it| it.name == field)?])
        });
        let same = view.terms().equal(pointer.unwrap_or(node.address), node.address);
        let leads = view.terms().implies(node.held, same);
        if view.solver.plainly(view.given, leads) { name.clone() } else { format!("former {name}") }
    });
    present.collect()
}

/// How the precondition of the function that is being proved could spell `pointer`.
pub fn name_on_entry(view: &View<'_>, pointer: Term) -> Option<String> {
    let (function, entry) = (view.site.root().function, view.site.root().entry.as_deref()?);
    let bindings =
        bindings(view.declarations, &function.variables[..function.parameters], &entry.variables, &entry.globals);
    let variable = bindings.iter().find(|binding| binding.value == pointer).map(|binding| binding.name.to_owned());
    variable.or_else(|| {
        entry.heap.nodes.iter().find_map(|node| {
            let (field, ..) = node.pointers(view.declarations).find(|it| it.1 == pointer)?;
            Some(format!("{}->{}", node.label.name, view.declarations.structs[node.ty].fields[field].name))
        })
    })
}

/// A variable that holds the pointer, or else a field that does.
pub fn exit_name(view: &mut View<'_>, exit: Exit) -> String {
    let (mut bindings, state) = (bindings_in(view), view.state);
    bindings.retain(|binding| binding.ty == Type::Pointer(exit.ty));
    let holder = bindings.iter().find(|binding| binding.value == exit.pointer).or_else(|| {
        bindings.iter().find(|binding| {
            let same = view.terms().equal(binding.value, exit.pointer);
            view.solver.knows(view.given, same)
        })
    });
    if let Some(holder) = holder {
        return holder.name.to_owned();
    }
    let (nodes, declarations) = (state.heap.nodes.iter().enumerate(), view.declarations);
    let fields = nodes.flat_map(|(index, node)| node.pointers(declarations).map(move |it| (index, it)));
    let fields: Vec<_> = fields.filter(|(_, it)| it.2 == exit.ty).map(|(index, it)| (index, it.0, it.1)).collect();
    let holder = fields.iter().find(|it| it.2 == exit.pointer).or_else(|| {
        fields.iter().find(|it| {
            let same = view.terms().equal(it.2, exit.pointer);
            view.solver.plainly(view.given, same)
        })
    });
    let (index, field) =
        holder.map_or((state.heap.entry(exit.holder.0).unwrap_or(0), exit.holder.1), |it| (it.0, it.1));
    format!(
        "{}->{}",
        node_names_in(view)[index],
        view.declarations.structs[state.heap.nodes[index].ty].fields[field].name
    )
}

/// Better labels than the rules give, each for the node with some address and origin.
#[derive(Default)]
pub struct Labels(Vec<(Term, Span, Label)>);

impl Labels {
    pub fn apply<'s>(&self, state: &'s State) -> Cow<'s, State> {
        let mut state = Cow::Borrowed(state);
        for (address, origin, label) in &self.0 {
            if let Some(index) = state.heap.entry(*address).filter(|&it| state.heap.nodes[it].label.origin == *origin) {
                let own = &mut state.to_mut().heap.nodes[index].label;
                (own.name, own.alias) = (label.name.clone(), label.alias);
            }
        }
        state
    }

    /// Names the nodes that the search for a footprint has unfolded at the exits `grown`, each after what leads to it.
    pub fn name_grown(&mut self, view: &mut View<'_>, grown: &[Exit]) {
        for (done, exit) in grown.iter().enumerate() {
            let mut earlier = self.apply(view.state).into_owned();
            let Some(index) = earlier.heap.entry(exit.pointer) else { continue };
            let label = earlier.heap.nodes[index].label.clone();
            earlier.heap.nodes.retain(|node| {
                node.label.origin != label.origin || !grown[done..].iter().any(|it| it.pointer == node.address)
            });
            if label.name.is_empty() && earlier.heap.entry(exit.holder.0).is_some() {
                let name = exit_name(&mut view.of(&earlier), *exit).into();
                self.0.push((exit.pointer, label.origin, Label { name, ..label }));
            }
        }
    }

    /// Takes the prime off each entry of the `footprint` to which the variable of that name does point.
    pub fn unprime(&mut self, view: &mut View<'_>, footprint: &[bool]) {
        let (names, bindings) = (node_names_in(view), bindings_in(view));
        for index in (0..names.len()).filter(|&index| footprint[index]) {
            let Some(plain) = names[index].strip_suffix('\'').map(|name| name.trim_end_matches('\'')) else { continue };
            let Some(binding) = bindings.iter().find(|binding| binding.name == plain) else { continue };
            let twin = names.iter().position(|name| name == plain);
            let node = &view.state.heap.nodes[index];
            let same = view.terms().equal(binding.value, node.address);
            if twin.is_none_or(|twin| !footprint[twin]) && view.solver.plainly(view.given, same) {
                self.0.push((
                    node.address,
                    node.label.origin,
                    Label { alias: Some(binding.value), ..node.label.clone() },
                ));
            }
        }
    }
}
