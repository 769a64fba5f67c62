//! Which limits apply to a link.

use phy_bounds::{BlockFading, Limits};
use phy_core::{EsN0, NoiseVariance, Seed};

use super::gains::{Gains, data_power};
use super::gram::{Gram, are_equal};
use super::refusal;
use crate::{AnyLink, Chain, ModemTransport, Randomness, Result};

/// The channels that are drawn to learn what kind of medium a link has.
const PROBES: u64 = 8;

/// A link, as far as its limits depend on it.
#[derive(Debug, Clone)]
pub(super) struct Model {
    pub limits: Limits,
    pub channel: Channel,
}

/// A `gain` takes the link's own SNR to the mean Es/N0 of a symbol on one branch.
#[derive(Debug, Clone)]
pub(super) enum Channel {
    /// Every symbol meets noise alone, at one SNR.
    Gaussian { gain: f64 },
    /// Every symbol of a frame has the same gain, which is a sum over independent branches.
    Block { gain: f64, fading: BlockFading },
    /// Any other fading.
    Drawn(Box<Gains>),
}

impl Model {
    pub(super) fn of(link: &AnyLink) -> Result<Self> {
        let needs_points = "the limits are those of a constellation in Gaussian noise";
        #[cfg(feature = "phy-wifi")]
        if link.wifi().is_some() {
            return Err(refusal("Wi-Fi packets", "their errors are also those of finding them"));
        }
        let chain = link.chain().ok_or_else(|| refusal("an optical channel", needs_points))?;
        let modem = chain.modem().ok_or_else(|| refusal("a channel of bits", needs_points))?;
        if chain.config().harq > Some(1) {
            return Err(refusal("harq", "set harq = 1 for the limit of one transmission"));
        }
        if chain.framing().users > 1 {
            return Err(refusal("several users", "set users = 1 for the limit of one alone"));
        }
        let constellation = modem.format().constellation();
        let framing = chain.framing();
        let uses = constellation.symbols_for(framing.bits).div_ceil(framing.words);
        let limits = Limits::new(constellation, uses, chain.codec().k())?;
        let channel = Channel::of(chain, modem)?;
        let has_redundancy = limits.bits() < uses * constellation.bits_per_symbol();
        if !has_redundancy && !matches!(channel, Channel::Gaussian { .. }) {
            let remedy = "it is always in outage, so give it a code of a rate below 1";
            return Err(refusal("fading and no redundancy", remedy));
        }
        Ok(Self { limits, channel })
    }
}

impl Channel {
    fn of(chain: &Chain, modem: &ModemTransport) -> Result<Self> {
        let format = modem.format();
        let is_single = format.grid().is_none() && modem.rx() * format.code().word_len() == 1;
        if is_single && modem.medium().randomness() == Randomness::Noise {
            return Ok(Self::Gaussian { gain: 1.0 });
        }
        let mut gains = Gains::new(modem, chain.framing().bits)?;
        let probes = (0..PROBES).map(|draw| Probe::new(&mut gains, draw));
        let probes = probes.collect::<Result<Vec<_>>>()?;
        let shared = |value: fn(&Probe) -> Option<f64>| {
            let first = value(&probes[0])?;
            let is_alike = |probe| value(probe).is_some_and(|other| are_equal(first, other));
            probes.iter().all(is_alike).then_some(first)
        };
        // An orthogonal code gives each symbol a fixed share of the power of all the branches.
        let share = shared(|probe| Some(probe.common_gain? / probe.lasting_power?));
        if let Some((flat, share)) = modem.medium().flat_fading().zip(share) {
            let fading = BlockFading::new(format.tx() * modem.rx(), flat.k_factor())?;
            return Ok(Self::Block { gain: share / format.tx() as f64, fading });
        }
        if let Some(gain) = shared(|probe| probe.common_gain).filter(|&gain| gain > 0.0) {
            return Ok(Self::Gaussian { gain: gain * data_power(format) });
        }
        if probes.iter().all(|probe| probe.first_gain == probes[0].first_gain) {
            let what = "a fixed channel that mixes its symbols or gives them unequal gains";
            return Err(refusal(
                what,
                "use a channel that fades, or noise alone with rx a multiple of tx",
            ));
        }
        Ok(Self::Drawn(Box::new(gains)))
    }
}

/// What one draw of a channel shows.
struct Probe {
    /// The gain of every symbol, if they have the same and do not interfere.
    common_gain: Option<f64>,
    lasting_power: Option<f64>,
    first_gain: f64,
}

impl Probe {
    fn new(gains: &mut Gains, draw: u64) -> Result<Self> {
        gains.draw(NoiseVariance::new(0.1)?, &mut Seed::new(0).stream(draw))?;
        let mut gram = Gram::default();
        gains.read(0);
        gains.write_gram(&mut gram);
        let first_gain = gram.symbol_gains().sum();
        let common_gain = gram.common_gain().filter(|&first| {
            (1..gains.words()).all(|word| {
                if gains.read(word) {
                    gains.write_gram(&mut gram);
                }
                gram.common_gain().is_some_and(|gain| are_equal(first, gain))
            })
        });
        Ok(Self { common_gain, lasting_power: gains.lasting_power(), first_gain })
    }
}

/// An SNR times a gain, within the range of an SNR.
pub(super) fn scaled(snr: EsN0, gain: f64) -> Result<EsN0> {
    Ok(EsN0::from_db((snr.db() + phy_core::special::to_db(gain)).clamp(-300.0, 300.0))?)
}
