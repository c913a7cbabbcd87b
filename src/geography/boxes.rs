//! Finds which of many rectangles meet a given one.

/// A rectangle with sides along the axes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rectangle {
    pub(super) low: [f64; 2],
    pub(super) high: [f64; 2],
}

impl Rectangle {
    pub(super) fn around(points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let (mut low, mut high) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
        for point in points {
            low = [low[0].min(point[0]), low[1].min(point[1])];
            high = [high[0].max(point[0]), high[1].max(point[1])];
        }
        Self { low, high }
    }

    pub(super) fn grown(self, margin: f64) -> Self {
        Self {
            low: self.low.map(|side| side - margin),
            high: self.high.map(|side| side + margin),
        }
    }

    pub(super) fn meets(&self, other: &Self) -> bool {
        (0..2).all(|axis| self.low[axis] <= other.high[axis] && other.low[axis] <= self.high[axis])
    }
}

/// A balanced tree laid out in one slice: the middle of each span holds an item, and the rectangle
/// around the whole span.
#[derive(Debug)]
pub(super) struct BoxTree(Vec<Node>);

#[derive(Debug)]
struct Node {
    item: usize,
    own: Rectangle,
    span: Rectangle,
}

impl BoxTree {
    pub(super) fn new(rectangles: impl Iterator<Item = Rectangle>) -> Self {
        let node = |(item, own)| Node {
            item,
            own,
            span: own,
        };
        let mut nodes: Vec<Node> = rectangles.enumerate().map(node).collect();
        arrange(&mut nodes);
        Self(nodes)
    }

    /// Appends the position of every rectangle that meets `target`.
    pub(super) fn search(&self, target: &Rectangle, found: &mut Vec<usize>) {
        search(&self.0, target, found);
    }
}

fn arrange(nodes: &mut [Node]) {
    if nodes.len() < 2 {
        return;
    }
    let span = Rectangle::around(nodes.iter().flat_map(|node| [node.own.low, node.own.high]));
    let axis = usize::from(span.high[1] - span.low[1] > span.high[0] - span.low[0]);
    let centre = |node: &Node| node.own.low[axis] + node.own.high[axis];
    let (before, middle, after) =
        nodes.select_nth_unstable_by(nodes.len() / 2, |a, b| centre(a).total_cmp(&centre(b)));
    middle.span = span;
    arrange(before);
    arrange(after);
}

fn search(nodes: &[Node], target: &Rectangle, found: &mut Vec<usize>) {
    let middle = nodes.len() / 2;
    let Some(node) = nodes.get(middle).filter(|node| node.span.meets(target)) else {
        return;
    };
    if node.own.meets(target) {
        found.push(node.item);
    }
    search(&nodes[..middle], target, found);
    search(&nodes[middle + 1..], target, found);
}
