//! The names that have a meaning without being declared.

pub const TYPES: [&str; 6] = ["bool", "int", "nat", "data_t", "thread_t", "multiset"];

pub struct BuiltIn {
    pub name: &'static str,
    pub parameters: &'static [&'static str],
    pub meaning: &'static str,
}

/// What is written like a call.
pub const BUILT_INS: [BuiltIn; 16] = [
    BuiltIn { name: "Obj", parameters: &["node"], meaning: "Owns a shared node. Obj(..) owns all the others." },
    BuiltIn { name: "Fresh", parameters: &["node"], meaning: "Owns a node to which no shared node points." },
    BuiltIn { name: "Shared", parameters: &["pointer"], meaning: "The pointer is NULL or leads to a shared node." },
    BuiltIn {
        name: "forall",
        parameters: &["Node* n: condition"],
        meaning: "Every shared node of the type meets the condition. With `nat i < 4:`, every number of that range does.",
    },
    BuiltIn {
        name: "Path",
        parameters: &["from", "to", "Node* n: condition"],
        meaning: "Steps over the field lead from one pointer to the other, each from a shared node that meets the condition.",
    },
    BuiltIn { name: "old", parameters: &["value"], meaning: "The value before the function, update or step." },
    BuiltIn { name: "once", parameters: &["condition"], meaning: "The condition held at some moment since the call." },
    BuiltIn { name: "min", parameters: &["first", "second"], meaning: "The smaller of two numbers." },
    BuiltIn {
        name: "max",
        parameters: &["first", "second"],
        meaning: "The larger of two numbers. Of one multiset, the least upper bound of its keys.",
    },
    BuiltIn {
        name: "CAS",
        parameters: &["place", "expected", "replacement"],
        meaning: "In one step, writes the place if it holds the expected value. It may fail even then.",
    },
    BuiltIn { name: "assume", parameters: &["condition"], meaning: "Goes on only where the condition holds." },
    BuiltIn { name: "assert", parameters: &["condition"], meaning: "Checks that the condition holds." },
    BuiltIn { name: "assertFlow", parameters: &["key", "node"], meaning: "Checks that the key is in the node's flow." },
    BuiltIn {
        name: "assumeFlow",
        parameters: &["key", "node"],
        meaning: "Goes on only where the key is in the node's flow.",
    },
    BuiltIn { name: "__lock__", parameters: &["lock"], meaning: "Waits until the lock is free, and takes it." },
    BuiltIn { name: "__unlock__", parameters: &["lock"], meaning: "Frees a lock that this thread holds." },
];

/// The built-ins that a function of the file may be named after, and then hides.
pub const UNRESERVED: [&str; 5] = ["forall", "Path", "once", "assertFlow", "assumeFlow"];

pub fn built_in(name: &str) -> Option<&'static BuiltIn> {
    BUILT_INS.iter().find(|it| it.name == name)
}

/// Whether the name is `result`, or one of `result1`, `result2` and so on.
pub fn is_result(name: &str) -> bool {
    name.strip_prefix("result").is_some_and(|number| number.bytes().all(|it| it.is_ascii_digit()))
}
