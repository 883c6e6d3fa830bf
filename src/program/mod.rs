//! A file with its names and types resolved. Knows nothing of the solver.

mod arithmetic;
mod arrays;
mod assertions;
mod constants;
mod declarations;
mod definitions;
mod effects;
mod expansion;
mod expr;
mod expressions;
mod function;
mod ghosts;
mod graphs;
mod history;
mod index;
mod loops;
mod monoids;
mod multisets;
mod operations;
mod order;
mod plankton;
mod predicates;
mod print;
mod quantifiers;
mod resolver;
mod reuse;
mod shift;
mod statements;
#[cfg(test)]
mod tests;
mod updates;
mod writes;

pub use expr::{Assertion, Claim, Conjunct, EnumType, Expr, ExprKind, Operator, Origin, Path, Type};
pub use function::{
    Block, Contract, Function, Loop, LoopKind, Operation, OperationKind, Role, Spread, Statement, StatementKind,
    Variable, Writes,
};
pub use index::{Index, Symbol, SymbolKind};
pub use print::Printer;

use crate::diagnostic::{Diagnostic, Span};
use crate::flow::Monoid;
use crate::syntax::ast::{Intent, ItemKind};
use crate::syntax::{Reuse, Tree};
use resolver::{Resolver, Signature};
use reuse::Stock;
use std::ops::Range;

pub type StructId = usize;
/// A position in [`Struct::fields`].
pub type FieldId = usize;
pub type GlobalId = usize;
pub type FlowId = usize;
pub type FunctionId = usize;
/// A position in the variables of one function, graph or definition.
pub type VariableId = usize;

pub struct Program {
    pub declarations: Declarations,
    pub functions: Vec<Function>,
    pub graphs: Vec<Graph>,
    pub compositions: Vec<Composition>,
    /// The `name`, `type` and `generator` errors, and what is `ignored` of an invariant.
    pub diagnostics: Vec<Diagnostic>,
    pub index: Index,
    signatures: Vec<Option<Signature>>,
    /// Whether the file has operations, and a `once` or a search that takes no lock.
    pub wants_hindsight: bool,
    /// For each function, what [`Self::reaches_operation`] gives.
    calls_to_operations: Vec<Option<Span>>,
}

/// What all proofs of a file share.
#[derive(Default)]
pub struct Declarations {
    pub structs: Vec<Struct>,
    pub enums: Vec<Enum>,
    pub globals: Vec<Global>,
    /// In source order.
    pub definitions: Vec<Definition>,
    pub flows: Vec<Flow>,
    pub generators: Vec<Generator>,
    pub invariants: Vec<Invariant>,
    pub pairwise: Vec<Pairwise>,
    /// The conjuncts of the `def @rely`s.
    pub rely: Vec<Rely>,
    /// The fields that a `@stub` names anywhere in the file, sorted.
    pub stubbed: Vec<(StructId, FieldId)>,
    /// Whether there is a `def @contains`.
    pub search_structure: bool,
    pub contains: Vec<Contains>,
    /// Whether the file says `#sequential`.
    pub sequential: bool,
    pub operations: Operations,
    /// Whether one of them has an error, so that no proof has a clear meaning.
    pub broken: bool,
}

/// Whether a file has operations, and so owes something about `Contents`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Operations {
    #[default]
    None,
    /// It has some, but no `@linearizes`.
    ByName,
    /// It has a `@linearizes`, and the `def @contains` that this needs.
    Declared,
}

pub struct Struct {
    pub name: String,
    pub span: Span,
    pub fields: Vec<Field>,
}

/// An array is one field for each element, in a row. They are called `child[0]`, `child[1]` and so on.
pub struct Field {
    pub name: String,
    pub span: Span,
    pub ty: Type,
    pub ghost: bool,
}

/// A member is the number of its position.
pub struct Enum {
    pub name: String,
    pub span: Span,
    pub members: Vec<String>,
}

/// A pure function or a named assertion. Each use is expanded, so only messages and editors need this.
pub struct Definition {
    pub name: String,
    /// All of its text.
    pub span: Span,
    /// The parameters, and then the names that the body binds.
    pub variables: Vec<Variable>,
    pub parameters: usize,
    /// The body, if it is an assertion or a truth value and has no error.
    pub assertion: Option<Assertion>,
    /// Any other body that has no error.
    pub value: Option<Expr>,
    /// Set if it is a `def @monoid` that has all the laws.
    pub monoid: Option<Monoid>,
}

pub struct Global {
    pub name: String,
    pub span: Span,
    pub ty: Type,
    pub ghost: bool,
    /// The invariant or rely that names it, after which only `__init__` may assign it. A rely fixes no lock.
    pub fixed_by: Option<Span>,
}

pub struct Flow {
    /// Its name in a product.
    pub name: Option<String>,
    pub span: Span,
    pub monoid: Monoid,
    ty: Type,
    /// The position of its `def @monoid` in [`Declarations::definitions`], unless it is built in or has an error.
    pub definition: Option<usize>,
}

/// A `def @edge` or `def @outflow`. Variable 0 is the node, and 1 the flow or the key.
pub struct Generator {
    /// The `@edge` or `@outflow`.
    pub span: Span,
    pub owner: StructId,
    pub field: FieldId,
    pub flow: FlowId,
    /// Whether the body says which keys pass, rather than what leaves.
    pub filter: bool,
    pub variables: Vec<Variable>,
    pub body: Expr,
}

/// A `def @contains`. Variable 0 is the node, and 1 the key.
pub struct Contains {
    pub owner: StructId,
    pub variables: Vec<Variable>,
    pub body: Expr,
    /// Whether it is the only one for its struct, reads just its node's fields, and only tests the key.
    pub is_local: bool,
}

/// One conjunct of a node invariant. Variable 0 is the node.
pub struct Invariant {
    pub shared: bool,
    pub subject: Subject,
    pub variables: Vec<Variable>,
    pub body: Expr,
}

/// The one node that a conjunct of an invariant reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Every(StructId),
    Global(GlobalId),
    /// It is about globals alone.
    Nothing,
}

/// One conjunct of an invariant of any two shared nodes, equal or not. They are variables 0 and 1.
pub struct Pairwise {
    pub owners: [StructId; 2],
    pub variables: Vec<Variable>,
    pub body: Expr,
}

/// One conjunct of a rely. Variable 0 is the node. It may also read locks that are globals, and nodes at globals.
#[derive(Clone)]
pub struct Rely {
    /// The `@rely`, or the struct's name if the conjunct is inferred.
    pub keyword: Span,
    pub owner: StructId,
    pub variables: Vec<Variable>,
    pub body: Expr,
}

#[derive(Debug)]
pub struct Graph {
    /// Its place in [`Tree::items`].
    pub item: usize,
    pub span: Span,
    pub keyword: Span,
    pub name: Option<(String, Span)>,
    /// The text of its `#name`.
    pub title: Option<String>,
    pub broken: bool,
    /// The nodes, in order, and then the symbols.
    pub variables: Vec<Variable>,
    pub nodes: Vec<GraphNode>,
    pub constraints: Vec<Expr>,
    pub assertions: Vec<Expr>,
}

#[derive(Debug)]
pub struct GraphNode {
    pub ty: StructId,
    /// For each field that is given: its value, and its value after the update if that is spelt differently.
    pub fields: Vec<Option<(Expr, Option<Expr>)>>,
    /// `None` if the node may get anything.
    pub inflows: Option<Vec<Inflow>>,
}

#[derive(Debug)]
pub struct Inflow {
    pub flow: FlowId,
    pub source: Option<VariableId>,
    pub value: Expr,
}

#[derive(Debug)]
pub struct Composition {
    pub item: usize,
    pub span: Span,
    pub broken: bool,
    /// Positions in [`Program::graphs`].
    pub graphs: Vec<usize>,
}

/// Resolves a parsed file. With `indexed`, it also records where each name is defined and used.
pub fn resolve(source: &str, tree: &Tree, indexed: bool) -> Program {
    resolve_with(source, tree, indexed, None)
}

/// Gives the same program as [`resolve`], but takes what it can from the `earlier` one, which is `indexed` alike.
pub fn resolve_again(source: &str, tree: &Tree, indexed: bool, earlier: Program, reuse: Reuse) -> Program {
    resolve_with(source, tree, indexed, Stock::of(earlier, reuse))
}

fn resolve_with(source: &str, tree: &Tree, indexed: bool, stock: Option<Stock>) -> Program {
    let mut resolver = Resolver::new(source, tree.dialect, indexed);
    resolver.declare(tree);
    resolver.check_definitions(tree);
    resolver.check_monoids(tree);
    resolver.define(tree);
    resolver.collect_stubs(tree);
    resolver.stock = stock.filter(|_| !resolver.declarations.broken);
    let functions = resolver.functions(tree);
    resolver.collect_operations(tree, &functions);
    let calls_to_operations = operations::calls_to_operations(&functions);
    let mut graphs = Vec::new();
    for (index, item) in tree.items.iter().enumerate() {
        match &item.kind {
            ItemKind::Graph(graph) => {
                graphs.push(resolver.earlier_graph(index, item).unwrap_or_else(|| resolver.graph(index, item, graph)))
            }
            ItemKind::Unreadable(Intent::Graph { name }) => graphs.push(resolver.unreadable_graph(index, item, *name)),
            _ => {}
        }
    }
    let compositions = resolver.compositions(tree, &graphs);
    let Resolver { declarations, diagnostics, index, signatures, .. } = resolver;
    Program {
        wants_hindsight: declarations.operations != Operations::None
            && operations::want_hindsight(&functions, declarations.is_concurrent()),
        declarations,
        functions,
        graphs,
        compositions,
        diagnostics,
        index: index.finish(),
        signatures,
        calls_to_operations,
    }
}

impl Program {
    /// The first call in the body of `function` that leads to an operation, through the bodies of any callees.
    pub fn reaches_operation(&self, function: FunctionId) -> Option<Span> {
        self.calls_to_operations[function]
    }
}

impl Declarations {
    /// Whether some flow leaves one node over several pointers, as in a tree.
    pub fn has_forks(&self) -> bool {
        let generators = &self.generators;
        generators
            .iter()
            .any(|a| generators.iter().any(|b| (a.owner, a.flow) == (b.owner, b.flow) && a.field != b.field))
    }

    /// Whether other threads act between any two steps.
    pub fn is_concurrent(&self) -> bool {
        !self.sequential && (self.search_structure || !self.rely.is_empty())
    }

    /// The generators of a struct in one flow, with their positions.
    pub fn generators_of(&self, owner: StructId, flow: FlowId) -> impl Iterator<Item = (usize, &Generator)> {
        self.generators.iter().enumerate().filter(move |(_, it)| it.owner == owner && it.flow == flow)
    }

    pub fn type_name(&self, ty: Type) -> String {
        match ty {
            Type::Pointer(target) => return format!("{}*", self.structs[target].name),
            Type::Enum(it) => &self.enums[it.id as usize].name,
            Type::Bool => "bool",
            Type::Nat => "nat",
            Type::Int => "int",
            Type::Data => "data_t",
            Type::Thread => "thread_t",
            Type::Null => "NULL",
            Type::Keys => "set of keys",
            Type::Amount => "flow_t",
            Type::Multiset => "multiset",
        }
        .to_owned()
    }

    /// A number as a value of `ty` is spelt.
    pub fn spell(&self, value: i64, ty: Type) -> String {
        let members = if let Type::Enum(it) = ty { &self.enums[it.id as usize].members[..] } else { &[] };
        let member = usize::try_from(value).ok().and_then(|place| members.get(place));
        member.cloned().unwrap_or_else(|| Printer::number(value, ty))
    }

    /// Where `origin` stands.
    pub fn place_of(&self, origin: Origin) -> Span {
        let start = self.definitions[origin.definition].span.start;
        Span { start: start + origin.within.start, end: start + origin.within.end }
    }
}

impl Struct {
    /// The field that is declared as `name`, or the elements of that array.
    pub fn fields_named(&self, name: &str) -> Option<Range<FieldId>> {
        let first = self.fields.iter().position(|field| field.declared_name() == name)?;
        Some(first..first + self.fields[first..].iter().take_while(|field| field.declared_name() == name).count())
    }
}

impl Field {
    /// Its name without an index.
    pub fn declared_name(&self) -> &str {
        self.name.split_once('[').map_or(&self.name, |(array, _)| array)
    }

    pub fn is_element(&self) -> bool {
        self.name.ends_with(']')
    }
}

impl Flow {
    pub fn ty(&self) -> Type {
        self.ty
    }

    /// What follows `_flow` to select it: `.main`, or nothing.
    pub fn selector(&self) -> String {
        self.name.as_ref().map_or(String::new(), |name| format!(".{name}"))
    }
}

impl GraphNode {
    pub fn is_written(&self) -> bool {
        self.fields.iter().flatten().any(|(_, after)| after.is_some())
    }
}
