//! A picture as SVG, with the classes that `docs/editors.md` lists.

use super::Picture;
use super::figure::{Arrow, Kind, Line, Node, Phase, Style, wrap};
use super::placement::{Area, CHARACTER, LINE, PADDING, Placement, Route};
use layout::core::geometry::Point;

pub const INK: &str = "#1f2328";
pub const QUIET: &str = "#59636e";
pub const ACCENT: &str = "#0969da";
pub const TINT: &str = "#ddf4ff";
pub const CHANGED: &str = "#9a6700";
pub const FAULT: &str = "#cf222e";

/// The length of an arrow's head.
const HEAD: f64 = 8.0;
/// Around the parts of a sheet.
const GAP: f64 = 16.0;

/// The graph of one phase alone.
pub fn panel(picture: &Picture, phase: Phase) -> String {
    document(panel_size(picture), &graph(picture, phase))
}

/// Both phases side by side, between a caption and a legend.
pub fn sheet(picture: &Picture) -> String {
    let half = panel_size(picture);
    let half = Point::new(half.x.max(260.0), half.y);
    let width = 2.0 * half.x + 4.0 * GAP;
    let columns = ((width - 2.0 * GAP) / CHARACTER) as usize;
    let caption = picture.caption.iter().map(|line| (line, Style::Plain));
    let (mut body, mut y) = (String::new(), GAP);
    for (paragraph, style) in [(&picture.title, Style::Name)].into_iter().chain(caption) {
        for line in wrap(paragraph, columns).into_iter().take(4) {
            body += &text(Point::new(GAP, y), "start", INK, &Line { text: line, style, uncut: None });
            y += LINE + 2.0;
        }
    }
    y += GAP / 2.0;
    let bottom = y + LINE + GAP + half.y;
    body += &rule(Point::new(GAP, y), Point::new(width - GAP, y));
    body += &rule(Point::new(width / 2.0, y), Point::new(width / 2.0, bottom + GAP / 2.0));
    body += &rule(Point::new(GAP, bottom + GAP / 2.0), Point::new(width - GAP, bottom + GAP / 2.0));
    for (phase, x) in Phase::BOTH.into_iter().zip([GAP, half.x + 3.0 * GAP]) {
        body += &text(Point::new(x, y + GAP / 2.0), "start", QUIET, &line(phase.name(), Style::Name));
        let left = x + (half.x - panel_size(picture).x) / 2.0;
        body +=
            &format!("<g transform=\"translate({left:.1} {:.1})\">\n{}</g>\n", y + LINE + GAP, graph(picture, phase));
    }
    let (legend, end) = legend(picture, bottom + GAP, width);
    let paper = format!("<rect width=\"{width:.0}\" height=\"{:.0}\" fill=\"#ffffff\"/>\n", end + GAP);
    let title = format!("<title>{}</title>\n", escaped(&picture.title));
    document(Point::new(width, end + GAP), &(title + &paper + &body + &legend))
}

fn document(size: Point, body: &str) -> String {
    let Point { x, y } = size;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{x:.0}\" height=\"{y:.0}\" viewBox=\"0 0 {x:.0} {y:.0}\" \
         font-family=\"Menlo, Consolas, DejaVu Sans Mono, monospace\" font-size=\"12\">\n{body}</svg>\n"
    )
}

fn panel_size(picture: &Picture) -> Point {
    let size = picture.placement.size;
    let widened = |note: &String| size.x.max(note.len() as f64 * CHARACTER + 2.0 * PADDING);
    picture.figure.omission.as_ref().map_or(size, |note| Point::new(widened(note), size.y + LINE + PADDING))
}

fn graph(picture: &Picture, phase: Phase) -> String {
    let Picture { figure, placement, .. } = picture;
    let arrows = figure.arrows.iter().enumerate().filter(|(_, it)| !it.text[phase as usize].is_empty());
    let arrows = arrows.map(|(index, it)| arrow(it, index, placement, phase));
    let nodes = figure.nodes.iter().zip(&placement.nodes).filter(|(it, _)| !it.text[phase as usize].is_empty());
    let nodes = nodes.map(|(it, area)| node(it, area, phase));
    let note = figure.omission.iter().map(|note| line(note, Style::Plain));
    let note = note.map(|note| text(Point::new(PADDING, placement.size.y), "start", QUIET, &note));
    arrows.chain(nodes).chain(note).collect()
}

fn node(node: &Node, area: &Area, phase: Phase) -> String {
    let class = match node.kind {
        Kind::Footprint => "footprint",
        Kind::Frame => "frame",
        Kind::Outside => "outside",
        Kind::Run => "footprint run",
        Kind::Spread => "outside spread",
    };
    let written = if node.written { " written" } else { "" };
    let lines = node.text[phase as usize].iter().enumerate().map(|(row, line)| {
        let y = area.top() + PADDING + row as f64 * LINE;
        match line.style {
            Style::Name => text(Point::new(area.middle.x, y), "middle", INK, line),
            Style::Example => text(Point::new(area.left() + PADDING, y), "start", FAULT, line),
            Style::Thread(_) => text(Point::new(area.left() + PADDING, y), "start", ACCENT, line),
            Style::Plain | Style::Changed => text(Point::new(area.left() + PADDING, y), "start", INK, line),
        }
    });
    let (name, shape, lines) = (escaped(&node.name), shape(area, node.kind), lines.collect::<String>());
    format!("<g class=\"node {class}{written}\" data-node=\"{name}\">\n{shape}{lines}</g>\n")
}

fn shape(area: &Area, kind: Kind) -> String {
    let look = match kind {
        Kind::Spread => format!("fill=\"{TINT}\" stroke=\"{ACCENT}\" stroke-width=\"2\" stroke-dasharray=\"4 3\""),
        Kind::Footprint | Kind::Run => format!("fill=\"{TINT}\" stroke=\"{ACCENT}\" stroke-width=\"3\""),
        Kind::Frame => format!("fill=\"#ffffff\" stroke=\"{QUIET}\""),
        Kind::Outside => format!("fill=\"#ffffff\" stroke=\"{QUIET}\" stroke-dasharray=\"4 3\""),
    };
    let (x, y, Point { x: width, y: height }) = (area.left(), area.top(), area.size);
    let offsets: &[f64] = if kind == Kind::Run { &[8.0, 4.0, 0.0] } else { &[0.0] };
    let rect = |by: &f64| {
        let (x, y) = (x + by, y - by / 2.0);
        format!("<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" rx=\"6\" {look}/>\n")
    };
    offsets.iter().map(rect).collect()
}

fn arrow(arrow: &Arrow, index: usize, placement: &Placement, phase: Phase) -> String {
    let (route, lines) = (&placement.routes[index], &arrow.text[phase as usize]);
    let label = Area { size: Point::new(route.label.size.x, lines.len() as f64 * LINE + 4.0), ..route.label };
    let at = |y| Point::new(label.middle.x, y);
    // Each stroke runs down. The head belongs at the end of the last, or at the start of one that points up.
    let mut strokes: Vec<Vec<Point>> = Vec::new();
    if route.ends[0].is_some() {
        let points = [port(placement, index, 0)].into_iter().chain(route.bends[0].iter().copied());
        strokes.push(points.chain([at(label.top())]).collect());
    }
    if route.ends[1].is_some() {
        let points = [at(label.bottom())].into_iter().chain(route.bends[1].iter().copied());
        strokes.push(points.chain([port(placement, index, 1)]).collect());
    } else if let Some(out) = strokes.pop() {
        strokes.extend([6.0, -6.0].map(|dx| out.iter().map(|point| point.add(Point::new(dx, 0.0))).collect()));
    }
    let points_down = route.ends[1] == Some(arrow.to);
    let end = if points_down { strokes.last_mut().and_then(|it| it.last_mut()) } else { strokes[0].first_mut() };
    let (colour, look) = pen(arrow.changed, arrow.fault);
    let head = end.map(|end| {
        let tip = *end;
        end.y += if points_down { -HEAD } else { HEAD };
        let (left, right, base) = (tip.x - HEAD * 0.55, tip.x + HEAD * 0.55, end.y);
        let corners = format!("{:.1},{:.1} {left:.1},{base:.1} {right:.1},{base:.1}", tip.x, tip.y);
        format!("<polygon class=\"head\" points=\"{corners}\" fill=\"{colour}\" stroke=\"{colour}\"/>\n")
    });
    let marks = [(arrow.changed, " changed"), (arrow.fault, " fault"), (arrow.from.is_none(), " inflow")];
    let classes: String = marks.into_iter().filter(|mark| mark.0).map(|mark| mark.1).collect();
    let path: Vec<String> = strokes.iter().map(|points| curve(points)).collect();
    let rows = lines.iter().enumerate();
    let rows: String =
        rows.map(|(row, it)| text(at(label.top() + 2.0 + row as f64 * LINE), "middle", colour, it)).collect();
    let (path, head) = (path.join(" "), head.unwrap_or_default());
    format!("<g class=\"edge{classes}\">\n<path class=\"line\" d=\"{path}\" {look}/>\n{head}{rows}</g>\n")
}

/// Where an arrow meets the node at its upper (0) or lower (1) end. The arrows on one side of a node are spread
/// along it, in the order of where they come from.
fn port(placement: &Placement, index: usize, end: usize) -> Point {
    let routes = &placement.routes;
    let Some(node) = routes[index].ends[end] else { return routes[index].label.middle };
    let toward = |route: &Route| {
        let next = if end == 0 { route.bends[0].first() } else { route.bends[1].last() };
        next.unwrap_or(&route.label.middle).x
    };
    let area = placement.nodes[node];
    let mut side: Vec<usize> = (0..routes.len()).filter(|&other| routes[other].ends[end] == Some(node)).collect();
    side.sort_by(|&a, &b| toward(&routes[a]).total_cmp(&toward(&routes[b])));
    let rank = side.iter().position(|&other| other == index).unwrap_or_default();
    let slot = area.size.x / side.len() as f64;
    let (left, inset) = (area.left() + rank as f64 * slot, (slot / 2.0).min(14.0));
    let x = toward(&routes[index]).max(left + inset).min(left + slot - inset);
    Point::new(x, if end == 0 { area.bottom() + 1.5 } else { area.top() - 2.0 })
}

/// A smooth line that passes each point vertically.
fn curve(points: &[Point]) -> String {
    let pieces = points.windows(2).map(|pair| {
        let (from, to, y) = (pair[0], pair[1], (pair[0].y + pair[1].y) / 2.0);
        format!(" C{:.1},{y:.1} {:.1},{y:.1} {:.1},{:.1}", from.x, to.x, to.x, to.y)
    });
    format!("M{:.1},{:.1}{}", points[0].x, points[0].y, pieces.collect::<String>())
}

/// The colour of an arrow, and the attributes of its line.
fn pen(changed: bool, fault: bool) -> (&'static str, String) {
    let (colour, more) = match (changed, fault) {
        (_, true) => (FAULT, "stroke-width=\"3\" stroke-dasharray=\"7 3\""),
        (true, _) => (CHANGED, "stroke-width=\"2.5\""),
        _ => (QUIET, "stroke-width=\"1.2\""),
    };
    (colour, format!("fill=\"none\" stroke=\"{colour}\" {more}"))
}

/// Explains what the picture holds, from `top` down. Also gives where it ends.
fn legend(picture: &Picture, top: f64, width: f64) -> (String, f64) {
    enum Key {
        Node(Kind),
        Arrow { fault: bool },
        Text(Style),
    }
    let figure = &picture.figure;
    let keys = [
        (Key::Node(Kind::Footprint), if figure.found { "footprint" } else { "reached by the search" }),
        (Key::Node(Kind::Frame), if figure.found { "frame" } else { "not reached" }),
        (Key::Node(Kind::Outside), "outside"),
        (Key::Node(Kind::Run), " run of nodes"),
        (Key::Node(Kind::Spread), "where the change spreads"),
        (Key::Arrow { fault: false }, "changed edge"),
        (Key::Arrow { fault: true }, "edge at fault"),
        (Key::Text(Style::Changed), "changed value"),
        (Key::Text(Style::Example), "counterexample"),
    ];
    let texts = || figure.nodes.iter().map(|it| &it.text).chain(figure.arrows.iter().map(|it| &it.text));
    let (mut out, mut at) = (String::new(), Point::new(GAP, top));
    for (key, words) in keys {
        let room = 30.0 + words.len() as f64 * CHARACTER + GAP;
        let start = if at.x + room > width { Point::new(GAP, at.y + LINE + 6.0) } else { at };
        let middle = start.add(Point::new(12.0, LINE / 2.0));
        out += &match key {
            Key::Node(kind) if figure.nodes.iter().any(|node| node.kind == kind) => {
                shape(&Area { middle, size: Point::new(22.0, 14.0) }, kind)
            }
            Key::Arrow { fault } if figure.arrows.iter().any(|it| it.fault == fault && (fault || it.changed)) => {
                format!("<path d=\"M{:.1},{:.1} h24\" {}/>\n", start.x, middle.y, pen(true, fault).1)
            }
            Key::Text(style) if texts().flatten().flatten().any(|line| line.style == style) => {
                text(start, "start", if style == Style::Example { FAULT } else { INK }, &line("abc", style))
            }
            _ => continue,
        };
        out += &text(start.add(Point::new(30.0, 0.0)), "start", QUIET, &line(words, Style::Plain));
        at = start.add(Point::new(room, 0.0));
    }
    (out, at.y + LINE)
}

fn rule(from: Point, to: Point) -> String {
    format!("<path d=\"M{:.1},{:.1} L{:.1},{:.1}\" stroke=\"#d1d9e0\"/>\n", from.x, from.y, to.x, to.y)
}

fn line(text: &str, style: Style) -> Line {
    Line { text: text.to_owned(), style, uncut: None }
}

/// A line of text whose top is at `at`.
fn text(at: Point, anchor: &str, colour: &str, line: &Line) -> String {
    let font = match line.style {
        Style::Name | Style::Changed => " font-weight=\"bold\"",
        Style::Example => " font-style=\"italic\"",
        Style::Thread(thread) => &format!(" class=\"holder thread{thread}\""),
        Style::Plain => "",
    };
    let title = line.uncut.as_ref().map_or(String::new(), |whole| format!("<title>{}</title>", escaped(whole)));
    let (x, y, words) = (at.x, at.y + LINE - 3.5, escaped(&line.text));
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\" fill=\"{colour}\"{font}>{words}{title}</text>\n")
}

/// Text for an element or an attribute. XML has no way to write most control characters.
fn escaped(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            _ if c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}') => out.push(' '),
            _ => out.push(c),
        }
    }
    out
}
