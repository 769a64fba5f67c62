//! The keys of the users, their layers and antennas, and the precoder between those.

use mimo_stbc::Code;
use mimo_stbc::precoding::{Codebook, Precoder};

use super::super::antennas;
use super::{Section, common};
use crate::{Antennas, Precoding, Result};

/// The most layers of all users together.
const MAX_PORTS: usize = 16;

/// Layers, pilot ports and antennas.
pub(in crate::scenario::link) struct Array {
    /// The code across all users' ports, the receive antennas and the detector.
    pub antennas: Antennas,
    pub users: usize,
    /// The antennas of one user.
    pub tx: usize,
    rule: Rule,
    /// What `precoder = "codebook"` chooses from, in place of DFT beams.
    pub codebook: Option<Codebook>,
    /// What is sent through without a `precoder`, in place of an antenna for each layer.
    pub fixed: Option<Precoder>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Rule {
    None,
    Svd,
    Codebook,
}

phy_core::named!(Rule, "precoder", "none" => None, "svd" => Svd, "codebook" => Codebook);

impl Array {
    /// `known` has the transmit and the receive antennas, where panels or a file give them.
    pub(super) fn read(
        link: &mut Section,
        users: usize,
        known: [Option<usize>; 2],
    ) -> Result<Self> {
        let rule = common::named_if_changed(link, "precoder", Rule::None)?;
        let (code, tx) = match antennas::named_code(link)? {
            Some(code) => {
                link.unused(&["layers", "users"], r#"with space_code = "multiplexing""#)?;
                if rule == Rule::None && known[0].is_none() {
                    let code = antennas::first_antennas(link, code)?;
                    let tx = code.tx();
                    (code, tx)
                } else {
                    let tx = agreed(link, "tx", known[0], code.tx())?;
                    if tx < code.tx() {
                        let allowed = format_args!("one for the {tx} transmit antenna(s)");
                        return Err(link.invalid("space_code", allowed));
                    }
                    (code, tx)
                }
            }
            None => multiplexing(link, users, known, rule)?,
        };
        let rx = agreed(link, "rx", known[1], code.symbols().div_ceil(code.slots()))?;
        Ok(Self {
            antennas: antennas::with_detector(link, code, rx)?,
            users,
            tx,
            rule,
            codebook: None,
            fixed: None,
        })
    }

    /// One user's `tx` antennas without a precoder, and the key `rx`.
    #[cfg(feature = "phy-wifi")]
    pub(super) fn plain(
        link: &mut Section,
        tx: usize,
        known_rx: Option<usize>,
        usual_rx: usize,
    ) -> Result<Self> {
        let rx =
            phy_core::Error::check_range("rx", agreed(link, "rx", known_rx, usual_rx)?, 1..=256)?;
        let antennas = Antennas::multiplexing(tx, rx)?;
        Ok(Self { antennas, users: 1, tx, rule: Rule::None, codebook: None, fixed: None })
    }

    /// The pilot ports of one user.
    pub(in crate::scenario::link) fn ports(&self) -> usize {
        self.antennas.code().tx() / self.users
    }

    /// The symbols that one user sends in a cell.
    pub(in crate::scenario::link) fn layers(&self) -> usize {
        let code = self.antennas.code();
        code.symbols().div_ceil(code.slots()) / self.users
    }

    /// Whether the transmitter chooses from a codebook.
    #[cfg(feature = "phy-nr")]
    pub(in crate::scenario::link) fn needs_codebook(&self) -> bool {
        self.rule == Rule::Codebook
    }

    /// Whether it chooses its precoder in any way.
    pub(in crate::scenario::link) fn chooses_precoder(&self) -> bool {
        self.rule != Rule::None
    }

    /// `shape` is that of a user's antennas, and `moves` whether the channel changes within a draw.
    pub(super) fn precoding(
        &self,
        link: &mut Section,
        shape: Option<[usize; 3]>,
        moves: bool,
    ) -> Result<Option<Precoding>> {
        // Without a precoder these are only checked, so that a study can vary it.
        let delay = link.changed("csi_delay_slots", 0u64)?;
        let carriers = link.optional("precoder_carriers")?;
        if let Some(precoder) = &self.fixed {
            return Ok(Some(Precoding::fixed(precoder.clone())));
        }
        let mut precoding = match self.rule {
            Rule::None if self.tx == self.ports() => return Ok(None),
            Rule::None => {
                return Ok(Some(Precoding::fixed(Precoder::identity(self.tx, self.ports())?)));
            }
            Rule::Svd => Precoding::svd(),
            Rule::Codebook => {
                let beams = || Codebook::dft(&shape.unwrap_or([self.tx, 1, 1]), self.ports());
                Precoding::codebook(self.codebook.clone().map_or_else(beams, Ok)?)
            }
        };
        if let Some(slots) = delay {
            precoding = precoding.with_delay(slots);
            if !moves {
                link.note(
                    "csi_delay_slots",
                    "it has no effect unless the channel moves, by its Doppler shifts or a velocity",
                );
            }
        }
        if let Some(carriers) = carriers {
            precoding = precoding.with_subbands(carriers);
        }
        Ok(Some(precoding))
    }
}

/// A layer on each port of each user, and a user's antennas.
fn multiplexing(
    link: &mut Section,
    users: usize,
    known: [Option<usize>; 2],
    rule: Rule,
) -> Result<(Code, usize)> {
    let given_layers = link.peek::<usize>("layers");
    let tx = agreed(link, "tx", known[0], given_layers.unwrap_or(1).clamp(1, 256))?;
    let room = known[1].or(link.peek("rx")).map_or(tx, |rx| (rx / users).max(1));
    let usual = if rule == Rule::None { tx } else { tx.min(room) };
    let layers = link.changed("layers", usual)?.unwrap_or(usual);
    if !(1..=tx).contains(&layers) {
        return Err(link.invalid("layers", format_args!("from 1 to the {tx} of tx")));
    }
    if users * layers > MAX_PORTS {
        let key = if given_layers.is_some() { "layers" } else { "tx" };
        let allowed = format_args!(
            "from 1 to {}, as all users together have at most {MAX_PORTS} layers. With more antennas, set layers and a precoder",
            MAX_PORTS / users
        );
        return Err(link.invalid(key, allowed));
    }
    Ok((Code::spatial_multiplexing(users * layers)?, tx))
}

/// The antennas at one end, whose `key` must agree with what is `known` of them.
fn agreed(
    link: &mut Section,
    key: &'static str,
    known: Option<usize>,
    usual: usize,
) -> Result<usize> {
    let count = link.get(key, known.unwrap_or(usual))?;
    if let Some(known) = known.filter(|&known| known != count) {
        return Err(link.invalid(
            key,
            format_args!("left out, or the {known} antennas that the channel has there"),
        ));
    }
    Ok(phy_core::Error::check_range(key, count, 1..=256)?)
}
