//! Every preamble in a stream.

mod evidence;
mod guided;
mod history;
mod repetition;

use std::ops::Range;

use phy_core::{Complex32, Complex64};

use self::evidence::Evidence;
pub use self::evidence::divergence;
use self::guided::Guide;
pub use self::guided::ShortTraining;
pub use self::history::History;
use self::repetition::{Reading, Repetition};
use crate::{Preamble, Result, Synchronizer};

/// The timing metric is computed so many times in a symbol.
const HOPS_PER_PERIOD: usize = 8;
/// A peak of the timing metric above this is examined. White noise has one in about 200 windows.
const TRIGGER: f64 = 6.0;
/// A reading above this takes the place of a peak whose correlation is so many times weaker. It is
/// below the 12 that a clean field keeps after a tone has raised the metric's mean.
const CLEAR: f64 = 8.0;
const STRONGER: f64 = 2.0;
/// A peak above this is no noise. If it is no preamble either, its mirror image is examined.
const CERTAIN: f64 = 30.0;
/// The matched filter counts the paths that have this many times the mean output of noise.
const WEAKEST_PATH: f64 = 8.0;
/// The evidence that makes a match a preamble, in nats. It leaves room for the thousands of lags
/// and offsets among which the match was the best.
const LEAST_EVIDENCE: f64 = 22.0;
/// Behind a short training field, this much makes a match worth reading on, and this much certain.
const PLAUSIBLE_EVIDENCE: f64 = 11.0;
const CERTAIN_EVIDENCE: f64 = 25.0;
/// With fewer carriers, even a clean preamble could lack that evidence.
const LEAST_CARRIERS: usize = 48;
/// A peak is examined on so many antennas at most, from the one that repeats best.
const MAX_TRIES: usize = 4;

/// A preamble in a stream.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Detection {
    /// The position of its first sample. It errs early, as [`Acquisition::start`](crate::Acquisition::start) does.
    pub start: u64,
    /// The frequency offset in the preamble's carriers, whole ones included.
    pub frequency_offset: f64,
    /// Noise of any spectrum matches as well with a chance of at most e to the minus this.
    pub evidence: f64,
}

impl Detection {
    /// Whether the evidence is more than noise would give in hours.
    pub fn is_certain(&self) -> bool {
        self.evidence >= CERTAIN_EVIDENCE
    }
}

/// Finds every preamble in a stream of any length, with the same result in pieces of any size.
///
/// The preamble is a symbol that is sent several times, as by [`Preamble::samples`]. A cheap test
/// for that repetition runs over the whole stream. Where it peaks, a [`Synchronizer`] finds the time
/// and the frequency, and a last test refuses what noise or tones could have matched as well. The
/// stream's gain and DC offset do not matter.
///
/// The search keeps the samples from the latest detection on, so a receiver can wait for the rest of
/// the packet, read it with [`samples`](Self::samples), and then [`skip_to`](Self::skip_to) its end.
///
/// ```
/// use phy_core::{Bit, Complex32, Seed};
/// use phy_ofdm::{Layout, PacketSearch, Preamble};
/// let bits = Bit::random_vec(64, &mut Seed::new(0).stream(0));
/// let values: Vec<Complex32> = bits.iter().map(|bit| bit.sign().into()).collect();
/// let preamble = Preamble::new(Layout::full(64)?.with_comb(0, 1)?, &values)?;
///
/// let mut search = PacketSearch::new(&preamble, 16, 2, 4.0, 1)?;
/// search.push(&[Complex32::ZERO; 1000])?;
/// search.push(&preamble.samples(16, 2)?)?;
/// search.push(&[Complex32::ZERO; 1000])?;
/// assert!(search.find()?.is_some_and(|found| (996..=1000).contains(&found.start)));
/// assert_eq!(search.find()?, None);
/// # Ok::<(), phy_ofdm::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct PacketSearch {
    period: u64,
    prefix: u64,
    length: u64,
    history: History,
    repetition: Repetition,
    matcher: Matcher,
    evidence: Evidence,
    /// The highest reading above the trigger that has not been examined.
    peak: Option<Peak>,
    /// No further preamble starts before this.
    earliest: u64,
    /// The start of the latest detection, until the caller goes on.
    held: Option<u64>,
    has_ended: bool,
    mirrored: u64,
    capture: Vec<Complex32>,
}

/// What finds the time and the frequency near a peak.
#[derive(Debug, Clone)]
enum Matcher {
    Blind(Synchronizer),
    Guided(Guide),
}

#[derive(Debug, Clone)]
struct Peak {
    position: u64,
    metric: f64,
    correlation: Complex64,
    /// The antennas, from the one that repeats best.
    antennas: Vec<usize>,
    /// Whether a whole window has passed without a higher reading.
    is_final: bool,
}

impl PacketSearch {
    /// Plans for a symbol that is sent `repeats` times behind one `prefix`, with an offset within
    /// ±`max_offset` carriers. The symbol's values should look random, and fill the used band.
    ///
    /// # Errors
    /// `repeats` is not from 2 to 15, `antennas` not from 1 to 256, the symbol has fewer than 48
    /// values, or as for [`Synchronizer::new`].
    pub fn new(
        preamble: &Preamble,
        prefix: usize,
        repeats: usize,
        max_offset: f64,
        antennas: usize,
    ) -> Result<Self> {
        let evidence = check(preamble, prefix, repeats, antennas)?;
        let period = preamble.layout().fft_size();
        let template = preamble.samples(prefix, repeats)?;
        let length = template.len();
        let synchronizer =
            Synchronizer::from_samples(&template, period, prefix, max_offset, 2 * length)?;
        let matcher = Matcher::Blind(synchronizer.with_threshold(WEAKEST_PATH / length as f64)?);
        let hop = (period / HOPS_PER_PERIOD).max(1);
        let repetition = Repetition::new(period, length, hop, antennas);
        Ok(Self::of([period, prefix, length], repetition, matcher, evidence))
    }

    /// Plans for such a preamble behind a `short` training field, as in IEEE 802.11. The short field
    /// is what the cheap test looks for, and it gives any offset within half a cycle in its period.
    /// That makes the search many times as fast. Echoes should lie within a quarter of a symbol.
    ///
    /// A detection starts where the short field ends, and the short field's samples are kept too. So
    /// that no weak packet is lost, noise gives a few detections in 10⁸ samples. A receiver should check
    /// what follows those that are not [certain](Detection::is_certain).
    ///
    /// # Errors
    /// As for [`new`](Self::new), or the short field does not have from 4 to 64 periods of at most a
    /// symbol.
    pub fn after_short_training(
        short: ShortTraining,
        preamble: &Preamble,
        prefix: usize,
        repeats: usize,
        antennas: usize,
    ) -> Result<Self> {
        let evidence = check(preamble, prefix, repeats, antennas)?;
        let period = preamble.layout().fft_size();
        phy_core::Error::check_range("the short period", short.period, 1..=period)?;
        let allowed = 4 * short.period..=64 * short.period;
        phy_core::Error::check_range("the short field's length", short.length, allowed)?;
        let matcher = Matcher::Guided(Guide::new(short, preamble, prefix, repeats, antennas)?);
        let repetition = Repetition::new(short.period, short.length, short.period, antennas);
        Ok(Self::of([period, prefix, prefix + repeats * period], repetition, matcher, evidence))
    }

    fn of(sizes: [usize; 3], repetition: Repetition, matcher: Matcher, evidence: Evidence) -> Self {
        let [period, prefix, length] = sizes.map(|size| size as u64);
        Self {
            period,
            prefix,
            length,
            history: History::new(repetition.coefficients().len()),
            repetition,
            matcher,
            evidence,
            peak: None,
            earliest: 0,
            held: None,
            has_ended: false,
            mirrored: 0,
            capture: Vec::new(),
        }
    }

    /// Appends a piece of the stream, which holds each antenna's samples in turn. Memory stays
    /// bounded if [`find`](Self::find) keeps up.
    ///
    /// # Errors
    /// The piece does not divide among the antennas or is not finite, or the stream has ended.
    pub fn push(&mut self, piece: &[Complex32]) -> Result<()> {
        let count = phy_core::Error::check_frames("piece", piece.len(), self.history.antennas())?;
        phy_core::Error::check_finite("piece", piece)?;
        if self.has_ended {
            return Err(phy_core::Error::invalid("a piece", "after the end", "before it").into());
        }
        let next_peak = self.peak.as_ref().map_or(self.repetition.earliest(), |peak| peak.position);
        let searched = self.capture_around(next_peak).start;
        let needed = self.held.map_or(searched, |held| held.min(searched));
        let short_field = match &self.matcher {
            Matcher::Blind(_) => 0,
            Matcher::Guided(guide) => guide.short.length as u64,
        };
        self.history.release(needed.saturating_sub(short_field));
        self.history.append(piece, count);
        Ok(())
    }

    /// Ends the stream, so that its last samples are searched without waiting for more.
    pub fn finish(&mut self) {
        self.has_ended = true;
    }

    /// The next preamble, or `None` until more samples have come.
    ///
    /// # Errors
    /// None is expected: they would be those of the [`Synchronizer`].
    pub fn find(&mut self) -> Result<Option<Detection>> {
        self.held = None;
        loop {
            self.climb();
            let Some(range) = self.peak.as_ref().map(|peak| self.capture_around(peak.position))
            else {
                return Ok(None);
            };
            let is_ready = |peak: &mut Peak| {
                self.has_ended || peak.is_final && range.end <= self.history.end()
            };
            let Some(peak) = self.peak.take_if(is_ready) else { return Ok(None) };
            if let Some(found) =
                self.examine(&peak, range.start..range.end.min(self.history.end()))?
            {
                self.held = Some(found.start);
                // A match that is in doubt must not hide a preamble that overlaps it.
                if found.evidence >= LEAST_EVIDENCE {
                    self.earliest = found.start + self.length - self.period / 2;
                    self.repetition.skip_to(self.earliest);
                }
                return Ok(Some(found));
            }
        }
    }

    /// Leaves out the samples before a position, such as the end of a packet. A preamble that starts
    /// up to half a symbol before it is still found.
    pub fn skip_to(&mut self, position: u64) {
        self.held = None;
        self.earliest = self.earliest.max(position.saturating_sub(self.period / 2));
        self.peak.take_if(|peak| peak.position < self.earliest);
        self.repetition.skip_to(self.earliest);
    }

    /// The number of samples that each antenna has had.
    pub fn received(&self) -> u64 {
        self.history.end()
    }

    /// Some samples of one antenna, if they have come and are still kept.
    pub fn samples(&self, antenna: usize, positions: Range<u64>) -> Option<&[Complex32]> {
        self.history.get(antenna, positions)
    }

    /// The preambles so far that matched only with their spectrum mirrored, as when I and Q are
    /// swapped. They are not detections.
    pub fn mirrored(&self) -> u64 {
        self.mirrored
    }

    /// Follows the timing metric until a peak is final, or the samples run out.
    fn climb(&mut self) {
        while !self.peak.as_ref().is_some_and(|peak| peak.is_final) {
            let Some(reading) = self.repetition.advance(&self.history) else { return };
            if self.is_new_peak(&reading) {
                let coefficients = self.repetition.coefficients();
                let mut antennas: Vec<usize> = (0..coefficients.len()).collect();
                antennas.sort_by(|&a, &b| coefficients[b].total_cmp(&coefficients[a]));
                let Reading { position, metric, correlation } = reading;
                self.peak = Some(Peak { position, metric, correlation, antennas, is_final: false });
            } else if let Some(peak) = &mut self.peak {
                peak.is_final = reading.position >= peak.position + self.repetition.window() as u64;
            }
        }
    }

    /// A weak tone in the silence before a short field repeats better than the field itself. So a
    /// reading that is clearly no noise also wins by being far stronger.
    fn is_new_peak(&self, reading: &Reading) -> bool {
        let Some(peak) = &self.peak else { return reading.metric > TRIGGER };
        let is_guided = matches!(self.matcher, Matcher::Guided(_));
        let is_stronger =
            reading.correlation.norm_sqr() > STRONGER.powi(2) * peak.correlation.norm_sqr();
        reading.metric > peak.metric || is_guided && is_stronger && reading.metric > CLEAR
    }

    /// The samples of a preamble that starts within half its length of a position, or that follows
    /// a short field which starts there.
    fn capture_around(&self, position: u64) -> Range<u64> {
        if let Matcher::Guided(guide) = &self.matcher {
            return guide.capture_after(position);
        }
        let start = position.saturating_sub(self.length / 2).max(self.earliest);
        start..start.saturating_add(2 * self.length)
    }

    fn examine(&mut self, peak: &Peak, range: Range<u64>) -> Result<Option<Detection>> {
        if range.start + self.length > range.end {
            return Ok(None);
        }
        let Matcher::Guided(guide) = &mut self.matcher else {
            return self.try_antennas(peak, range);
        };
        let (history, evidence) = (&self.history, &mut self.evidence);
        let mut examine = |is_mirrored| {
            guide.examine(history, range.clone(), peak.correlation, is_mirrored, evidence)
        };
        let found = examine(false)?;
        let is_certain = |found: Option<Detection>| found.is_some_and(|found| found.is_certain());
        if !is_certain(found) && peak.metric > CERTAIN && is_certain(examine(true)?) {
            self.mirrored += 1;
            return Ok(None);
        }
        Ok(found.filter(|found| found.evidence >= PLAUSIBLE_EVIDENCE))
    }

    fn try_antennas(&mut self, peak: &Peak, range: Range<u64>) -> Result<Option<Detection>> {
        // Silence before the stream lets a preamble at its very start show the whole of its peak.
        let lead = if range.start == 0 { self.period / 2 } else { 0 };
        for &antenna in peak.antennas.iter().take(MAX_TRIES) {
            self.capture.clear();
            self.capture.resize(lead as usize, Complex32::ZERO);
            self.capture.extend(self.history.get(antenna, range.clone()).unwrap_or_default());
            normalise(&mut self.capture[lead as usize..]);
            self.capture.truncate(2 * self.length as usize);
            if let Some(found) = self.acquire()? {
                // A start errs early by less than the prefix. Any earlier one was not recorded.
                let is_whole = found.start + self.prefix >= lead;
                let start = (range.start + found.start).saturating_sub(lead);
                return Ok(is_whole.then_some(Detection { start, ..found }));
            }
            if peak.metric > CERTAIN && antenna == peak.antennas[0] {
                self.capture.iter_mut().for_each(|sample| *sample = sample.conj());
                self.mirrored += u64::from(self.acquire()?.is_some());
            }
        }
        Ok(None)
    }

    /// A preamble in the capture, whose start is counted from the capture's.
    fn acquire(&mut self) -> Result<Option<Detection>> {
        let Matcher::Blind(synchronizer) = &mut self.matcher else { return Ok(None) };
        let Some(found) = synchronizer.acquire(&self.capture)? else { return Ok(None) };
        let frequency_offset = found.frequency_offset;
        let evidence = self.evidence.weigh(&self.capture, found.start, frequency_offset)?;
        let detection = Detection { start: found.start as u64, frequency_offset, evidence };
        Ok((evidence >= LEAST_EVIDENCE).then_some(detection))
    }
}

/// Checks the settings that every search has, and plans its last test.
fn check(preamble: &Preamble, prefix: usize, repeats: usize, antennas: usize) -> Result<Evidence> {
    phy_core::Error::check_range("repeats", repeats, 2..=15)?;
    phy_core::Error::check_range("antennas", antennas, 1..=256)?;
    let evidence = Evidence::new(preamble, prefix, repeats)?;
    let allowed = LEAST_CARRIERS..=preamble.layout().fft_size().max(LEAST_CARRIERS);
    phy_core::Error::check_range("carriers in the preamble", evidence.carriers(), allowed)?;
    Ok(evidence)
}

/// Removes the samples' mean, and scales them to a mean power of 1.
fn normalise(samples: &mut [Complex32]) {
    let widen = |x: &Complex32| Complex64::new(x.re.into(), x.im.into());
    let count = samples.len() as f64;
    let mean = samples.iter().map(widen).sum::<Complex64>() / count;
    let power = samples.iter().map(|x| (widen(x) - mean).norm_sqr()).sum::<f64>() / count;
    let scale = if power > 0.0 { power.sqrt().recip() } else { 0.0 };
    for sample in samples {
        let value = (widen(sample) - mean) * scale;
        *sample = Complex32::new(value.re as f32, value.im as f32);
    }
}
