//! Where the boxes, labels and arrows of a figure go. One placement serves both phases, so nothing moves.
//!
//! `layout-rs` places them in rows. It is given each label as a box of its own, and only edges that point down.

use super::figure::{Figure, Line};
use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::{Point, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use petgraph::algo::{has_path_connecting, toposort};
use petgraph::graph::{DiGraph, NodeIndex};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The width of a character and the height of a line, in the picture's monospaced font.
pub const CHARACTER: f64 = 7.3;
pub const LINE: f64 = 15.0;
pub const PADDING: f64 = 8.0;
const MARGIN: f64 = 8.0;

pub struct Placement {
    pub size: Point,
    pub nodes: Vec<Area>,
    pub routes: Vec<Route>,
}

#[derive(Clone, Copy, Debug)]
pub struct Area {
    pub middle: Point,
    pub size: Point,
}

/// The way of an arrow, from its upper end down.
pub struct Route {
    pub label: Area,
    /// The points that it passes above its label, and those below.
    pub bends: [Vec<Point>; 2],
    /// The node at each end. An inflow has no upper one, and a loop no lower one.
    pub ends: [Option<usize>; 2],
}

impl Placement {
    pub fn new(figure: &Figure) -> Self {
        let nodes = figure.nodes.iter().map(|node| Area::around(&node.text, Point::splat(PADDING)));
        let (ends, order) = orient(figure);
        let routes = figure.arrows.iter().zip(ends).map(|(arrow, ends)| Route {
            label: Area::around(&arrow.text, Point::new(2.0, 2.0)),
            bends: Default::default(),
            ends,
        });
        let mut placement = Self { size: Point::zero(), nodes: nodes.collect(), routes: routes.collect() };
        if placement.nodes.is_empty() || catch_unwind(AssertUnwindSafe(|| placement.arrange(&order))).is_err() {
            placement.stack(&order);
        }
        placement.crop();
        placement
    }

    fn arrange(&mut self, order: &[usize]) {
        let mut graph = VisualGraph::new(Orientation::TopToBottom);
        // The library's checks for cycles walk every path. Edges come from the top down, which keeps the others short.
        graph.dag.set_validate(false);
        let mut add = |area: &Area, halo: Point| {
            let shape = ShapeKind::new_box("");
            let mut element = Element::create(shape, StyleAttr::simple(), Orientation::TopToBottom, area.size);
            element.pos = Position::new(Point::zero(), area.size, Point::zero(), halo);
            graph.add_node(element)
        };
        let nodes: Vec<_> = self.nodes.iter().map(|area| add(area, Point::new(28.0, 40.0))).collect();
        let labels: Vec<_> = self.routes.iter().map(|route| add(&route.label, Point::new(24.0, 18.0))).collect();
        let mut halves = Vec::new();
        for upper in [None].into_iter().chain(order.iter().copied().map(Some)) {
            for (index, route) in self.routes.iter().enumerate().filter(|(_, route)| route.ends[0] == upper) {
                let [above, below] = route.ends.map(|end| end.map(|node| nodes[node]));
                halves.extend(above.map(|node| (index, 0, node, labels[index])));
                halves.extend(below.map(|node| (index, 1, labels[index], node)));
            }
        }
        halves.iter().for_each(|&(_, _, from, to)| graph.add_edge(Arrow::default(), from, to));
        let mut bends = Bends(Vec::new());
        graph.do_it(false, false, false, &mut bends);
        self.nodes.iter_mut().zip(nodes).for_each(|(area, node)| area.middle = graph.pos(node).middle());
        self.routes.iter_mut().zip(labels).for_each(|(route, label)| route.label.middle = graph.pos(label).middle());
        for ((route, half, ..), points) in halves.into_iter().zip(bends.0) {
            self.routes[route].bends[half] = points;
        }
    }

    /// The nodes in one column and the labels in another, for a figure that the library gives up on.
    fn stack(&mut self, order: &[usize]) {
        let widest = self.areas().map(|area| area.size.x).fold(0.0, f64::max);
        let mut bottom = 0.0;
        let mut place = |area: &mut Area, x: f64| {
            area.middle = Point::new(x, bottom + area.size.y / 2.0);
            bottom += area.size.y + 24.0;
        };
        for &node in order {
            for route in self.routes.iter_mut().filter(|route| route.ends == [None, Some(node)]) {
                place(&mut route.label, 0.0);
            }
            place(&mut self.nodes[node], 0.0);
            for route in self.routes.iter_mut().filter(|route| route.ends[0] == Some(node)) {
                place(&mut route.label, widest);
            }
        }
    }

    fn areas(&self) -> impl Iterator<Item = &Area> {
        self.nodes.iter().chain(self.routes.iter().map(|route| &route.label))
    }

    /// Moves everything to the top left, and measures it.
    fn crop(&mut self) {
        let corners = self.areas().flat_map(|it| [-0.5, 0.5].map(|side| it.middle.add(it.size.scale(side))));
        let points: Vec<Point> = corners.chain(self.routes.iter().flat_map(|it| it.bends.concat())).collect();
        let extreme = |pick: fn(f64, f64) -> f64| {
            points.iter().copied().reduce(|a, b| Point::new(pick(a.x, b.x), pick(a.y, b.y))).unwrap_or(Point::zero())
        };
        let shift = Point::splat(MARGIN).sub(extreme(f64::min));
        self.size = extreme(f64::max).add(shift).add(Point::splat(MARGIN));
        let labels = self.routes.iter_mut().flat_map(|it| it.bends.iter_mut().flatten().chain([&mut it.label.middle]));
        self.nodes.iter_mut().map(|area| &mut area.middle).chain(labels).for_each(|point| *point = point.add(shift));
    }
}

/// The upper and lower end of each arrow, such that they form no cycle, and the nodes from the top down.
fn orient(figure: &Figure) -> (Vec<[Option<usize>; 2]>, Vec<usize>) {
    let mut downward = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = figure.nodes.iter().map(|_| downward.add_node(())).collect();
    let ends = figure.arrows.iter().map(|arrow| match arrow.from {
        None => [None, Some(arrow.to)],
        Some(from) if from == arrow.to => [Some(from), None],
        Some(from) => {
            let closes_cycle = has_path_connecting(&downward, nodes[arrow.to], nodes[from], None);
            let ends = if closes_cycle { [arrow.to, from] } else { [from, arrow.to] };
            downward.add_edge(nodes[ends[0]], nodes[ends[1]], ());
            ends.map(Some)
        }
    });
    let ends = ends.collect();
    (ends, toposort(&downward, None).unwrap_or(nodes).into_iter().map(NodeIndex::index).collect())
}

impl Area {
    /// Room for the text of either phase.
    fn around(text: &[Vec<Line>; 2], padding: Point) -> Self {
        let columns = text.iter().flatten().map(|line| line.text.chars().count()).max().unwrap_or_default().max(3);
        let rows = text[0].len().max(text[1].len());
        let size = Point::new(columns as f64 * CHARACTER, rows as f64 * LINE).add(padding.scale(2.0));
        Self { middle: Point::zero(), size }
    }

    pub fn top(&self) -> f64 {
        self.middle.y - self.size.y / 2.0
    }

    pub fn bottom(&self) -> f64 {
        self.middle.y + self.size.y / 2.0
    }

    pub fn left(&self) -> f64 {
        self.middle.x - self.size.x / 2.0
    }
}

/// A canvas that keeps the inner points of each edge, which the library tells in no other way.
struct Bends(Vec<Vec<Point>>);

impl RenderBackend for Bends {
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        _: (bool, bool),
        _: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        self.0.push(path.iter().take(path.len().saturating_sub(1)).skip(1).map(|&(_, point)| point).collect());
    }

    fn draw_rect(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>, _: Option<ClipHandle>) {}

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_text(&mut self, _: Point, _: &str, _: &StyleAttr) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
