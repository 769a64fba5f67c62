//! Channels without memory, between any antennas.

use channels::{FlatRayleigh, FlatRician, Mode, parallel_gains};
use mimo_stbc::{MimoChannel, Variation};
use phy_core::Complex32;
use phy_modem::{Format, Signal};

use super::retransmission::{blocks, draw_block_fading};
use super::{FadingSchedule, Medium, Propagation, Randomness};
use crate::Result;

/// A channel without memory, whose gains the receiver knows.
///
/// Where several antennas have a line of sight, or no fading, transmit antenna t reaches receive
/// antenna r if t ≡ r modulo the smaller of their numbers. So square arrays have parallel channels.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlatChannel {
    /// Noise alone.
    #[default]
    Awgn,
    /// Rayleigh fading, and noise.
    Rayleigh(FlatRayleigh),
    /// Rician fading, and noise.
    Rician(FlatRician),
}

impl FlatChannel {
    fn fading(self) -> Option<FlatRician> {
        match self {
            Self::Awgn => None,
            Self::Rayleigh(fading) => Some(fading.into()),
            Self::Rician(fading) => Some(fading),
        }
    }
}

/// A [`FlatChannel`] as the [`Medium`] of a flat format. Between single antennas with no fading, it
/// gives no response.
///
/// ```
/// use phy_core::{Complex32, Modulation, NoiseVariance, Seed};
/// use phy_links::{FlatChannel, FlatMedium, Medium, Propagation};
/// use phy_modem::{Format, Signal};
///
/// let mut medium = FlatMedium::new(FlatChannel::Awgn, &Format::flat(Modulation::QPSK), 2)?;
/// let mut signal = Signal::from_cells(vec![Complex32::I]);
/// medium.propagate(&mut signal, &mut Propagation::new(NoiseVariance::ZERO, &mut Seed::new(1).stream(0)))?;
/// assert_eq!(signal.cells, [Complex32::I; 2]);
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct FlatMedium {
    channel: MimoChannel,
    tx: usize,
    /// The channel uses that share one matrix of the response.
    uses_per_matrix: usize,
    /// With its coherence in those matrices.
    fading: Option<FlatRician>,
    line_of_sight: Vec<Complex32>,
    /// Once the modes are planned, the blocks of fading that have some, in rising order.
    steered_blocks: Vec<u64>,
    sent: Vec<Complex32>,
}

impl FlatMedium {
    /// The channel from a format's antennas to `rx` others. Its response has a matrix for each use.
    ///
    /// # Errors
    /// The format has a grid, or is real with more than noise between single antennas; or `rx` is
    /// not from 1 to 256.
    pub fn new(channel: FlatChannel, format: &Format, rx: usize) -> Result<Self> {
        let is_noise = channel == FlatChannel::Awgn && rx == 1;
        if format.grid().is_some() || (format.is_real() && !is_noise) {
            let found = "one with a grid or real symbols";
            return Err(phy_core::Error::invalid("format", found, "flat and complex").into());
        }
        Ok(Self {
            channel: MimoChannel::new(format.code(), rx, Variation::PerSlot)?,
            tx: format.tx(),
            uses_per_matrix: 1,
            fading: channel.fading(),
            line_of_sight: parallel_gains(rx, format.tx()),
            steered_blocks: Vec::new(),
            sent: Vec::new(),
        })
    }

    /// [`new`](Self::new), with one matrix for each space-time word if the fading never changes
    /// within one. A detector is faster for knowing that.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn by_words(channel: FlatChannel, format: &Format, rx: usize) -> Result<Self> {
        let mut medium = Self::new(channel, format, rx)?;
        let slots = format.code().slots();
        if let Some(fading) = &mut medium.fading {
            if !fading.coherence().is_multiple_of(slots) {
                return Ok(medium);
            }
            *fading = FlatRician::new(fading.k_factor(), fading.coherence() / slots)?;
        }
        medium.channel = MimoChannel::new(format.code(), rx, Variation::PerWord)?;
        medium.uses_per_matrix = slots;
        Ok(medium)
    }

    /// The receive antennas, and how often the response has a new matrix.
    pub fn channel(&self) -> MimoChannel {
        self.channel
    }

    /// Writes a frame's matrices: random ones, or those of the caller's weights.
    fn draw_response(
        &self,
        fading: FlatRician,
        response: &mut [Complex32],
        propagation: &mut Propagation<'_>,
    ) -> Result<()> {
        let size = self.line_of_sight.len();
        let matrices = response.len() / size;
        let Some(weights) = propagation.weights() else {
            return draw_block_fading(fading.coherence(), matrices, propagation, |part, rng| {
                let gains = &mut response[part.start * size..part.end * size];
                fading.draw(&self.line_of_sight, gains, rng)
            });
        };
        let start = propagation.retransmission.map_or(0, |again| again.start(1) * matrices as u64);
        let first = start / fading.coherence() as u64;
        let earlier = self.steered_blocks.partition_point(|&block| block < first);
        let mut weights = weights.chunks_exact(size).skip(earlier);
        for (_, part) in blocks(fading.coherence(), start, matrices) {
            let gains = &mut response[part.start * size..part.end * size];
            fading.steer(&self.line_of_sight, weights.next().unwrap_or_default(), gains)?;
        }
        Ok(())
    }

    fn fade_single(&self, signal: &mut Signal, propagation: &mut Propagation<'_>) -> Result<()> {
        let Signal { cells, response, .. } = signal;
        let Some(fading) = self.fading else {
            response.clear();
            return Ok(());
        };
        response.resize(cells.len(), Complex32::ZERO);
        phy_core::Error::check_finite("samples", cells)?;
        self.draw_response(fading, response, propagation)?;
        phy_core::vectorize!(_ => cells.iter_mut().zip(&*response).for_each(|(x, h)| *x *= h));
        Ok(())
    }

    fn fade_array(&mut self, signal: &mut Signal, propagation: &mut Propagation<'_>) -> Result<()> {
        let Signal { cells, response, .. } = signal;
        let uses = cells.len() / self.tx;
        let matrices = uses / self.uses_per_matrix;
        let size = self.line_of_sight.len();
        response.resize(matrices * size, Complex32::ZERO);
        match self.fading {
            Some(fading) => self.draw_response(fading, response, propagation)?,
            None => {
                let fixed = self.line_of_sight.iter().cycle();
                response.iter_mut().zip(fixed).for_each(|(gain, fixed)| *gain = *fixed);
            }
        }
        std::mem::swap(cells, &mut self.sent);
        cells.resize(uses * self.channel.rx(), Complex32::ZERO);
        Ok(self.channel.apply(&self.sent, response, cells)?)
    }
}

impl Medium for FlatMedium {
    fn propagate(&mut self, signal: &mut Signal, propagation: &mut Propagation<'_>) -> Result<()> {
        if self.tx * self.channel.received_len() == 1 {
            self.fade_single(signal, propagation)?;
        } else {
            self.fade_array(signal, propagation)?;
        }
        propagation.add_noise(&mut signal.cells)
    }

    fn rx(&self) -> Option<usize> {
        Some(self.channel.rx())
    }

    fn randomness(&self) -> Randomness {
        if self.fading.is_some() { Randomness::Fading } else { Randomness::Noise }
    }

    fn flat_fading(&self) -> Option<FlatRician> {
        self.fading
    }

    fn plan_modes(&mut self, schedule: &FadingSchedule) -> Result<Vec<Mode>> {
        let Some(fading) = self.fading else { return Ok(Vec::new()) };
        let matrices = schedule.cells / self.uses_per_matrix;
        let met = |start: u64| blocks(fading.coherence(), start * matrices as u64, matrices);
        self.steered_blocks = schedule.starts(1).flat_map(met).map(|(block, _)| block).collect();
        self.steered_blocks.dedup();
        Ok(fading.modes(&self.line_of_sight).repeat(self.steered_blocks.len()))
    }

    /// Fading that outlasts a frame runs on into the very next transmission.
    fn harq_interval(&self, cells: usize) -> Option<u64> {
        let matrices = cells / self.uses_per_matrix;
        self.fading.is_some_and(|fading| fading.coherence() > matrices).then_some(1)
    }
}
