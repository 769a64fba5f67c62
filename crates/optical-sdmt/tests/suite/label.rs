//! Frames of version 3, which carry a file's name and type.

use optical_sdmt::screen::{Collector, Label, Packet, Profile, Sender};
use optical_sdmt::{Error, Result};
use phy_core::strategies::config;
use proptest::prelude::*;

use crate::screen::{collect, squares};

/// The picture is packet 2 of a file that compresses into one, shrunk and saved as JPEG. It stands
/// for the frames that people have stored, so it is never drawn again.
#[test]
fn a_stored_frame_of_version_3_still_opens() -> Result<()> {
    let (collector, transfer) = collect(include_bytes!("../data/version-3-robust.jpg"))?;
    let restored = collector.restore_labelled(transfer)?;
    assert_eq!(restored.label, Some(Label::new("carrés.pdf", "application/pdf")?));
    assert!(restored.contents == squares(100_000) && transfer.compressed_bytes().is_some());
    Ok(())
}

#[test]
fn one_file_under_two_names_makes_two_transfers_of_one_id() -> Result<()> {
    let sender = |name| Sender::labelled(b"same", &Label::new(name, "")?, Profile::Robust);
    let senders = [sender("a.txt")?, sender("b.txt")?, Sender::new(b"same", Profile::Robust)?];
    let mut collector = Collector::default();
    for sender in &senders {
        assert!(collector.add(sender.packet(1)?));
        assert_eq!(sender.transfer().id(), senders[0].transfer().id());
    }
    for (sender, name) in senders.iter().zip([Some("a.txt"), Some("b.txt"), None]) {
        let label = collector.restore_labelled(sender.transfer())?.label;
        assert_eq!(label.as_ref().map(Label::name), name);
    }
    assert_ne!(senders[0].transfer().key(), senders[1].transfer().key());

    collector.forget(senders[0].transfer());
    assert!(matches!(collector.restore(senders[0].transfer()), Err(Error::Incomplete { .. })));
    assert_eq!(collector.transfers().count(), 2);
    Ok(())
}

#[test]
fn a_safe_name_is_no_path_and_keeps_ordinary_text() -> Result<()> {
    let long = format!("{}.pdf", "é".repeat(400));
    let shortened = format!("{}.pdf", "é".repeat(125));
    for (sent, safe) in [
        ("報告 <b>&\"1\".tar.gz", Some("報告 <b>&\"1\".tar.gz")),
        (".profile", Some(".profile")),
        ("/etc/hosts", Some("_etc_hosts")),
        (r"C:\Users\me", Some("C__Users_me")),
        ("two\nlines\u{1b}[2J\0", Some("two_lines_[2J_")),
        ("photo\u{202e}gpj.exe", Some("photo_gpj.exe")),
        (&long, Some(&shortened)),
        ("..", None),
        (" ", None),
        ("", None),
    ] {
        assert_eq!(Label::new(sent, "")?.safe_name().as_deref(), safe);
    }
    for (media_type, is_safe) in
        [("image/svg+xml", true), ("", false), ("text", false), ("text/", false), ("a/b\nc", false)]
    {
        assert_eq!(
            Label::new("", media_type)?.safe_media_type().is_some(),
            is_safe,
            "{media_type}"
        );
    }
    Ok(())
}

#[test]
fn a_label_is_sent_up_to_its_limits_and_refused_past_them() -> Result<()> {
    let name = "n".repeat(Label::MAX_NAME_BYTES);
    let media_type = "t".repeat(Label::MAX_MEDIA_TYPE_BYTES);
    let sender = Sender::labelled(b"", &Label::new(&name, &media_type)?, Profile::Robust)?;
    assert_eq!(Packet::from_bytes(&sender.packet(0)?.to_bytes())?, sender.packet(0)?);
    let refusal =
        |name: &str, media_type: &str| Label::new(name, media_type).unwrap_err().to_string();
    assert!(refusal(&format!("{name}n"), "").contains("the name's length in bytes = 1025"));
    assert!(refusal("", &format!("{media_type}t")).contains("type's length in bytes = 256"));
    Ok(())
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn any_label_returns_with_its_file_from_stored_repair_packets(
        name in ".{0,200}", media_type in ".{0,50}", bytes in prop_oneof![0..2usize, 9000..9500usize, 0..40_000usize],
    ) {
        let label = Label::new(&name, &media_type)?;
        let file = squares(bytes);
        let sender = Sender::labelled(&file, &label, Profile::Robust)?;
        let mut collector = Collector::default();
        for index in 100..100 + sender.packets() {
            collector.add(Packet::from_bytes(&sender.packet(index)?.to_bytes())?);
        }
        let restored = collector.restore_labelled(sender.transfer())?;
        prop_assert_eq!(restored.label, Some(label));
        prop_assert!(restored.contents == file && sender.transfer().bytes() == bytes as u64);
    }

    #[test]
    fn a_stored_packet_that_is_damaged_or_cut_is_refused(place in prop_oneof![0..60usize, 0..9496usize], bit in 0..8u8) {
        let sender = Sender::labelled(b"file", &Label::new("name", "")?, Profile::Robust)?;
        let mut bytes = sender.packet(3)?.to_bytes();
        prop_assert!(Packet::from_bytes(&bytes[..place]).is_err());
        bytes[place] ^= 1 << bit;
        prop_assert!(Packet::from_bytes(&bytes).is_err());
    }
}
