//! The keys of all that lies between two OFDM grids: antennas, paths, precoding and impairments.

mod array;
mod impairments;
mod panel;
mod paths;
#[cfg(feature = "phy-wifi")]
mod plain;

use chanest::{Method, Settings};
use channels::{Delays, Direction};
use phy_modem::Format;

pub(super) use self::array::Array;
use self::paths::Paths;
#[cfg(feature = "phy-wifi")]
pub(super) use self::plain::PlainRadio;
use super::{Section, common, multipath};
use crate::transport::OwnParts;
use crate::{ChannelDomain, OfdmConfig, Result};

/// What must be read before a link can lay out its grid.
pub(super) struct Radio {
    pub array: Array,
    paths: Paths,
    direction: Direction,
    own: OwnParts,
}

impl Radio {
    /// `implied` is the direction, if the kind of link has only one.
    pub(super) fn read(link: &mut Section, implied: Option<Direction>) -> Result<Self> {
        let own = common::own_ends(link)?;
        let users = link.changed("users", 1usize)?.unwrap_or(1);
        phy_core::Error::check_range("users", users, 1..=16)?;
        let usual =
            implied.unwrap_or(if users > 1 { Direction::Uplink } else { Direction::Downlink });
        let direction = common::named_if_changed(link, "direction", usual)?;
        if implied.is_some() && direction != usual {
            return Err(link.invalid("direction", format_args!("{usual} in this kind of link")));
        }
        if users > 1 && direction == Direction::Downlink {
            return Err(
                link.invalid("users", "1 in the downlink; several users share only an uplink")
            );
        }
        if own.medium.is_some() {
            link.unused(&OF_OURS, "with a channel of ours; one of your own applies it itself")?;
        }
        let paths = Paths::read(link, own.medium.is_some(), implied.is_some())?;
        let array = Array::read(link, users, paths.antennas())?;
        if own.medium.is_some() && array.tx != array.ports() {
            return Err(link.invalid(
                "layers",
                "as many as tx with a channel of your own, which is given the layers",
            ));
        }
        if link.own().is_for_recordings {
            check_sendable(link, &array)?;
        }
        Ok(Self { array, paths, direction, own })
    }

    /// The link of this format, which has a grid and a sample rate, and whose estimator is by default the `usual` one.
    pub(super) fn config(
        self,
        link: &mut Section,
        format: &Format,
        usual: Method,
    ) -> Result<OfdmConfig> {
        let Self { array, paths, direction, own } = self;
        let prefix = format.prefix();
        let sample_rate = format.sample_rate().unwrap_or(1.0);
        let fft_size = format.grid().map_or(1, |grid| grid.layout().fft_size());
        let is_own = own.medium.is_some();
        let usual = if is_own || link.own().is_for_recordings { Method::Adaptive } else { usual };
        let (method, estimator) = common::estimator(link, usual, Method::Perfect)?;
        let method = if estimator.estimator.is_none() { usable(link, method) } else { method };
        let own = OwnParts { estimator: estimator.estimator, ..own };

        let plan = paths::Plan { array: &array, direction, sample_rate, prefix, method };
        let built = paths.build(link, &plan)?;
        let line =
            built.line.with_delays(Delays::Polyphase { steps: link.get("delay_steps", 16)? });
        let mut config = OfdmConfig::from_format(format, line)?
            .with_antennas(array.antennas.clone())
            .with_method(method)
            .with_settings(estimator_settings(link, method, fft_size)?)
            .with_own(&own)?;
        if is_own {
            return impairments::receiver(link, config);
        }
        config = built.models.put_in(link, config)?;
        config = config.with_frequency_offset(link.get("frequency_offset_hz", 0.0)?);
        config = config.with_domain(common::named_if_changed(link, "domain", ChannelDomain::Time)?);
        if !multipath::counts_late_paths(link, &built.profile, sample_rate, prefix)? {
            config = config.ignoring_late_paths();
        }
        if let Some(precoding) = array.precoding(link, built.shape, built.moves)? {
            config = config.with_precoding(precoding);
        }
        config = config.with_impairments(impairments::read(link, built.interferer)?);
        impairments::receiver(link, config)
    }
}

/// Refuses what a transmitter cannot do without a channel.
fn check_sendable(link: &mut Section, array: &Array) -> Result<()> {
    if array.users > 1 {
        return Err(
            link.invalid("users", "1 in a recording, as each user has a channel of its own")
        );
    }
    if array.chooses_precoder() {
        return Err(
            link.invalid("precoder", "none in a recording, as there is no channel to choose it by")
        );
    }
    Ok(())
}

/// On a recording, `adaptive` takes the place of a method that must be told the channel.
fn usable(link: &mut Section, method: Method) -> Method {
    let is_told = method.needs_statistics() || method == Method::Perfect;
    if !(is_told && link.own().is_for_recordings) {
        return method;
    }
    link.note(
        "estimator",
        format_args!("{method} must be told the channel, so recordings are received with adaptive"),
    );
    Method::Adaptive
}

/// The keys that a medium of the user's own leaves no place for.
const OF_OURS: [&str; 17] = [
    "channel_file",
    "csi_delay_slots",
    "precoder_carriers",
    "user_powers_db",
    "tpmi",
    "frequency_offset_hz",
    "tx_correlation",
    "rx_correlation",
    "correlation",
    "domain",
    "precoder",
    "users",
    "amplifier",
    "phase_noise",
    "iq_imbalance",
    "adc_bits",
    "interferer",
];

/// The options of the estimator. Those of another are checked and not refused, so that a study can
/// vary the estimator.
fn estimator_settings(link: &mut Section, method: Method, size: usize) -> Result<Settings> {
    if method.needs_design() {
        let allowed = r#"one that works on any pilots; this one needs those of kind = "mimo-ofdm""#;
        return Err(link.invalid("estimator", allowed));
    }
    let mut settings = Settings::default();
    settings.calibrates_sparse = multipath::calibrates_sparse(link, method == Method::Sparse)?;
    let options = [
        ("taps", &mut settings.taps),
        ("rank", &mut settings.rank),
        ("window", &mut settings.window),
    ];
    for (key, option) in options {
        let value = link.optional(key)?;
        *option =
            value.map(|value| phy_core::Error::check_range(key, value, 1..=size)).transpose()?;
    }
    Ok(settings)
}
