use crate::{Complex32, Constellation};

#[test]
fn a_heading_says_what_each_column_holds() {
    let expected = [(2.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -2.0)];
    let expected = expected.map(|(re, im)| Complex32::new(re, im) / 2.5f32.sqrt());
    for text in [
        "magnitude,phase_deg\n2,0\n1,90\n1,180\n2,-90",
        "My points\nPhase (°);Amplitude\n0;2\n90;1\n180;1\n270;2",
        "# radius angle [rad]\n2 0\n1 1.5707963\n1 3.1415927\n2 4.712389",
        "Q,I\n0,2\n1,0\n0,-1\n-2,0",
        "\"imag\"\t\"real\"\t\"label\"\n-2\t0\t3\n0\t2\t0\n1\t0\t1\n0\t-1\t2",
        ",Q,I\n0,0,2\n1,1,0\n2,0,-1\n3,-2,0",
        "bits,I,Q\n00,2,0\n01,0,1\n11,0,-2\n10,-1,0",
        "a,b\n2,0\n0,1\n-1,0\n0,-2",
        " (2.0e+00+0.0e+00j)\n (0.0e+00+1.0e+00j)\n (-1.0e+00+-0.0e+00j)\n (-0.0e+00-2.0e+00j)",
        "2 + 0i\n0 + 1i\n-1\n0 - 2i",
        "label,point\n1,1j\n0,(2+0j)\n2,(-1+0j)\n3,-2j",
    ] {
        let read = Constellation::from_text(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        let mut pairs = read.points().iter().zip(expected);
        assert!(pairs.all(|(read, expected)| (read - expected).norm() < 1e-6), "{text}");
    }
}

#[test]
fn a_label_beside_one_part_is_no_real_part() {
    let read = Constellation::from_text("label,I\n1,-1\n0,1").unwrap();
    assert_eq!(read.points(), [Complex32::ONE, -Complex32::ONE]);
}

#[test]
fn a_bad_line_or_an_unclear_heading_is_named() {
    for (text, cause) in [
        ("#DIV/0!,0\n1,0\n-1,0", "line 1: \"#DIV/0!\""),
        ("1,0\n#N/A,0\n-1,0", "line 2: \"#N/A\""),
        ("I,Q\nx,1\n1,0\n-1,0\n0,-1", "line 2: \"x,1\" is not a point"),
        (
            "magnitude,phase\n1,0\n1,3",
            "line 1: the heading \"magnitude,phase\" gives the phase no unit",
        ),
        ("gain_db,phase_deg\n0,0\n0,180", "must name I and Q"),
        ("I,Q\n1,\n-1,", "line 2: a cell that the heading names is empty"),
        ("1,0\n(1),0", "line 2"),
        ("Q,Q\n0,1\n1,0", "must name I and Q"),
        ("1+1j 1-1j\n-1+1j -1-1j", "one complex number"),
    ] {
        let refusal = Constellation::from_text(text).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}
