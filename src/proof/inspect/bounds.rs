//! The tightest bounds that are proved of a value, from among the named numbers and the literals of the proof.

use super::inquiry::Inquiry;
use super::values::{Bound, Value};
use crate::logic::Term;
use crate::program::{Declarations, Printer, Type};
use crate::proof::state::evaluate::this_thread;

/// Bounds of one value.
const MOST_BOUNDS: usize = 4;
/// Landmarks between which an interval may lie.
const MOST_ENDS: usize = 8;

/// A number that others are compared with.
#[derive(Clone)]
pub struct Landmark {
    pub term: Term,
    pub ty: Type,
    pub text: String,
    /// Whether it is a field of the node that is being described.
    pub is_own: bool,
    /// A variable that has this value.
    pub variable: Option<String>,
}

/// Some keys, or numbers, and how to say that a value is among them or that a set holds them.
type Region<T> = (Term, T);

impl Landmark {
    fn spelt(&self, inquiry: &Inquiry<'_>, ty: Type) -> String {
        match inquiry.solver.terms.as_number(self.term) {
            Some(number) => Printer::number(number, ty),
            None => self.variable.clone().unwrap_or_else(|| self.text.clone()),
        }
    }
}

/// What is proved of a `value` that is no number and no set: which constant it is, or which it is not.
pub fn of_reference(inquiry: &mut Inquiry<'_>, declarations: &Declarations, value: Term, ty: Type) -> Value {
    let terms = &mut inquiry.solver.terms;
    let constants = match ty {
        Type::Bool => vec![(Term::TRUE, "true"), (Term::FALSE, "false")],
        Type::Thread => vec![(Term::NULL, "UNLOCKED"), (this_thread(terms), "SELF")],
        Type::Enum(it) => {
            let members = declarations.enums[it.id as usize].members.iter().zip(0..);
            members.map(|(name, number)| (terms.number(number), name.as_str())).collect()
        }
        _ => vec![(Term::NULL, "NULL")],
    };
    let equal = constants.iter().map(|it| terms.equal(value, it.0));
    let claims: Vec<Term> = equal.flat_map(|equal| [equal, !equal]).collect();
    let known = inquiry.known(&claims);
    let those = |side: usize| constants.iter().zip(known.chunks(2)).filter(move |it| it.1[side]).map(|it| it.0.1);
    match those(0).next() {
        Some(constant) => Value::exactly(constant.to_owned()),
        None => Value {
            bounds: those(1).take(MOST_BOUNDS).map(|it| Bound::Relation('≠', it.to_owned())).collect(),
            ..Value::default()
        },
    }
}

/// The bounds of a `number`, or the literal that it equals.
pub fn of_number(inquiry: &mut Inquiry<'_>, number: Term, ty: Type, landmarks: &[Landmark]) -> Value {
    let is_extreme = |it: &Landmark| it.term == Term::MAX && ty == Type::Amount;
    let landmarks: Vec<&Landmark> = landmarks.iter().filter(|it| it.ty.join(ty).is_some() || is_extreme(it)).collect();
    let terms = &mut inquiry.solver.terms;
    let compared = |it: &&Landmark| {
        [terms.at_most(number, it.term), terms.at_most(it.term, number), !terms.equal(number, it.term)]
    };
    let claims: Vec<Term> = landmarks.iter().flat_map(compared).collect();
    let (known, mut regions) = (inquiry.known(&claims), Vec::new());
    for ((landmark, known), claims) in landmarks.iter().zip(known.chunks(3)).zip(claims.chunks(3)) {
        let (text, terms) = (landmark.spelt(inquiry, ty), &mut inquiry.solver.terms);
        let (below, above) = (terms.at_most(Term::KEY, landmark.term), terms.at_most(landmark.term, Term::KEY));
        let is_news = |index: usize| claims[index] != Term::TRUE;
        let (region, sign) = match *known {
            [true, true, _] if terms.is_constant(landmark.term) => return Value::exactly(text),
            [true, false, true] if is_news(0) || is_news(2) => (!above, '<'),
            [false, true, true] if is_news(1) || is_news(2) => (!below, '>'),
            [true, false, false] if is_news(0) => (below, '≤'),
            [false, true, false] if is_news(1) => (above, '≥'),
            [false, false, true] if is_news(2) => (!terms.and(below, above), '≠'),
            _ => continue,
        };
        let is_strict_literal =
            terms.is_finite(landmark.term) && terms.is_constant(landmark.term) && "<>".contains(sign);
        regions.push((region, (is_strict_literal, Bound::Relation(sign, text))));
    }
    // `≥ 1` reads better than `> 0`.
    regions.sort_by_key(|(_, (is_strict_literal, _))| *is_strict_literal);
    let mut bounds: Vec<Bound> = smallest(inquiry, regions).into_iter().map(|(_, (_, bound))| bound).collect();
    bounds.sort_by_key(|it| {
        ["≥>", "≤<", "≠"].iter().position(|signs| matches!(it, Bound::Relation(sign, _) if signs.contains(*sign)))
    });
    bounds.truncate(MOST_BOUNDS);
    Value { bounds, ..Value::default() }
}

/// The intervals that a `set` includes and lies within and the keys that it holds, or the interval that it is.
pub fn of_set(inquiry: &mut Inquiry<'_>, set: Term, landmarks: &[Landmark]) -> Value {
    let mut keys: Vec<&Landmark> = landmarks.iter().filter(|it| it.ty.fits(Type::Data)).collect();
    keys.retain(|it| inquiry.solver.terms.is_constant(it.term) || it.ty == Type::Data);
    let terms = &mut inquiry.solver.terms;
    let mut claims = vec![!set, !terms.forall(!set)];
    for key in &keys {
        let (has, above, below) =
            (terms.contains(set, key.term), terms.less(key.term, Term::KEY), terms.less(Term::KEY, key.term));
        claims.extend([has, !has]);
        claims.extend(
            [(above, set), (below, set), (above, !set), (below, !set)].map(|(keys, set)| terms.implies(keys, set)),
        );
    }
    let known = inquiry.known(&claims);
    if known[0] {
        return Value::exactly("0".to_owned());
    }
    let sides = known[2..].chunks(6).zip(&keys).map(|(known, &key)| Standing {
        key,
        has: known[0],
        lacks: known[1],
        all: [known[2], known[3]],
        none: [known[4], known[5]],
    });
    let standings: Vec<Standing<'_>> = sides.collect();
    let (inner, outer) = (inner(inquiry, set, &standings), outer(inquiry, &standings));
    let terms = &mut inquiry.solver.terms;
    let claims: Vec<Term> = inner.iter().map(|it| terms.implies(set, it.0)).collect();
    let outer_is_all = terms.implies(outer.0, set);
    let exact = inquiry.known(&[&claims[..], &[outer_is_all]].concat());
    if let Some((_, text)) = inner.iter().chain([&outer]).zip(exact).find(|it| it.1).map(|it| it.0) {
        return Value::exactly(text.clone());
    }
    let covered = inquiry.solver.terms.any(inner.iter().map(|it| it.0));
    let mut bounds: Vec<Bound> = inner.into_iter().take(2).map(|it| Bound::Relation('⊇', it.1)).collect();
    bounds.extend((outer.0 != Term::TRUE).then(|| Bound::Relation('⊆', outer.1.clone())));
    for Standing { key, has, lacks, .. } in standings {
        let [is_covered, is_within] = [covered, outer.0].map(|keys| inquiry.solver.terms.contains(keys, key.term));
        // The first variable is most often the key that is searched for, so it is named even if that says nothing new.
        let is_first = key.variable.is_some() && !bounds.iter().any(|it| matches!(it, Bound::Has(_)));
        if has && (is_first || (key.variable.is_some() || key.is_own) && !inquiry.knows(is_covered)) {
            bounds.push(Bound::Has(key.variable.clone().unwrap_or_else(|| key.text.clone())));
        } else if let Some(variable) = key.variable.as_ref().filter(|_| lacks && !inquiry.knows(!is_within)) {
            bounds.push(Bound::Lacks(variable.clone()));
        }
    }
    if known[1] && !bounds.iter().any(|it| matches!(it, Bound::Has(_))) && !inquiry.knows_some(covered) {
        bounds.insert(0, Bound::Relation('≠', "0".to_owned()));
    }
    bounds.truncate(MOST_BOUNDS);
    Value { bounds, ..Value::default() }
}

/// Which of the named keys a `multiset` holds and lacks, and else whether it holds any.
pub fn of_multiset(inquiry: &mut Inquiry<'_>, multiset: Term, landmarks: &[Landmark]) -> Value {
    let keys: Vec<&Landmark> = landmarks.iter().filter(|it| it.ty.fits(Type::Data)).collect();
    let terms = &mut inquiry.solver.terms;
    let support = terms.support(multiset);
    let claims: Vec<Term> = keys.iter().map(|key| terms.contains(support, key.term)).flat_map(|it| [it, !it]).collect();
    let mut bounds = Vec::new();
    for (key, known) in keys.iter().zip(inquiry.known(&claims).chunks(2)) {
        let has = Bound::Has(key.variable.clone().unwrap_or_else(|| key.text.clone()));
        bounds.extend(Some(has).filter(|has| known[0] && !bounds.contains(has)));
        bounds.extend(key.variable.clone().filter(|_| known[1]).map(Bound::Lacks));
    }
    if !bounds.iter().any(|it| matches!(it, Bound::Has(_))) && inquiry.knows_some(support) {
        bounds.insert(0, Bound::Relation('≠', "0".to_owned()));
    }
    bounds.truncate(MOST_BOUNDS);
    Value { bounds, ..Value::default() }
}

/// What is proved of a set at one landmark.
#[derive(Clone, Copy)]
struct Standing<'a> {
    key: &'a Landmark,
    has: bool,
    lacks: bool,
    /// Whether it holds all keys above the landmark, and all below.
    all: [bool; 2],
    none: [bool; 2],
}

/// One end of an interval, and whether it is included. `None` is the included `MIN` or `MAX`.
type End<'a> = Option<(&'a Landmark, bool)>;

fn interval(inquiry: &mut Inquiry<'_>, [low, high]: [End<'_>; 2]) -> Region<String> {
    let end = |end: End<'_>, term, text: &str| {
        end.map_or((term, text.to_owned(), true), |(it, closed)| (it.term, it.text.clone(), closed))
    };
    let (low, high) = (end(low, Term::MIN, "MIN"), end(high, Term::MAX, "MAX"));
    let text = format!("{}{}, {}{}", if low.2 { '[' } else { '(' }, low.1, high.1, if high.2 { ']' } else { ')' });
    (inquiry.solver.terms.interval([low.0, high.0], [low.2, high.2]), text)
}

/// The largest intervals that `set` includes.
fn inner(inquiry: &mut Inquiry<'_>, set: Term, standings: &[Standing<'_>]) -> Vec<Region<String>> {
    let mut intervals = Vec::new();
    for it in standings {
        let end = Some((it.key, it.has));
        intervals.extend(it.all[0].then(|| interval(inquiry, [end, None])));
        intervals.extend(it.all[1].then(|| interval(inquiry, [None, end])));
    }
    intervals.retain(|it| it.0 != Term::FALSE);
    let empty: Vec<Term> = intervals.iter().map(|it| !it.0).collect();
    if inquiry.known(&empty).into_iter().all(|is_empty| is_empty) {
        let ends = || standings.iter().take(MOST_ENDS);
        let pairs =
            ends().flat_map(|low| ends().map(move |high| [low, high])).filter(|it| it[0].key.term != it[1].key.term);
        intervals = pairs.map(|ends| interval(inquiry, ends.map(|it| Some((it.key, it.has))))).collect();
    }
    let terms = &mut inquiry.solver.terms;
    let claims: Vec<Term> = intervals.iter().flat_map(|it| [terms.implies(it.0, set), !it.0]).collect();
    let known = inquiry.known(&claims);
    let included = intervals.into_iter().zip(known.chunks(2)).filter(|(_, known)| known[0] && !known[1]);
    let mut gaps: Vec<Region<String>> = included.map(|((keys, text), _)| (!keys, text)).collect();
    // An interval between two landmarks that may come in either order tells little.
    gaps.retain(|(gap, text)| text.contains("MIN,") || text.ends_with("MAX]") || inquiry.knows_some(!*gap));
    smallest(inquiry, gaps).into_iter().map(|(gap, text)| (!gap, text)).collect()
}

/// A smallest interval that the set lies within.
fn outer(inquiry: &mut Inquiry<'_>, standings: &[Standing<'_>]) -> Region<String> {
    let ends = [1, 0].map(|side| {
        let ends = standings.iter().filter(|it| it.none[side]).map(|it| Some((it.key, !it.lacks)));
        let rays = ends.map(|end| (interval(inquiry, if side == 1 { [end, None] } else { [None, end] }).0, end));
        let rays = [(Term::TRUE, None)].into_iter().chain(rays).collect();
        smallest(inquiry, rays).first().and_then(|it| it.1)
    });
    interval(inquiry, ends)
}

/// The regions within which no other lies. Of equal ones, the first stays.
fn smallest<T>(inquiry: &mut Inquiry<'_>, regions: Vec<Region<T>>) -> Vec<Region<T>> {
    let (count, terms) = (regions.len(), &mut inquiry.solver.terms);
    let pairs = regions.iter().flat_map(|inner| regions.iter().map(move |outer| (inner.0, outer.0)));
    let claims: Vec<Term> = pairs.map(|(inner, outer)| terms.implies(inner, outer)).collect();
    let within = inquiry.known(&claims);
    let beats = |a: usize, b: usize| a != b && within[a * count + b] && (a < b || !within[b * count + a]);
    let kept = regions.into_iter().enumerate().filter(|(index, _)| !(0..count).any(|other| beats(other, *index)));
    kept.map(|it| it.1).collect()
}
