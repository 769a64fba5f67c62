//! From the bytes of a packet to its samples.

use std::f32::consts::TAU;

use phy_core::{Bit, Complex32};
use phy_fec::convolutional;
use phy_ofdm::{Layout, Ofdm};

use crate::carriers::{FFT_SIZE, Format, PREFIX, SYMBOL, TRAINING_FIELD, TRAINING_SIGNS};
use crate::coding::{Encoder, signal_code};
use crate::mapping::Mapping;
use crate::{Header, Mode, Result, signal};

/// The scrambler's first state in the standard's example.
const FIRST_SEED: u8 = 0b101_1101;

/// Makes the samples of packets, at 20 MHz.
///
/// Each space-time stream has an antenna of its own, with the standard's cyclic shifts. The antennas'
/// data cells have unit power together, the transforms are unitary, and every field has the same
/// power. Symbols are not windowed.
///
/// ```
/// use phy_wifi::{Header, Mode, Transmitter, mac};
/// let frame = mac::with_fcs(&[0x55; 96]);
/// let header = Header::new(Mode::ht(8)?, frame.len())?;
/// let samples = Transmitter::new()?.transmit(&header, &frame)?;
/// assert_eq!(samples.len(), 2 * header.samples());
/// # Ok::<(), phy_wifi::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Transmitter {
    legacy: (Layout, Ofdm),
    ht: (Layout, Ofdm),
    encoder: Encoder,
    seed: u8,
}

/// Symbols of one format, as the cells of each antenna. They have neither its scale nor its shift yet.
struct Field {
    format: Format,
    antennas: Vec<Vec<Complex32>>,
    /// The samples that each symbol is extended to, and how many of them come before it.
    length: usize,
    prefix: usize,
}

impl Transmitter {
    /// A transmitter for every mode.
    ///
    /// # Errors
    /// None is expected: they would be those of the standard's carriers.
    pub fn new() -> Result<Self> {
        let plan = |format: Format| -> Result<_> {
            let layout = format.layout()?;
            let ofdm = Ofdm::new(&layout, 0)?;
            Ok((layout, ofdm))
        };
        let legacy = plan(Format::Legacy)?;
        Ok(Self { legacy, ht: plan(Format::Ht)?, encoder: Encoder::default(), seed: FIRST_SEED })
    }

    /// Sets the scrambler's state for the next packet. Each packet after it takes the next number.
    ///
    /// # Errors
    /// The state is above 127. The standard forbids 0, which scrambles nothing, but some radios send it.
    pub fn set_scrambler(&mut self, state: u8) -> Result<()> {
        self.seed = phy_core::Error::check_range("the scrambler's state", state, 0..=127)?;
        Ok(())
    }

    /// The samples of each antenna in turn. The `psdu` is sent as it is, so it must hold its own FCS.
    ///
    /// # Errors
    /// The PSDU has another length than the header states.
    pub fn transmit(&mut self, header: &Header, psdu: &[u8]) -> Result<Vec<Complex32>> {
        phy_core::Error::check_length("psdu", psdu.len(), header.bytes)?;
        let coded = self.encoder.encode(header, psdu, self.seed)?;
        self.seed = self.seed % 127 + 1;

        let mut fields = self.legacy_preamble(header)?;
        if header.mode.format() == Format::Ht {
            fields.extend(self.ht_preamble(header)?);
        }
        fields.push(data(header.mode, &coded, header.first_pilots())?);

        let mut samples = Vec::with_capacity(header.mode.tx() * header.samples());
        for antenna in 0..header.mode.tx() {
            for field in &fields {
                self.modulate(header.mode, field, antenna, &mut samples)?;
            }
        }
        Ok(samples)
    }

    /// The L-STF, the L-LTF and the L-SIG.
    fn legacy_preamble(&self, header: &Header) -> Result<Vec<Field>> {
        let format = Format::Legacy;
        let short = self.legacy.0.carriers().iter().map(|&k| format.short_training(k)).collect();
        let long = format.long_training().map(Complex32::from).collect();
        let training =
            |cells, prefix| Field { format, antennas: vec![cells], length: TRAINING_FIELD, prefix };
        let signal = signal_field(&signal::legacy_bits(header), 0)?;
        Ok(vec![training(short, 0), training(long, 2 * PREFIX), signal])
    }

    /// The HT-SIG, whose data lie on the imaginary axis, and then the HT-STF and the HT-LTFs.
    fn ht_preamble(&self, header: &Header) -> Result<[Field; 2]> {
        let mut signal = signal_field(&signal::ht_bits(header), 1)?;
        for cells in signal.antennas[0].chunks_mut(Format::Legacy.carriers()) {
            Format::Legacy.data_places().for_each(|place| cells[place] *= Complex32::I);
        }
        let format = Format::Ht;
        let tx = header.mode.tx();
        let of_stream = |signs: &[f32; 2]| {
            let short = self.ht.0.carriers().iter().map(|&k| format.short_training(k));
            let long =
                |sign| format.long_training().map(move |value| Complex32::from(value * sign));
            short.chain(signs[..tx].iter().flat_map(long)).collect()
        };
        let antennas = TRAINING_SIGNS[..tx].iter().map(of_stream).collect();
        Ok([signal, Field { format, antennas, length: SYMBOL, prefix: PREFIX }])
    }

    /// Appends one antenna's samples of a field. A legacy field is the same on every antenna.
    fn modulate(
        &mut self,
        mode: Mode,
        field: &Field,
        antenna: usize,
        samples: &mut Vec<Complex32>,
    ) -> Result<()> {
        let (layout, ofdm) =
            if field.format == Format::Ht { &mut self.ht } else { &mut self.legacy };
        let power = mode.format().carriers() as f32 / (field.format.carriers() * mode.tx()) as f32;
        let slope = TAU * (antenna as i32 * field.format.cyclic_shift()) as f32 / FFT_SIZE as f32;
        let gain = |&carrier: &i32| Complex32::from_polar(power.sqrt(), slope * carrier as f32);
        let gains: Vec<Complex32> = layout.carriers().iter().map(gain).collect();
        let cells = field.antennas[antenna % field.antennas.len()].iter().zip(gains.iter().cycle());
        let cells: Vec<Complex32> = cells.map(|(cell, gain)| cell * gain).collect();
        for body in ofdm.modulate_vec(&cells)?.chunks(FFT_SIZE) {
            samples.extend(body.iter().cycle().skip(FFT_SIZE - field.prefix).take(field.length));
        }
        Ok(())
    }
}

fn signal_field(bits: &[Bit], first_pilots: usize) -> Result<Field> {
    let coded = convolutional::Encoder::new(&signal_code(bits.len())?).encode_vec(bits)?;
    data(Mode::BASE, &coded, first_pilots)
}

/// Maps coded bits to symbols, and adds their pilots.
fn data(mode: Mode, coded: &[Bit], first_pilots: usize) -> Result<Field> {
    let Mapping { interleaver, constellation, code } = Mapping::new(mode)?;
    let mut bits = vec![Bit::Zero; coded.len()];
    for (block, bits) in
        coded.chunks(interleaver.length()).zip(bits.chunks_mut(interleaver.length()))
    {
        interleaver.interleave(block, bits)?;
    }
    let words = code.encode_vec(&constellation.map_vec(&bits))?;
    let format = mode.format();
    let symbols = coded.len() / mode.coded_bits();
    let mut antennas = vec![vec![Complex32::ZERO; symbols * format.carriers()]; mode.tx()];
    for (antenna, cells) in antennas.iter_mut().enumerate() {
        for (symbol, cells) in cells.chunks_mut(format.carriers()).enumerate() {
            let first_word = symbol / code.slots() * format.data_carriers();
            let entry = symbol % code.slots() * code.tx() + antenna;
            for (word, place) in (first_word..).zip(format.data_places()) {
                cells[place] = words[word * code.word_len() + entry];
            }
            let pilots = format.pilots(first_pilots + symbol, antenna, mode.tx());
            for (place, pilot) in format.pilot_places().into_iter().zip(pilots) {
                cells[place] = pilot.into();
            }
        }
    }
    let length = mode.symbol_length();
    Ok(Field { format, antennas, length, prefix: length - FFT_SIZE })
}
