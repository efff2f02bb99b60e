//! One simulated record in each binary format: a 16-bit converter's counts, on 16 channels.

use std::io::{Cursor, Write};

pub(crate) const CHANNELS: usize = 16;
/// About 87 minutes at 200 Hz.
pub(crate) const LENGTH: usize = 1 << 20;

const PER_COUNT: f64 = 3.051_757_812e-4;

/// A slow wave under noise, so that it compresses about as well as a measured record.
pub(crate) fn channels() -> Vec<Vec<f64>> {
    let mut state = 1_u64;
    let mut sample = |i: usize, channel: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (5000.0 * (0.001 * (i * (channel + 1)) as f64).sin()).round() + (state >> 56) as f64
    };
    (0..CHANNELS).map(|channel| (0..LENGTH).map(|i| sample(i, channel)).collect()).collect()
}

fn by_time(channels: &[Vec<f64>]) -> impl Iterator<Item = f64> {
    (0..LENGTH).flat_map(move |i| channels.iter().map(move |channel| channel[i]))
}

fn words(words: &[usize]) -> Vec<u8> {
    words.iter().flat_map(|&word| (word as u32).to_le_bytes()).collect()
}

/// Doubles, which have been through a calibration and so use all their digits.
fn doubles(counts: impl Iterator<Item = f64>) -> Vec<u8> {
    counts.flat_map(|count| (count * PER_COUNT).to_le_bytes()).collect()
}

/// Records of 4096 bytes in Steim 2, with three differences to a word.
pub(crate) fn miniseed(channels: &[Vec<f64>]) -> Vec<u8> {
    const PER_RECORD: usize = 3 * (63 * 15 - 2);
    let mut bytes = Vec::new();
    for (channel, samples) in channels.iter().enumerate() {
        for (index, samples) in samples.chunks(PER_RECORD).enumerate() {
            let ticks = index * PER_RECORD * 50;
            let second = ticks / 10_000;
            bytes.extend(format!("000001D TST  {channel:02}HNZXX").bytes());
            bytes.extend(
                [7, 228, 0, 1, second / 3600, second / 60 % 60, second % 60, 0]
                    .map(|byte| byte as u8),
            );
            let header = [
                ticks % 10_000,
                samples.len(),
                200,
                1,
                0,
                1,
                0,
                0,
                64,
                48,
                1000,
                0,
                0x0B01,
                0x0C00,
                0,
                0,
                0,
                0,
            ];
            bytes.extend(header.iter().flat_map(|&word| (word as u16).to_be_bytes()));
            let difference = |at: usize| {
                samples.get(at).map_or(0, |x| (x - samples[at.max(1) - 1]) as i32 & 1023)
            };
            let packed = (0..)
                .step_by(3)
                .map(|at| (at..at + 3).fold(3, |word, at| word << 10 | difference(at)));
            let mut data =
                [samples[0] as i32, samples[samples.len() - 1] as i32].into_iter().chain(packed);
            for frame in 0..63 {
                let codes = if frame == 0 { 0x02AA_AAAA } else { 0x2AAA_AAAA };
                bytes.extend(
                    [codes].into_iter().chain(data.by_ref().take(15)).flat_map(i32::to_be_bytes),
                );
            }
        }
    }
    bytes
}

/// SAC holds one channel, so here they follow one another.
pub(crate) fn sac(channels: &[Vec<f64>]) -> Vec<u8> {
    let reals = [0.005_f32].into_iter().chain([-12345.0; 69]).flat_map(f32::to_le_bytes);
    let mut integers = [-12345_i32; 40];
    (integers[6], integers[9]) = (6, (CHANNELS * LENGTH) as i32);
    let samples = channels.iter().flatten().flat_map(|&x| (x as f32).to_le_bytes());
    reals
        .chain(integers.into_iter().flat_map(i32::to_le_bytes))
        .chain([b' '; 192])
        .chain(samples)
        .collect()
}

pub(crate) fn wav(channels: &[Vec<f64>]) -> Vec<u8> {
    let format = words(&[16, 1 | CHANNELS << 16, 200, 400 * CHANNELS, (2 * CHANNELS) | 16 << 16]);
    let samples: Vec<u8> = by_time(channels).flat_map(|x| (x as i16).to_le_bytes()).collect();
    let sizes = [36 + samples.len(), samples.len()].map(|size| words(&[size]));
    [b"RIFF", &sizes[0][..], b"WAVEfmt ", &format, b"data", &sizes[1], &samples].concat()
}

pub(crate) fn npy(channels: &[Vec<f64>]) -> Vec<u8> {
    let header =
        format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({LENGTH}, {CHANNELS}), }}");
    [b"\x93NUMPY\x01\0\x76\0", format!("{header:117}\n").as_bytes(), &doubles(by_time(channels))]
        .concat()
}

pub(crate) fn npz(channels: &[Vec<f64>]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("a.npy", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(&npy(channels)).unwrap();
    archive.finish().unwrap().into_inner()
}

fn mat(channels: &[Vec<f64>], pack: fn(Vec<u8>) -> Vec<u8>) -> Vec<u8> {
    let samples = doubles(channels.iter().flatten().copied());
    let header = words(&[
        14,
        48 + samples.len(),
        6,
        8,
        6,
        0,
        5,
        8,
        LENGTH,
        CHANNELS,
        0x1_0001,
        b'a'.into(),
        9,
        samples.len(),
    ]);
    [
        format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").into_bytes(),
        pack([header, samples].concat()),
    ]
    .concat()
}

pub(crate) fn mat_5(channels: &[Vec<f64>]) -> Vec<u8> {
    mat(channels, |array| array)
}

pub(crate) fn mat_7(channels: &[Vec<f64>]) -> Vec<u8> {
    mat(channels, |array| {
        let mut encoder =
            flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
        encoder.write_all(&array).unwrap();
        let packed = encoder.finish().unwrap();
        [words(&[15, packed.len()]), packed].concat()
    })
}

fn hdf5_with(
    counts: impl Iterator<Item = f64>,
    shape: [usize; 2],
    chunk: Option<[usize; 2]>,
) -> Vec<u8> {
    let mut file = hdf5_pure::FileBuilder::new();
    let samples: Vec<f64> = counts.map(|count| count * PER_COUNT).collect();
    let dataset = file
        .create_dataset("a")
        .with_f64_data(&samples)
        .with_shape(&shape.map(|length| length as u64));
    if let Some(chunk) = chunk {
        dataset.with_chunks(&chunk.map(|length| length as u64)).with_deflate(4);
    }
    file.finish().unwrap()
}

pub(crate) fn hdf5(channels: &[Vec<f64>]) -> Vec<u8> {
    hdf5_with(by_time(channels), [LENGTH, CHANNELS], None)
}

/// Each channel is a row, and each chunk crosses them all, as in MAT 7.3.
pub(crate) fn hdf5_gzip(channels: &[Vec<f64>]) -> Vec<u8> {
    hdf5_with(channels.iter().flatten().copied(), [CHANNELS, LENGTH], Some([CHANNELS, 512]))
}

/// Segments of 1024 single-precision samples of each channel. Only the first has metadata.
pub(crate) fn tdms(channels: &[Vec<f64>]) -> Vec<u8> {
    let object = |channel: usize| {
        [words(&[9]), format!("/'a'/'{:02}'", channel).into_bytes(), words(&[20, 9, 1, 1024, 0, 0])]
            .concat()
    };
    let mut metadata: Vec<u8> =
        words(&[CHANNELS]).into_iter().chain((0..CHANNELS).flat_map(object)).collect();
    let mut bytes = Vec::new();
    for first in (0..LENGTH).step_by(1024) {
        let lead_in = words(&[
            if first == 0 { 14 } else { 8 },
            4713,
            metadata.len() + 4096 * CHANNELS,
            0,
            metadata.len(),
            0,
        ]);
        bytes.extend([b"TDSm".to_vec(), lead_in, std::mem::take(&mut metadata)].concat());
        bytes.extend(
            channels
                .iter()
                .flat_map(|channel| &channel[first..][..1024])
                .flat_map(|&x| (x as f32).to_le_bytes()),
        );
    }
    bytes
}
