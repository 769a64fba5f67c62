//! The size of a transport block: TS 38.214, section 5.1.3.2.

/// Table 5.1.3.2-1.
const SMALL_SIZES: [usize; 93] = [
    24, 32, 40, 48, 56, 64, 72, 80, 88, 96, 104, 112, 120, 128, 136, 144, 152, 160, 168, 176, 184,
    192, 208, 224, 240, 256, 272, 288, 304, 320, 336, 352, 368, 384, 408, 432, 456, 480, 504, 528,
    552, 576, 608, 640, 672, 704, 736, 768, 808, 848, 888, 928, 984, 1032, 1064, 1128, 1160, 1192,
    1224, 1256, 1288, 1320, 1352, 1416, 1480, 1544, 1608, 1672, 1736, 1800, 1864, 1928, 2024, 2088,
    2152, 2216, 2280, 2408, 2472, 2536, 2600, 2664, 2728, 2792, 2856, 2976, 3104, 3240, 3368, 3496,
    3624, 3752, 3824,
];

/// The bits of the transport block that stands for `information` bits at a target `rate`, where the
/// first is N_info: the data cells times the rate, the bits of a symbol and the layers.
///
/// ```
/// // 273 resource blocks of 144 data cells, with 16-QAM at a rate of 658/1024.
/// let rate = 658.0 / 1024.0;
/// assert_eq!(phy_nr::transport_block_size(273.0 * 144.0 * 4.0 * rate, rate), 100_392);
/// ```
pub fn transport_block_size(information: f64, rate: f64) -> usize {
    if information <= 3824.0 {
        let step = (information.log2().floor() - 6.0).max(3.0).exp2();
        let quantised = ((information / step).floor() * step) as usize;
        return SMALL_SIZES[SMALL_SIZES.partition_point(|&size| size < quantised)];
    }
    let step = ((information - 24.0).log2().floor() - 5.0).exp2();
    // A tie is rounded up.
    let quantised = (((information - 24.0) / step).round() * step).clamp(3840.0, 1e15) as usize;
    let with_crc = quantised + 24;
    let code_blocks = match quantised {
        _ if rate <= 0.25 => with_crc.div_ceil(3816),
        ..=8424 => 1,
        _ => with_crc.div_ceil(8424),
    };
    with_crc.next_multiple_of(8 * code_blocks) - 24
}
