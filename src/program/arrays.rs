//! Fields by name, and arrays. An array is one field for each element, so the proof core knows only of indexes that
//! are no constants.

use super::constants::fold;
use super::resolver::{Resolved, Resolver};
use super::{Expr, ExprKind, FieldId, StructId, Type};
use crate::diagnostic::{Code, Diagnostic, Span, counted};
use crate::limits;
use crate::syntax::ast;
use std::ops::Range;

impl Resolver<'_> {
    /// The field at `name`, or all elements of that array.
    pub fn fields(&mut self, owner: StructId, name: Span) -> Resolved<(Range<FieldId>, Type)> {
        let (text, declared) = (self.text(name), &self.declarations.structs[owner]);
        if let Some(fields) = declared.fields_named(text) {
            let (definition, ty) = (declared.fields[fields.start].span, declared.fields[fields.start].ty);
            self.refer(name, definition);
            return Ok((fields, ty));
        }
        let known = |this: &Self| {
            let fields = this.declarations.structs[owner].fields.iter().map(|field| field.declared_name());
            let mut known: Vec<String> = fields.chain(["_flow", "_inflow"]).map(str::to_owned).collect();
            known.dedup();
            known
        };
        Err(self.undeclared(name, format!("`{}` has no field `{text}`", declared.name), known))
    }

    /// The field `name`, or with a constant `index` the element `name[index]`.
    pub fn field(&mut self, owner: StructId, name: Span, index: Option<&ast::Expr>) -> Resolved<(FieldId, Type)> {
        let (fields, ty) = self.indexable(owner, name, index.is_some())?;
        let Some(index) = index else { return Ok((fields.start, ty)) };
        let value = self.index(index)?;
        let value = self.constant_number(value, "this index")?;
        match usize::try_from(value).ok().and_then(|place| fields.clone().nth(place)) {
            Some(field) => Ok((field, ty)),
            None => {
                let message =
                    format!("`{}` has {}, so no index {value}", self.text(name), counted(fields.len(), "element"));
                Err(self.report(Diagnostic::new(Code::Bounds, index.span, message)))
            }
        }
    }

    /// `base->name[index]`, where `base` points to an `owner`.
    pub fn element(&mut self, span: Span, base: Expr, owner: StructId, it: &ast::Element) -> Resolved<Expr> {
        let (fields, index) = (self.indexable(owner, it.name, true), self.index(&it.index));
        let ((fields, ty), index) = (fields?, index?);
        let field = |field| Expr::new(span, ty, ExprKind::Field(Box::new(base.clone()), field));
        let place = fold(index.clone()).as_number().and_then(|value| usize::try_from(value).ok());
        if let Some(only) = place.and_then(|place| fields.clone().nth(place)) {
            return Ok(field(only));
        }
        self.spend(span, &base, fields.len())?;
        Ok(Expr::new(span, ty, ExprKind::Element([index].into_iter().chain(fields.map(field)).collect())))
    }

    fn index(&mut self, index: &ast::Expr) -> Resolved<Expr> {
        let index = self.infer(index, Some(Type::Int))?;
        if matches!(index.ty, Type::Nat | Type::Int | Type::Data | Type::Enum(_)) {
            return Ok(index);
        }
        let found = self.declarations.type_name(index.ty);
        Err(self.mistyped(index.span, format!("an index is a number or a member of an enum, not `{found}`")))
    }

    /// Like [`Self::fields`], where it must be an array just if it `has_index`.
    fn indexable(&mut self, owner: StructId, name: Span, has_index: bool) -> Resolved<(Range<FieldId>, Type)> {
        let ((fields, ty), text) = (self.fields(owner, name)?, self.text(name));
        match (self.declarations.structs[owner].fields[fields.start].is_element(), has_index) {
            (true, false) => {
                let error = Diagnostic::new(
                    Code::Type,
                    name,
                    format!("`{text}` is an array: name one element, as in `{text}[0]`"),
                );
                Err(self.report(error.help(format!("`forall(nat i < {}: …)` speaks of all", fields.len()))))
            }
            (false, true) => Err(self.mistyped(name, format!("`{text}` is no array"))),
            _ => Ok((fields, ty)),
        }
    }

    /// The size of an array, which is at least 1, or the end of a range, which is at least 0.
    pub fn extent(&mut self, expr: &ast::Expr, least: i64, what: &str) -> Resolved<usize> {
        let value = self.typed(expr, Type::Data)?;
        match self.constant_number(value, what)? {
            value if value < least => Err(self.mistyped(expr.span, format!("{what} must be at least {least}"))),
            value if value <= limits::ELEMENTS as i64 => Ok(value as usize),
            _ => {
                let message = format!("{what} is more than {}", limits::ELEMENTS);
                Err(self.report(Diagnostic::new(Code::Limit, expr.span, message)))
            }
        }
    }

    /// Reports a size on a name that is no field.
    pub fn refuse_size(&mut self, declarator: &ast::Declarator) -> Resolved<()> {
        let Some(size) = &declarator.size else { return Ok(()) };
        let error = Diagnostic::new(Code::Type, size.span, "only a field can be an array");
        Err(self.report(error.help("put the array into a struct, and point to a node of that")))
    }
}
