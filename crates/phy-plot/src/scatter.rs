use std::fmt::Write;

use phy_core::Complex32;

use crate::axis::{Frame, check_values};
use crate::canvas::{Canvas, HEADER};
use crate::{Axis, Error, Figure, Result};

const LEFT: f64 = 82.0;
const SIDE: f64 = 400.0;
/// Of more symbols than this, an even choice is drawn.
const MAX_DOTS: usize = 20_000;
/// The axes reach a little beyond this share of the symbols, so that a few wild ones do not set them.
const SHOWN_SHARE: f64 = 0.995;
const MARGIN: f64 = 1.15;

/// Complex symbols as dots on square axes: a constellation diagram. A note under the title says so if
/// some are left out, because there are over 20,000 or because they lie far from the others.
///
/// ```
/// use phy_core::Complex32;
/// let symbols = [Complex32::new(1.0, 1.0), Complex32::new(-1.0, 0.9)];
/// assert!(phy_plot::Scatter::new("QPSK", &symbols).draw()?.svg().contains("2 symbols"));
/// # Ok::<(), phy_plot::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Scatter<'a> {
    title: String,
    symbols: &'a [Complex32],
}

impl<'a> Scatter<'a> {
    /// A diagram of these symbols.
    pub fn new(title: impl Into<String>, symbols: &'a [Complex32]) -> Self {
        Self { title: title.into(), symbols }
    }

    /// Draws it.
    ///
    /// # Errors
    ///
    /// If there is no symbol, or one is not finite.
    pub fn draw(&self) -> Result<Figure> {
        let parts = |symbol: &Complex32| [f64::from(symbol.re), f64::from(symbol.im)];
        check_values(self.symbols.iter().flat_map(parts))?;
        let count = self.symbols.len();
        let dots = count.min(MAX_DOTS);
        let chosen: Vec<[f64; 2]> =
            (0..dots).map(|dot| parts(&self.symbols[dot * count / dots])).collect();
        let reach = reach(&chosen).ok_or(Error::Empty)?;
        let axis = Axis::linear("").range(-reach, reach);
        let frame = Frame {
            x: axis.scale(std::iter::empty(), (LEFT, LEFT + SIDE))?,
            y: axis.scale(std::iter::empty(), (HEADER + SIDE, HEADER))?,
        };
        let mut canvas = Canvas::default();
        frame.draw_grid(&mut canvas);
        frame.draw_axes(&mut canvas, "In phase", "Quadrature");

        let mut path = String::new();
        let mut shown = 0;
        for &[re, im] in chosen.iter().filter(|[re, im]| re.abs().max(im.abs()) <= reach) {
            let (x, y) = frame.pixel(re, im);
            write!(path, "M{x:.1} {y:.1}h.1").expect("a string takes any text");
            shown += 1;
        }
        let width = if shown > 2000 { 1.6 } else { 3.0 };
        canvas.raw(&format!(
            r##"<path d="{path}" stroke="#0072b2" stroke-width="{width}" stroke-linecap="round"/>"##
        ));
        let note = if shown == count {
            format!("{count} symbols")
        } else {
            format!("{shown} of {count} symbols")
        };
        Ok(canvas.finish((LEFT + SIDE + 24.0, HEADER + SIDE + 56.0), &self.title, &note, None))
    }
}

/// How far the axes go on each side of 0.
fn reach(symbols: &[[f64; 2]]) -> Option<f64> {
    let mut sizes: Vec<f64> = symbols.iter().map(|[re, im]| re.abs().max(im.abs())).collect();
    sizes.sort_by(f64::total_cmp);
    let usual = *sizes.get((SHOWN_SHARE * sizes.len() as f64) as usize)?;
    Some(if usual > 0.0 { MARGIN * usual } else { 1.0 })
}
