//! The settings of an OFDM link that say what its medium is.

use channels::{Correlation, DelayLine, DelayLineConfig, Fading, PathModel, Users};

use super::OfdmConfig;
use crate::{ChannelDomain, Impairments, OfdmChannel, Precoding, Result};

/// What lies between the grids at the two ends.
#[derive(Debug, Clone)]
pub(super) struct ChannelConfig {
    pub line: DelayLineConfig,
    /// If there is one, it takes the place of the line's profile, fading and antennas.
    pub model: Option<Box<dyn PathModel>>,
    /// One for each user.
    pub user_powers: Vec<f64>,
    pub domain: ChannelDomain,
    pub frequency_offset_hz: f64,
    pub impairments: Impairments,
    pub precoding: Option<Precoding>,
    pub has_lasting_draws: bool,
}

impl ChannelConfig {
    pub(super) fn new(line: DelayLineConfig) -> Self {
        Self {
            line,
            model: None,
            user_powers: vec![1.0],
            domain: ChannelDomain::Time,
            frequency_offset_hz: 0.0,
            impairments: Impairments::default(),
            precoding: None,
            has_lasting_draws: false,
        }
    }

    pub(super) fn users(&self) -> usize {
        self.user_powers.len()
    }

    /// The transmit and the receive antennas, if it says what they are.
    pub(super) fn antennas(&self) -> Option<(usize, usize)> {
        let of_line = (self.line.tx.antennas(), self.line.rx.antennas());
        let of_model = self.model.as_ref().map(|model| (model.tx(), model.rx()));
        of_model.or(Some(of_line).filter(|&antennas| antennas != (1, 1)))
    }

    pub(super) fn doppler_hz(&self) -> f64 {
        match (&self.model, self.line.fading) {
            (Some(model), _) => model.max_doppler_hz(),
            (None, Fading::Jakes { doppler_hz }) => doppler_hz,
            _ => 0.0,
        }
    }

    /// Whether a path has a line of sight that no geometry shapes.
    pub(super) fn has_plain_line_of_sight(&self) -> bool {
        self.model.is_none() && self.line.profile.paths().iter().any(|path| path.k_factor > 0.0)
    }
}

impl OfdmConfig {
    /// Sets paths of any model, such as [`channels::Cdl`], in place of the profile, the fading and the
    /// antennas of the delay line that was given. Its sample rate and its way of realising delays stay.
    pub fn with_model(mut self, model: Box<dyn PathModel>) -> Self {
        self.channel.model = Some(model);
        self.channel.user_powers = vec![1.0];
        self
    }

    /// Has several users send at once, each with its own codewords, its paths, and a factor on its power.
    /// They share the grid's ports evenly, in order, and each sends the power that a lone user would.
    ///
    /// # Errors
    /// As for [`Users::new`].
    pub fn with_users(mut self, users: Vec<(Box<dyn PathModel>, f64)>) -> Result<Self> {
        self.channel.user_powers = users.iter().map(|user| user.1).collect();
        self.channel.model = Some(Box::new(Users::new(users)?));
        Ok(self)
    }

    /// Sets how the paths are applied.
    pub fn with_domain(mut self, domain: ChannelDomain) -> Self {
        self.channel.domain = domain;
        self
    }

    /// Keeps one draw of a constant channel for a whole frame and its retransmissions, where otherwise
    /// each slot has its own.
    pub fn with_lasting_draws(mut self) -> Self {
        self.channel.has_lasting_draws = true;
        self
    }

    /// Sets the offset between the two ends' oscillators. The receiver does not correct it, though
    /// `lmmse` and `adaptive` follow the phase that it adds from symbol to symbol.
    pub fn with_frequency_offset(mut self, frequency_offset_hz: f64) -> Self {
        self.channel.frequency_offset_hz = frequency_offset_hz;
        self
    }

    /// Sets the radio's faults. The receiver then tracks the phase of a noisy oscillator, and with
    /// several antennas it whitens an interferer.
    pub fn with_impairments(mut self, impairments: Impairments) -> Self {
        self.channel.impairments = impairments;
        self
    }

    /// Has the grid's ports be layers, which a precoder takes to the channel's transmit antennas. The
    /// SNR leaves out the precoder's gain.
    pub fn with_precoding(mut self, precoding: Precoding) -> Self {
        self.channel.precoding = Some(precoding);
        self
    }

    /// The channel, with this link's antennas, precoder and impairments.
    ///
    /// # Errors
    /// The format or the channel is refused, or their antennas disagree.
    pub fn medium(&self) -> Result<OfdmChannel> {
        let channel = &self.channel;
        let format = self.format()?;
        let ports = phy_core::Error::check_frames("the grid's tx", format.tx(), channel.users())?;
        let powers =
            channel.user_powers.iter().flat_map(|&power| std::iter::repeat_n(power, ports));
        let mut medium = OfdmChannel::from_line(&format, self.line()?)?
            .with_port_powers(powers.collect())
            .with_domain(channel.domain)
            .with_frequency_offset(channel.frequency_offset_hz)?
            .with_impairments(&channel.impairments)?;
        if channel.has_lasting_draws {
            medium = medium.with_lasting_draws();
        }
        medium.check_size()?;
        match &channel.precoding {
            Some(precoding) => medium.with_precoding(precoding.clone(), channel.users()),
            None => Ok(medium),
        }
    }

    /// The delay line, with this link's antennas.
    pub(super) fn line(&self) -> Result<DelayLine> {
        let channel = &self.channel;
        let wanted = (self.grid.tx(), self.antennas()?.rx());
        let found = channel.antennas().unwrap_or(wanted);
        if found.1 != wanted.1 || (found.0 != wanted.0 && channel.precoding.is_none()) {
            let (name, found) = ("the channel's antennas", format_args!("{found:?}"));
            let allowed = format_args!("the link's tx and rx, {wanted:?}");
            return Err(phy_core::Error::invalid(name, found, allowed).into());
        }
        let mut line = OfdmChannel::realised(&channel.line);
        if let Some(model) = &channel.model {
            return Ok(DelayLine::from_model(model.clone(), line.sample_rate, line.delays)?);
        }
        if channel.antennas().is_none() {
            line.tx = Correlation::independent(wanted.0)?;
            line.rx = Correlation::independent(wanted.1)?;
        }
        Ok(DelayLine::new(&line)?)
    }
}
