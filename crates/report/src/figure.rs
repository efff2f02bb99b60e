//! Plots, and figures made of them.

use crate::{Axis, Layer, svg};

/// Layers on a pair of axes.
#[derive(Debug, Clone)]
pub struct Plot {
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) title: String,
    pub(crate) note: String,
    pub(crate) layers: Vec<Layer>,
}

impl Plot {
    /// An empty plot.
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { x, y, title: String::new(), note: String::new(), layers: Vec::new() }
    }

    /// Sets the words above its left corner.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Sets the words above its right corner.
    pub fn note(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }

    /// Adds a layer on top of the others.
    pub fn with(self, layer: Layer) -> Self {
        self.with_all([layer])
    }

    /// Adds layers on top of the others. An `Option` adds one or none.
    pub fn with_all(mut self, layers: impl IntoIterator<Item = Layer>) -> Self {
        self.layers.extend(layers);
        self
    }
}

/// Plots in a grid under one legend. It is 760 units wide, and scales to the page.
#[derive(Debug, Clone)]
pub struct Figure {
    pub(crate) name: String,
    pub(crate) caption: String,
    pub(crate) plots: Vec<Plot>,
    pub(crate) columns: Vec<usize>,
    pub(crate) plot_height: f64,
}

impl Figure {
    /// Plots one above the other. `name` is for the figure's file, and `caption` for its readers.
    pub fn new(
        name: impl Into<String>,
        caption: impl Into<String>,
        plots: impl IntoIterator<Item = Plot>,
    ) -> Self {
        let (name, caption, plots) = (name.into(), caption.into(), plots.into_iter().collect());
        Self { name, caption, plots, columns: vec![1], plot_height: 200.0 }
    }

    /// Sets the plots in rows of up to six columns, whose widths are in these proportions.
    pub fn columns(self, widths: &[usize]) -> Self {
        let columns: Vec<_> = widths.iter().take(6).map(|&width| width.clamp(1, 100)).collect();
        if columns.is_empty() { self } else { Self { columns, ..self } }
    }

    /// Sets the height of each plot's frame, which is 200 by default.
    pub fn plot_height(self, height: u16) -> Self {
        Self { plot_height: height.max(20).into(), ..self }
    }

    /// The figure as an SVG file that needs no other.
    pub fn to_svg(&self) -> String {
        svg::draw(self, svg::FINEST)
    }
}
