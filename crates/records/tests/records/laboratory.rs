//! TDMS, LVM and WAV.

use yure_records::{Format, Quantity, Start, StatedUnit};

use crate::support::{assert_samples, codes, file, labels, names, read, refused, scaled, series};

const NEW_LIST: u32 = 2 | 4 | 8;
const CHANGES: u32 = 2 | 8;
const SAMPLES: u32 = 8;
const INTERLEAVED: u32 = 32;

/// The bytes of a TDMS file, written in one byte order.
#[derive(Clone)]
struct Tdms(Vec<u8>, bool);

impl Tdms {
    fn put(mut self, little: &[u8]) -> Self {
        if self.1 {
            self.0.extend(little.iter().rev())
        } else {
            self.0.extend(little)
        }
        self
    }

    fn words(self, words: &[u32]) -> Self {
        words.iter().fold(self, |tdms, word| tdms.put(&word.to_le_bytes()))
    }

    fn shorts(self, values: &[i16]) -> Self {
        values.iter().fold(self, |tdms, value| tdms.put(&value.to_le_bytes()))
    }

    fn text(self, text: &str) -> Self {
        let mut tdms = self.words(&[text.len() as u32]);
        tdms.0.extend(text.bytes());
        tdms
    }

    /// An object with `count` values of int16 in each chunk.
    fn channel(self, name: &str, count: u64) -> Self {
        self.text(&format!("/'run'/'{name}'")).words(&[20, 2, 1]).put(&count.to_le_bytes())
    }

    /// An object with two values of int16 at `offset` in DAQmx's rows of six bytes.
    fn daqmx(self, name: &str, offset: u32) -> Self {
        let index = self.text(&format!("/'run'/'{name}'")).words(&[0x1269, u32::MAX, 1]);
        index.put(&2_u64.to_le_bytes()).words(&[1, 3, 0, offset, 0, 0, 1, 6])
    }

    /// Properties written as `name=value`.
    fn with(self, properties: &[&str]) -> Self {
        properties.iter().fold(self.words(&[properties.len() as u32]), |tdms, property| {
            let (name, value) = property.split_once('=').unwrap();
            match value.parse::<f64>() {
                Ok(number) => tdms.text(name).words(&[10]).put(&number.to_le_bytes()),
                Err(_) => tdms.text(name).words(&[0x20]).text(value),
            }
        })
    }

    /// A segment with this as its metadata.
    fn segment(self, flags: u32, samples: &[i16]) -> Vec<u8> {
        let flags = flags | (64 * u32::from(self.1));
        let lengths = [self.0.len() + 2 * samples.len(), self.0.len()]
            .map(|length| (length as u64).to_le_bytes());
        let lead_in = Self([*b"TDSm", flags.to_le_bytes()].concat(), self.1)
            .words(&[4713])
            .put(&lengths[0])
            .put(&lengths[1]);
        [lead_in.0, self.shorts(samples).0].concat()
    }
}

pub(crate) fn tdms(big: bool) -> Vec<u8> {
    let new = || Tdms(Vec::new(), big);
    let both = new()
        .words(&[2])
        .channel("a", 2)
        .with(&["wf_increment=0.5", "wf_xunit_string=ms", "unit_string=mm"])
        .channel("b", 2)
        .with(&[]);
    [
        both.segment(NEW_LIST, &[1, 2, -1, -2, 3, 4, -3, -4]),
        new().segment(SAMPLES | INTERLEAVED, &[5, -5, 6, -6]),
        new().words(&[1]).text("/'run'/'a'").words(&[u32::MAX, 0]).segment(CHANGES, &[-7, -8]),
        new()
            .words(&[1])
            .text("/'run'/'a'")
            .words(&[0, 0])
            .segment(CHANGES, &[7, 8, -9, -10, 9, -11]),
    ]
    .concat()
}

pub(crate) fn daqmx(big: bool) -> Vec<u8> {
    let chain = [
        "NI_Number_Of_Scales=3",
        "NI_Scale[1]_Scale_Type=Polynomial",
        "NI_Scale[1]_Polynomial_Coefficients_Size=3",
        "NI_Scale[1]_Polynomial_Coefficients[0]=1",
        "NI_Scale[1]_Polynomial_Coefficients[1]=2",
        "NI_Scale[1]_Polynomial_Coefficients[2]=3",
        "NI_Scale[1]_Polynomial_Input_Source=0",
        "NI_Scale[2]_Scale_Type=Linear",
        "NI_Scale[2]_Linear_Slope=10",
        "NI_Scale[2]_Linear_Y_Intercept=5",
        "NI_Scale[2]_Linear_Input_Source=1",
        "unit_string=N",
    ];
    let strain = ["NI_Number_Of_Scales=2", "NI_Scale[1]_Scale_Type=Strain", "unit_string=strain"];
    let objects = Tdms(Vec::new(), big)
        .words(&[2])
        .daqmx("force", 4)
        .with(&chain)
        .daqmx("gauge", 0)
        .with(&strain);
    objects.segment(NEW_LIST | 128, &[7, 0, 1, 8, 0, -2])
}

#[test]
fn tdms_gives_what_nptdms_wrote() {
    let record = read(file("segments.tdms"));
    assert_eq!(
        (record.format, names(&record)),
        (Format::Tdms, vec!["Dr. T's run/roof", "log/base"])
    );
    assert_eq!(labels(&record), ["roof", "base"]);
    let [roof, base] = &record.channels[..] else { panic!() };
    assert_samples(&roof.samples, &scaled(&series(1, 40), 9.806_65));
    assert_samples(&base.samples, &series(2, 40));
    assert_eq!((roof.dt, base.dt), (Some(0.005), Some(0.01)));
    assert_eq!(
        [roof, base].map(|channel| channel.start.to_string()),
        ["2020-01-02 03:04:05.6789"; 2]
    );
}

#[test]
fn tdms_segments_carry_their_layout_over_in_either_byte_order() {
    for big in [false, true] {
        let record = read(tdms(big));
        let ramp = |count| Vec::from_iter((1..=count).map(f64::from));
        assert_samples(&record.channels[0].samples, &scaled(&ramp(9), 0.001));
        assert_samples(&record.channels[1].samples, &scaled(&ramp(11), -1.0));
        assert_eq!([0, 1].map(|at| record.channels[at].dt), [Some(0.0005), None]);

        let record = read(daqmx(big));
        assert_samples(&record.channels[0].samples, &[65.0, 95.0]);
        assert_samples(&record.channels[1].samples, &[7.0, 8.0]);
        assert_eq!(
            (&record.channels[1].unit, codes(&record)),
            (&StatedUnit::Raw("raw".into()), vec!["scale-unknown"])
        );
    }
}

#[test]
fn tdms_that_is_cut_unfinished_or_of_two_minds_is_told() {
    let one = |properties: &[&str], count| {
        Tdms(Vec::new(), false)
            .words(&[1])
            .channel("a", count)
            .with(properties)
            .segment(NEW_LIST, &[1, 5, 2])
    };
    let mut cut = one(&["wf_increment=0.01"], 3);
    cut.pop();
    refused(&cut, &["truncated"]);
    cut[12..20].fill(0xFF);
    assert_eq!(
        (&read(&cut).channels[0].samples[..], codes(&read(&cut))),
        (&[1.0, 5.0][..], vec!["unfinished"])
    );

    refused(
        [one(&["wf_increment=0.01"], 3), one(&["wf_increment=0.02"], 3)].concat(),
        &["wf_increment", "changes"],
    );
    refused(one(&["wf_xunit_string=Hz"], 3), &["spectrum"]);
    let stepless = read(one(&["wf_increment=1"], 3));
    assert_eq!((stepless.channels[0].dt, codes(&stepless)), (None, vec!["time-unit-unknown"]));
    assert_eq!(read(one(&[], 900_000_000)).channels[0].samples, [1.0, 5.0, 2.0]);
}

/// A file with these `X_Columns`, and segments of a time of day, an `X0` and rows. `|` is a tab.
pub(crate) fn lvm(columns: &str, segments: &[(&str, &str, &str)]) -> String {
    let between = if columns == "Multi" { "||" } else { "|" };
    let row = |key: &str, [a, b]: [&str; 2]| format!("{key}|{a}{between}{b}|\n");
    let segment = |&(time, x0, rows): &(&str, &str, &str)| {
        let rows = [
            "|\nChannels|2|\n".to_owned(),
            row("Date", ["2020/01/02"; 2]),
            row("Time", [time; 2]),
            row("Y_Unit_Label", ["Newtons", "g"]),
            row("X_Dimension", ["Time"; 2]),
            row("X0", [x0; 2]),
            row("Delta_X", ["0.250000"; 2]),
            "***End_of_Header***|\nX_Value|hammer|".to_owned(),
            format!("{}roof|Comment\n{rows}", if columns == "Multi" { "X_Value|" } else { "" }),
        ];
        rows.concat()
    };
    let header =
        format!("LabVIEW Measurement|\nSeparator|Tab\nX_Columns|{columns}\n***End_of_Header***|\n");
    (header + &segments.iter().map(segment).collect::<String>()).replace('|', "\t")
}

#[test]
fn lvm_reads_with_any_columns_of_time_and_either_mark() {
    const NOON: &str = "12:00:00.5000000000000000001";
    let styles = [
        lvm("No", &[(NOON, "0", "|1.5|4|a note\n|2|5\n|3|6\n")]),
        lvm("One", &[(NOON, "0", "0|1.5|4\n0.25|2|5\n0.5|3|6\n")]),
        lvm("Multi", &[(NOON, "0", "0|1.5|0|4\n0.25|2|0.25|5\n0.5|3|0.5|6\n")]),
        lvm("No", &[(NOON, "0", "|1.5|4\n|2|5\n"), ("12:00:01", "0", "|3|6\n")]),
        lvm("No", &[(NOON, "0", "|1.5|4\n|2|5\n"), ("12:00:01", "0.5", "|3|6\n")]),
        lvm("One", &[(NOON, "0", "0|1.5|4\n0.25|2|5\n"), ("12:00:01", "0", "0|3|6\n")]),
    ];
    for text in styles.iter().flat_map(|text| {
        [text.clone(), text.replace('.', ","), text.replace('\t', ",").replace("Tab", "Comma")]
    }) {
        let record = read(&text);
        assert_eq!(
            (record.format, names(&record), codes(&record)),
            (Format::Lvm, vec!["hammer", "roof"], vec![]),
            "{text}"
        );
        assert_samples(&record.channels[0].samples, &[1.5, 2.0, 3.0]);
        assert_samples(&record.channels[1].samples, &scaled(&[4.0, 5.0, 6.0], 9.806_65));
        assert_eq!(
            (record.channels[0].quantity(), record.channels[1].dt),
            (Some(Quantity::Force), Some(0.25))
        );
    }
    assert_eq!(read(&styles[0]).channels[0].start, Start::Date(1_577_966_400.5));

    let late =
        read(lvm("No", &[(NOON, "0", "|1|4\n|2|5\n|3|6\n"), ("12:00:01.5", "0", "|5|6\n|6|6\n")]));
    assert_samples(&late.channels[0].samples, &[1.0, 2.0, 3.0, f64::NAN, 5.0, 6.0]);
    assert_eq!(codes(&late), ["time-gap"]);
    assert_eq!(codes(&read(lvm("No", &[(NOON, "0", "|1|4\n|2|5\n"); 2]))), ["time-overlap"]);
    assert_eq!(read(styles[0].replace("0.250000", "1.000000")).channels[0].dt, None);
    assert_eq!(codes(&read(styles[0].replace("0.250000", "0.000195"))), ["time-assumed"]);
    refused(styles[1].replace("\tTime\tTime", "\tFrequency\tFrequency"), &["spectrum"]);
    refused(styles[1].replace("\t5\n", "\tfive\n"), &["line 16", "five"]);
    refused(styles[1].trim_end_matches("\t6\n"), &["truncated"]);
}

#[test]
fn wav_gives_counts_or_floats() {
    for name in ["integer8", "integer16", "integer24", "integer32", "float32", "float64"] {
        let record = read(file(&format!("{name}.wav")));
        assert_eq!(
            (record.format, record.channels.len(), codes(&record)),
            (Format::Wav, 3, vec![]),
            "{name}"
        );
        for (channel, number) in record.channels.iter().zip(1..) {
            assert_eq!(
                (&channel.samples, channel.dt),
                (&series(number, 40), Some(1.0 / 2048.0)),
                "{name}"
            );
            assert_eq!(channel.unit == StatedUnit::Absent, name.starts_with("float"));
        }
    }
    let whole = file("integer32.wav");
    let with =
        |at: usize, word: u32| [&whole[..at], &word.to_le_bytes(), &whole[at + 4..]].concat();
    let unclosed = read(with(40, u32::MAX));
    assert_eq!(
        (&unclosed.channels, codes(&unclosed)),
        (&read(&whole).channels, vec!["unfinished"])
    );
    refused(with(40, 3_000_000_000), &["truncated"]);
    refused(with(20, 0x3_0002), &["compressed"]);
    // A chunk of odd length is padded.
    assert_eq!(read([&whole[..36], b"note\x03\0\0\0abc\0", &whole[36..]].concat()), read(&whole));
}
