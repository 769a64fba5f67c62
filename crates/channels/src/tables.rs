//! The published delays (ns) and powers (dB). TDL-A to E are scaled to a spread of 100 ns.

use crate::StandardProfile::{self, *};

/// One profile. A line of sight arrives with the first path.
pub(crate) struct Table {
    pub(crate) model: StandardProfile,
    pub(crate) name: &'static str,
    pub(crate) line_of_sight_db: Option<f64>,
    pub(crate) delays_ns: &'static [f64],
    pub(crate) powers_db: &'static [f64],
}

/// In the order of the enum.
pub(crate) const TABLES: [Table; 19] = [
    Table {
        model: Flat,
        name: "flat",
        line_of_sight_db: None,
        delays_ns: &[0.0],
        powers_db: &[0.0],
    },
    Table {
        model: ItuIndoorA,
        name: "itu-indoor-a",
        line_of_sight_db: None,
        delays_ns: &[0.0, 50.0, 110.0, 170.0, 290.0, 310.0],
        powers_db: &[0.0, -3.0, -10.0, -18.0, -26.0, -32.0],
    },
    Table {
        model: ItuIndoorB,
        name: "itu-indoor-b",
        line_of_sight_db: None,
        delays_ns: &[0.0, 100.0, 200.0, 300.0, 500.0, 700.0],
        powers_db: &[0.0, -3.6, -7.2, -10.8, -18.0, -25.2],
    },
    Table {
        model: ItuPedestrianA,
        name: "itu-ped-a",
        line_of_sight_db: None,
        delays_ns: &[0.0, 110.0, 190.0, 410.0],
        powers_db: &[0.0, -9.7, -19.2, -22.8],
    },
    Table {
        model: ItuPedestrianB,
        name: "itu-ped-b",
        line_of_sight_db: None,
        delays_ns: &[0.0, 200.0, 800.0, 1200.0, 2300.0, 3700.0],
        powers_db: &[0.0, -0.9, -4.9, -8.0, -7.8, -23.9],
    },
    Table {
        model: ItuVehicularA,
        name: "itu-veh-a",
        line_of_sight_db: None,
        delays_ns: &[0.0, 310.0, 710.0, 1090.0, 1730.0, 2510.0],
        powers_db: &[0.0, -1.0, -9.0, -10.0, -15.0, -20.0],
    },
    Table {
        model: ItuVehicularB,
        name: "itu-veh-b",
        line_of_sight_db: None,
        delays_ns: &[0.0, 300.0, 8900.0, 12900.0, 17100.0, 20000.0],
        powers_db: &[-2.5, 0.0, -12.8, -10.0, -25.2, -16.0],
    },
    Table {
        model: Epa,
        name: "epa",
        line_of_sight_db: None,
        delays_ns: &[0.0, 30.0, 70.0, 90.0, 110.0, 190.0, 410.0],
        powers_db: &[0.0, -1.0, -2.0, -3.0, -8.0, -17.2, -20.8],
    },
    Table {
        model: Eva,
        name: "eva",
        line_of_sight_db: None,
        delays_ns: &[0.0, 30.0, 150.0, 310.0, 370.0, 710.0, 1090.0, 1730.0, 2510.0],
        powers_db: &[0.0, -1.5, -1.4, -3.6, -0.6, -9.1, -7.0, -12.0, -16.9],
    },
    Table {
        model: Etu,
        name: "etu",
        line_of_sight_db: None,
        delays_ns: &[0.0, 50.0, 120.0, 200.0, 230.0, 500.0, 1600.0, 2300.0, 5000.0],
        powers_db: &[-1.0, -1.0, -1.0, 0.0, 0.0, 0.0, -3.0, -5.0, -7.0],
    },
    Table {
        model: Hiperlan2A,
        name: "hiperlan2-a",
        line_of_sight_db: None,
        delays_ns: &[
            0.0, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 90.0, 110.0, 140.0, 170.0, 200.0,
            240.0, 290.0, 340.0, 390.0,
        ],
        powers_db: &[
            0.0, -0.9, -1.7, -2.6, -3.5, -4.3, -5.2, -6.1, -6.9, -7.8, -4.7, -7.3, -9.9, -12.5,
            -13.7, -18.0, -22.4, -26.7,
        ],
    },
    Table {
        model: TdlA,
        name: "tdl-a",
        line_of_sight_db: None,
        delays_ns: &[
            0.0, 38.19, 40.25, 58.68, 46.1, 53.75, 67.08, 57.5, 76.18, 153.75, 189.78, 222.42,
            217.18, 249.42, 251.19, 305.82, 408.1, 445.79, 456.95, 479.66, 500.66, 530.43, 965.86,
        ],
        powers_db: &[
            -13.4, 0.0, -2.2, -4.0, -6.0, -8.2, -9.9, -10.5, -7.5, -15.9, -6.6, -16.7, -12.4,
            -15.2, -10.8, -11.3, -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7,
        ],
    },
    Table {
        model: TdlB,
        name: "tdl-b",
        line_of_sight_db: None,
        delays_ns: &[
            0.0, 10.72, 21.55, 20.95, 28.7, 29.86, 37.52, 50.55, 36.81, 36.97, 57.0, 52.83, 110.21,
            127.56, 154.74, 178.42, 201.69, 282.94, 302.19, 361.87, 410.67, 427.9, 478.34,
        ],
        powers_db: &[
            0.0, -2.2, -4.0, -3.2, -9.8, -1.2, -3.4, -5.2, -7.6, -3.0, -8.9, -9.0, -4.8, -5.7,
            -7.5, -1.9, -7.6, -12.2, -9.8, -11.4, -14.9, -9.2, -11.3,
        ],
    },
    Table {
        model: TdlC,
        name: "tdl-c",
        line_of_sight_db: None,
        delays_ns: &[
            0.0, 20.99, 22.19, 23.29, 21.76, 63.66, 64.48, 65.6, 65.84, 79.35, 82.13, 93.36,
            122.85, 130.83, 217.04, 271.05, 425.89, 460.03, 549.02, 560.77, 630.65, 663.74, 704.27,
            865.23,
        ],
        powers_db: &[
            -4.4, -1.2, -3.5, -5.2, -2.5, 0.0, -2.2, -3.9, -7.4, -7.1, -10.7, -11.1, -5.1, -6.8,
            -8.7, -13.2, -13.9, -13.9, -15.8, -17.1, -16.0, -15.7, -21.6, -22.8,
        ],
    },
    Table {
        model: TdlD,
        name: "tdl-d",
        line_of_sight_db: Some(-0.2),
        delays_ns: &[
            0.0, 3.5, 61.2, 136.3, 140.5, 180.4, 259.6, 177.5, 404.2, 793.7, 942.4, 970.8, 1252.5,
        ],
        powers_db: &[
            -13.5, -18.8, -21.0, -22.8, -17.9, -20.1, -21.9, -22.9, -27.8, -23.6, -24.8, -30.0,
            -27.7,
        ],
    },
    Table {
        model: TdlE,
        name: "tdl-e",
        line_of_sight_db: Some(-0.03),
        delays_ns: &[
            0.0, 51.33, 54.4, 56.3, 54.4, 71.12, 190.92, 192.93, 195.89, 264.26, 371.36, 545.24,
            1200.34, 2065.19,
        ],
        powers_db: &[
            -22.03, -15.8, -18.1, -19.8, -22.9, -22.4, -18.6, -20.8, -22.6, -22.3, -25.6, -20.2,
            -29.8, -29.2,
        ],
    },
    Table {
        model: Tdla30,
        name: "tdla30",
        line_of_sight_db: None,
        delays_ns: &[0.0, 10.0, 15.0, 20.0, 25.0, 50.0, 65.0, 75.0, 105.0, 135.0, 150.0, 290.0],
        powers_db: &[-15.5, 0.0, -5.1, -5.1, -9.6, -8.2, -13.1, -11.5, -11.0, -16.2, -16.6, -26.2],
    },
    Table {
        model: Tdlb100,
        name: "tdlb100",
        line_of_sight_db: None,
        delays_ns: &[0.0, 10.0, 20.0, 30.0, 35.0, 45.0, 55.0, 120.0, 170.0, 245.0, 330.0, 480.0],
        powers_db: &[0.0, -2.2, -0.6, -0.6, -0.3, -1.2, -5.9, -2.2, -0.8, -6.3, -7.5, -7.1],
    },
    Table {
        model: Tdlc300,
        name: "tdlc300",
        line_of_sight_db: None,
        delays_ns: &[
            0.0, 65.0, 70.0, 190.0, 195.0, 200.0, 240.0, 325.0, 520.0, 1045.0, 1510.0, 2595.0,
        ],
        powers_db: &[-6.9, 0.0, -7.7, -2.5, -2.4, -9.9, -8.0, -6.6, -7.1, -13.0, -14.2, -16.0],
    },
];
