//! The content of a hover, and its two renderings. Nothing in it can turn into markup.

/// In prose, what stands between backticks is code.
#[derive(Clone, Debug, Default)]
pub struct Page(Vec<Block>);

#[derive(Clone, Debug)]
enum Block {
    Code(String),
    /// Prose, after a label that may be empty.
    Line(String, String),
    /// Conjuncts of an assertion, after a label. Their variables have their present meaning.
    Facts(String, Vec<String>),
    List(Vec<String>),
    /// Cells of prose. The first row is the header.
    Table(Vec<Vec<String>>),
}

/// A list or a table is cut here, since a hover is no place to scroll through a large graph.
pub const ROWS: usize = 30;

impl Page {
    pub fn of(code: impl Into<String>) -> Self {
        Self::default().code(code)
    }

    pub fn code(self, code: impl Into<String>) -> Self {
        self.with(Block::Code(code.into()))
    }

    pub fn text(self, prose: impl Into<String>) -> Self {
        self.labelled("", prose)
    }

    pub fn maybe(self, prose: Option<impl Into<String>>) -> Self {
        prose.into_iter().fold(self, Self::text)
    }

    pub fn labelled(self, label: &str, prose: impl Into<String>) -> Self {
        self.with(Block::Line(label.to_owned(), prose.into()))
    }

    pub fn facts(self, label: &str, facts: Vec<String>) -> Self {
        let more = (facts.len() > ROWS).then(|| format!("and {} more", facts.len() - ROWS));
        let facts: Vec<String> = facts.iter().take(ROWS).map(|fact| code(fact)).chain(more).collect();
        if facts.is_empty() { self } else { self.with(Block::Facts(label.to_owned(), facts)) }
    }

    pub fn list(self, mut items: Vec<String>) -> Self {
        if items.len() > ROWS {
            let more = items.split_off(ROWS).len();
            items.push(format!("and {more} more"));
        }
        if items.is_empty() { self } else { self.with(Block::List(items)) }
    }

    pub fn table(self, header: &[&str], rows: Vec<Vec<String>>) -> Self {
        let more = rows.len().saturating_sub(ROWS);
        let header = header.iter().map(|&cell| cell.to_owned()).collect();
        let page = self.with(Block::Table([header].into_iter().chain(rows.into_iter().take(ROWS)).collect()));
        page.maybe((more > 0).then(|| format!("and {more} more")))
    }

    pub fn then(mut self, rest: Self) -> Self {
        self.0.extend(rest.0);
        self
    }

    /// Whether the prose has `name` in it as a node's name, or at the start of a path.
    pub fn mentions(&self, name: &str) -> bool {
        let prose = self.0.iter().flat_map(|block| match block {
            Block::Code(_) | Block::Facts(..) => Vec::new(),
            Block::Line(_, prose) => vec![prose],
            Block::List(items) => items.iter().collect(),
            Block::Table(rows) => rows.iter().flat_map(|row| &row[1..]).collect(),
        });
        let code = prose.flat_map(|prose| prose.split('`').skip(1).step_by(2));
        let mut paths = code.flat_map(|code| code.split(|c: char| !c.is_alphanumeric() && !"_->'".contains(c)));
        paths.any(|path| path.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with("->")))
    }

    fn with(mut self, block: Block) -> Self {
        self.0.push(block);
        self
    }

    pub fn markdown(&self) -> String {
        let blocks = self.0.iter().map(|block| match block {
            Block::Code(code) => {
                let longest = code.split(|c| c != '`').map(str::len).max().unwrap_or_default();
                let fence = "`".repeat(longest.max(2) + 1);
                format!("{fence}flow\n{code}\n{fence}")
            }
            Block::Line(label, prose) if label.is_empty() => escaped(prose),
            Block::Line(label, prose) => format!("**{label}:** {}", escaped(prose)).trim_end().to_owned(),
            Block::Facts(label, facts) => format!("**{label}:** {}", escaped(&facts.join(", "))),
            Block::List(items) => lines(items.iter().map(|item| format!("- {}", escaped(item)))),
            Block::Table(rows) => {
                let rows = padded(rows, |cell| escaped(cell).replace('|', "\\|"));
                let rule = rows[0].iter().map(|cell| format!(":{}", "-".repeat(cell.chars().count().max(2) - 1)));
                let rule: Vec<String> = rule.collect();
                lines([&rows[0], &rule].into_iter().chain(&rows[1..]).map(|row| format!("| {} |", row.join(" | "))))
            }
        });
        blocks.collect::<Vec<_>>().join("\n\n")
    }

    pub fn plain(&self) -> String {
        lines(self.0.iter().map(|block| match block {
            Block::Code(code) => code.clone(),
            Block::Line(label, prose) if label.is_empty() => bare(prose),
            Block::Line(label, prose) => format!("{label}: {}", bare(prose)).trim_end().to_owned(),
            Block::Facts(label, facts) => format!("{label}: {}", bare(&facts.join(", "))),
            Block::List(items) => lines(items.iter().map(|item| format!("- {}", bare(item)))),
            Block::Table(rows) => lines(padded(rows, bare).iter().map(|row| row.join("  ").trim_end().to_owned())),
        }))
    }
}

/// `text` as code within prose.
pub fn code(text: &str) -> String {
    format!("`{}`", text.replace('`', "'"))
}

/// A set of nodes as code within prose.
pub fn set(nodes: &[String]) -> String {
    let more = if nodes.len() > ROWS { format!(", … {} more", nodes.len() - ROWS) } else { String::new() };
    code(&format!("{{{}{more}}}", nodes[..nodes.len().min(ROWS)].join(", ")))
}

fn lines(lines: impl Iterator<Item = String>) -> String {
    lines.collect::<Vec<_>>().join("\n")
}

fn bare(prose: &str) -> String {
    prose.replace('`', "")
}

fn escaped(prose: &str) -> String {
    let prose = prose.replace(['\n', '\r'], " ");
    let pieces: Vec<&str> = prose.split('`').collect();
    let mut out = String::new();
    for (index, piece) in pieces.iter().enumerate() {
        if index % 2 == 1 && index + 1 < pieces.len() && !piece.is_empty() {
            out.extend(["`", piece, "`"]);
            continue;
        }
        for c in piece.chars() {
            if "\\*_[]<>#&~!$".contains(c) {
                out.push('\\');
            }
            out.push(c);
        }
    }
    out
}

/// The rendered cells, with those of a column equally wide.
fn padded(rows: &[Vec<String>], render: impl Fn(&str) -> String) -> Vec<Vec<String>> {
    let rows: Vec<Vec<String>> = rows.iter().map(|row| row.iter().map(|cell| render(cell)).collect()).collect();
    let width = |column: usize| rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max();
    let pad = |(column, cell): (usize, &String)| format!("{cell:0$}", width(column).unwrap_or_default().min(200));
    rows.iter().map(|row| row.iter().enumerate().map(pad).collect()).collect()
}
