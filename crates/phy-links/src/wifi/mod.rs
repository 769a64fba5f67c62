//! Wi-Fi packets, from a transmitter through the air to a receiver that must find them.

mod medium;

use phy_core::{Efficiency, NoiseVariance, Rng, RngExt, Stream};
use phy_modem::packet::StreamReceiver;
use phy_sim::{Block, Blocking, CodeSize, Link, LinkError, Measure};
use phy_wifi::{Header, IdealReceiver, Receiver, Transmitter, mac};

pub(crate) use self::medium::PacketMedium;
use crate::Result;

/// The `wifi` link. Its frame is a PSDU of random bytes that ends with its FCS.
///
/// It has no [`Chain`](crate::Chain), since its receiver learns the code and the length from the packet.
#[derive(Debug, Clone)]
pub(crate) struct WifiLink {
    header: Header,
    efficiency: Efficiency,
    transmitter: Transmitter,
    medium: PacketMedium,
    receiver: AnyReceiver,
}

#[derive(Debug, Clone)]
enum AnyReceiver {
    Untold(Box<Receiver>),
    Told(Box<IdealReceiver>),
}

impl WifiLink {
    /// The header must leave room for an FCS. A receiver that `is_told` the channel meets no offsets.
    pub(crate) fn new(header: Header, medium: PacketMedium, is_told: bool) -> Result<Self> {
        let receiver = if is_told {
            AnyReceiver::Told(Box::new(IdealReceiver::new(medium.rx())?))
        } else {
            AnyReceiver::Untold(Box::new(Receiver::new(medium.rx())?))
        };
        let energy = (header.samples() as f64 * header.sample_power()).round() as usize;
        Ok(Self {
            header,
            efficiency: Efficiency::new(8 * header.bytes(), energy)?,
            transmitter: Transmitter::new()?,
            medium: if is_told { medium.without_oscillators() } else { medium },
            receiver,
        })
    }

    pub(crate) fn header(&self) -> Header {
        self.header
    }

    pub(crate) fn rx(&self) -> usize {
        self.medium.rx()
    }

    /// The bit errors in one packet, or `None` if it was missed.
    fn send(&mut self, noise: NoiseVariance, rng: &mut Stream) -> Result<Option<u64>> {
        let mut body = vec![0; self.header.bytes() - mac::FCS_BYTES];
        rng.fill_bytes(&mut body);
        let frame = mac::with_fcs(&body);
        self.transmitter.set_scrambler(rng.random_range(1..=127))?;
        let sent = self.transmitter.transmit(&self.header, &frame)?;
        let arrived = self.medium.carry(&sent, noise, rng)?;
        let decided = match &mut self.receiver {
            AnyReceiver::Told(receiver) => {
                let noiseless = self.medium.again_without_faults(&sent)?;
                Some(receiver.receive(&self.header, &arrived, &noiseless, noise)?)
            }
            AnyReceiver::Untold(receiver) => {
                receiver.reset()?;
                receiver.push(&arrived)?;
                receiver.finish();
                first_with(&self.header, receiver)?
            }
        };
        let errors = |(sent, decided): (&u8, u8)| u64::from((sent ^ decided).count_ones());
        Ok(decided.map(|decided| frame.iter().zip(decided).map(errors).sum()))
    }
}

/// The bytes of the first packet that the receiver finds with this header.
fn first_with(header: &Header, receiver: &mut Receiver) -> Result<Option<Vec<u8>>> {
    while let Some(reception) = receiver.next_reception()? {
        let found = reception.header.map(|found| (found.mode(), found.bytes()));
        if found == Some((header.mode(), header.bytes())) {
            return Ok(Some(reception.psdu));
        }
    }
    Ok(None)
}

impl Link for WifiLink {
    fn efficiency(&self) -> Efficiency {
        self.efficiency
    }

    /// A packet that is missed has half its bits wrong, as a guess would.
    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        let bits = 8 * self.header.bytes() as u64;
        for mut rng in block.streams() {
            let errors = self.send(block.noise_variance(), &mut rng)?;
            block.record(bits, errors.unwrap_or(bits / 2));
            block.observe(0, f64::from(errors.is_none()));
        }
        Ok(())
    }

    fn blocking(&self) -> Blocking {
        Blocking::Independent { frames: 16 }
    }

    fn measures(&self) -> Vec<Measure> {
        vec![Measure::mean("missed")]
    }

    fn code_size(&self) -> Option<CodeSize> {
        Some(CodeSize { k: 8 * self.header.bytes(), n: self.header.coded_bits() })
    }

    /// A few copies of each antenna's samples, and the decoders.
    fn memory(&self) -> u64 {
        (64 * self.header.samples() * (self.rx() + 2) + (4 << 20)) as u64
    }
}
