//! Generators, node invariants and relies, with the rules on what each may read.

use super::constants::fold;
use super::resolver::{Context, Resolved, Resolver};
use super::{Contains, Expr, ExprKind, Generator, Invariant, Operator, Pairwise, Rely, Role, StructId, Subject, Type};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::syntax::Tree;
use crate::syntax::ast::{self, DefKind, ItemKind};

const NODE: usize = 0;
const ARGUMENT: usize = 1;

impl Resolver<'_> {
    pub fn define(&mut self, tree: &Tree) {
        let mut failed = false;
        for item in &tree.items {
            let ItemKind::Def(def) = &item.kind else { continue };
            self.start(item);
            let result = match def.kind {
                DefKind::Flow => Ok(()),
                DefKind::Edge | DefKind::Outflow => self.generator(def),
                DefKind::Invariant if def.selectors.first().is_some_and(|&it| self.text(it) == "pairwise") => {
                    self.pairwise(def)
                }
                DefKind::Invariant => self.invariant(def),
                DefKind::Rely => self.rely(def),
                DefKind::Contains => self.contains(def),
                DefKind::Acyclicity => self.acyclicity(def),
            };
            failed |= result.is_err() || self.failed;
        }
        self.declarations.broken |= failed;
    }

    /// Checks the shape of a definition against `form`, and declares its node.
    fn header(&mut self, def: &ast::Def, selectors: &[usize], parameters: usize, form: &str) -> Resolved<StructId> {
        if !selectors.contains(&def.selectors.len()) || def.parameters.len() != parameters {
            return Err(self.mistyped(def.keyword, format!("this is declared as `def {form} {{ … }}`")));
        }
        def.parameters.iter().try_for_each(|parameter| self.refuse_ghost(parameter))?;
        let node = &def.parameters[NODE];
        let Type::Pointer(owner) = self.ty(&node.ty)? else {
            return Err(self.mistyped(node.ty.name, "the first parameter is the node, so it must be a pointer"));
        };
        self.bind(node.name, Ok(Type::Pointer(owner)), Role::Parameter)?;
        Ok(owner)
    }

    fn last_parameter(&mut self, def: &ast::Def, spelt: &str, ty: Type) -> Resolved<()> {
        let (parameter, place) = match &def.parameters[..] {
            [_, _, third] => (third, "third"),
            all => (&all[ARGUMENT], "second"),
        };
        if self.type_word(&parameter.ty) != spelt || parameter.ty.pointer {
            return Err(self.mistyped(parameter.ty.name, format!("the {place} parameter must be a `{spelt}`")));
        }
        self.bind(parameter.name, Ok(ty), Role::Parameter).map(drop)
    }

    fn generator(&mut self, def: &ast::Def) -> Resolved<()> {
        let filter = def.kind == DefKind::Outflow;
        let form = if filter { "@outflow[field](Node* n, data_t k)" } else { "@edge[field](Node* n, flow_t m)" };
        let index = if let [_, index, _] = &def.parameters[..] { Some(index) } else { None };
        let owner = self.header(def, &[1, 2], 2 + usize::from(index.is_some()), form)?;
        let (fields, field_type) = self.fields(owner, def.selectors[0])?;
        let field_name = self.text(def.selectors[0]);
        let is_array = self.declarations.structs[owner].fields[fields.start].is_element();
        if let Some(index) = index.filter(|_| !is_array) {
            return Err(self.mistyped(index.name, format!("`{field_name}` is no array, so its generator has no index")));
        }
        if !field_type.is_pointer() {
            return Err(
                self.mistyped(def.selectors[0], format!("`{field_name}` is no pointer, so no flow leaves over it"))
            );
        }
        let flow =
            self.select_flow(def.selectors.get(1).copied(), def.keyword, |flow| format!("[{field_name}, {flow}]"))?;
        let ty = self.declarations.flows[flow].ty();
        if filter && ty != Type::Keys {
            let diagnostic = Diagnostic::new(Code::Generator, def.keyword, "`@outflow` is for the keyset flow only");
            return Err(self.report(diagnostic.help("write `def @edge[…](…, flow_t m)`")));
        }
        let first = self
            .declarations
            .generators_of(owner, flow)
            .find(|(_, it)| it.field == fields.start)
            .map(|(_, it)| it.span);
        if let Some(first) = first {
            let diagnostic =
                Diagnostic::new(Code::Name, def.selectors[0], format!("`{field_name}` has a generator already"));
            return Err(self.report(diagnostic.related(first, "this one")));
        }
        self.last_parameter(def, if filter { "data_t" } else { "flow_t" }, if filter { Type::Data } else { ty })?;
        (self.context, self.flow) = (Context::Generator, Some(flow));
        let wanted = if filter { Type::Bool } else { ty };
        for (place, field) in fields.enumerate() {
            let instance = |this: &mut Self| this.spend_on(def.keyword, |this| this.typed(&def.body, wanted));
            let body = match index {
                Some(index) => fold(self.at_index(index, place, def.body.span.end, instance)?),
                None => instance(self)?,
            };
            self.check_generator(&body, filter)?;
            let variables = self.variables.clone();
            self.declarations.generators.push(Generator {
                span: def.keyword,
                owner,
                field,
                flow,
                filter,
                variables,
                body,
            });
        }
        Ok(())
    }

    fn check_generator(&mut self, body: &Expr, filter: bool) -> Resolved<()> {
        if let Some(read) = foreign_read(body, |base| matches!(base, ExprKind::Variable(NODE))) {
            let message = format!("a generator reads only its own node, `{}`", self.variables[NODE].name);
            return Err(self.report(Diagnostic::new(Code::Generator, read.span, message)));
        }
        let name = &self.variables[ARGUMENT].name;
        let fault = if filter {
            let help = format!("`{name} % 4` may be compared too, with a modulus of at most {}", limits::ELEMENTS);
            misplaced_key(body)
                .map(|at| (at, format!("the key `{name}` may only be compared or tested with `in`"), Some(help)))
        } else if matches!(body.ty, Type::Enum(_)) {
            // Over a `def @monoid`, the prover shows that it is monotone.
            None
        } else {
            let help = format!(
                "`{name}` may stand only under `+ & min max && ||`, left of `\\`, and in the branches of `? :`"
            );
            misplaced_flow(body).map(|at| (at, format!("more flow in `{name}` could mean less flow out"), Some(help)))
        };
        if let Some((at, message, help)) = fault {
            let diagnostic = Diagnostic::new(Code::Generator, at.span, message);
            return Err(self.report(help.into_iter().fold(diagnostic, Diagnostic::help)));
        }
        Ok(())
    }

    fn invariant(&mut self, def: &ast::Def) -> Resolved<()> {
        let owner = self.header(def, &[1], 1, "@invariant[shared](Node* x)")?;
        let shared = match self.text(def.selectors[0]) {
            "shared" => true,
            "local" => false,
            other => {
                let message = format!("an invariant is `shared`, `local` or `pairwise`, not `{other}`");
                let known = |_: &Self| ["shared", "local", "pairwise"].map(str::to_owned).into();
                return Err(self.unknown(def.selectors[0], message, known));
            }
        };
        self.context = Context::NodeInvariant;
        for body in self.conjuncts(&def.body)? {
            let body = if shared { self.at_named_globals(&def.body, body) } else { body };
            if let Some(this) = body.find(&|part| shared && matches!(part.kind, ExprKind::ThisThread)) {
                self.mistyped(this.span, "the shared invariant holds for all threads alike, so it may not use `SELF`");
            } else if let Ok(subject) = self.subject(&body, owner, shared) {
                self.declarations.invariants.push(Invariant {
                    shared,
                    subject,
                    variables: self.variables.clone(),
                    body,
                });
            }
        }
        Ok(())
    }

    fn subject(&mut self, conjunct: &Expr, owner: StructId, shared: bool) -> Resolved<Subject> {
        let mut subject = if conjunct.mentions(NODE) || !shared { Subject::Every(owner) } else { Subject::Nothing };
        let mut stray = None;
        conjunct.walk(&mut |part| match (part.base().map(|base| &base.kind), subject) {
            (None | Some(ExprKind::Variable(NODE)), _) => {}
            (Some(&ExprKind::Global(id)), Subject::Nothing) => subject = Subject::Global(id),
            (Some(&ExprKind::Global(id)), Subject::Global(known)) if id == known => {}
            _ => stray = stray.or(Some(part.span)),
        });
        let Some(stray) = stray else { return Ok(subject) };
        let diagnostic = Diagnostic::new(Code::Type, stray, "a conjunct of an invariant reads one node only");
        let help = "let the flow carry what one node must know of another, or write an `@invariant[pairwise]`";
        Err(self.report(diagnostic.help(help)))
    }

    fn pairwise(&mut self, def: &ast::Def) -> Resolved<()> {
        let first = self.header(def, &[1], 2, "@invariant[pairwise](Node* x, Node* y)")?;
        let partner = &def.parameters[ARGUMENT];
        let Type::Pointer(second) = self.ty(&partner.ty)? else {
            return Err(self.mistyped(partner.ty.name, "the second parameter is a node too, so it must be a pointer"));
        };
        self.bind(partner.name, Ok(Type::Pointer(second)), Role::Parameter)?;
        self.context = Context::NodeInvariant;
        for body in self.conjuncts(&def.body)? {
            if let Some(this) = body.find(&|part| matches!(part.kind, ExprKind::ThisThread)) {
                self.mistyped(this.span, "a pairwise invariant holds for all threads alike, so it may not use `SELF`");
            } else if let Some(read) = foreign_read(&body, |base| matches!(base, ExprKind::Variable(_))) {
                let [x, y] = [NODE, ARGUMENT].map(|id| &self.variables[id].name);
                let message = format!("a pairwise invariant reads only its two nodes, `{x}` and `{y}`");
                let help = format!("let `{y}` be the other node, as in `{x}->next == {y} ==> …`");
                self.report(Diagnostic::new(Code::Type, read.span, message).help(help));
            } else {
                let variables = self.variables.clone();
                self.declarations.pairwise.push(Pairwise { owners: [first, second], variables, body });
            }
        }
        Ok(())
    }

    fn rely(&mut self, def: &ast::Def) -> Resolved<()> {
        let owner = self.header(def, &[0], 1, "@rely(Node* x)")?;
        if self.declarations.sequential {
            let error =
                Diagnostic::new(Code::Rely, def.keyword, "a `#sequential` file has no other threads to rely on");
            return Err(self.report(error.help("remove either this or the `#sequential`")));
        }
        self.context = Context::Rely;
        for body in self.conjuncts(&def.body)? {
            if let Some(read) = foreign_read(&body, |base| matches!(base, ExprKind::Variable(_) | ExprKind::Global(_)))
            {
                let node = &self.variables[NODE].name;
                let message = format!("a rely reads only its own node, `{node}`, and the nodes at globals");
                self.report(Diagnostic::new(Code::Rely, read.span, message));
            } else {
                self.declarations.rely.push(Rely {
                    keyword: def.keyword,
                    owner,
                    variables: self.variables.clone(),
                    body,
                });
            }
        }
        Ok(())
    }

    /// The conjuncts of an invariant or a rely. The globals that they name are fixed from here on, but for the
    /// locks in a rely.
    fn conjuncts(&mut self, body: &ast::Expr) -> Resolved<Vec<Expr>> {
        let mut conjuncts = Vec::new();
        self.typed(body, Type::Bool)?.into_conjuncts(&mut conjuncts);
        for conjunct in &conjuncts {
            conjunct.walk(&mut |part| {
                if let ExprKind::Global(id) = part.kind
                    && !(self.context == Context::Rely && part.ty == Type::Thread)
                {
                    self.declarations.globals[id].fixed_by.get_or_insert(conjunct.span);
                }
            });
        }
        Ok(conjuncts)
    }

    fn contains(&mut self, def: &ast::Def) -> Resolved<()> {
        self.declarations.search_structure = true;
        let owner = self.header(def, &[0], 2, "@contains(Node* n, data_t k)")?;
        self.last_parameter(def, "data_t", Type::Data)?;
        if !self.declarations.flows.iter().any(|flow| flow.ty() == Type::Keys) {
            return Err(self.mistyped(def.keyword, "a search structure needs the keyset flow"));
        }
        self.context = Context::NodeInvariant;
        let body = self.typed(&def.body, Type::Bool)?;
        let is_foreign =
            |part: &Expr| matches!(part.kind, ExprKind::Global(_) | ExprKind::ThisThread | ExprKind::Flow(..));
        let mut is_local = body.find(&is_foreign).is_none()
            && foreign_read(&body, |base| matches!(base, ExprKind::Variable(NODE))).is_none()
            && misplaced_key(&body).is_none();
        for other in self.declarations.contains.iter_mut().filter(|it| it.owner == owner) {
            (other.is_local, is_local) = (false, false);
        }
        let variables = std::mem::take(&mut self.variables);
        self.declarations.contains.push(Contains { owner, variables, body, is_local });
        Ok(())
    }

    /// Flows are least solutions, with cycles or without, so plankton's hint is checked and not kept.
    fn acyclicity(&mut self, def: &ast::Def) -> Resolved<()> {
        let is_known = matches!(self.text(def.body.span), "physical" | "effective" | "none");
        if is_known && def.selectors.is_empty() && def.parameters.is_empty() {
            return Ok(());
        }
        let message = "this is declared as `def @acyclicity { … }`, with `physical`, `effective` or `none`";
        Err(self.mistyped(def.keyword, message))
    }
}

/// The first read of a node through a pointer that is not `allowed`.
fn foreign_read(body: &Expr, allowed: fn(&ExprKind) -> bool) -> Option<&Expr> {
    body.find(&|part| part.base().is_some_and(|base| !allowed(&base.kind)))
}

/// The part of an `@edge` in which the flow stands under an operator that is not monotone in it.
fn misplaced_flow(expr: &Expr) -> Option<&Expr> {
    use Operator::{Add, And, Max, Meet, Min, Or, Union, Without};
    let (monotone, others): (&[Expr], &[Expr]) = match &expr.kind {
        ExprKind::Binary(Add | Union | Meet | Min | Max | And | Or, parts) => (&parts[..], &[]),
        ExprKind::Binary(Without, parts) => parts.split_at(1),
        ExprKind::Conditional(parts) => (&parts[1..], &parts[..1]),
        _ => (&[], expr.children()),
    };
    let is_argument = |part: &Expr| matches!(part.kind, ExprKind::Variable(ARGUMENT));
    others.iter().find_map(|part| part.find(&is_argument)).or_else(|| monotone.iter().find_map(misplaced_flow))
}

/// The part of an `@outflow` or a `@contains` in which the key is used for more than a test. The solver knows sets only by their bounds.
fn misplaced_key(expr: &Expr) -> Option<&Expr> {
    let is_key = |part: &Expr| matches!(part.kind, ExprKind::Variable(ARGUMENT));
    let is_class = |part: &Expr| match &part.kind {
        ExprKind::Binary(Operator::Remainder, sides) => {
            is_key(&sides[0]) && sides[1].as_number().is_some_and(|modulus| modulus <= limits::ELEMENTS as i64)
        }
        _ => false,
    };
    // A remainder of the key is compared with what does not depend on the key.
    let compares = !matches!(expr.kind, ExprKind::Binary(Operator::Member, _))
        && expr.children().iter().filter(|side| side.mentions(ARGUMENT)).count() == 1;
    expr.children().iter().find_map(|part| match part.ty {
        _ if matches!(expr.kind, ExprKind::Element(_)) => part.find(&is_key),
        Type::Bool if expr.ty == Type::Bool => misplaced_key(part),
        _ if (is_key(part) || compares && is_class(part)) && expr.ty == Type::Bool => None,
        _ => part.find(&is_key),
    })
}
