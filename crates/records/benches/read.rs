//! How fast tables are read: `cargo bench -p yure-records`.

use std::fmt::Write;
use std::hint::black_box;
use std::time::Instant;

/// Five minutes at 200 Hz on 16 channels.
fn table() -> String {
    let mut text =
        (1..=16).fold("time".to_owned(), |text, channel| format!("{text},a{channel} (gal)"));
    for row in 0..60_000 {
        let _ = write!(text, "\n{:.3}", f64::from(row) / 200.0);
        for channel in 1..=16 {
            let _ = write!(text, ",{:.5}", 100.0 * (0.013 * f64::from(row * channel)).sin());
        }
    }
    text
}

fn main() {
    let commas = table();
    let styles = [
        ("commas", commas.clone()),
        ("decimal commas", commas.replace(',', ";").replace('.', ",")),
        ("spaces", commas.replace(',', "  ")),
    ];
    for (name, text) in &styles {
        let seconds = (0..10).map(|_| {
            let began = Instant::now();
            black_box(yure_records::read_bytes(text.as_bytes()).expect("the table is sound"));
            began.elapsed().as_secs_f64()
        });
        let best = seconds.fold(f64::INFINITY, f64::min);
        println!("{name:>14}: {:.0} MB/s", text.len() as f64 / best / 1e6);
    }
}
