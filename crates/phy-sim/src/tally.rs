use serde::{Deserialize, Serialize};

/// Errors in trials, gathered over independent units, with the sums that give their variance.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Counts {
    pub trials: u64,
    pub errors: u64,
    pub units: u64,
    /// Σe², Σe·n and Σn² over units of e errors in n trials.
    pub moments: [f64; 3],
}

impl Counts {
    fn unit(trials: u64, errors: u64) -> Self {
        let n = trials as f64;
        let e = errors as f64;
        Self { trials, errors, units: 1, moments: [e * e, e * n, n * n] }
    }

    /// The counts of the trials that these do not count.
    pub(crate) fn complement(&self) -> Self {
        let [ee, en, nn] = self.moments;
        let moments = [(nn - 2.0 * en + ee).max(0.0), (nn - en).max(0.0), nn];
        Self { errors: self.trials - self.errors, moments, ..*self }
    }

    fn merge(&mut self, other: &Self) {
        self.trials += other.trials;
        self.errors += other.errors;
        self.units += other.units;
        self.moments.iter_mut().zip(other.moments).for_each(|(sum, more)| *sum += more);
    }

    pub(crate) fn rate(&self) -> f64 {
        self.errors as f64 / self.trials.max(1) as f64
    }

    /// The variance of the rate, as that of a ratio of sums. It needs two units.
    pub(crate) fn variance(&self) -> f64 {
        let p = self.rate();
        let units = self.units as f64;
        let [ee, en, nn] = self.moments;
        let scatter = (ee - 2.0 * p * en + p * p * nn).max(0.0);
        scatter * units / (units - 1.0) / (self.trials as f64).powi(2)
    }

    fn is_consistent(&self) -> bool {
        self.errors <= self.trials
            && self.units <= self.trials
            && self.trials < 1 << 62
            && self.moments.iter().all(|moment| (0.0..1e40).contains(moment))
            && (self.units == 0) == (self.trials == 0)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mean {
    pub sum: f64,
    pub count: u64,
    /// For a share, the same as counts, from which it has an interval.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub share: Option<Counts>,
}

impl Mean {
    pub(crate) fn add(&mut self, value: f64) {
        self.sum += value;
        self.count += 1;
    }

    /// Adds a unit in which so many of its trials succeeded.
    pub(crate) fn add_share(&mut self, successes: u64, trials: u64) {
        let share = Some(Counts::unit(trials, successes));
        self.merge(&Self { sum: successes as f64, count: trials, share });
    }

    fn merge(&mut self, other: &Self) {
        self.sum += other.sum;
        self.count += other.count;
        if let Some(more) = &other.share {
            self.share.get_or_insert_default().merge(more);
        }
    }

    pub(crate) fn get(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }
}

/// All that is kept of some frames. Its size does not grow with them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub bits: Counts,
    pub frames: Counts,
    pub measures: Vec<Mean>,
    /// The most frames that one draw can make fail together, if the link has said so.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub burst: Option<u64>,
}

impl Tally {
    pub(crate) fn new(measures: usize) -> Self {
        Self {
            bits: Counts::default(),
            frames: Counts::default(),
            measures: vec![Mean::default(); measures],
            burst: None,
        }
    }

    pub(crate) fn add_frame(&mut self, bits: u64, errors: u64) {
        self.bits.merge(&Counts::unit(bits, errors));
        self.frames.merge(&Counts::unit(1, u64::from(errors > 0)));
    }

    pub(crate) fn into_one_unit(mut self) -> Self {
        for share in self.measures.iter_mut().filter_map(|mean| mean.share.as_mut()) {
            *share = Counts::unit(share.trials, share.errors);
        }
        let [bits, frames] =
            [self.bits, self.frames].map(|counts| Counts::unit(counts.trials, counts.errors));
        Self { bits, frames, ..self }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.bits.merge(&other.bits);
        self.frames.merge(&other.frames);
        self.burst = self.burst.max(other.burst);
        for (mean, other) in self.measures.iter_mut().zip(&other.measures) {
            mean.merge(other);
        }
    }

    /// Whether a stored tally could have come from a run.
    pub(crate) fn is_consistent(&self, measures: usize) -> bool {
        let counts = self.bits.is_consistent() && self.frames.is_consistent();
        counts
            && self.bits.units == self.frames.units
            && self.frames.errors <= self.bits.errors
            && self.frames.trials <= self.bits.trials
            && self.measures.len() == measures
            && self.measures.iter().all(|mean| mean.count < 1 << 62)
            && self.measures.iter().flat_map(|mean| &mean.share).all(Counts::is_consistent)
    }
}
