use crate::{refusal, run};

#[test]
fn the_papers_link_carries_over_17000_bits_a_frame() {
    let point = run("stop = { max_frames = 80 }\n[link]\nkind = 'sdmt'");
    assert!(point.bits >= 80 * 17_000 && point.bit_errors == 0, "{point:?}");
    let counted = point.measure("b2_error_rate");
    assert!((counted.unwrap() / 1.3e-2 - 1.0).abs() < 0.15);
}

#[test]
fn the_shaped_link_carries_over_25000_bits_a_frame() {
    let keys = "kind = 'sdmt'\ndesign = 'shaped'\ntraining_frames = 24";
    let point = run(&format!("stop = {{ max_frames = 70 }}\n[link]\n{keys}"));
    assert!(point.bits >= 70 * 25_000 && point.bit_errors == 0, "{point:?}");
}

#[test]
fn bad_optical_links_are_refused_by_key() {
    for (keys, words) in [
        ("design = 'shapd'", "did you mean shaped"),
        ("psf_sigma = -1", "psf_sigma"),
        ("clip_ratio = 0", "clip_ratio"),
        ("reed_solomon_k = [133, 237]", "three numbers"),
        ("reed_solomon_k = [133, 238, 249]", "odd"),
        ("camera = [154]", "[width, height]"),
    ] {
        assert!(refusal(&format!("[link]\nkind = 'sdmt'\n{keys}")).contains(words), "{keys}");
    }
    assert!(refusal("snr_db = [3]\n[link]\nkind = 'sdmt'\ndisplay = [99, 99]\ncamera = [30, 30]\nword_length = 4000").contains("fixes the noise"));
}
