//! A picture in Graphviz's language, with one cluster for each phase.

use super::Picture;
use super::figure::{Figure, Kind, Line, Phase};
use super::svg::{ACCENT, CHANGED, FAULT, QUIET, TINT};

pub fn graph(picture: &Picture) -> String {
    let caption = [&picture.title].into_iter().chain(&picture.caption).chain(&picture.figure.omission);
    let mut out = String::from("digraph update {\n");
    out += &format!("    graph [label={}, labelloc=t, fontname=monospace];\n", quoted(caption.map(String::as_str)));
    out += &format!("    node [shape=box, style=rounded, color=\"{QUIET}\", fontname=monospace];\n");
    out += &format!("    edge [color=\"{QUIET}\", fontname=monospace];\n");
    for phase in Phase::BOTH {
        out += &cluster(&picture.figure, phase);
    }
    out + "}\n"
}

fn cluster(figure: &Figure, phase: Phase) -> String {
    let prefix = phase.name().to_lowercase();
    let mut lines = vec![format!("label={}", phase.name())];
    for (index, node) in figure.nodes.iter().enumerate() {
        let look = match node.kind {
            Kind::Footprint => {
                format!(", style=\"rounded,filled\", fillcolor=\"{TINT}\", color=\"{ACCENT}\", penwidth=3")
            }
            Kind::Run => format!(", shape=box3d, style=filled, fillcolor=\"{TINT}\", color=\"{ACCENT}\", penwidth=3"),
            Kind::Spread => format!(", style=\"rounded,dashed,filled\", fillcolor=\"{TINT}\", color=\"{ACCENT}\""),
            Kind::Frame => String::new(),
            Kind::Outside => ", style=\"rounded,dashed\"".to_owned(),
        };
        lines.push(format!("{prefix}{index} [label={}{look}]", label(&node.text[phase as usize])));
    }
    for arrow in &figure.arrows {
        let (text, to) = (&arrow.text[phase as usize], format!("{prefix}{}", arrow.to));
        let look = match (arrow.fault, arrow.changed) {
            // An edge of the other phase alone keeps the two clusters in one shape.
            _ if text.is_empty() => ", style=invis".to_owned(),
            (true, _) => format!(", color=\"{FAULT}\", fontcolor=\"{FAULT}\", penwidth=3, style=dashed"),
            (_, true) => format!(", color=\"{CHANGED}\", fontcolor=\"{CHANGED}\", penwidth=2.5"),
            _ => String::new(),
        };
        match arrow.from {
            Some(from) => lines.push(format!("{prefix}{from} -> {to} [label={}{look}]", label(text))),
            None if text.is_empty() => {}
            None => {
                lines.push(format!("{to}_inflow [shape=plaintext, label={}]", label(text)));
                lines.push(format!("{to}_inflow -> {to}"));
            }
        }
    }
    let lines: String = lines.iter().map(|line| format!("        {line};\n")).collect();
    format!("    subgraph cluster_{prefix} {{\n{lines}    }}\n")
}

fn label(lines: &[Line]) -> String {
    quoted(lines.iter().map(|line| line.text.as_str()))
}

/// Graphviz reads backslashes and entities inside a quoted string, so both are escaped.
fn quoted<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let escaped = |line: &str| {
        line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace(char::is_control, " ")
    };
    format!("\"{}\"", lines.map(escaped).collect::<Vec<_>>().join("\\n"))
}
