use phy_core::{Bit, Complex32, Demapper, Llr};
use phy_fec::ldpc::{self, Algorithm, DecoderConfig};
use phy_fec::{Precision, reed_solomon};

use super::codes::{self, CHECK_BYTES, MESSAGE_BITS, WORD_BITS};
use super::equalise::{Pilots, unshift};
use super::layout::{self, Layout, SAMPLES, TILES};
use super::light::Light;
use super::shading::Shading;
use super::tone::Patches;
use super::warp::{Homography, Shift, Warp};
use super::{Packet, Picture, Profile, Transfer, find, packet};
use crate::{Drive, Error, Gamma, Modem, Result};

/// Registration ends once a pass would move the tiles by less than this, in frame pixels.
const SETTLED: f64 = 0.1;
const MAX_PASSES: usize = 4;
/// The most frames that are tried in one picture.
const MAX_ATTEMPTS: usize = 3;
/// The most words that get a second, exact decoding. With more failures it would not save the frame.
const MAX_RETRIES: usize = 8;

/// A frame that was read.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// Its contents, which have passed their check.
    pub packet: Packet,
    /// The mean over the data bins of their SNR in dB, as the pilots show it.
    pub snr_db: f64,
}

/// Finds and decodes the frame in a picture. Its working memory depends on the picture, so each
/// call allocates its own.
#[derive(Debug, Clone)]
pub struct FrameReader {
    layouts: [Layout; 2],
    pilots: [Pilots; 2],
    modem: Modem,
    header: reed_solomon::Decoder,
    quick: ldpc::Decoder,
    exact: ldpc::Decoder,
}

/// The bins of every tile, and the shift that is left in each.
struct Tiles {
    bins: Vec<Vec<Complex32>>,
    shifts: Vec<Shift>,
}

impl FrameReader {
    /// Plans for both profiles.
    ///
    /// # Errors
    /// A profile's modem or code cannot be planned.
    pub fn new() -> Result<Self> {
        let geometry = layout::geometry()?;
        let code = codes::payload()?;
        let layouts = Profile::ALL.map(|profile| Layout::new(profile, geometry));
        let config = DecoderConfig::default().with_iterations(25);
        Ok(Self {
            pilots: layouts.each_ref().map(|layout| Pilots::new(&layout.pilots)),
            layouts,
            modem: Modem::new(geometry, Gamma::SRGB, Drive::new(1.0))?,
            header: reed_solomon::Decoder::new(&codes::header()?),
            quick: ldpc::Decoder::new(
                &code,
                config.with_algorithm(Algorithm::MinSum(Precision::I16)),
            )?,
            exact: ldpc::Decoder::new(&code, config)?,
        })
    }

    /// Reads a frame at any angle, mirrored or not. All four of its corners must be in the picture.
    ///
    /// The error says how far it came: [`Error::NoFrame`], [`Error::UnreadHeader`] or
    /// [`Error::UnreadPayload`]. A frame from a later release is [`Error::FrameVersion`], and one
    /// whose header is out of range is [`Error::Input`].
    ///
    /// # Errors
    /// The picture holds no readable frame, as above.
    pub fn read(&mut self, picture: &Picture) -> Result<Reading> {
        let mut failure = Error::NoFrame;
        let views =
            find::candidates(picture).filter_map(|corners| Patches::orient(picture, corners));
        for (homography, patches) in views.take(MAX_ATTEMPTS) {
            match self.read_at(picture, homography, &patches) {
                Ok(reading) => return Ok(reading),
                Err(error) if matches!(failure, Error::NoFrame | Error::UnreadHeader) => {
                    failure = error
                }
                Err(_) => {}
            }
        }
        Err(failure)
    }

    fn read_at(
        &mut self,
        picture: &Picture,
        homography: Homography,
        patches: &Patches,
    ) -> Result<Reading> {
        let light = patches.table().and_then(|tones| Light::new(picture, &homography, &tones));
        let tiles = self.register(&light.ok_or(Error::UnreadHeader)?, Warp::new(homography))?;
        let (transfer, index) = self.read_header(&tiles)?;
        let (llrs, snr_db) = self.demap(transfer.profile(), &tiles)?;
        let mut data = Bit::pack_vec(&self.decode(&llrs)?);
        let check = data.split_off(data.len() - CHECK_BYTES);
        let packet = Packet::new(transfer, index, data)?;
        if packet.check()[..] == check {
            Ok(Reading { packet, snr_db })
        } else {
            Err(Error::UnreadPayload { snr_db })
        }
    }

    /// Samples the tiles, measures their shifts by the pilots that both profiles have, and bends the
    /// warp to fit, until it is still. Passes after the first also even out the light.
    fn register(&mut self, light: &Light, mut warp: Warp) -> Result<Tiles> {
        let pilots = &self.pilots[Profile::Robust as usize];
        let mut bins = vec![vec![Complex32::ZERO; self.modem.geometry().bins().len()]; TILES];
        let mut samples = vec![0.0; SAMPLES * SAMPLES];
        let mut shifts = Vec::new();
        let mut change = f64::INFINITY;
        let mut shading = Shading::default();
        let mut means = [0.0; TILES];
        for pass in 0..MAX_PASSES {
            shifts.clear();
            for (tile, (origin, bins)) in layout::tile_origins().zip(&mut bins).enumerate() {
                light.sample_tile(&warp, origin, &mut samples);
                means[tile] = samples.iter().sum::<f32>() / samples.len() as f32;
                shading.flatten(origin, &mut samples);
                self.modem.demodulate(&samples, bins)?;
                let start = if change > 2.0 { pilots.search(tile, bins) } else { [0.0; 2] };
                shifts.push(pilots.shift(tile, bins, start));
            }
            change = warp.refine(&shifts).unwrap_or(0.0);
            shading = Shading::fit(&means, &shifts);
            if pass > 0 && change < SETTLED {
                break;
            }
        }
        Ok(Tiles { bins, shifts })
    }

    /// The header is QPSK in the lowest bins, where signs need no gain.
    fn read_header(&mut self, tiles: &Tiles) -> Result<(Transfer, u32)> {
        let ring = &self.layouts[0].header;
        let mut bits = Vec::new();
        for (tile, (bins, shift)) in tiles.bins.iter().zip(&tiles.shifts).enumerate() {
            let symbols: Vec<_> = ring
                .slots
                .iter()
                .map(|&slot| bins[slot.index] * unshift(shift.offset, slot))
                .collect();
            let decided = ring.constellation.decide_vec(&symbols)?;
            bits.extend(decided.into_iter().zip(ring.whitening(tile)).map(|(a, b)| a ^ b));
        }
        let mut word = Bit::pack_vec(&bits);
        if !self.header.correct(&mut word, &[])?.success {
            return Err(Error::UnreadHeader);
        }
        packet::parse_header(&word)
    }

    /// The LLRs of the codewords, and the mean SNR.
    fn demap(&self, profile: Profile, tiles: &Tiles) -> Result<(Vec<Llr>, f64)> {
        let layout = &self.layouts[profile as usize];
        let pilots = &self.pilots[profile as usize];
        let gain = |tile: usize| pilots.gain(tile, &tiles.bins[tile], tiles.shifts[tile].offset);
        let gains: Vec<_> = (0..TILES).map(gain).collect();
        let noise = pilots.noise(&tiles.bins, &gains);
        let mut words = vec![Llr::ERASURE; layout.data_bits()];
        let mut places = layout.interleaving();
        let mut llrs = Vec::new();
        let mut decibels = 0.0;
        let mut count = 0;
        for (tile, (bins, gain)) in tiles.bins.iter().zip(&gains).enumerate() {
            for ring in &layout.data {
                let equalised =
                    ring.slots.iter().map(|&slot| gain.equalise(tile, bins, slot, &noise));
                let (symbols, variances): (Vec<_>, Vec<f32>) = equalised.unzip();
                llrs.resize(ring.bits(), Llr::ERASURE);
                ring.constellation.demap_each(Demapper::MaxLog, &symbols, &variances, &mut llrs)?;
                for ((llr, white), place) in llrs.iter().zip(ring.whitening(tile)).zip(&mut places)
                {
                    words[place] = Llr(llr.0 * white.sign());
                }
                // A hidden tile counts as −10 dB, so that it does not swamp the mean.
                decibels -= 10.0
                    * f64::from(variances.iter().map(|x| x.clamp(1e-9, 10.0).log10()).sum::<f32>());
                count += variances.len();
            }
        }
        Ok((words, decibels / count as f64))
    }

    fn decode(&mut self, llrs: &[Llr]) -> Result<Vec<Bit>> {
        let (mut messages, outcomes) = self.quick.decode_vec(llrs)?;
        let failed: Vec<usize> =
            (0..outcomes.len()).filter(|&word| !outcomes[word].success).collect();
        if failed.len() <= MAX_RETRIES {
            let llrs: Vec<Llr> = failed
                .iter()
                .flat_map(|word| &llrs[word * WORD_BITS..][..WORD_BITS])
                .copied()
                .collect();
            for (word, message) in
                failed.iter().zip(self.exact.decode_vec(&llrs)?.0.chunks(MESSAGE_BITS))
            {
                messages[word * MESSAGE_BITS..][..MESSAGE_BITS].copy_from_slice(message);
            }
        }
        Ok(messages)
    }
}
