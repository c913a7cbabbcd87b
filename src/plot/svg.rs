//! A small SVG writer, laid out from the top down.

use std::fmt;

/// The width of every figure, so that text has one size when they stand side by side.
pub(super) const WIDTH: f64 = 640.0;
pub(super) const MARGIN: f64 = 12.0;

pub(super) const INK: &str = "#222";
pub(super) const MUTED: &str = "#666";

/// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
pub(super) const PALETTE: [&str; 7] = [
    "#d55e00", "#0072b2", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#f0e442",
];
pub(super) const RED: &str = PALETTE[0];
pub(super) const BLUE: &str = PALETTE[1];

/// A generous width for one character of ordinary text, as the font is the reader's.
pub(super) const CHARACTER: f64 = 7.0;
const LINE: f64 = 19.0;

/// A place on the figure, in pixels from its top left corner.
pub(super) type Pixel = [f64; 2];

/// A finished picture. It displays as a complete SVG document, with no script or outside resource.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Figure(String);

impl Figure {
    /// The SVG document, which can be saved as a file or put into a page as it is.
    pub fn svg(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Text as XML and HTML must hold it, in an element or in an attribute.
pub(super) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\t' | '\n' | '\r' => escaped.push(' '),
            // XML cannot hold these at all.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            other => escaped.push(other),
        }
    }
    escaped
}

/// A coordinate, to a tenth of a pixel.
pub(super) fn px(value: f64) -> f64 {
    (value * 10.0).round() as i32 as f64 / 10.0
}

/// The attributes of a stroke.
pub(super) fn stroke(colour: &str, width: f64) -> String {
    format!(r#"fill="none" stroke="{colour}" stroke-width="{width}""#)
}

pub(super) fn dashed(colour: &str, width: f64) -> String {
    stroke(colour, width) + r#" stroke-dasharray="5 4""#
}

pub(super) fn fill(colour: &str) -> String {
    format!(r#"fill="{colour}""#)
}

/// A fill with a thin dark edge.
pub(super) fn edged(colour: &str) -> String {
    fill(colour) + r##" stroke="#555" stroke-width=".6""##
}

/// Which part of a text stands at its point.
#[derive(Debug, Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

/// The sample that a legend shows beside a label, with its attributes.
#[derive(Debug, Clone)]
pub(super) enum Key {
    Line(String),
    Patch(String),
    Dot(String),
    Cross,
}

/// A figure being drawn.
#[derive(Debug)]
pub(super) struct Canvas {
    title: String,
    body: String,
    /// Where the free space begins.
    pub(super) top: f64,
}

impl Canvas {
    pub(super) fn new(title: &str) -> Self {
        let mut canvas = Self {
            title: escape(title),
            body: String::new(),
            top: MARGIN,
        };
        for line in wrap(title, 62) {
            let bold = r#"font-size="16" font-weight="bold""#;
            canvas.text([MARGIN, canvas.top + 14.0], Anchor::Start, bold, &line);
            canvas.top += 22.0;
        }
        canvas
    }

    /// Adds markup whose texts are already escaped.
    pub(super) fn markup(&mut self, markup: &str) {
        self.body.push_str(markup);
        self.body.push('\n');
    }

    pub(super) fn text(&mut self, at: Pixel, anchor: Anchor, style: &str, text: &str) {
        let anchor = match anchor {
            Anchor::Start => "start",
            Anchor::Middle => "middle",
            Anchor::End => "end",
        };
        let ([x, y], text) = (at.map(px), escape(text));
        self.markup(&format!(
            r#"<text x="{x}" y="{y}" text-anchor="{anchor}" {style}>{text}</text>"#
        ));
    }

    /// Text with a white rim, which stays readable over lines.
    pub(super) fn label(&mut self, at: Pixel, anchor: Anchor, colour: &str, text: &str) {
        let rim = r##" stroke="#fff" stroke-width="3" paint-order="stroke""##;
        self.text(at, anchor, &(fill(colour) + rim), text);
    }

    pub(super) fn line(&mut self, points: impl IntoIterator<Item = Pixel>, style: &str) {
        let mut points: Vec<Pixel> = points.into_iter().map(|at| at.map(px)).collect();
        points.dedup();
        let points: Vec<String> = points.iter().map(|[x, y]| format!("{x},{y}")).collect();
        self.markup(&format!(
            r#"<polyline points="{}" {style}/>"#,
            points.join(" ")
        ));
    }

    pub(super) fn rectangle(&mut self, from: Pixel, to: Pixel, style: &str) {
        let [x, y] = [0, 1].map(|axis| px(from[axis].min(to[axis])));
        let [width, height] = [0, 1].map(|axis| px((to[axis] - from[axis]).abs()));
        self.markup(&format!(
            r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" {style}/>"#
        ));
    }

    pub(super) fn circle(&mut self, centre: Pixel, radius: f64, style: &str) {
        let [x, y] = centre.map(px);
        self.markup(&format!(
            r#"<circle cx="{x}" cy="{y}" r="{radius}" {style}/>"#
        ));
    }

    /// Many discs in one path, at a dozen bytes each. Those that coincide are drawn once.
    pub(super) fn dots(&mut self, centres: impl Iterator<Item = Pixel>, radius: f64, colour: &str) {
        let mut halves: Vec<[i32; 2]> = centres
            .map(|at| at.map(|v| (2.0 * v).round() as i32))
            .collect();
        halves.sort_unstable();
        halves.dedup();
        if !halves.is_empty() {
            let data: String = halves.iter().map(|[x, y]| format!("M{x} {y}h0")).collect();
            let style = stroke(colour, px(4.0 * radius));
            self.markup(&format!(
                r#"<path transform="scale(.5)" stroke-linecap="round" {style} d="{data}"/>"#
            ));
        }
    }

    pub(super) fn cross(&mut self, [x, y]: Pixel) {
        for style in [stroke("#fff", 4.5), stroke(INK, 2.0)] {
            self.line([[x - 5.0, y - 5.0], [x + 5.0, y + 5.0]], &style);
            self.line([[x - 5.0, y + 5.0], [x + 5.0, y - 5.0]], &style);
        }
    }

    /// Lays out keys and their labels in rows, in the free space.
    pub(super) fn legend(&mut self, entries: &[(Key, String)]) {
        const INDENT: f64 = 26.0;
        let mut x = MARGIN;
        for (key, label) in entries {
            let width = INDENT + CHARACTER * label.chars().count() as f64;
            if x > MARGIN && x + width > WIDTH - MARGIN {
                (x, self.top) = (MARGIN, self.top + LINE);
            }
            let y = self.top + 10.0;
            match key {
                Key::Line(style) => self.line([[x, y], [x + 20.0, y]], style),
                Key::Patch(style) => self.rectangle([x, y - 6.0], [x + 20.0, y + 6.0], style),
                Key::Dot(style) => self.circle([x + 10.0, y], 4.5, style),
                Key::Cross => self.cross([x + 10.0, y]),
            }
            for (row, line) in wrap(label, 82).iter().enumerate() {
                self.top += if row > 0 { LINE } else { 0.0 };
                self.text([x + INDENT, self.top + 14.5], Anchor::Start, "", line);
            }
            x += width + 18.0;
        }
        self.top += if entries.is_empty() { 0.0 } else { LINE };
    }

    /// A remark in small print, in the free space.
    pub(super) fn note(&mut self, text: &str) {
        for line in wrap(text, 92) {
            let style = fill(MUTED) + r#" font-size="12""#;
            self.text([MARGIN, self.top + 14.0], Anchor::Start, &style, &line);
            self.top += 17.0;
        }
    }

    pub(super) fn finish(self) -> Figure {
        let (Self { title, body, .. }, height) = (&self, (self.top + MARGIN).ceil());
        Figure(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" aria-label=\"{title}\" \
             font-family=\"Helvetica, Arial, sans-serif\" font-size=\"13\" fill=\"{INK}\" \
             stroke-linejoin=\"round\">\n\
             <rect width=\"{WIDTH}\" height=\"{height}\" fill=\"#fff\"/>\n{body}</svg>\n"
        ))
    }
}

/// Lines of at most `width` characters, broken between words where possible.
fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_ascii_whitespace() {
        for piece in Vec::from_iter(word.chars()).chunks(width) {
            match lines.last_mut() {
                Some(line) if line.chars().count() + piece.len() < width => {
                    line.push(' ');
                    line.extend(piece);
                }
                _ => lines.push(piece.iter().collect()),
            }
        }
    }
    lines
}

/// `text`, cut to `width` characters.
pub(super) fn shorten(text: &str, width: usize) -> String {
    match text.chars().count() > width {
        true => text.chars().take(width - 1).chain(['…']).collect(),
        false => text.into(),
    }
}
