use crate::canvas::{Anchor, Canvas, FONT_SIZE, INK, Xy};
use crate::{Error, Result};

/// An axis. Its label should give the unit.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Axis {
    pub(crate) label: String,
    logarithmic: bool,
    range: Option<(f64, f64)>,
}

impl Axis {
    /// A linear axis.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), logarithmic: false, range: None }
    }

    /// A logarithmic axis. Points at or below 0 are not drawn.
    pub fn log(label: impl Into<String>) -> Self {
        Self { logarithmic: true, ..Self::linear(label) }
    }

    /// Fixes the ends, which are otherwise round numbers that hold the data.
    pub fn range(self, low: f64, high: f64) -> Self {
        Self { range: Some((low, high)), ..self }
    }

    pub(crate) fn or_range(self, low: f64, high: f64) -> Self {
        Self { range: self.range.or(Some((low, high))), ..self }
    }

    pub(crate) fn can_show(&self, value: f64) -> bool {
        !self.logarithmic || value > 0.0
    }

    /// The scale that shows `values` between two pixel positions.
    pub(crate) fn scale(
        &self,
        values: impl Iterator<Item = f64>,
        pixels: (f64, f64),
    ) -> Result<Scale> {
        let mut scale = Scale { logarithmic: self.logarithmic, low: 0.0, high: 1.0, pixels };
        if let Some((low, high)) = self.range {
            if !(self.can_show(low) && low < high && (high - low).is_finite()) {
                let allowed = "finite and increasing, and above 0 on a logarithmic axis";
                return Err(phy_core::Error::invalid(
                    "range",
                    format_args!("{low}..{high}"),
                    allowed,
                )
                .into());
            }
            return Ok(Scale { low: scale.warp(low), high: scale.warp(high), ..scale });
        }
        let warped = values.filter(|&value| self.can_show(value)).map(|value| scale.warp(value));
        (scale.low, scale.high) = warped
            .map(|v| (v, v))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .ok_or(Error::Empty)?;
        if scale.high - scale.low <= 1e-9 * scale.high.abs().max(1e-90) {
            let margin = if self.logarithmic { 0.5 } else { (0.1 * scale.high.abs()).max(1.0) };
            (scale.low, scale.high) = (scale.low - margin, scale.high + margin);
        }
        let step = if self.logarithmic { 1.0 } else { scale.step() };
        Ok(Scale {
            low: (scale.low / step + 1e-9).floor() * step,
            high: (scale.high / step - 1e-9).ceil() * step,
            ..scale
        })
    }
}

/// The map from values to pixels. Its ends are exponents on a logarithmic axis.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    logarithmic: bool,
    low: f64,
    high: f64,
    pub pixels: (f64, f64),
}

impl Scale {
    fn warp(&self, value: f64) -> f64 {
        if self.logarithmic { value.max(f64::MIN_POSITIVE).log10() } else { value }
    }

    /// The position of a value, from 0 at the low end to 1 at the high end.
    pub(crate) fn fraction(&self, value: f64) -> f64 {
        ((self.warp(value) - self.low) / (self.high - self.low)).clamp(-1e3, 1e3)
    }

    /// The inverse of [`fraction`](Self::fraction).
    pub(crate) fn value(&self, fraction: f64) -> f64 {
        let warped = self.low + fraction * (self.high - self.low);
        if self.logarithmic { 10f64.powf(warped) } else { warped }
    }

    pub(crate) fn pixel(&self, value: f64) -> f64 {
        self.pixels.0 + self.fraction(value) * (self.pixels.1 - self.pixels.0)
    }

    pub(crate) fn contains(&self, value: f64) -> bool {
        (-1e-6..=1.0 + 1e-6).contains(&self.fraction(value))
    }

    /// A round distance between ticks, of which at most ten fit.
    fn step(&self) -> f64 {
        let least = (self.high - self.low) / 10.0;
        let decade = 10f64.powf(least.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|m| m * decade)
            .into_iter()
            .find(|&step| step >= least * 0.999)
            .unwrap_or(10.0 * decade);
        if self.logarithmic { step.max(1.0) } else { step }
    }

    /// The pixel of each grid line, with a label for the major ones.
    pub(crate) fn ticks(&self) -> Vec<(f64, Option<String>)> {
        let step = self.step();
        let multiples = (0..=12).map(|i| ((self.low / step).floor() + f64::from(i)) * step + 0.0);
        let mut ticks = Vec::new();
        for at in multiples {
            if self.logarithmic {
                ticks.push((10f64.powf(at), Some(format!("10{}", superscript(at as i32)))));
                let minors = if step == 1.0 { 2..10 } else { 0..0 };
                let label = |m| {
                    (self.high - self.low < 1.5 && (m == 2 || m == 5))
                        .then(|| format!("{m}·10{}", superscript(at as i32)))
                };
                ticks.extend(minors.map(|m| (f64::from(m) * 10f64.powf(at), label(m))));
            } else {
                let decimals = (-step.log10().floor()).max(0.0) as usize;
                let label = if decimals > 6 || at.abs() >= 1e7 {
                    let digits = (at.abs().max(step).log10().floor() - step.log10().floor())
                        .max(1.0) as usize;
                    format!("{at:.digits$e}")
                } else {
                    format!("{at:.decimals$}")
                };
                ticks.push((at, Some(label.replace('-', "−"))));
            }
        }
        ticks
            .into_iter()
            .filter(|tick| self.contains(tick.0))
            .map(|(value, label)| (self.pixel(value), label))
            .collect()
    }
}

fn superscript(exponent: i32) -> String {
    let raise = |c: char| {
        c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
    };
    exponent.to_string().chars().map(raise).collect()
}

/// The rectangle that two scales span.
pub(crate) struct Frame {
    pub x: Scale,
    pub y: Scale,
}

impl Frame {
    pub(crate) fn pixel(&self, x: f64, y: f64) -> Xy {
        (self.x.pixel(x), self.y.pixel(y))
    }

    pub(crate) fn draw_grid(&self, canvas: &mut Canvas) {
        let (left, right) = self.x.pixels;
        let (bottom, top) = self.y.pixels;
        let colour = |label: Option<String>| if label.is_some() { "#cfcfcf" } else { "#ededed" };
        self.x.ticks().into_iter().for_each(|(x, label)| {
            canvas.line(&[(x, top), (x, bottom)], colour(label), 0.7, "none")
        });
        self.y.ticks().into_iter().for_each(|(y, label)| {
            canvas.line(&[(left, y), (right, y)], colour(label), 0.7, "none")
        });
    }

    pub(crate) fn draw_axes(&self, canvas: &mut Canvas, x_label: &str, y_label: &str) {
        let (left, right) = self.x.pixels;
        let (bottom, top) = self.y.pixels;
        canvas.rectangle((left, top), (right, bottom), "none", INK);
        for (x, label) in self.x.ticks().into_iter().filter_map(|(x, label)| Some((x, label?))) {
            canvas.line(&[(x, bottom), (x, bottom + 4.0)], INK, 1.0, "none");
            canvas.text((x, bottom + 15.0), Anchor::Middle, FONT_SIZE, &label);
        }
        for (y, label) in self.y.ticks().into_iter().filter_map(|(y, label)| Some((y, label?))) {
            canvas.line(&[(left - 4.0, y), (left, y)], INK, 1.0, "none");
            canvas.text((left - 7.0, y), Anchor::End, FONT_SIZE, &label);
        }
        canvas.text(
            ((left + right) / 2.0, bottom + 38.0),
            Anchor::Middle,
            FONT_SIZE + 1.0,
            x_label,
        );
        canvas.upright_text((18.0, (top + bottom) / 2.0), y_label);
    }
}

/// Checks that values are numbers whose differences are finite.
pub(crate) fn check_values(mut values: impl Iterator<Item = f64>) -> Result<()> {
    match values.find(|value| value.is_nan() || value.abs() > 1e300) {
        Some(value) => Err(phy_core::Error::invalid(
            "a plotted value",
            format_args!("{value:?}"),
            "within ±1e300",
        )
        .into()),
        None => Ok(()),
    }
}
