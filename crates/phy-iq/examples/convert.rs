//! Writes a recording again at another rate, in the format that the new name asks for:
//! `convert capture.wav 1e6 capture.sigmf-meta`. Without arguments it only says so.

use phy_core::AnyError;
use phy_iq::{ReadOptions, Reader, Tuner, WriteOptions, Writer};

fn main() -> Result<(), AnyError> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [input, rate, output] = &arguments[..] else {
        println!("usage: convert IN RATE OUT");
        return Ok(());
    };
    let rate = rate.parse()?;
    let mut reader = Reader::open(input, &ReadOptions::default())?;
    let mut tuner = Tuner::new(reader.rate(), 0.0, rate, reader.antennas())?;
    let options = WriteOptions::new(rate).with_antennas(reader.antennas());
    let mut writer = Writer::create(output, &options)?;

    let mut piece = Vec::new();
    while reader.read(tuner.piece_length(), &mut piece)? > 0 {
        tuner.process(&mut piece)?;
        writer.write(&piece)?;
    }
    tuner.finish(&mut piece);
    writer.write(&piece)?;
    Ok(writer.finish()?)
}
