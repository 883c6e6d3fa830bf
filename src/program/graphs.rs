//! `@graph` and `@compose`.

use super::resolver::{Context, Resolved, Resolver, each};
use super::{Composition, Expr, ExprKind, Graph, GraphNode, Inflow, Role, StructId, SymbolKind, Type};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limits;
use crate::syntax::ast::{self, GraphPart, Intent, ItemKind, NodePart};
use crate::syntax::{Constant, Tree};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

impl Resolver<'_> {
    pub fn graph(&mut self, index: usize, item: &ast::Item, syntax: &ast::Graph) -> Graph {
        let mut graph = Graph { keyword: syntax.keyword, ..self.unreadable_graph(index, item, syntax.name) };
        let nodes =
            syntax.parts.iter().filter_map(|part| if let GraphPart::Node(node) = part { Some(&**node) } else { None });
        if nodes.clone().count() > limits::GRAPH_NODES {
            self.too_many_nodes(syntax.keyword);
            return graph;
        }
        let Ok(types) = each(nodes.clone().map(|node| self.declare_node(node))) else { return graph };
        self.context = Context::GraphValue;
        graph.nodes = nodes.clone().zip(types).map(|(node, ty)| self.field_values(node, ty)).collect();
        for (syntax, node) in nodes.zip(&mut graph.nodes) {
            node.inflows = self.inflows(syntax);
        }

        // A comparison of two new symbols says nothing of their type, so it waits for the other constraints.
        self.context = Context::GraphConstraint;
        graph.constraints.reserve(syntax.parts.len());
        let (mut waiting, mut stated) =
            (Vec::new(), FxHashSet::with_capacity_and_hasher(syntax.parts.len(), FxBuildHasher));
        for part in &syntax.parts {
            match part {
                GraphPart::Title(text) => graph.title = Some(self.text(*text).trim_matches(['"', '\'']).to_owned()),
                // Tools that write graphs state many constraints twice.
                GraphPart::Constraint(constraint) if stated.contains(self.text(constraint.span)) => {}
                GraphPart::Constraint(constraint) if self.compares_new_symbols(constraint) => waiting.push(constraint),
                GraphPart::Constraint(constraint) => {
                    let Ok(fact) = self.typed(constraint, Type::Bool) else { continue };
                    if self.adds_nothing_again(&fact) {
                        stated.insert(self.text(constraint.span));
                    }
                    fact.into_conjuncts(&mut graph.constraints);
                }
                _ => {}
            }
        }
        graph.constraints.extend(waiting.into_iter().filter_map(|constraint| self.typed(constraint, Type::Bool).ok()));
        self.context = Context::GraphAssertion;
        for part in &syntax.parts {
            if let GraphPart::Assert(assertion) = part {
                self.typed(assertion, Type::Bool).into_iter().for_each(|it| it.into_conjuncts(&mut graph.assertions));
            }
        }
        Graph { broken: self.failed, variables: std::mem::take(&mut self.variables), ..graph }
    }

    pub fn unreadable_graph(&mut self, index: usize, item: &ast::Item, name: Option<Span>) -> Graph {
        self.start(item);
        name.into_iter().for_each(|name| self.symbol(name, SymbolKind::Graph, None, None));
        Graph {
            item: index,
            span: item.span,
            keyword: Span::empty(item.span.start),
            name: name.map(|span| (self.text(span).to_owned(), span)),
            title: None,
            broken: true,
            variables: Vec::new(),
            nodes: Vec::new(),
            constraints: Vec::new(),
            assertions: Vec::new(),
        }
    }

    fn too_many_nodes(&mut self, span: Span) {
        self.report(Diagnostic::new(
            Code::Limit,
            span,
            format!("this graph has more than {} nodes", limits::GRAPH_NODES),
        ));
    }

    fn compares_new_symbols(&self, constraint: &ast::Expr) -> bool {
        let ast::ExprKind::Binary(binary) = &constraint.kind else { return false };
        let sides = [&binary.left, &binary.right];
        sides.iter().all(|side| matches!(side.kind, ast::ExprKind::Name)) && sides.iter().all(|side| self.is_open(side))
    }

    /// Whether a second copy of `fact` could go unread. An editor needs its names, and a read may be an error there too.
    fn adds_nothing_again(&self, fact: &Expr) -> bool {
        !self.indexed && fact.children().iter().all(|side| side.children().is_empty()) && fact.base().is_none()
    }

    fn declare_node(&mut self, node: &ast::Node) -> Resolved<StructId> {
        let Type::Pointer(owner) = self.ty(&node.ty)? else {
            return Err(self.mistyped(node.ty.name, "a node's type is a pointer to a struct"));
        };
        self.bind(node.name, Ok(Type::Pointer(owner)), Role::Node).map(|_| owner)
    }

    fn field_values(&mut self, node: &ast::Node, owner: StructId) -> GraphNode {
        let mut fields = vec![None; self.declarations.structs[owner].fields.len()];
        for part in &node.parts {
            let NodePart::Field(values) = part else { continue };
            let Ok((field, ty)) = self.field(owner, values.name, values.index.as_deref()) else { continue };
            // krill takes `int` for `data_t`.
            if self.ty(&values.ty).is_ok_and(|stated| stated != ty && (stated, ty) != (Type::Int, Type::Data)) {
                let message =
                    format!("`{}` is declared as `{}`", self.text(values.name), self.declarations.type_name(ty));
                self.mistyped(values.ty.name, message);
            } else if fields[field].is_some() {
                self.report(Diagnostic::new(
                    Code::Name,
                    values.name,
                    format!("`{}` is given twice", self.declarations.structs[owner].fields[field].name),
                ));
            } else if let Ok(before) = self.typed(&values.before, ty) {
                let after = values.after.as_ref().and_then(|after| self.typed(after, ty).ok());
                let after = after.filter(|after| !spelt_alike(&before, after));
                fields[field] = Some((before, after));
            }
        }
        GraphNode { ty: owner, fields, inflows: None }
    }

    fn inflows(&mut self, node: &ast::Node) -> Option<Vec<Inflow>> {
        let mut inflows = None;
        for part in &node.parts {
            match part {
                NodePart::EmptyInflow => drop(inflows.get_or_insert_with(Vec::new)),
                NodePart::Inflow(inflow) => {
                    inflows.get_or_insert_with(Vec::new).extend(self.inflow(inflow).ok().flatten())
                }
                _ => {}
            }
        }
        inflows
    }

    fn inflow(&mut self, inflow: &ast::Inflow) -> Resolved<Option<Inflow>> {
        if inflow.flow.is_none()
            && inflow.source.is_none()
            && matches!(inflow.value.kind, ast::ExprKind::Constant(Constant::Zero))
        {
            return Ok(None);
        }
        let flow = self.select_flow(inflow.flow, inflow.keyword, |flow| format!("@inflow.{flow}"))?;
        let source = inflow.source.map(|span| self.source(span)).transpose()?;
        self.flow = Some(flow);
        let value = self.typed(&inflow.value, self.declarations.flows[flow].ty());
        self.flow = None;
        Ok(Some(Inflow { flow, source, value: value? }))
    }

    fn source(&mut self, span: Span) -> Resolved<usize> {
        let source = self.infer(&ast::Expr { span, depth: 0, kind: ast::ExprKind::Name }, Some(Type::Null))?;
        match source.kind {
            ExprKind::Variable(id) if self.variables[id].role == Role::Symbol && source.ty.is_pointer() => Ok(id),
            _ => Err(self.mistyped(span, "the source of an inflow is a node outside this graph")),
        }
    }

    pub fn compositions(&mut self, tree: &Tree, graphs: &[Graph]) -> Vec<Composition> {
        let mut named = FxHashMap::default();
        for (id, graph) in graphs.iter().enumerate() {
            let Some((_, span)) = graph.name else { continue };
            self.start(&tree.items[graph.item]);
            if let Some((_, first)) = named.insert(self.text(span), (id, span)) {
                self.twice(span, first);
            }
        }
        let mut compositions = Vec::new();
        for (index, item) in tree.items.iter().enumerate() {
            let names = match &item.kind {
                ItemKind::Compose(names) => &names[..],
                ItemKind::Unreadable(Intent::Compose) => &[],
                _ => continue,
            };
            self.start(item);
            let parts = names.iter().map(|&span| match named.get(self.text(span)) {
                Some(&(id, definition)) => {
                    self.refer(span, definition);
                    Ok(id)
                }
                None => {
                    let known = |_: &Self| named.keys().map(|&name| name.to_owned()).collect();
                    Err(self.unknown(span, format!("there is no graph `{}`", self.text(span)), known))
                }
            });
            let parts = each(parts).unwrap_or_default();
            if parts.iter().map(|&id| graphs[id].nodes.len()).sum::<usize>() > limits::GRAPH_NODES {
                self.too_many_nodes(item.span);
            }
            self.agree(parts.iter().map(|&id| &graphs[id]), item.span);
            compositions.push(Composition { item: index, span: item.span, broken: self.failed, graphs: parts });
        }
        compositions
    }

    /// Equal names are equal symbols, so they need one type.
    fn agree<'a>(&mut self, graphs: impl Iterator<Item = &'a Graph>, span: Span) {
        let mut seen = FxHashMap::default();
        for variable in graphs.flat_map(|graph| &graph.variables) {
            // The source of an inflow may point to any struct, so a later use can say more.
            let known = seen.entry(&variable.name).or_insert(variable);
            *known = if known.ty == Type::Null && variable.ty.is_pointer() { variable } else { known };
            let first = *known;
            if first.ty.join(variable.ty).is_none() {
                let mut diagnostic =
                    Diagnostic::new(Code::Type, span, format!("`{}` has two types in these graphs", first.name));
                for it in [first, variable] {
                    diagnostic =
                        diagnostic.related(it.span, format!("here it is `{}`", self.declarations.type_name(it.ty)));
                }
                self.report(diagnostic);
                return;
            }
        }
    }
}

/// Whether two values are the same expression, whatever their layout.
fn spelt_alike(a: &Expr, b: &Expr) -> bool {
    use ExprKind as K;
    let same_head = match (&a.kind, &b.kind) {
        (K::Variable(a), K::Variable(b)) => a == b,
        (K::Number(a), K::Number(b)) => a == b,
        (K::Truth(a), K::Truth(b)) => a == b,
        (K::Binary(a, _), K::Binary(b, _)) => a == b,
        (K::Interval(_, a), K::Interval(_, b)) => a == b,
        (a, b) => std::mem::discriminant(a) == std::mem::discriminant(b),
    };
    same_head && a.children().iter().zip(b.children()).all(|(a, b)| spelt_alike(a, b))
}
