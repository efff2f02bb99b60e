//! Lists the channels of record files: `cargo run --example channels -- FILE...`.
//!
//! With no file, it reads a small table as a European spreadsheet saves it.

use yure_records::{Error, Record};

const TABLE: &str =
    "Shake table, run 3\nZeit;Tisch;Dach\nms;gal;g\n0;1,5;0,01\n5;-2,5;0,03\n10;0,5;-0,02\n";

fn main() -> Result<(), Error> {
    let files: Vec<_> = std::env::args_os().skip(1).collect();
    if files.is_empty() {
        list(&yure_records::read_bytes(TABLE.as_bytes())?);
    }
    for file in files {
        list(&yure_records::read(file)?);
    }
    Ok(())
}

fn list(record: &Record) {
    println!("{}", record.format);
    for channel in &record.channels {
        println!(
            "{:>3} {} [{}]: {} samples from {}, step {:?} s, peak {}",
            channel.number,
            channel.label,
            channel.unit,
            channel.samples.len(),
            channel.start,
            channel.dt,
            channel.peak(),
        );
    }
    for notice in &record.notices {
        println!("note: {}", notice.message);
    }
}
