//! The keys of the paths and the impairments, for a link that has a waveform of its own.

use chanest::Method;
use channels::{DelayLine, Delays, Direction};

use super::paths::{Paths, Plan};
use super::{Array, Section, common, impairments};
use crate::{Impairments, Result};

/// The samples are not known between their instants, so they are interpolated. This filter is flat
/// over nine tenths of the band.
const DELAYS: Delays = Delays::Fractional { half_width: 24 };

/// Paths and impairments that act on samples. There is no precoder and no interferer.
pub(in crate::scenario::link) struct PlainRadio {
    pub line: DelayLine,
    /// Whether the paths change within a draw.
    pub moves: bool,
    pub impairments: Impairments,
}

impl PlainRadio {
    /// For a transmitter whose own keys have fixed its `tx` antennas.
    pub(in crate::scenario::link) fn read(
        link: &mut Section,
        tx: usize,
        usual_rx: usize,
        sample_rate: f64,
    ) -> Result<Self> {
        link.unused(
            &["interferer", "precoder", "users", "domain", "delay_steps"],
            "in ofdm and the NR kinds",
        )?;
        let direction = common::named_if_changed(link, "direction", Direction::Downlink)?;
        let paths = Paths::read(link, false, false)?;
        let [known_tx, known_rx] = paths.antennas();
        if let Some(known) = known_tx.filter(|&known| known != tx) {
            let key = if link.has("tx_panel") { "tx_panel" } else { "channel_file" };
            return Err(link.blame(
                key,
                format_args!("it has {known} transmit antenna(s), and the link {tx}"),
            ));
        }
        let array = Array::plain(link, tx, known_rx, usual_rx)?;
        let plan =
            Plan { array: &array, direction, sample_rate, prefix: 0, method: Method::Adaptive };
        let built = paths.build(link, &plan)?;
        let line = match built.models.into_first() {
            Some(model) => DelayLine::from_model(model, sample_rate, DELAYS)?,
            None => DelayLine::new(&built.line.with_delays(DELAYS))?,
        };
        Ok(Self {
            line,
            moves: built.moves,
            impairments: impairments::read(link, built.interferer)?,
        })
    }
}
