//! The stabilisation diagram: the poles of models of rising order.

use yure_report::{Axis, Figure, Ink, Layer, Plot};

use super::Subject;
use super::axes::frequency_axis;

pub(super) fn diagram(subject: &Subject<'_>) -> Option<Figure> {
    let table = subject.table("stabilisation")?;
    let column = |name| table.column(name).map(|column| &column.values);
    let (order, frequency, damping) =
        (column("order")?, column("frequency_hz")?, column("damping_ratio")?);
    let (stable, mode) = (column("stable")?, column("mode")?);
    let class =
        |(&stable, &mode): (&f64, &f64)| if mode > 0.0 { 2 } else { usize::from(stable > 0.0) };
    let classes: Vec<_> = stable.iter().zip(mode).map(class).collect();
    let layers = |heights: &[f64], scale: f64| {
        let styles = [
            ("unstable pole", Ink::Muted, 0.45),
            ("stable, but dropped", Ink::Series(1), 0.6),
            ("kept in a mode", Ink::Series(0), 0.8),
        ];
        let layer = |(wanted, (name, ink, weight))| {
            let poles =
                frequency.iter().zip(heights).zip(&classes).filter(|(_, class)| **class == wanted);
            Layer::points(poles.map(|((&x, y), _)| (x, scale * y)))
                .named(name)
                .ink(ink)
                .weight(weight)
        };
        styles
            .into_iter()
            .enumerate()
            .map(layer)
            .chain([subject.mode_lines()])
            .chain(subject.tone_lines())
            .collect::<Vec<_>>()
    };
    let across = frequency_axis(subject.frequencies());
    let highest = order.iter().copied().fold(0.0, f64::max);
    let most_damped = subject.run.modes.iter().map(|mode| mode.damping_ratio).fold(0.02, f64::max);
    let plots = [
        Plot::new(across.clone(), Axis::new("Model order", "").whole().range(0.0, 1.15 * highest))
            .with_all(layers(order, 1.0)),
        Plot::new(across, Axis::new("Damping ratio", "%").range(0.0, 250.0 * most_damped))
            .with_all(layers(damping, 100.0)),
    ];
    let caption = "The stabilisation diagram. A real mode is a pole that stays in place as the order \
                   rises: a column above, and a tight cluster below.";
    Some(Figure::new(subject.file("stabilisation"), caption, plots))
}
