use phy_core::Complex64;

/// Turns the lower triangle of a Hermitian matrix of `size` rows into L, where L·Lᴴ is the matrix.
/// A pivot below `least_pivot` is raised to it, so a singular matrix factors too.
pub(crate) fn cholesky(matrix: &mut [Complex64], size: usize, least_pivot: f64) {
    for row in 0..size {
        for column in 0..=row {
            let pairs = matrix[row * size..][..column].iter().zip(&matrix[column * size..]);
            let known: Complex64 = pairs.map(|(a, b)| a * b.conj()).sum();
            let rest = matrix[row * size + column] - known;
            matrix[row * size + column] = match column < row {
                true => rest / matrix[column * size + column].re,
                false => rest.re.max(least_pivot).sqrt().into(),
            };
        }
    }
}
