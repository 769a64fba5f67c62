//! Files of every format: our own, and ones put together byte by byte.

use std::path::Path;

use phy_core::Complex32;
use phy_core::npy::Header;
use phy_core::strategies::{config, samples};
use phy_iq::{Error, Format, ReadOptions, Reader, Result, SampleType, WriteOptions, Writer};
use proptest::prelude::*;

/// Each antenna's samples, read three at a time.
fn drain(mut reader: Reader) -> Result<Vec<Vec<Complex32>>> {
    let mut antennas = vec![Vec::new(); reader.antennas()];
    let mut piece = Vec::new();
    while let count @ 1.. = reader.read(3, &mut piece)? {
        antennas.iter_mut().zip(piece.chunks(count)).for_each(|(all, more)| all.extend(more));
    }
    Ok(antennas)
}

/// Writes some files, and reads the first.
fn read_with(files: &[(&str, &[u8])], options: &ReadOptions) -> Result<Vec<Vec<Complex32>>> {
    let folder = tempfile::tempdir()?;
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes)?;
    }
    drain(Reader::open(folder.path().join(files[0].0), options)?)
}

fn read(files: &[(&str, &[u8])]) -> Result<Vec<Vec<Complex32>>> {
    read_with(files, &ReadOptions::default().with_rate(1.0))
}

const HALF_AND_MINUS_ONE: Complex32 = Complex32::new(0.5, -1.0);

proptest! {
    #![proptest_config(config(64))]

    #[test]
    fn what_is_written_is_read(
        format in phy_iq::strategies::format(), antennas in 1..4usize, sent in samples(60, 1000.0),
    ) {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join(match format {
            Format::Sigmf => "a.b.sigmf-data".into(),
            Format::SigmfArchive => "a.b.sigmf".into(),
            other => format!("a.{other}").to_uppercase(),
        });
        let options = WriteOptions::new(48e3).with_antennas(antennas).with_gain(1.0 / 1024.0);
        let mut writer = Writer::create(&path, &options)?;
        writer.write(&sent)?;
        writer.annotate(0..20, "a \"label\"")?;
        writer.annotate(5..10, "another")?;
        writer.finish()?;

        let is_bare = matches!(format, Format::Raw(_) | Format::Npy);
        let reader = Reader::open(&path, &ReadOptions::default());
        prop_assert_eq!(matches!(reader, Err(Error::UnknownRate)), is_bare);
        let told = ReadOptions::default().with_rate(48e3).with_antennas(antennas);
        let reader = if is_bare { Reader::open(&path, &told)? } else { reader? };
        prop_assert_eq!((reader.rate(), reader.length()), (48e3, Some(60 / antennas as u64)));
        let has_bytes = matches!(format, Format::Raw(SampleType::Cs8 | SampleType::Cu8));
        let step = if has_bytes { 1.0 / 128.0 } else { 1.0 / 32768.0 };
        for (found, sent) in drain(reader)?.concat().iter().zip(&sent) {
            prop_assert!((found - sent / 1024.0).norm() <= step);
        }
    }
}

fn metadata(global: &str, rest: &str) -> String {
    format!(r#"{{"global": {{"core:sample_rate": 1, {global}}}{rest}}}"#)
}

#[test]
fn sigmf_has_either_byte_order_and_any_encoding_of_its_text() {
    let cases: [(&str, &[u8]); 5] = [
        ("ci16_be", &[0x40, 0, 0x80, 0]),
        ("cu16_le", &[0, 0xc0, 0, 0]),
        ("ci8", &[0x40, 0x80]),
        ("cf32_be", &[0x3f, 0, 0, 0, 0xbf, 0x80, 0, 0]),
        ("cu32_be", &[0xc0, 0, 0, 0, 0, 0, 0, 0]),
    ];
    for (datatype, data) in cases {
        let text = metadata(&format!(r#""core:datatype": "{datatype}""#), "");
        let wide: Vec<u8> =
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        for text in [text.as_bytes(), &wide] {
            let found = read(&[("a.SIGMF-META", text), ("a.SIGMF-DATA", data)]).unwrap();
            assert_eq!(found, [[HALF_AND_MINUS_ONE]], "{datatype}");
        }
    }
}

#[test]
fn sigmf_skips_headers_and_trailers_in_a_dataset_of_another_name() {
    let text = metadata(
        r#""core:datatype": "ci8", "core:trailing_bytes": 1, "core:dataset": "b.dat""#,
        r#", "captures": [{"core:sample_start": 0, "core:header_bytes": 3},
                          {"core:sample_start": 1.0, "core:header_bytes": 2}]"#,
    );
    let data = [9, 9, 9, 0x40, 0x80, 9, 9, 0x40, 0x80, 9];
    let found = read(&[("a.sigmf-meta", text.as_bytes()), ("b.dat", &data)]).unwrap();
    assert_eq!(found, [[HALF_AND_MINUS_ONE; 2]]);
}

#[test]
fn sigmf_that_disagrees_with_its_samples_is_read_only_on_request() {
    let annotated = r#", "annotations": [{"core:sample_start": 1, "core:sample_count": 2}]"#;
    for text in [
        metadata(r#""core:datatype": "cf64_le""#, ""),
        metadata(r#""core:datatype": "ci16_le""#, annotated),
        metadata(r#""core:datatype": "ci16_le", "core:sha512": "00""#, ""),
    ] {
        let files = [("a.sigmf-meta", text.as_bytes()), ("a.sigmf-data", &[0; 8])];
        assert!(matches!(read(&files), Err(Error::Mismatch(_))), "{text}");
        assert!(read_with(&files, &ReadOptions::default().ignoring_length()).is_ok());
    }
}

/// An extensible WAV file of 24 bits, with a chunk of odd length before its samples.
fn wav(stated: u32, rest: &[u8]) -> Vec<u8> {
    let mut format = vec![0xfe, 0xff, 2, 0, 0x80, 0xbb, 0, 0, 0, 0, 0, 0, 6, 0, 24, 0];
    format.extend([22, 0, 24, 0, 3, 0, 0, 0, 1]);
    format.resize(40, 0);
    let chunks: [&[u8]; 5] = [
        b"RIFF\0\0\0\0WAVEfmt \x28\0\0\0",
        &format,
        b"auxi\x01\0\0\0x\0data",
        &stated.to_le_bytes(),
        rest,
    ];
    chunks.concat()
}

#[test]
fn wav_ends_where_its_header_says_or_else_with_the_file() {
    let two = [0, 0, 0x40, 0, 0, 0x80].repeat(2);
    let tagged = [&two[..], b"LIST\x04\0\0\0INFO"].concat();
    for file in
        [wav(12, &two), wav(12, &tagged), wav(0, &two), wav(u32::MAX, &two), wav(0x7fff_f000, &two)]
    {
        assert_eq!(read(&[("a.bin", &file)]).unwrap(), [[HALF_AND_MINUS_ONE; 2]]);
        let piped =
            Reader::from_stream(std::io::Cursor::new(file), &ReadOptions::default()).unwrap();
        assert_eq!(piped.rate(), 48e3);
        assert_eq!(drain(piped).unwrap(), [[HALF_AND_MINUS_ONE; 2]]);
    }
    for stated in [6, 18] {
        let files = [("a.wav", &wav(stated, &two)[..])];
        assert!(matches!(read(&files), Err(Error::Mismatch(_))));
        let found = read_with(&files, &ReadOptions::default().ignoring_length()).unwrap();
        assert_eq!(found, [[HALF_AND_MINUS_ONE; 2]]);
    }
}

#[test]
fn arrays_have_their_axes_in_any_order() {
    // The part p of antenna a's sample n is 100a + 10p + n.
    let expected: Vec<Vec<Complex32>> = (0..3u8)
        .map(|a| {
            (0..5u8).map(|n| f32::from(100 * a + n)).map(|x| Complex32::new(x, x + 10.0)).collect()
        })
        .collect();
    let (antenna, part, time) = ((3, 100), (2, 10), (5, 1));
    for (description, axes) in [
        ("<c8", [antenna, time, part]),
        ("<c8", [time, antenna, part]),
        ("<f4", [antenna, time, part]),
        ("<f4", [part, antenna, time]),
        ("<f4", [part, time, antenna]),
    ] {
        let shape = axes.map(|(size, _)| size);
        let mut file =
            Header::encode(description, &shape[..if description == "<c8" { 2 } else { 3 }], 0);
        for index in 0..30 {
            let places =
                [index / (shape[1] * shape[2]), index / shape[2] % shape[1], index % shape[2]];
            let value: u64 =
                places.iter().zip(axes).map(|(place, (_, weight))| place * weight).sum();
            file.extend((value as f32).to_le_bytes());
        }
        assert_eq!(read(&[("a.npy", &file)]).unwrap(), expected, "{description} {shape:?}");
        assert!(matches!(read(&[("a.npy", &file[..file.len() - 8])]), Err(Error::Mismatch(_))));
    }
}

#[test]
fn what_is_no_recording_is_refused() {
    let with_nan =
        [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, f32::NAN].map(f32::to_le_bytes).concat();
    assert!(matches!(read(&[("a.cfile", &with_nan)]), Err(Error::NotFinite { sample: 4 })));
    assert!(matches!(read(&[("a.dat", &with_nan)]), Err(Error::UnknownFormat)));
    let reals = [Header::encode("<f4", &[10], 0), with_nan].concat();
    assert!(read(&[("a.npy", &reals)]).unwrap_err().to_string().contains("reshape(-1, 2)"));
    let text = metadata(r#""core:datatype": "rf32_le""#, "");
    let real = read(&[("a.sigmf-meta", text.as_bytes()), ("a.sigmf-data", &[])]);
    assert!(real.unwrap_err().to_string().contains("must be complex"));
}

#[test]
fn an_unfinished_recording_leaves_the_old_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.cf32");
    std::fs::write(&path, "old").unwrap();
    assert!(Writer::create(&path, &WriteOptions::new(1.0).keeping_existing()).is_err());
    let mut writer = Writer::create(&path, &WriteOptions::new(1.0)).unwrap();
    writer.write(&[Complex32::ONE; 10_000]).unwrap();
    drop(writer);
    assert_eq!(std::fs::read(&path).unwrap(), b"old");
    assert_eq!(Path::read_dir(folder.path()).unwrap().count(), 1);
}
