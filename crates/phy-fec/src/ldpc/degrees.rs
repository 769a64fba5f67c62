use crate::{Error, Result};

/// The degree distributions λ and ρ of an ensemble: the fraction of the edges that meet bits, and
/// checks, of each degree.
///
/// ```
/// use phy_fec::ldpc::Degrees;
/// let degrees = Degrees::new(&[(2, 0.25), (3, 0.75)], &[(8, 1.0)])?;
/// assert!((degrees.rate() - 2.0 / 3.0).abs() < 1e-12);
/// # Ok::<(), phy_fec::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Degrees {
    bits: Side,
    checks: Side,
}

/// Increasing degrees, each with its nodes for one edge of the graph.
#[derive(Debug, Clone, PartialEq)]
struct Side(Vec<(usize, f64)>);

type Fractions = &'static [(usize, f64)];

/// After Richardson, Shokrollahi and Urbanke (2001), with the threshold Eb/N0 on the AWGN channel.
#[rustfmt::skip]
const HALF_RATE: [(Fractions, Fractions); 7] = [
    // 0.448 dB
    (&[(2, 0.30013), (3, 0.28395), (8, 0.41592)], &[(6, 0.22919), (7, 0.77081)]),
    // 0.409 dB
    (&[(2, 0.27684), (3, 0.28342), (9, 0.43974)], &[(6, 0.01568), (7, 0.85244), (8, 0.13188)]),
    // 0.393 dB
    (&[(2, 0.25105), (3, 0.30938), (4, 0.00104), (10, 0.43853)], &[(7, 0.63676), (8, 0.36324)]),
    // 0.380 dB
    (&[(2, 0.23882), (3, 0.29515), (4, 0.03261), (11, 0.43342)], &[(7, 0.43011), (8, 0.56989)]),
    // 0.373 dB
    (&[(2, 0.24426), (3, 0.25907), (4, 0.01054), (5, 0.05510), (8, 0.01455), (10, 0.01275),
       (12, 0.40373)], &[(7, 0.25475), (8, 0.73438), (9, 0.01087)]),
    // 0.335 dB
    (&[(2, 0.23802), (3, 0.20997), (4, 0.03492), (5, 0.12015), (7, 0.01587), (14, 0.00480),
       (15, 0.37627)], &[(8, 0.98013), (9, 0.01987)]),
    // 0.310 dB
    (&[(2, 0.21991), (3, 0.23328), (4, 0.02058), (6, 0.08543), (7, 0.06540), (8, 0.04767),
       (9, 0.01912), (19, 0.08064), (20, 0.22798)], &[(8, 0.64854), (9, 0.34747), (10, 0.00399)]),
];

impl Degrees {
    /// The highest degree of a bit or a check.
    pub const MAX_DEGREE: usize = 256;

    /// Pairs of a degree, from 2, and its fraction of the edges. Each side sums to 1, within 0.01.
    ///
    /// # Errors
    /// If a degree or a fraction is out of range, a side does not sum to 1, or the rate is not
    /// positive.
    pub fn new(lambda: &[(usize, f64)], rho: &[(usize, f64)]) -> Result<Self> {
        let degrees = Self { bits: Side::new("lambda", lambda)?, checks: Side::new("rho", rho)? };
        if degrees.rate() < 1e-6 {
            let allowed = "positive, so checks need a higher mean degree than bits";
            return Err(Error::invalid("rate", degrees.rate(), allowed));
        }
        Ok(degrees)
    }

    /// Gallager's ensemble, with one degree for the bits and one for the checks.
    ///
    /// # Errors
    /// Unless both are from 2 to 256, and the checks' is the greater.
    pub fn regular(bit_degree: usize, check_degree: usize) -> Result<Self> {
        Self::new(&[(bit_degree, 1.0)], &[(check_degree, 1.0)])
    }

    /// Richardson, Shokrollahi and Urbanke's rate-1/2 ensemble for the AWGN channel, by its highest
    /// bit degree: 8 to 12, 15 or 20. The thresholds fall from 0.45 to 0.31 dB.
    ///
    /// # Errors
    /// For any other degree.
    pub fn half_rate(max_degree: usize) -> Result<Self> {
        match HALF_RATE.iter().find(|(lambda, _)| lambda[lambda.len() - 1].0 == max_degree) {
            Some((lambda, rho)) => Self::new(lambda, rho),
            None => Err(Error::invalid("max_degree", max_degree, "8, 9, 10, 11, 12, 15 or 20")),
        }
    }

    /// The design rate, 1 − ∫ρ/∫λ. Dependent checks raise a code's rate above it.
    pub fn rate(&self) -> f64 {
        1.0 - self.checks.nodes() / self.bits.nodes()
    }

    /// The degrees of `length` bits and of their checks, both increasing, with one sum.
    pub(super) fn realise(&self, length: usize) -> (Vec<usize>, Vec<usize>) {
        // Published fractions have five digits, which must not move a rate of 1/2 by a check.
        let redundancy = ((1.0 - self.rate()) * 1e4).round() / 1e4;
        let count = ((length as f64 * redundancy).round() as usize).max(1);
        let bits = self.bits.realise(length);
        let mut checks = self.checks.realise(count);
        let (edges, sockets): (usize, usize) = (bits.iter().sum(), checks.iter().sum());
        (0..edges.saturating_sub(sockets)).for_each(|i| checks[i % count] += 1);
        for i in 0..sockets.saturating_sub(edges) {
            checks[count - 1 - i % count] = checks[count - 1 - i % count].saturating_sub(1);
        }
        checks.sort_unstable();
        (bits, checks)
    }
}

impl Side {
    fn new(name: &'static str, fractions: &[(usize, f64)]) -> Result<Self> {
        for &(degree, fraction) in fractions {
            phy_core::Error::check_range("degree", degree, 2..=Degrees::MAX_DEGREE)?;
            phy_core::Error::check_range("fraction", fraction, 0.0..=1.0)?;
        }
        let sum: f64 = fractions.iter().map(|pair| pair.1).sum();
        if (sum - 1.0).abs() > 0.01 {
            let allowed = format_args!("fractions that sum to 1, not to {sum}");
            return Err(Error::invalid(name, format_args!("{fractions:?}"), allowed));
        }
        let mut nodes: Vec<_> = fractions.iter().map(|&(d, f)| (d, f / sum / d as f64)).collect();
        nodes.sort_by_key(|pair| pair.0);
        Ok(Self(nodes))
    }

    fn nodes(&self) -> f64 {
        self.0.iter().map(|pair| pair.1).sum()
    }

    fn realise(&self, count: usize) -> Vec<usize> {
        let mut degrees = Vec::with_capacity(count);
        let mut below = 0.0;
        for &(degree, nodes) in &self.0 {
            below += nodes;
            degrees.resize((below / self.nodes() * count as f64).round() as usize, degree);
        }
        degrees
    }
}
