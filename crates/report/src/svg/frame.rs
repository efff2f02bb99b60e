//! A plot's frame, grid and labels.

use std::fmt::{self, Write};

use super::scale::Scale;
use super::style::{FAINT_TEXT, FRAME, GRID};
use super::text::{self, fitted};
use crate::{Plot, Point};

/// The widest that a tick's label on an upright axis may be.
const WIDEST_TICK: f64 = 110.0;

/// A plot's two scales. Its origin is the top left corner.
pub(super) struct Frame {
    pub(super) x: Scale,
    pub(super) y: Scale,
}

/// The room that the upright axis needs left of the frame.
pub(super) fn left_margin(plot: &Plot, y: &Scale) -> f64 {
    let widest = y.ticks.iter().map(|tick| text::width(&tick.label)).fold(0.0, f64::max);
    widest.min(WIDEST_TICK) + if plot.y.label.is_empty() { 14.0 } else { 27.0 }
}

impl Frame {
    /// Where a pair of values lies.
    pub(super) fn place(&self, (x, y): Point) -> Point {
        (self.x.place(x), self.y.length - self.y.place(y))
    }

    pub(super) fn draw_grid(&self, out: &mut String) -> fmt::Result {
        let (width, height) = (self.x.length, self.y.length);
        write!(out, "<path stroke=\"{GRID}\" stroke-width=\".7\" d=\"")?;
        for tick in &self.x.ticks {
            write!(out, "M{:.1} 0v{height}", self.x.place(tick.value))?;
        }
        for tick in &self.y.ticks {
            write!(out, "M0 {:.1}h{width}", height - self.y.place(tick.value))?;
        }
        writeln!(out, "\"/>")
    }

    /// `margin` is the room left of the frame.
    pub(super) fn draw_labels(
        &self,
        out: &mut String,
        plot: &Plot,
        x_label: bool,
        margin: f64,
    ) -> fmt::Result {
        let (width, height) = (self.x.length, self.y.length);
        write!(out, "<rect width=\"{width}\" height=\"{height}\" fill=\"none\" ")?;
        write!(out, "stroke=\"{FRAME}\" stroke-width=\".8\"/><g fill=\"{FAINT_TEXT}\">")?;
        self.draw_ticks(out)?;
        let note = fitted(&plot.note, if plot.title.is_empty() { width } else { 0.6 * width });
        text::write(out, (width, -6.0), " text-anchor=\"end\"", &note)?;
        out.push_str("</g>");
        // Bold letters are a little wider.
        let title = fitted(&plot.title, (width - text::width(&note)) / 1.08);
        text::write(out, (0.0, -6.0), " font-weight=\"bold\"", &title)?;
        if x_label {
            let label = fitted(&plot.x.label, width + 30.0);
            text::write(out, (width / 2.0, height + 32.0), " text-anchor=\"middle\"", &label)?;
        }
        let turned = " text-anchor=\"middle\" transform=\"rotate(-90)\"";
        text::write(
            out,
            (-height / 2.0, 13.0 - margin),
            turned,
            &fitted(&plot.y.label, height + 40.0),
        )
    }

    fn draw_ticks(&self, out: &mut String) -> fmt::Result {
        let labelled = self.x.ticks.iter().filter(|tick| !tick.label.is_empty()).count();
        let room = if self.x.named { self.x.length / labelled.max(1) as f64 - 4.0 } else { 200.0 };
        out.push_str("<g text-anchor=\"middle\">");
        for tick in &self.x.ticks {
            let place = (self.x.place(tick.value), self.y.length + 15.0);
            text::write(out, place, "", &fitted(&tick.label, room))?;
        }
        out.push_str("</g><g text-anchor=\"end\">");
        for tick in &self.y.ticks {
            let place = (-5.0, self.y.length - self.y.place(tick.value) + 3.8);
            text::write(out, place, "", &fitted(&tick.label, WIDEST_TICK))?;
        }
        out.push_str("</g>");
        Ok(())
    }
}
