//! The client's settings, from JSON.

use crate::diagnostic::listing;
use crate::flow::Method;
use crate::ide;
use serde_json::Value;

const MILLION: f64 = 1e6;
const MOST_MILLIONS: f64 = 4000.0;
const MOST_DEPTH: u64 = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Settings {
    pub proof: ide::Settings,
    /// Whether a failed proof is followed by a search for a run.
    pub runs: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { proof: ide::Settings::default(), runs: true }
    }
}

/// Whether `given` is only a sign that something has changed, or holds the settings of other tools alone.
pub fn are_absent(given: &Value) -> bool {
    let keys = ["flowls", "method", "unfoldDepth", "solverBudget", "runs"];
    (given.is_null() || given.is_object()) && keys.iter().all(|key| given[key].is_null())
}

/// Reads the settings from `given` or its `flowls` section. One that is absent or bad keeps its value.
/// Gives one message on all that are bad.
pub fn update(settings: &mut Settings, given: &Value) -> Option<String> {
    let given = given.get("flowls").unwrap_or(given);
    if !given.is_object() && !given.is_null() {
        return Some(format!("flowls ignores its settings: they must be an object, but are {given}."));
    }
    let mut faults = Vec::new();
    let mut read = |key: &str, wanted: String, take: &mut dyn FnMut(&Value) -> Option<()>| {
        if let Some(value) = given.get(key).filter(|value| !value.is_null() && take(value).is_none()) {
            faults.push(format!("`{key}` must be {wanted}, but is {value}"));
        }
    };
    read("method", listing(&Method::ALL.map(Method::name), "or"), &mut |value| {
        value.as_str().and_then(Method::named).map(|method| settings.proof.method = method)
    });
    read("unfoldDepth", format!("a whole number from 0 to {MOST_DEPTH}"), &mut |value| {
        let depth = value.as_u64().filter(|&depth| depth <= MOST_DEPTH);
        depth.map(|depth| settings.proof.unfold_depth = depth as usize)
    });
    read("solverBudget", format!("a number above 0 and at most {MOST_MILLIONS}"), &mut |value| {
        let millions = value.as_f64().filter(|&millions| millions > 0.0 && millions <= MOST_MILLIONS);
        millions.map(|millions| settings.proof.budget = (millions * MILLION).ceil() as u32)
    });
    read("runs", "`true` or `false`".to_owned(), &mut |value| {
        let switch = || ["off", "on"].iter().position(|word| value == word).map(|it| it == 1);
        value.as_bool().or_else(switch).map(|runs| settings.runs = runs)
    });
    let subject = if faults.len() == 1 { "a setting" } else { "some settings" };
    (!faults.is_empty()).then(|| format!("flowls ignores {subject}: {}.", faults.join("; ")))
}
