//! One self-contained HTML page.

use super::svg::{Figure, escape};
use crate::text::ABSENT;

/// A page for a meeting: what was found, any warnings, figures and tables, and the settings.
///
/// The finding and the warnings come first and the settings last, whenever they are added; the
/// rest keeps its order. The page has no script and loads nothing, so it can be sent by mail and
/// read offline. Every string is plain text.
///
/// ```
/// use episcan::plot::Report;
///
/// let page = Report::new("Leukaemia in upstate New York")
///     .finding("One cluster is unlikely to be chance.")
///     .heading("Clusters")
///     .table(["Place", "Cases"], [["<Binghamton>", "95"]])
///     .setting("Seed", 1)
///     .html();
/// assert!(page.contains("&lt;Binghamton&gt;"));
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Report {
    // Each part is markup, escaped as it is added.
    title: String,
    sources: String,
    findings: String,
    warnings: String,
    body: String,
    settings: String,
}

impl Report {
    /// An empty page with this title.
    pub fn new(title: impl AsRef<str>) -> Self {
        Self {
            title: escape(title.as_ref()),
            sources: String::new(),
            findings: String::new(),
            warnings: String::new(),
            body: String::new(),
            settings: String::new(),
        }
    }

    /// Adds a line to the list of what was read, above the finding.
    #[cfg(feature = "io")]
    pub(crate) fn source(mut self, name: &str, value: &str) -> Self {
        self.sources += &term(name, value);
        self
    }

    /// Adds a plain sentence on what was found, under the title.
    #[must_use]
    pub fn finding(mut self, text: impl AsRef<str>) -> Self {
        self.findings += &format!("<p class=\"finding\">{}</p>\n", escape(text.as_ref()));
        self
    }

    /// Adds a warning, under the finding.
    #[must_use]
    pub fn warning(mut self, text: impl AsRef<str>) -> Self {
        let text = escape(text.as_ref());
        self.warnings += &format!("<p class=\"warning\"><strong>Warning:</strong> {text}</p>\n");
        self
    }

    /// Starts a section.
    #[must_use]
    pub fn heading(mut self, text: impl AsRef<str>) -> Self {
        self.body += &format!("<h2>{}</h2>\n", escape(text.as_ref()));
        self
    }

    /// Adds a paragraph.
    #[must_use]
    pub fn paragraph(mut self, text: impl AsRef<str>) -> Self {
        self.body += &format!("<p>{}</p>\n", escape(text.as_ref()));
        self
    }

    /// Adds a figure on its own.
    #[must_use]
    pub fn figure(self, figure: Figure) -> Self {
        self.figures([figure])
    }

    /// Adds figures side by side, two to a row, or one above another on a narrow screen.
    #[must_use]
    pub fn figures(mut self, figures: impl IntoIterator<Item = Figure>) -> Self {
        let framed = |figure: Figure| format!("<figure>\n{figure}</figure>\n");
        let figures: Vec<String> = figures.into_iter().map(framed).collect();
        let several = if figures.len() > 1 { " several" } else { "" };
        self.body += &format!(
            "<div class=\"figures{several}\">\n{}</div>\n",
            figures.concat()
        );
        self
    }

    /// Adds a table. After the first, columns of numbers align right. A long table scrolls.
    #[must_use]
    pub fn table(
        mut self,
        header: impl IntoIterator<Item: ToString>,
        rows: impl IntoIterator<Item: IntoIterator<Item: ToString>>,
    ) -> Self {
        let (header, rows) = (texts(header), Vec::from_iter(rows.into_iter().map(texts)));
        let holds_numbers = |column: usize| {
            let mut cells = rows.iter().filter_map(|row| row.get(column));
            let is_number = |cell: &str| {
                cell.trim_start_matches('<')
                    .trim_end_matches('*')
                    .parse::<f64>()
                    .is_ok()
            };
            column > 0 && cells.all(|cell| cell.is_empty() || cell == ABSENT || is_number(cell))
        };
        let are_numbers: Vec<bool> = (0..header.len()).map(holds_numbers).collect();
        let line = |tag: &str, cells: &[String]| {
            let cell = |(column, text): (usize, &String)| {
                let is_number = are_numbers.get(column) == Some(&true);
                match is_number {
                    true => format!("<{tag} class=\"number\">{}</{tag}>", escape(text)),
                    false => format!("<{tag}>{}</{tag}>", unbroken(text)),
                }
            };
            format!(
                "<tr>{}</tr>\n",
                String::from_iter(cells.iter().enumerate().map(cell))
            )
        };
        self.body += &format!(
            "<div class=\"table\"><table>\n<thead>{}</thead>\n<tbody>\n{}</tbody></table></div>\n",
            line("th", &header),
            String::from_iter(rows.iter().map(|row| line("td", row)))
        );
        self
    }

    /// As [`table`](Self::table), without the columns in which no row has a value.
    #[cfg(feature = "io")]
    pub(crate) fn filled_table<const N: usize>(
        self,
        header: [&str; N],
        rows: impl Iterator<Item = [String; N]>,
    ) -> Self {
        let rows = Vec::from_iter(rows);
        let is_filled = |&column: &usize| rows.iter().any(|row| row[column] != ABSENT);
        let columns = Vec::from_iter((0..N).filter(is_filled));
        let cells = |row: &[String; N]| Vec::from_iter(columns.iter().map(|&at| row[at].clone()));
        self.table(columns.iter().map(|&at| header[at]), rows.iter().map(cells))
    }

    /// Adds a line to the list of settings at the foot of the page.
    #[must_use]
    pub fn setting(mut self, name: impl AsRef<str>, value: impl ToString) -> Self {
        self.settings += &term(name.as_ref(), &value.to_string());
        self
    }

    /// The page.
    pub fn html(&self) -> String {
        let Self {
            title,
            findings,
            warnings,
            body,
            ..
        } = self;
        let sources = match self.sources.as_str() {
            "" => String::new(),
            lines => format!("<dl class=\"input\">\n{lines}</dl>\n"),
        };
        let settings = match self.settings.as_str() {
            "" => String::new(),
            lines => format!("<h2>Settings</h2>\n<dl>\n{lines}</dl>\n"),
        };
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" \
             content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n\
             <h1>{title}</h1>\n{sources}{findings}{warnings}{body}{settings}\
             <footer>Made with episcan {version}</footer>\n</body>\n</html>\n",
            style = include_str!("report.css"),
            version = env!("CARGO_PKG_VERSION"),
        )
    }
}

/// Escaped text, in which a browser will not break 2024-W08 or 5.5e-7 at the hyphen.
fn unbroken(text: &str) -> String {
    let word = |word: &str| {
        let is_figure = word.starts_with(|first: char| first.is_ascii_digit());
        match is_figure && word.contains('-') && word.len() <= 20 {
            true => format!("<span class=\"whole\">{}</span>", escape(word)),
            false => escape(word),
        }
    };
    Vec::from_iter(text.split(' ').map(word)).join(" ")
}

fn term(name: &str, value: &str) -> String {
    format!("<dt>{}</dt><dd>{}</dd>\n", escape(name), escape(value))
}

fn texts(cells: impl IntoIterator<Item: ToString>) -> Vec<String> {
    cells.into_iter().map(|cell| cell.to_string()).collect()
}
