//! What to call nodes and pointers, so that messages use the user's own names.

use super::executor::Executor;
use super::heap::{Node, Provenance};
use super::state::State;
use super::wiring::Exit;
use crate::logic::Term;
use crate::program::{Declarations, Role, Type, Variable};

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

impl<'a> Executor<'a> {
    pub fn bindings(&self, state: &State) -> Vec<Binding<'a>> {
        bindings(self.declarations, &self.scope.function.variables, &state.variables[self.scope.base..], &state.globals)
    }

    pub fn node_names(&self, state: &State) -> Vec<String> {
        node_names(self.declarations, &self.bindings(state), state)
    }

    /// The names of the nodes, with each path marked that no longer leads to its node.
    pub fn present_names(&mut self, state: &State) -> Vec<String> {
        let (names, nodes) = (self.node_names(state), &state.heap.nodes);
        let present = names.iter().zip(nodes).map(|(name, node)| {
            let pointer = name.rsplit_once("->").and_then(|(base, field)| {
                let holder = &nodes[names.iter().position(|it| it == base)?];
                Some(
                    holder.fields
                        [self.declarations.structs[holder.ty].fields.iter().position(|it| it.name == field)?],
                )
            });
            let same = self.terms().equal(pointer.unwrap_or(node.address), node.address);
            let leads = self.terms().implies(node.held, same);
            if self.plainly(state, leads) { name.clone() } else { format!("former {name}") }
        });
        present.collect()
    }

    /// Takes the prime off each entry of the `footprint` to which the variable of that name does point.
    pub fn unprime(&mut self, state: &mut State, footprint: &[bool]) {
        let (names, bindings) = (self.node_names(state), self.bindings(state));
        for index in (0..names.len()).filter(|&index| footprint[index]) {
            let Some(plain) = names[index].strip_suffix('\'').map(|name| name.trim_end_matches('\'')) else { continue };
            let Some(binding) = bindings.iter().find(|binding| binding.name == plain) else { continue };
            let twin = names.iter().position(|name| name == plain);
            let same = self.terms().equal(binding.value, state.heap.nodes[index].address);
            if twin.is_none_or(|twin| !footprint[twin]) && self.plainly(state, same) {
                state.heap.nodes[index].label.alias = Some(binding.value);
            }
        }
    }

    /// How the precondition of the function that is being proved could spell `pointer`.
    pub fn name_on_entry(&self, pointer: Term) -> Option<String> {
        let (function, entry) = (self.root.function, self.root.entry.as_deref()?);
        let bindings =
            bindings(self.declarations, &function.variables[..function.parameters], &entry.variables, &entry.globals);
        let variable = bindings.iter().find(|binding| binding.value == pointer).map(|binding| binding.name.to_owned());
        variable.or_else(|| {
            entry.heap.nodes.iter().find_map(|node| {
                let (field, ..) = node.pointers(self.declarations).find(|it| it.1 == pointer)?;
                Some(format!("{}->{}", node.label.name, self.declarations.structs[node.ty].fields[field].name))
            })
        })
    }

    /// A variable that holds the pointer, or else a field that does.
    pub fn exit_name(&mut self, state: &State, exit: Exit) -> String {
        if self.inference.guessing {
            return String::new();
        }
        let mut bindings = self.bindings(state);
        bindings.retain(|binding| binding.ty == Type::Pointer(exit.ty));
        let holder = bindings.iter().find(|binding| binding.value == exit.pointer).or_else(|| {
            bindings.iter().find(|binding| {
                let same = self.terms().equal(binding.value, exit.pointer);
                self.knows(state, same)
            })
        });
        if let Some(holder) = holder {
            return holder.name.to_owned();
        }
        let (nodes, declarations) = (state.heap.nodes.iter().enumerate(), self.declarations);
        let fields = nodes.flat_map(|(index, node)| node.pointers(declarations).map(move |it| (index, it)));
        let fields: Vec<_> = fields.filter(|(_, it)| it.2 == exit.ty).map(|(index, it)| (index, it.0, it.1)).collect();
        let holder = fields.iter().find(|it| it.2 == exit.pointer).or_else(|| {
            fields.iter().find(|it| {
                let same = self.terms().equal(it.2, exit.pointer);
                self.plainly(state, same)
            })
        });
        let (index, field) = holder.map_or(exit.holder, |it| (it.0, it.1));
        format!(
            "{}->{}",
            self.node_names(state)[index],
            self.declarations.structs[state.heap.nodes[index].ty].fields[field].name
        )
    }
}
