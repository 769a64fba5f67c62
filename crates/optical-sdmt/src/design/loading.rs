use crate::{PartitionedQam, Result};

/// The constellation of each bin.
#[derive(Debug, Clone)]
pub struct Loading {
    snrs: Vec<f64>,
    bits: Vec<u8>,
    qams: &'static [PartitionedQam],
}

impl Loading {
    /// Gives each bin with a positive linear SNR the smallest constellation whose mutual information
    /// is within `rate_loss` bits of that of the largest, which has `max_bits`.
    ///
    /// ```
    /// let loading = optical_sdmt::Loading::new(&[0.0, 0.3, 8.0, 1000.0], 8, 0.2)?;
    /// assert_eq!(loading.bits(), [0, 1, 4, 8]);
    /// # Ok::<(), optical_sdmt::Error>(())
    /// ```
    ///
    /// # Errors
    /// An SNR, `rate_loss` or `max_bits` is out of range.
    pub fn new(snrs: &[f64], max_bits: usize, rate_loss: f64) -> Result<Self> {
        let largest = PartitionedQam::of_bits(max_bits)?;
        let qams = PartitionedQam::all()?;
        phy_core::Error::check_range("rate_loss", rate_loss, 0.0..=10.0)?;
        let load = |&snr: &f64| {
            if phy_core::Error::check_range("snr", snr, 0.0..=1e100)? == 0.0 {
                return Ok(0);
            }
            let needed = largest.information(snr) - rate_loss;
            let enough =
                |&bits: &usize| bits as f64 >= needed && qams[bits - 1].information(snr) >= needed;
            Ok((1..max_bits).find(enough).unwrap_or(max_bits) as u8)
        };
        Ok(Self { bits: snrs.iter().map(load).collect::<Result<_>>()?, snrs: snrs.to_vec(), qams })
    }

    /// The bits in each bin.
    pub fn bits(&self) -> &[u8] {
        &self.bits
    }

    /// The linear SNR of each bin.
    pub fn snrs(&self) -> &[f64] {
        &self.snrs
    }

    /// The bins that carry bit b_`level`. Level 0 counts all the loaded bins.
    pub fn bins_at(&self, level: usize) -> usize {
        self.bits.iter().filter(|&&bits| usize::from(bits) > level).count()
    }

    /// The capacity of b₀b₁ for each coded bit, over all bins.
    pub fn low_capacity(&self) -> f64 {
        self.low_capacity_in_noise(1.0)
    }

    /// The same with the noise multiplied by `excess`.
    pub(super) fn low_capacity_in_noise(&self, excess: f64) -> f64 {
        let information: f64 =
            self.loaded().map(|(qam, snr)| qam.low_information(snr / excess)).sum();
        information / (self.bins_at(0) + self.bins_at(1)).max(1) as f64
    }

    /// The mean error rate of a `level` from 2 on, given the levels below it, or 0 if no bin has it.
    pub fn error_rate(&self, level: usize) -> f64 {
        self.error_rate_in_noise(level, 1.0)
    }

    /// The same with the noise multiplied by `excess`.
    pub(super) fn error_rate_in_noise(&self, level: usize, excess: f64) -> f64 {
        let rates = self.loaded().filter_map(|(qam, snr)| qam.error_rate(level, snr / excess));
        rates.fold(0.0, |sum, rate| sum + rate) / self.bins_at(level).max(1) as f64
    }

    fn loaded(&self) -> impl Iterator<Item = (&'static PartitionedQam, f64)> {
        let bins = self.bits.iter().zip(&self.snrs).filter(|(bits, _)| **bits > 0);
        bins.map(|(&bits, &snr)| (&self.qams[usize::from(bits) - 1], snr))
    }
}
