//! The keys that choose the paths: a profile, a clustered delay line, a file, or a model of one's own.

use chanest::Method;
use channels::{
    Cdl, CdlConfig, CdlModel, Correlation, CorrelationLevel, DelayLineConfig, Direction, Fading,
    ListedPaths, Panel, PathModel, Profile, StandardProfile, Tdl,
};
use phy_core::names;
use phy_core::special::{from_db, to_db};

use super::{Array, Section, common, multipath, panel};
use crate::transport::correlated;
use crate::{OfdmConfig, Result};

/// The keys that only a tapped delay line has.
const OF_TAPS: [&str; 6] = [
    "delays_ns",
    "powers_db",
    "delay_offset_ns",
    "tx_correlation",
    "rx_correlation",
    "correlation",
];

/// The kind of paths, as far as it is known before the antennas are.
pub(super) enum Paths {
    Taps,
    Awgn,
    Clusters(CdlModel, Box<[Option<Panel>; 2]>),
    Given(Box<dyn PathModel>),
    /// A whole medium of the user's own takes their place.
    Unknown,
}

/// What the paths are built for.
pub(super) struct Plan<'a> {
    pub array: &'a Array,
    pub direction: Direction,
    pub sample_rate: f64,
    pub prefix: usize,
    pub method: Method,
}

pub(super) struct Built {
    pub line: DelayLineConfig,
    pub models: Models,
    pub profile: Profile,
    /// The rows, columns and slants of the transmitting panel.
    pub shape: Option<[usize; 3]>,
    pub moves: bool,
    pub interferer: OtherPaths,
}

/// Each user's paths. There are none for one user on the tapped delay line.
pub(super) struct Models {
    users: Vec<Box<dyn PathModel>>,
    has_lasting_draws: bool,
}

/// The paths from a second transmitter of one antenna to the same receiver.
pub(super) enum OtherPaths {
    Taps(DelayLineConfig),
    Clusters(CdlConfig),
}

impl Paths {
    /// `has_carrier` tells of a kind of link that reads `carrier_hz` itself.
    pub(super) fn read(
        link: &mut Section,
        has_own_medium: bool,
        has_carrier: bool,
    ) -> Result<Self> {
        let name = link.peek::<String>("channel").unwrap_or_default();
        let paths = if has_own_medium {
            Self::Unknown
        } else if link.has("channel_file") {
            link.unused(&["channel"], "without channel_file")?;
            Self::Given(Box::new(file(link)?))
        } else if let Some(model) = link.own().models.chosen(link, "channel")? {
            Self::Given(model)
        } else if names::fold(&name) == "awgn" {
            link.describe("channel", "awgn");
            Self::Awgn
        } else if names::fold(&name).starts_with("cdl") {
            let model = link.named("channel", CdlModel::A)?;
            let mut panels = [panel::read(link, "tx_panel")?, panel::read(link, "rx_panel")?];
            // A recording has antennas of its own, and no channel is applied to it.
            if link.own().is_for_recordings && link.has("rx") {
                panels[1] = None;
            }
            Self::Clusters(model, Box::new(panels))
        } else {
            Self::Taps
        };
        if !matches!(paths, Self::Clusters(..)) {
            let mut keys = panel::KEYS.to_vec();
            keys.retain(|&key| !(has_carrier && key == "carrier_hz"));
            link.unused(&keys, "with a channel that has geometry, from cdl-a to cdl-e")?;
        }
        if !matches!(paths, Self::Taps | Self::Unknown) {
            link.unused(&OF_TAPS, "with a tapped delay line, such as tdl-a")?;
        }
        if matches!(paths, Self::Awgn | Self::Given(_)) {
            link.unused(
                &["doppler_hz", "delay_spread_ns"],
                "with a tapped or a clustered delay line",
            )?;
        }
        Ok(paths)
    }

    /// The transmit and the receive antennas, where these paths fix them.
    pub(super) fn antennas(&self) -> [Option<usize>; 2] {
        match self {
            Self::Clusters(_, panels) => {
                panels.each_ref().map(|panel| panel.as_ref().map(Panel::antennas))
            }
            Self::Given(model) => [Some(model.tx()), Some(model.rx())],
            _ => [None; 2],
        }
    }

    pub(super) fn build(self, link: &mut Section, plan: &Plan<'_>) -> Result<Built> {
        let (users, tx, rx) = (plan.array.users, plan.array.tx, plan.array.antennas.rx());
        match self {
            Self::Taps => {
                let profile = standard_or_listed(link)?;
                taps(link, profile, plan)
            }
            Self::Unknown => {
                let profile = assumed_profile(link, plan)?;
                taps(link, profile, plan)
            }
            Self::Clusters(model, panels) => clusters(link, model, *panels, plan),
            Self::Awgn if users > 1 => Err(link.invalid(
                "users",
                r#"1 with channel = "awgn", on which no antenna tells users apart"#,
            )),
            Self::Awgn => of_models(vec![Box::new(ListedPaths::parallel(rx, tx)?)], plan),
            Self::Given(model) => {
                let mut models = vec![model; users];
                for (user, model) in models.iter_mut().enumerate() {
                    model.assign(user, users).map_err(|cause| link.blame("users", cause))?;
                }
                of_models(models, plan)
            }
        }
    }
}

impl Models {
    #[cfg(feature = "phy-wifi")]
    pub(super) fn into_first(self) -> Option<Box<dyn PathModel>> {
        self.users.into_iter().next()
    }

    pub(super) fn put_in(self, link: &mut Section, mut config: OfdmConfig) -> Result<OfdmConfig> {
        if self.has_lasting_draws {
            config = config.with_lasting_draws();
        }
        if self.users.len() < 2 {
            link.unused(&["user_powers_db"], "with several users")?;
            return Ok(self.users.into_iter().fold(config, OfdmConfig::with_model));
        }
        let powers_db = for_each_user(link, "user_powers_db", vec![0.0; self.users.len()])?;
        if !powers_db.iter().all(|db| db.abs() <= 100.0) {
            return Err(link.invalid("user_powers_db", "powers from -100 to 100"));
        }
        config.with_users(self.users.into_iter().zip(powers_db.into_iter().map(from_db)).collect())
    }
}

/// A list with a value for each user, of whom the `usual` one has as many.
pub(super) fn for_each_user(
    link: &mut Section,
    key: &'static str,
    usual: Vec<f64>,
) -> Result<Vec<f64>> {
    let users = usual.len();
    let values = link.get(key, usual)?;
    if values.len() != users {
        return Err(
            link.invalid(key, format_args!("a list with a value for each of the {users} user(s)"))
        );
    }
    Ok(values)
}

fn file(link: &mut Section) -> Result<ListedPaths> {
    let path = link.path("channel_file")?;
    let blame = |cause| link.blame("channel_file", format_args!("{}: {cause}", path.display()));
    let paths = ListedPaths::read(&path).map_err(blame)?;
    link.describe(
        "channel_file",
        format!("{} channel(s), {:016x}", paths.channels(), paths.digest()),
    );
    link.state("channel_gain_db", to_db(paths.mean_gain()));
    Ok(paths)
}

/// The profile of a tapped delay line. A name that is none of those is told of the other channels too.
fn standard_or_listed(link: &mut Section) -> Result<Profile> {
    if let Some(Err(cause)) =
        link.peek::<String>("channel").map(|name| name.parse::<StandardProfile>())
    {
        return Err(link.blame("channel", format_args!("{cause}; or awgn, or cdl-a to cdl-e")));
    }
    multipath::profile(link, StandardProfile::Flat)
}

/// What an estimator takes the user's own medium to be: the paths that are listed, or else any within
/// the prefix.
fn assumed_profile(link: &mut Section, plan: &Plan<'_>) -> Result<Profile> {
    if link.has("delays_ns") {
        return multipath::listed_profile(link);
    }
    link.unused(&["powers_db", "delay_spread_ns", "delay_offset_ns"], "with delays_ns")?;
    if plan.method.needs_statistics() {
        let text = "it cannot know a channel of your own, so it assumes equal paths across the prefix. Describe the channel to it by delays_ns, powers_db and doppler_hz, or use adaptive";
        link.note("estimator", text);
    }
    Ok(Profile::uniform(plan.prefix + 1, plan.sample_rate)?)
}

fn taps(link: &mut Section, profile: Profile, plan: &Plan<'_>) -> Result<Built> {
    let (users, tx, rx) = (plan.array.users, plan.array.tx, plan.array.antennas.rx());
    let (at_tx, at_rx) = if link.has("correlation") {
        link.unused(&["tx_correlation", "rx_correlation"], "without correlation")?;
        common::named_if_changed(link, "correlation", CorrelationLevel::Low)?.antennas(
            plan.direction,
            tx,
            rx,
        )?
    } else {
        let at_tx = correlated("tx_correlation", tx, link.get("tx_correlation", 0.0)?)?;
        (at_tx, correlated("rx_correlation", rx, link.get("rx_correlation", 0.0)?)?)
    };
    let line = DelayLineConfig::new(profile.clone(), plan.sample_rate)
        .with_fading(multipath::fading(link)?)
        .with_antennas(at_tx, at_rx.clone());
    let mut models: Vec<Box<dyn PathModel>> = Vec::new();
    if users > 1 {
        models.resize(users, Box::new(Tdl::new(&line)?));
    }
    Ok(Built {
        models: Models { users: models, has_lasting_draws: line.fading != Fading::Block },
        profile,
        shape: None,
        moves: matches!(line.fading, Fading::Jakes { doppler_hz } if doppler_hz > 0.0),
        interferer: OtherPaths::Taps(
            line.clone().with_antennas(Correlation::independent(1)?, at_rx),
        ),
        line,
    })
}

fn clusters(
    link: &mut Section,
    model: CdlModel,
    [tx, rx]: [Option<Panel>; 2],
    plan: &Plan<'_>,
) -> Result<Built> {
    let tx = tx.map_or_else(|| Panel::new(1, plan.array.tx), Ok)?;
    let rx = rx.map_or_else(|| Panel::new(1, plan.array.antennas.rx()), Ok)?;
    let config = panel::config(link, model, [tx, rx], plan.direction)?;
    let mut models: Vec<Box<dyn PathModel>> = Vec::new();
    let mut gains_db = Vec::new();
    for bearing in panel::bearings(link, plan.array.users)? {
        let cdl = Cdl::new(&config.clone().with_bearing(bearing))?;
        gains_db.push(to_db(cdl.panel_gain()));
        models.push(Box::new(cdl));
    }
    match gains_db[..] {
        [only] => link.state("panel_gain_db", only),
        _ => link.state("panel_gain_db", gains_db),
    }
    let mut built = of_models(models, plan)?;
    built.models.has_lasting_draws = link.has("velocity_mps") || link.has("doppler_hz");
    built.shape = Some(config.tx.shape());
    // Seen from the receiver, an interferer is a terminal that lies to one side.
    let mut other = config.with_direction(Direction::Uplink);
    other.tx = Panel::new(1, 1)?;
    built.interferer = OtherPaths::Clusters(other);
    Ok(built)
}

fn of_models(users: Vec<Box<dyn PathModel>>, plan: &Plan<'_>) -> Result<Built> {
    let profile = users[0].profile().clone();
    let line = DelayLineConfig::new(profile.clone(), plan.sample_rate);
    let at_rx = Correlation::independent(plan.array.antennas.rx())?;
    Ok(Built {
        moves: users[0].max_doppler_hz() > 0.0,
        models: Models { has_lasting_draws: users[0].lasts(), users },
        profile,
        shape: None,
        interferer: OtherPaths::Taps(
            line.clone().with_antennas(Correlation::independent(1)?, at_rx),
        ),
        line,
    })
}
