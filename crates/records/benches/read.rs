//! How fast files are read, and in how much memory: `cargo bench -p yure-records`.

#[path = "read/files.rs"]
mod files;

use std::fmt::Write;
use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

type Writer = fn(&[Vec<f64>]) -> Vec<u8>;

const BINARY: [(&str, Writer); 10] = [
    ("miniSEED, Steim 2", files::miniseed),
    ("SAC", files::sac),
    ("WAV, 16 bits", files::wav),
    ("TDMS", files::tdms),
    ("npy", files::npy),
    ("npz, compressed", files::npz),
    ("MAT 5", files::mat_5),
    ("MAT 7, compressed", files::mat_7),
    ("HDF5", files::hdf5),
    ("HDF5, gzip", files::hdf5_gzip),
];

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

/// The seconds of the fastest of five readings.
fn fastest(read: impl Fn() -> yure_records::Record) -> f64 {
    let seconds = (0..5).map(|_| {
        let began = Instant::now();
        let record = black_box(read());
        (began.elapsed().as_secs_f64(), record).0
    });
    seconds.fold(f64::INFINITY, f64::min)
}

/// The most memory that this process has held, in bytes. Only Linux tells.
fn peak_memory() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(1024.0 * kilobytes)
}

/// Reads one file in a process of its own, whose memory is then that of the reading alone.
fn measure(path: &str) {
    let read = || yure_records::read(path).expect("the file is sound");
    let samples: usize = read().channels.iter().map(|channel| channel.samples.len()).sum();
    assert_eq!(samples, files::CHANNELS * files::LENGTH);
    let memory = peak_memory().unwrap_or(f64::NAN) / (8 * samples) as f64;
    let (seconds, size) = (fastest(read), std::fs::metadata(path).unwrap().len() as f64 / 1e6);
    let (speed, pace) = (size / seconds, samples as f64 / seconds / 1e6);
    println!(
        "{speed:5.0} MB/s of {size:3.0} MB, {pace:3.0} million samples/s, memory {memory:.2} times the samples"
    );
}

fn main() {
    if let [_, flag, path] = &std::env::args().collect::<Vec<_>>()[..]
        && flag == "--measure"
    {
        return measure(path);
    }
    let commas = table();
    let styles = [
        ("commas", commas.clone()),
        ("decimal commas", commas.replace(',', ";").replace('.', ",")),
        ("spaces", commas.replace(',', "  ")),
    ];
    for (name, text) in &styles {
        let seconds =
            fastest(|| yure_records::read_bytes(text.as_bytes()).expect("the table is sound"));
        println!("{name:>18}: {:5.0} MB/s", text.len() as f64 / seconds / 1e6);
    }

    let (channels, file) = (files::channels(), tempfile::NamedTempFile::new().unwrap());
    for (name, write) in BINARY {
        std::fs::write(&file, write(&channels)).unwrap();
        let child = Command::new(std::env::current_exe().unwrap())
            .arg("--measure")
            .arg(file.path())
            .output()
            .unwrap();
        assert!(child.status.success(), "{}", String::from_utf8_lossy(&child.stderr));
        print!("{name:>18}: {}", String::from_utf8_lossy(&child.stdout));
    }
}
