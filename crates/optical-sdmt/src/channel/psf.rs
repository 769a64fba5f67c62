use crate::{Error, Result, Size};

/// A point-spread function on the display's grid, with a sum of 1.
#[derive(Debug, Clone, PartialEq)]
pub struct Psf {
    /// It is the sum of these products of a column and a row.
    pub(super) terms: Vec<[Vec<f64>; 2]>,
}

impl Psf {
    /// The longest side of a sampled function.
    pub const MAX_SIDE: usize = 1023;
    /// The deviation, in display pixels, that gives the paper's channel the paper's capacity.
    pub const PAPER_SIGMA: f64 = 3.9;

    /// A Gaussian blur with a deviation from 0 to 100 display pixels.
    ///
    /// # Errors
    /// The deviation is outside that range.
    pub fn gaussian(sigma: f64) -> Result<Self> {
        phy_core::Error::check_range("psf_sigma", sigma, 0.0..=100.0)?;
        Ok(Self::bell(sigma))
    }

    pub(super) fn bell(sigma: f64) -> Self {
        let reach = (4.5 * sigma).ceil() as i32;
        let height = |x: i32| (-0.5 * (f64::from(x) / sigma.max(1e-3)).powi(2)).exp();
        let sum: f64 = (-reach..=reach).map(height).sum();
        let taps: Vec<f64> = (-reach..=reach).map(|x| height(x) / sum).collect();
        Self { terms: vec![[taps.clone(), taps]] }
    }

    /// The image of one lit pixel, at any scale: rows of samples with odd sides, centred on it.
    ///
    /// # Errors
    /// The sides are not odd or do not fit the samples, or the samples are not a usable image.
    pub fn from_samples(size: Size, samples: &[f64]) -> Result<Self> {
        for side in [size.width, size.height] {
            if phy_core::Error::check_range("side", side, 1..=Self::MAX_SIDE)? % 2 == 0 {
                return Err(Error::invalid("side", side, "odd, so that there is a centre"));
            }
        }
        phy_core::Error::check_length("samples", samples.len(), size.pixels())?;
        let (sum, mass) = samples.iter().fold((0.0, 0.0), |(s, m), x| (s + x, m + x.abs()));
        if !(mass.is_finite() && sum > 1e-6 * mass) {
            return Err(Error::invalid("the sum of the samples", sum, "finite and positive"));
        }
        // Elimination with full pivoting peels off one separable term at a time.
        let mut rest: Vec<f64> = samples.iter().map(|x| x / sum).collect();
        let mut terms = Vec::new();
        while rest.iter().map(|x| x.abs()).sum::<f64>() > 1e-7 {
            let by_size = |&a: &usize, &b: &usize| rest[a].abs().total_cmp(&rest[b].abs());
            let pivot = (0..rest.len()).max_by(by_size).unwrap_or(0);
            let row = rest[pivot - pivot % size.width..][..size.width].to_vec();
            let column = rest.chunks(size.width).map(|line| line[pivot % size.width] / rest[pivot]);
            let column: Vec<f64> = column.collect();
            for (line, factor) in rest.chunks_mut(size.width).zip(&column) {
                line.iter_mut().zip(&row).for_each(|(x, y)| *x -= factor * y);
            }
            terms.push([column, row]);
        }
        Ok(Self { terms })
    }
}
