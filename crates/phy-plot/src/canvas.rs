//! SVG elements, in the house style.

use crate::Figure;

pub(crate) const INK: &str = "#1a1a1a";
pub(crate) const FONT_SIZE: f64 = 13.0;
/// The height above the drawing that holds the title and the note.
pub(crate) const HEADER: f64 = 60.0;

pub(crate) type Xy = (f64, f64);

/// Text made safe to stand in SVG or HTML, as content or in an attribute.
///
/// ```
/// assert_eq!(phy_plot::escape("a<b & \"c\""), "a&lt;b &amp; &quot;c&quot;");
/// ```
pub fn escape(text: &str) -> String {
    // XML has no way to write most control characters.
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// A generous estimate of the width of text.
pub(crate) fn text_width(text: &str, size: f64) -> f64 {
    let em = |c: char| match c {
        'i' | 'j' | 'l' | 'f' | 't' | 'r' | ' ' | '.' | ',' | '(' | ')' | '-' | '/' => 0.4,
        'm' | 'w' | 'M' | 'W' | '=' | '\u{2e80}'.. => 1.0,
        'A'..='Z' => 0.72,
        _ => 0.64,
    };
    text.chars().map(em).sum::<f64>() * size
}

#[derive(Clone, Copy)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Canvas {
    body: String,
}

impl Canvas {
    pub(crate) fn raw(&mut self, element: &str) {
        self.body.extend([element, "\n"]);
    }

    /// Text, centred vertically on `y`.
    pub(crate) fn text(&mut self, (x, y): Xy, anchor: Anchor, size: f64, text: &str) {
        let anchor = ["start", "middle", "end"][anchor as usize];
        let y = y + 0.35 * size;
        self.raw(&format!(
            r#"<text x="{x:.1}" y="{y:.1}" font-size="{size}" text-anchor="{anchor}">{}</text>"#,
            escape(text)
        ));
    }

    /// Text that reads upwards.
    pub(crate) fn upright_text(&mut self, (x, y): Xy, text: &str) {
        self.raw(&format!(r#"<g transform="translate({x:.1} {y:.1}) rotate(-90)">"#));
        self.text((0.0, 0.0), Anchor::Middle, FONT_SIZE + 1.0, text);
        self.raw("</g>");
    }

    pub(crate) fn line(&mut self, points: &[Xy], colour: &str, width: f64, dashes: &str) {
        let points = coordinates(points);
        self.raw(&format!(r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}" stroke-linejoin="round"/>"#));
    }

    pub(crate) fn polygon(&mut self, points: &[Xy], fill: &str, stroke: &str) {
        self.raw(&format!(
            r#"<polygon points="{}" fill="{fill}" stroke="{stroke}" stroke-width="1.2"/>"#,
            coordinates(points)
        ));
    }

    pub(crate) fn rectangle(
        &mut self,
        (left, top): Xy,
        (right, bottom): Xy,
        fill: &str,
        stroke: &str,
    ) {
        self.polygon(&[(left, top), (right, top), (right, bottom), (left, bottom)], fill, stroke);
    }

    /// Adds the title and the note, and closes the document.
    pub(crate) fn finish(
        mut self,
        (width, height): Xy,
        title: &str,
        note: &str,
        csv: Option<String>,
    ) -> Figure {
        self.text((14.0, 19.0), Anchor::Start, 15.0, title);
        self.raw(r##"<g fill="#555">"##);
        self.text((14.0, 38.0), Anchor::Start, 11.5, note);
        self.raw("</g>");
        let width = width
            .max(28.0 + text_width(title, 15.0).max(text_width(note, 11.5)))
            .min(4000.0)
            .ceil();
        let height = height.ceil();
        let svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"'DejaVu Sans', Verdana, sans-serif\" fill=\"{INK}\">\n<title>{}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
            escape(title),
            self.body
        );
        Figure { svg, csv }
    }
}

fn coordinates(points: &[Xy]) -> String {
    points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect::<Vec<_>>().join(" ")
}
