//! Files of interleavers and quasi-cyclic matrices.

use phy_fec::ldpc::{ParityCheck, QuasiCyclic};
use phy_fec::{Interleaver, Result};

#[test]
fn a_qc_file_gives_its_matrix_and_puncturing() -> Result<()> {
    let rows = [[1, 3], [2, 4], [0, 5]];
    for text in ["3 1 3\n1 0 -1\n\n1 0 1", "\u{feff}# small\r\n3,1,3\r\n4.0\t0\t−1\r\n[1 0 1]\r\n"]
    {
        let file = QuasiCyclic::from_qc(text)?;
        assert_eq!(file.matrix(), &ParityCheck::from_rows(9, rows)?);
        assert_eq!((file.matrix().lifting(), file.lifting()), (3, 3));
        assert_eq!(file.rate_matching()?.sent(), [0, 1, 2, 6, 7, 8]);
    }
    assert_eq!(ParityCheck::from_rows(9, [[1, 3], [2, 4], [0, 6]])?.lifting(), 1);
    Ok(())
}

#[test]
fn a_damaged_qc_file_is_refused_with_its_line() {
    for (text, words) in [
        ("3 1 3\n1 0", "line 2: the file ends before the shift in row 1, column 3"),
        ("3 1 3\n1 0 -2", "line 2: the shift"),
        ("3 1 3\n1 0 0\n1 2 1", "line 3: the puncturing of column 2"),
        ("3 1 3\n1 0 0\n1 1 1\n1", "line 4: \"1\" follows"),
        ("1 3 3\n1 0 0", "follows that of columns"),
        ("2000000 2000000 2000000", "the size of a block"),
        ("", "the file ends"),
    ] {
        let refusal = QuasiCyclic::from_qc(text).unwrap_err().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
}

#[test]
fn an_interleaver_is_read_in_any_usual_form() -> Result<()> {
    for text in ["1 3 0 2", "2,4,1,3\r\n", "1\n\n4\n\n1 3\n0 2\n", "1.0e0\n3.0e0\n0.0\n2 # end"] {
        assert_eq!(Interleaver::from_text(text)?.sources(), [1, 3, 0, 2], "{text}");
    }
    for (text, words) in [
        ("0 1 1", "entry = 1"),
        ("1 2 5", "entry = 5"),
        ("0\n1.5", "line 2"),
        ("2 2 0 1 1 0", "2 interleavers"),
        ("", "the file ends"),
    ] {
        let refusal = Interleaver::from_text(text).unwrap_err().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
    Ok(())
}
