//! A building that twists: its plan, and its modes in plan and over the height.

use yure_report::{Axis, Figure, Ink, Layer, Plot};

use super::{Subject, paged};
use crate::result::{COVERAGE_FACTOR, Mode, Run};

/// The most modes that are drawn.
const MOST_MODES: usize = 12;
/// The width of a plot's frame in one column and in two, which equal scales need.
const FRAME: [f64; 2] = [680.0, 310.0];

type Point = (f64, f64);

fn sides(run: &Run) -> Option<[f64; 2]> {
    serde_json::from_value(run.details.get("plan")?.clone()).ok()
}

/// The outline, with each corner `moved`.
fn outline([a, b]: [f64; 2], moved: impl Fn(Point) -> Point) -> Layer {
    Layer::line(
        [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0), (1.0, 1.0)]
            .map(|(x, y)| moved((0.5 * a * x, 0.5 * b * y))),
    )
}

/// A plot of this `width` and `height` that holds so much to each side, on one scale.
fn to_scale([x, y]: [f64; 2], width: f64, height: u16) -> Plot {
    let scale = (x / width).max(y / f64::from(height));
    let axis = |name: &str, reach: f64| Axis::new(name, "m").range(-reach, reach);
    Plot::new(axis("x", scale * width), axis("y", scale * f64::from(height)))
}

/// The plan with its sensors, and its centres of mass and of rigidity.
pub(super) fn layout(subject: &Subject<'_>) -> Option<Figure> {
    const HEIGHT: u16 = 320;
    let (run, sides) = (subject.run, sides(subject.run)?);
    let (mut reach, mut layers) =
        (sides.map(|side| 0.62 * side), vec![outline(sides, |corner| corner).ink(Ink::Muted)]);
    let record = subject.record.into_iter();
    let groups = record.flat_map(|record| {
        [
            ("sensors on the floors", Vec::from_iter(&record.responses)),
            ("inputs", Vec::from_iter(record.inputs())),
        ]
    });
    for (i, (name, channels)) in groups.enumerate() {
        let placed = Vec::from_iter(
            channels
                .iter()
                .filter_map(|channel| Some((channel.at.unwrap_or_default(), channel.direction?))),
        );
        let length = 0.06 * sides[0].max(sides[1]);
        for &([x, y], direction) in &placed {
            reach = [reach[0].max(x.abs() + 1.5 * length), reach[1].max(y.abs() + 1.5 * length)];
            layers.push(
                Layer::line([(x, y), (x + length * direction.cos(), y + length * direction.sin())])
                    .ink(Ink::Series(i + 1))
                    .weight(1.6),
            );
        }
        layers.push(
            Layer::points(placed.iter().map(|([x, y], _)| (*x, *y)))
                .named(name)
                .ink(Ink::Series(i + 1)),
        );
    }
    let centre = |storey: usize| {
        let found = |axis: &str| {
            let name = format!("storey{storey}.eccentricity_{axis}");
            run.parameters.get(&name).or(run.known.get(&name)).filter(|one| one.identified)
        };
        Some(
            [found("x")?, found("y")?]
                .map(|one| (one.value, COVERAGE_FACTOR * one.std_error.unwrap_or(0.0))),
        )
    };
    let storeys = run
        .parameters
        .values()
        .chain(run.known.values())
        .filter(|one| one.description.quantity == "eccentricity_x")
        .count();
    let centres = Vec::from_iter((1..=storeys).filter_map(centre));
    layers.extend([
        Layer::intervals(centres.iter().flat_map(|&[(x, dx), (y, dy)]| {
            [[(x - dx, y), (x + dx, y)], [(x, y - dy), (x, y + dy)]]
        })),
        Layer::marked_line(centres.iter().map(|[x, y]| (x.0, y.0)))
            .named("centres of rigidity")
            .weight(0.7),
        Layer::points(centre(1).map(|[x, y]| (x.0, y.0)))
            .named("that of storey 1")
            .ink(Ink::Series(3))
            .weight(1.3),
        Layer::points([(0.0, 0.0)]).named("centre of mass").ink(Ink::Dark).weight(0.7),
    ]);
    let caption = "The plan, with the storeys' centres of rigidity joined from the ground up, and their 95 % intervals. A sensor's stroke points the way that it reads.";
    Some(
        Figure::new(
            subject.file("plan"),
            caption,
            [to_scale(reach, FRAME[0], HEIGHT).with_all(layers)],
        )
        .plot_height(HEIGHT),
    )
}

/// Each mode as the floor that moves most, and over the height.
pub(super) fn shapes(subject: &Subject<'_>) -> Option<Vec<Figure>> {
    const HEIGHT: u16 = 165;
    let sides = sides(subject.run)?;
    let radius = sides[0].hypot(sides[1]) / 12f64.sqrt();
    let plots = |(number, mode): (usize, &Mode)| {
        let size = |floor: &[f64; 3]| floor.iter().map(|v| v * v).sum::<f64>();
        let (floor, [x, y, twist]) =
            (1..).zip(&mode.plan_shape).max_by(|a, b| size(a.1).total_cmp(&size(b.1)))?;
        let (swing, (sin, cos)) = (0.2 * radius, (0.2 * twist).sin_cos());
        let moved = |(p, q): Point| (p * cos - q * sin + swing * x, p * sin + q * cos + swing * y);
        let from_above = to_scale(sides.map(|side| 0.5 * side + 0.6 * radius), FRAME[1], HEIGHT)
            .with_all([
                outline(sides, |corner| corner).ink(Ink::Muted).dashed(),
                outline(sides, moved).ink(Ink::Dark),
            ])
            .title(format!("Mode {number}, floor {floor}"))
            .note(format!("{} Hz", crate::text::significant(mode.frequency_hz, 4)));
        let line = |(axis, name): (usize, &str)| {
            let floors = mode
                .plan_shape
                .iter()
                .zip(1..)
                .map(|(floor, level)| (floor[axis], f64::from(level)));
            Layer::marked_line([(0.0, 0.0)].into_iter().chain(floors))
                .named(name)
                .ink(Ink::Series(axis))
        };
        let upright =
            Plot::new(Axis::new("Shape", "").range(-1.15, 1.15), Axis::new("Floor", "").whole())
                .with_all(
                    ["x", "y", "twist times the radius of gyration"]
                        .into_iter()
                        .enumerate()
                        .map(line),
                )
                .note(format!("x/y/twist {} %", mode.shares_in_percent()));
        Some([from_above, upright])
    };
    let plots =
        (1..).zip(&subject.run.modes).filter_map(plots).take(MOST_MODES).flatten().collect();
    Some(paged(
        &subject.file("shapes"),
        "Mode shapes: in plan, the floor that moves most, and over the height.",
        plots,
        &[1, 1],
        HEIGHT,
    ))
}
