/// A finished drawing.
#[derive(Debug, Clone, PartialEq)]
pub struct Figure {
    pub(crate) svg: String,
    pub(crate) csv: Option<String>,
}

impl Figure {
    /// The SVG document. It refers to nothing outside itself.
    pub fn svg(&self) -> &str {
        &self.svg
    }

    /// The plotted data as CSV. A diagram has none.
    pub fn csv(&self) -> Option<&str> {
        self.csv.as_deref()
    }

    /// The letters of its text that the PNG's font, DejaVu Sans, lacks. They are drawn as boxes.
    #[cfg(feature = "png")]
    pub fn missing_letters(&self) -> Vec<char> {
        use skrifa::MetadataProvider;
        let font = skrifa::FontRef::new(dejavu::sans::regular()).map(|font| font.charmap());
        let is_missing =
            |&letter: &char| font.as_ref().is_ok_and(|font| font.map(letter).is_none());
        let letters = self.svg.chars().filter(|letter| !letter.is_ascii());
        letters.filter(is_missing).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    /// A sentence that names the [`missing_letters`](Self::missing_letters), if there are any.
    #[cfg(feature = "png")]
    pub fn png_warning(&self) -> Option<String> {
        let missing: String = self.missing_letters().into_iter().collect();
        let advice = "an .svg file shows them in the viewer's fonts";
        (!missing.is_empty())
            .then(|| format!("the PNG's font lacks {missing}, which show as boxes; {advice}"))
    }

    /// The PNG file, at two pixels for each SVG unit.
    ///
    /// # Errors
    ///
    /// If the rasteriser fails.
    #[cfg(feature = "png")]
    pub fn png(&self) -> crate::Result<Vec<u8>> {
        use resvg::{tiny_skia, usvg};
        let failed = |cause: &dyn std::fmt::Display| crate::Error::Png(cause.to_string());
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        let resolvers =
            usvg::Resolvers { font: &usvg::FontdbResolver::new(|| fonts), ..Default::default() };
        let tree = usvg::Tree::from_str(&self.svg, &Default::default(), &resolvers)
            .map_err(|cause| failed(&cause))?;
        let size = tree.size().to_int_size();
        let mut pixmap = tiny_skia::Pixmap::new(2 * size.width(), 2 * size.height())
            .ok_or_else(|| failed(&"it has no area"))?;
        resvg::render(&tree, tiny_skia::Transform::from_scale(2.0, 2.0), &mut pixmap.as_mut());
        pixmap.encode_png().map_err(|cause| failed(&cause))
    }
}
