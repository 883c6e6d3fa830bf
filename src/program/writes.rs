//! What names fields apart from any node: `@writes` and `@stub`.

use super::resolver::{Resolved, Resolver, each};
use super::{FieldId, StructId, Writes};
use crate::diagnostic::Span;
use crate::syntax::ast::{self, Target};
use crate::syntax::{TokenKind, Tree};

impl Resolver<'_> {
    /// The sum of a function's `@writes` clauses, if it has any.
    pub fn writes(&mut self, clauses: &[ast::Writes]) -> Resolved<Option<Writes>> {
        let Some(first) = clauses.first() else { return Ok(None) };
        let mut writes = Writes { span: first.span, ..Writes::default() };
        let targets = clauses.iter().flat_map(|it| it.targets.iter().map(|&target| (target, it.targets.len() == 1)));
        each(targets.map(|(target, alone)| {
            match target {
                Target::Name(name) => self.written_name(name, alone, &mut writes)?,
                Target::Member(member) => writes.fields.extend(self.member(member)?),
                Target::Malloc => writes.allocates = true,
            }
            Ok(())
        }))?;
        writes.fields.sort_unstable();
        writes.fields.dedup();
        writes.globals.sort_unstable();
        writes.globals.dedup();
        Ok(Some(writes))
    }

    /// Adds the global and every field that is called as at `span`.
    fn written_name(&mut self, span: Span, alone: bool, writes: &mut Writes) -> Resolved<()> {
        let (name, mut definitions) = (self.text(span), Vec::new());
        for (owner, it) in self.declarations.structs.iter().enumerate() {
            if let Some(fields) = it.fields_named(name) {
                definitions.push(it.fields[fields.start].span);
                writes.fields.extend(fields.map(|field| (owner, field)));
            }
        }
        if let Some(&global) = self.globals.get(name) {
            writes.globals.push(global);
            definitions.push(self.declarations.globals[global].span);
        }
        definitions.iter().for_each(|&definition| self.refer(span, definition));
        match name {
            _ if !definitions.is_empty() => Ok(()),
            "nothing" if alone => Ok(()),
            "nothing" => Err(self.mistyped(span, "`nothing` stands alone in its `@writes`")),
            "_flow" | "_inflow" => {
                Err(self.mistyped(span, "no statement assigns a flow: list the fields that change it"))
            }
            _ => {
                let known = |this: &Self| {
                    let fields =
                        this.declarations.structs.iter().flat_map(|it| &it.fields).map(|it| it.declared_name());
                    fields.chain(this.globals.keys().copied()).chain(["nothing", "malloc"]).map(str::to_owned).collect()
                };
                Err(self.undeclared(span, format!("there is no field or global `{name}`"), known))
            }
        }
    }

    /// `Node::next`, which is all elements if it names an array.
    pub fn member(&mut self, member: ast::Member) -> Resolved<impl Iterator<Item = (StructId, FieldId)> + use<>> {
        let name = self.text(member.owner);
        let Some(&owner) = self.structs.get(name) else {
            let known = |this: &Self| this.structs.keys().map(|&it| it.to_owned()).collect();
            return Err(self.undeclared(member.owner, format!("there is no struct `{name}`"), known));
        };
        self.refer(member.owner, self.declarations.structs[owner].span);
        Ok(self.fields(owner, member.field)?.0.map(move |field| (owner, field)))
    }

    /// Reads tokens, so that a `@stub` counts in a function that has an error, or that is not resolved again.
    pub fn collect_stubs(&mut self, tree: &Tree) {
        let stubs = tree.tokens.windows(4).filter(|tokens| tokens[0].kind == TokenKind::AtStub);
        let fields = stubs.filter_map(|tokens| {
            let (&owner, name) = (self.structs.get(self.text(tokens[1].span))?, self.text(tokens[3].span));
            Some(self.declarations.structs[owner].fields_named(name)?.map(move |field| (owner, field)))
        });
        let mut stubbed: Vec<(StructId, FieldId)> = fields.flatten().collect();
        stubbed.sort_unstable();
        stubbed.dedup();
        self.declarations.stubbed = stubbed;
    }
}
