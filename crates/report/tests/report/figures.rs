use proptest::prelude::*;
use roxmltree::Document;
use yure_report::{Axis, Figure, Layer, Plot};

/// The stretches of the first curve, as shares of the frame from its bottom left corner.
fn curve(plot: Plot) -> Vec<Vec<(f64, f64)>> {
    let svg = Figure::new("", "", [plot]).to_svg();
    let document = Document::parse(&svg).unwrap();
    let frame = document.descendants().filter(|node| node.has_tag_name("svg")).nth(1).unwrap();
    let [width, height] =
        ["width", "height"].map(|a| frame.attribute(a).unwrap().parse::<f64>().unwrap());
    let data = frame.descendants().find_map(|node| node.attribute("d")).unwrap();
    let stretch = |data: &str| {
        let spaced = data.replace("h.5", "").replace('l', " ").replace('-', " -");
        let numbers: Vec<f64> = spaced.split_whitespace().map(|n| n.parse().unwrap()).collect();
        let mut at = (0.0, 0.0);
        let step = |step: &[f64]| {
            at = (at.0 + step[0], at.1 + step[1]);
            (at.0 / width, 1.0 - at.1 / height)
        };
        numbers.chunks(2).map(step).collect()
    };
    data.split('M').skip(1).map(stretch).collect()
}

fn unit_plot() -> Plot {
    Plot::new(Axis::new("x", "").range(0.0, 1.0), Axis::new("y", "").range(0.0, 1.0))
}

fn holds(points: &[(f64, f64)], (x, y): (f64, f64)) -> bool {
    points.iter().any(|point| (point.0 - x).abs() < 1e-3 && (point.1 - y).abs() < 1e-3)
}

#[test]
fn single_samples_among_a_million_keep_their_place_and_height() {
    let sample = |i: i32| match i {
        123_457 => 0.97,
        876_541 => 0.02,
        _ => 0.5 + 0.1 * f64::from(i).sin(),
    };
    let points = (0..1_000_000).map(|i| (f64::from(i) * 1e-6, sample(i)));
    let drawn = curve(unit_plot().with(Layer::line(points))).concat();
    assert!(drawn.len() < 3000);
    assert!(holds(&drawn, (0.123_457, 0.97)) && holds(&drawn, (0.876_541, 0.02)));
}

#[test]
fn a_long_loop_keeps_its_reach() {
    let spiral = (0..=500_000).map(|i| {
        let (radius, angle) =
            (f64::from(i) * 0.9e-6, f64::from(i) * std::f64::consts::TAU / 5000.0);
        (0.5 + radius * angle.cos(), 0.5 + radius * angle.sin())
    });
    let drawn = curve(unit_plot().with(Layer::line(spiral))).concat();
    assert!(drawn.len() <= 8000 && holds(&drawn, (0.95, 0.5)));
}

#[test]
fn a_gap_is_not_bridged() {
    let sample = |i: i32| if (40_000..50_000).contains(&i) { f64::NAN } else { 0.5 };
    let drawn = curve(
        unit_plot().with(Layer::line((0..100_000).map(|i| (f64::from(i) * 1e-5, sample(i))))),
    );
    assert_eq!(drawn.len(), 2);
    assert!(holds(&drawn[0], (0.4, 0.5)) && holds(&drawn[1], (0.5, 0.5)));
}

#[test]
fn a_logarithmic_axis_spaces_decades_evenly() {
    let plot = Plot::new(Axis::new("x", "").log(), Axis::new("y", "").log().range(1e-3, 10.0));
    let drawn = curve(plot.with(Layer::line([(1.0, 1e-3), (10.0, 1.0), (100.0, 10.0)])));
    assert!(holds(&drawn[0], (0.5, 0.75)));
}

fn number() -> impl Strategy<Value = f64> {
    prop_oneof![prop::num::f64::ANY, -2.0..2.0, Just(1.0), Just(1.0 + 1e-10), Just(f64::MAX)]
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_numbers_give_a_sound_figure(
        points in prop::collection::vec((number(), number()), 0..6),
        range in prop::option::of((number(), number())),
        kind in 0..4,
    ) {
        let axis = Axis::new("x", "");
        let axis = match kind { 0 => axis, 1 => axis.log(), 2 => axis.whole(), _ => axis.names(["a", "b"]) };
        let axis = range.into_iter().fold(axis, |axis, (low, high)| axis.range(low, high));
        let (x, y): (Vec<_>, Vec<_>) = points.iter().copied().unzip();
        let plot = Plot::new(axis.clone(), axis)
            .with(Layer::marked_line(points.clone()))
            .with(Layer::band(points.iter().map(|&(x, y)| (x, -y, y))))
            .with(Layer::intervals(points.iter().map(|&(x, y)| [(x, x), (x, y)])))
            .with(Layer::verticals(x.iter().map(|&x| (x, "v"))))
            .with_all(y.iter().map(|&y| Layer::horizontal(y)))
            .with(Layer::contours(&x, &y, &x.repeat(5), &y));
        let svg = Figure::new("", "", [plot]).to_svg();
        prop_assert!(Document::parse(&svg).is_ok());
        prop_assert!(!svg.contains("NaN") && !svg.contains("inf") && svg.len() < 30_000, "{}", svg);
    }

    #[test]
    fn any_text_stays_text(text in r#"([<>&"'\x00-\x1f\u{ffff}揺a]|]]>|<g>|</svg>){1,5}"#) {
        let elements = |text: &str| {
            let axis = Axis::new(text, text).names([text]);
            let plot = Plot::new(axis.clone(), axis).title(text).note(text);
            let svg = Figure::new(text, text, [plot.with(Layer::line([]).named(text))]).to_svg();
            Document::parse(&svg).unwrap().descendants().filter(|node| node.is_element()).count()
        };
        prop_assert_eq!(elements(&text), elements("plain"));
    }
}
