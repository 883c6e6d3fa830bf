//! Keywords, and the snippets that start with them. In a snippet, `NODE` stands for the file's first struct.

/// A keyword, what its snippet gives, and the snippet. Without one, both are empty.
pub type Template = (&'static str, &'static str, &'static str);

pub const ITEMS: &[Template] = &[
    ("struct", "a node type", "struct ${1:Node} {\n\tdata_t ${2:key};\n\t${1:Node}* ${3:next};$0\n}"),
    (
        "void",
        "a function with a contract",
        "void ${1:name}(${2:NODE}* ${3:x})\n\t@requires Obj(${3:x})$4\n\t@ensures Obj(${3:x})$5\n{\n\t$0\n}",
    ),
    ("inline", "", ""),
    ("def", "a pure function", "def ${1:bool} ${2:name}(${3:NODE}* ${4:x}) { $0 }"),
    ("enum", "a type with a few named values", "enum ${1:Colour} { ${0:White, Black} }"),
    ("const", "a constant", "const ${1:int} ${2:N} = ${0:4};"),
    ("ghost", "", ""),
    ("@graph", "a flow graph", "@graph ${1:name} {\n\t@node[${2:a} : ${3:NODE}*] { $0 }\n}"),
    ("@compose", "a composition of graphs", "@compose ${1:left} * ${2:right};"),
    ("#dialect", "how the file is read", "#dialect \"${1|plankton,flow|}\""),
];

pub const DEFINITIONS: &[Template] = &[
    ("@flow", "the flow monoid", "@flow { ${1|keyset,count,reach,distance,max,multiset|} }"),
    ("@monoid", "a flow monoid over an enum", "@monoid ${1:Sum}(${2:Enum} a, ${2:Enum} b) {\n\t$0\n}"),
    ("@edge", "what leaves over a field", "@edge[${1:next}](${2:NODE}* ${3:n}, flow_t ${4:m}) { ${0:m} }"),
    ("@outflow", "the keys that pass", "@outflow[${1:next}](${2:NODE}* ${3:n}, data_t ${4:k}) { $0 }"),
    ("@invariant", "what every node meets", "@invariant[${1|shared,local|}](${2:NODE}* ${3:x}) {\n\t$0\n}"),
    (
        "@invariant[pairwise]",
        "what any two nodes meet",
        "@invariant[pairwise](${1:NODE}* ${2:x}, ${3:NODE}* ${4:y}) {\n\t$0\n}",
    ),
    ("@rely", "what other threads may do", "@rely(${1:NODE}* ${2:x}) {\n\t$0\n}"),
    ("@contains", "when a node holds a key", "@contains(${1:NODE}* ${2:n}, data_t ${3:k}) { $0 }"),
];

pub const CLAUSES: &[Template] = &[("@requires", "", ""), ("@ensures", "", ""), ("@writes", "", "")];

pub const OPERATION_CLAUSES: &[Template] =
    &[("@linearizes", "an operation of the set", "@linearizes ${1|contains,add,remove|}(${2:key})")];

/// Each with its snippet.
pub const QUANTIFIERS: [(&str, &str); 2] = [
    ("forall", "forall(${1:NODE}* ${2:n}: ${3:condition})"),
    ("Path", "Path[${1:next}](${2:from}, ${3:to}, ${4:NODE}* ${5:n}: ${6:condition})"),
];

/// The one `forall` that may stand outside assertions.
pub const RANGE: (&str, &str) = ("forall", "forall(nat ${1:i} < ${2:4}: ${3:condition})");

pub const LOOP_CLAUSES: &[Template] = &[("@invariant", "", "")];

pub const STATEMENTS: &[Template] = &[
    ("@assert", "", ""),
    ("@update", "several writes as one update", "@update {\n\t$0\n}"),
    ("@spread", "an update that changes the flow of any number of nodes", "@spread(${1:old(m) in m}) $0"),
    ("@stub", "", ""),
    ("if", "a branch", "if (${1:condition}) {\n\t$0\n}"),
    ("else", "", ""),
    ("while", "a loop with its invariant", "while (${1:condition})\n\t@invariant ${2:Obj(..)}\n{\n\t$0\n}"),
    ("for", "a loop that counts", "for (nat ${1:i} = 0; ${1:i} < ${2:end}; ${1:i}++) {\n\t$0\n}"),
    ("do", "a loop with its invariant", "do @invariant ${1:Obj(..)} {\n\t$0\n} while (${2:condition});"),
    ("loop", "a loop without a condition", "loop {\n\t$0\n}"),
    ("choose", "either of two blocks", "choose {\n\t$1\n} {\n\t$0\n}"),
    ("atomic", "one step", "atomic {\n\t$0\n}"),
    ("return", "", ""),
    ("break", "", ""),
    ("continue", "", ""),
    ("const", "", ""),
    ("ghost", "", ""),
    ("skip", "", ""),
];

pub const GRAPH_PARTS: &[Template] =
    &[("@node", "a node", "@node[${1:a} : ${2:NODE}*] { $0 }"), ("@constraint", "", ""), ("@assert", "", "")];

pub const NODE_PARTS: &[Template] = &[
    ("@field", "a field before and after", "@field ${1:next} : ${2:NODE*} = ${3:before} / ${4:after};"),
    ("@inflow", "", ""),
    ("@pre-emptyInflow", "", ""),
    ("@pre-unreachable", "", ""),
];
