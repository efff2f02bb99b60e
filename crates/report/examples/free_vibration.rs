//! Writes a page on a simulated free vibration to the system's temporary folder.

use std::f64::consts::TAU;

use yure_report::{Axis, Figure, Ink, Layer, Page, Plot, Table, Tone};

fn main() -> std::io::Result<()> {
    let (frequency, damping) = (3.2, 0.02);
    let times = || (0..1_000_000).map(|i| f64::from(i) * 1e-5);
    let envelope = |t: f64| (-damping * TAU * frequency * t).exp();
    let decay = Plot::new(Axis::new("Time", "s"), Axis::new("Displacement", "mm"))
        .with(Layer::band(times().map(|t| (t, -envelope(t), envelope(t)))).named("envelope"))
        .with(Layer::line(times().map(|t| (t, envelope(t) * (TAU * frequency * t).cos()))));

    let gain = |f: f64| 1.0 / (1.0 - (f / frequency).powi(2)).hypot(2.0 * damping * f / frequency);
    let curve = (1..2000).map(|i| f64::from(i) * 0.005).map(|f| (f, gain(f)));
    let resonance = Plot::new(Axis::new("Frequency", "Hz"), Axis::new("Gain", "").log())
        .with(Layer::line(curve).ink(Ink::Series(1)))
        .with(Layer::verticals([(frequency, "1")]));

    let mut modes = Table::new(["Mode", "Frequency (Hz)", "Damping (%)"]).align("<>");
    modes.row(["1".to_owned(), frequency.to_string(), (100.0 * damping).to_string()]);

    let mut page = Page::new("Free vibration");
    page.section("The oscillator");
    page.notice(Tone::Note, "Simulated", ["A million samples of a closed form."]);
    page.table("Its one mode.", modes);
    page.figure(Figure::new("decay", "Decay and resonance.", [decay, resonance]).columns(&[3, 2]));

    let path = std::env::temp_dir().join("free-vibration.html");
    let html = page.render().html;
    std::fs::write(&path, &html)?;
    println!("{}: {} kB", path.display(), html.len() / 1000);
    Ok(())
}
