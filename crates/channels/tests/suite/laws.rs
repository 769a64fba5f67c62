use std::f64::consts::TAU;

use channels::laws::{self, Channel};
use channels::*;
use phy_core::laws::check;
use phy_core::{AnyError, Complex32, Stream};

type Result<T = ()> = std::result::Result<T, AnyError>;

#[test]
fn every_kind_of_delay_line_obeys_the_laws() {
    let kinds = proptest::sample::select(vec![
        Delays::Rounded,
        Delays::Fractional { half_width: 8 },
        Delays::Polyphase { steps: 4 },
    ]);
    let outcome =
        check("a delay line", 10, (strategies::delay_line_config(), kinds), |(config, delays)| {
            let line = &mut DelayLine::new(&config.with_delays(delays))?;
            Ok(laws::all(line)?)
        });
    outcome.unwrap();
}

#[test]
fn every_standard_profile_has_unit_mean_power() -> Result {
    for name in StandardProfile::all() {
        laws::unit_mean_power(&mut DelayLine::new(&DelayLineConfig::new(name.profile(), 5e6))?)?;
    }
    Ok(())
}

/// An oscillator and a clock that are off, which state what their formulas say.
struct Offsets(FrequencyOffset, TimingOffset);

impl Channel for Offsets {
    fn start(&mut self, _: &mut Stream) -> Result {
        self.0.reset();
        self.1.reset();
        Ok(())
    }

    fn filter(&mut self, input: &[Complex32], output: &mut [Complex32]) -> Result {
        output.copy_from_slice(input);
        self.1.apply(output)?;
        Ok(self.0.apply(output)?)
    }

    fn taps(&mut self, time: u64) -> Result<Vec<Complex32>> {
        Ok(vec![
            Complex32::ZERO,
            Complex32::ZERO,
            Complex32::cis((TAU * 0.013 * time as f64) as f32),
        ])
    }
}

/// Flat fading, which states the gains that it wrote.
struct Flat {
    fading: FlatRician,
    rng: Option<Stream>,
    gains: Vec<Complex32>,
}

impl Channel for Flat {
    fn start(&mut self, rng: &mut Stream) -> Result {
        self.rng = Some(rng.clone());
        Ok(())
    }

    fn filter(&mut self, input: &[Complex32], output: &mut [Complex32]) -> Result {
        output.copy_from_slice(input);
        self.gains.resize(input.len(), Complex32::ZERO);
        Ok(self.fading.apply(output, &mut self.gains, self.rng.as_mut().ok_or("not started")?)?)
    }

    fn taps(&mut self, time: u64) -> Result<Vec<Complex32>> {
        Ok(vec![self.gains[time as usize]])
    }
}

#[test]
fn offsets_and_flat_fading_obey_the_laws() -> Result {
    laws::all(&mut Offsets(
        FrequencyOffset::new(0.013)?,
        TimingOffset::new(2.0, Delays::Rounded)?,
    ))?;
    for (k_factor, coherence) in [(0.0, 1), (4.0, 7)] {
        let mut flat =
            Flat { fading: FlatRician::new(k_factor, coherence)?, rng: None, gains: Vec::new() };
        laws::unit_mean_power(&mut flat)?;
        laws::response_is_what_it_does(&mut flat)?;
        // As it documents, each call starts a new block.
        assert!(laws::same_in_pieces(&mut flat).is_err());
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    TooStrong,
    ConjugateTaps,
    Forgets,
}

struct Planted(DelayLine, Fault);

impl Channel for Planted {
    fn start(&mut self, rng: &mut Stream) -> Result {
        self.0.start(rng)
    }

    fn filter(&mut self, input: &[Complex32], output: &mut [Complex32]) -> Result {
        if self.1 == Fault::Forgets {
            self.0.reset();
        }
        let gain = if self.1 == Fault::TooStrong { 1.15 } else { 1.0 };
        self.0.filter(&input.iter().map(|x| x * gain).collect::<Vec<_>>(), output)
    }

    fn taps(&mut self, time: u64) -> Result<Vec<Complex32>> {
        let stated = |tap: &Complex32| match self.1 {
            Fault::TooStrong => tap * 1.15,
            Fault::ConjugateTaps => tap.conj(),
            Fault::Forgets => *tap,
        };
        Ok(self.0.impulse_response_vec(time).iter().map(stated).collect())
    }
}

#[test]
fn each_law_finds_its_planted_fault_at_the_smallest_input() -> Result {
    let line = DelayLine::new(&DelayLineConfig::new(Profile::uniform(3, 1e6)?, 1e6))?;
    for (fault, law, input) in [
        (Fault::TooStrong, "its mean power is 1", "antenna: 0"),
        (Fault::ConjugateTaps, "its stated response is what it does", "samples: 1,"),
        (Fault::Forgets, "it is the same in one call and in pieces", "lengths: [1, 1]"),
    ] {
        let violation = laws::all(&mut Planted(line.clone(), fault)).unwrap_err();
        assert!(violation.law == law && violation.input.contains(input), "{violation}");
    }
    Ok(())
}

#[test]
fn a_line_resumes_in_the_same_draw_with_no_past_input() -> Result {
    let config = DelayLineConfig::new(Profile::uniform(3, 1e6)?, 1e6);
    let mut paused = DelayLine::new(&config.with_fading(Fading::Jakes { doppler_hz: 900.0 }))?;
    let mut running = paused.clone();
    paused.apply_vec(&[Complex32::ONE; 10])?;
    paused.resume_at(5000);
    running.apply_vec(&[Complex32::ZERO; 5000])?;
    let [a, b] = [paused, running].map(|mut line| line.apply_vec(&[Complex32::I; 8]).unwrap());
    assert!(a.iter().zip(&b).all(|(a, b)| (a - b).norm() < 1e-5), "{a:?} against {b:?}");
    Ok(())
}
