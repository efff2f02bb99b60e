//! Small files in each format, with made-up stations and values.

use std::io::{Cursor, Write};

/// What most samples hold. The large ones fill their fields, and so touch their neighbours.
pub(crate) const VALUES: [f64; 10] =
    [1.5, -100.25, -200.5, 0.125, 300.75, -0.5, 2.0, 4.0, -150.0, 8.5];

fn block(values: &[f64], per_line: usize, field: impl Fn(f64) -> String) -> String {
    values
        .chunks(per_line)
        .map(|line| line.iter().map(|&value| field(value)).collect::<String>() + "\n")
        .collect()
}

/// `count` headers that are `undefined`, but for those given by their number from 1.
fn headers(count: usize, undefined: f64, given: &[(usize, f64)]) -> Vec<f64> {
    (1..=count)
        .map(|number| given.iter().find(|pair| pair.0 == number).map_or(undefined, |pair| pair.1))
        .collect()
}

/// Time and value in turn, at uneven times.
pub(crate) fn pairs() -> (Vec<f64>, Vec<f64>) {
    let times = [0.0, 0.01, 0.02, 0.021, 0.022, 0.035, 0.046, 0.06, 0.07, 0.08];
    (
        times.into(),
        times.iter().zip(VALUES).flat_map(|(&time, value)| [time, value / 100.0]).collect(),
    )
}

/// Counts of 1000 ± 4, at half a gal each.
pub(crate) fn knet() -> String {
    let counts: Vec<f64> = (0..20).map(|i| if i % 2 == 0 { 1004.0 } else { 996.0 }).collect();
    "Origin Time       2020/01/02 09:00:00\nLat.              35.000\nLong.             135.000\n\
     Depth. (km)       10\nMag.              5.0\nStation Code      TST001\nStation Lat.      35.1000\n\
     Station Long.     135.1000\nStation Height(m) 10\nRecord Time       2020/01/02 09:00:20\n\
     Sampling Freq(Hz) 10Hz\nDuration Time(s)  2\nDir.              5\nScale Factor      2000(gal)/4000\n\
     Max. Acc. (gal)   2.000\nLast Correction   2020/01/02 09:00:00\nMemo.\n"
        .to_owned()
        + &block(&counts, 8, |count| format!("{count:8} "))
}

pub(crate) fn jma() -> Vec<u8> {
    let rows: String =
        VALUES.iter().map(|value| format!("{value:.3},{:.3},0.000\r\n", -value)).collect();
    let text = format!(
        "SITE CODE= 000試験所,35.0,135.0\r\n LAT.= 35.0\r\n LON.= 135.0\r\n SAMPLING RATE= 50Hz\r\n \
         UNIT  = gal(cm/s/s)\r\nINITIAL TIME = 2020 01 02 09 00 05\r\n NS,EW,UD\r\n{rows}"
    );
    encoding_rs::SHIFT_JIS.encode(&text).0.into()
}

/// The values in thousandths of g, with no leading zeros, and padded to a whole line.
pub(crate) fn peer(count_line: &str) -> String {
    let padded = [&VALUES[..], &[0.0; 2]].concat();
    let values = block(&padded, 4, |value| {
        format!("{:>15}", format!("{:.6}E+00", value / 1e3).replace("0.", "."))
    });
    format!(
        "PEER NGA STRONG MOTION DATABASE RECORD\nTest, 1/2/2020, Nowhere, 90\nACCELERATION TIME SERIES IN UNITS OF G\n{count_line}\n{values}"
    )
}

fn csmip_numbers() -> String {
    block(&[0.0; 100], 16, |value| format!("{value:5}"))
        + &block(&[0.0; 50], 8, |value| format!("{value:10.3}"))
}

fn csmip_text(title: &str, chan: &str, counts: &str) -> String {
    format!(
        "{title}\nTEST EARTHQUAKE\n\n00000-T0001-20002.01     TRIGGER TIME: 01/01/20, 16:00:05.0 PST\n\
         STATION NO. 00000\nNOWHERE\n{chan}\n\n\n\n{counts}\n\n"
    )
}

/// Channel `recorder` of its recorder and `station` of the station, with `count` samples.
pub(crate) fn csmip_v2(recorder: usize, station: usize, count: usize) -> String {
    let chan = format!("CHAN {recorder:2}:  90 DEG  (STA CHN: {station:2})     LOCATION: ROOF");
    let counts = format!(
        "{count} POINTS OF INSTRUMENT- AND BASELINE-CORRECTED ACCEL, VELOC AND DISPL DATA\n"
    );
    let mut text = csmip_text("CORRECTED ACCELEROGRAM   00000-T0001-20002.01", &chan, &counts)
        + &csmip_numbers();
    for (quantity, unit) in [("ACCEL", "CM/SEC/SEC"), ("VELOC", "CM/SEC"), ("DISPL", "CM")] {
        text += &format!(
            "{count:5} POINTS OF {quantity} DATA EQUALLY SPACED AT  .020 SEC.  (UNITS: {unit})\n"
        );
        text += &block(&VALUES[..count], 8, |value| format!("{value:10.5}"));
    }
    (text + "/&  ----------  END OF DATA FOR CHANNEL  1  ----------\n").replace('\n', "\r\n")
        + "\x1A\x1A\x1A"
}

/// The values in thousandths of g.
pub(crate) fn csmip_v1() -> String {
    csmip_text(
        "Uncorrected Accelerogram Data",
        "Chan  3: Up",
        "No. of Points =     10\nUnits of uncor data are sec and g .",
    ) + &csmip_numbers()
        + "    10 Accelerogram points at 200 pts/sec in units of g .      Format: (8f9.6)\n"
        + &block(&VALUES, 8, |value| format!("{:9.6}", value / 1e3))
        + "/&  ----------  End of Data for Channel  3  ----------\n"
}

pub(crate) fn csmip_film() -> String {
    csmip_text(
        "UNCORRECTED ACCELEROGRAM DATA",
        "CHAN  1: 360 DEG",
        "NO. OF POINTS =    10\nUNITS OF UNCOR ACCEL ARE SEC AND G/10.",
    ) + &csmip_numbers()
        + &block(&pairs().1, 10, |value| format!("{value:7.3}"))
        + "/&  ----------  END OF DATA FOR CHANNEL  1  ----------\n"
}

pub(crate) fn cosmos(channel: usize, unit: &str) -> String {
    let integers =
        headers(100, -999.0, &[(1, 2.0), (40, 2020.0), (42, 1.0), (43, 2.0), (44, 0.0), (45, 0.0)]);
    // The recorder's own step, header 34, is not that of these samples.
    let reals = headers(100, -999.0, &[(30, 5.0), (34, 0.005), (62, 20.0)]);
    format!(
        "Corrected acceleration    (Format v01.20 with  3 text lines)\nTest\n\
         Sta Chan {channel:2}: 90 deg (Rcrdr Chan  1) Location: Roof\n \
         100 Integer-header values follow on   7 lines, Format= (16I4)\n{} \
         100 Real-header values follow on  20 lines, Format= (5F15.6)\n{}   \
         1 Comment line(s) follow, each starting with a \"|\":\n| 12 34\n      \
         10 acceleration pts, approx 0 secs, units={unit},Format=(4F8.3)\n{}End-of-data for Chan {channel}\n",
        block(&integers, 16, |value| format!("{value:4}")),
        block(&reals, 5, |value| format!("{value:15.6}")),
        block(&VALUES, 4, |value| format!("{value:8.3}")),
    )
}

pub(crate) fn smc(kind: &str, rate: f64, count: usize, values: &[f64]) -> String {
    let given =
        [(2, 2020.0), (3, 2.0), (4, 0.0), (5, 0.0), (6, 5.0), (16, 2.0), (17, count as f64)];
    let field = |value: f64| {
        format!("{:>10}", format!("{value:.4E}").replace("E", "E+").replace("+-", "-"))
    };
    format!(
        "{kind}\n*\nT001\n     2020  01  02    0000 TEST\n*\nstation = Nowhere    component= 90\n*\n*\n*\n*\n*\n{}{}| one\n| 1.0 2.0\n{}",
        block(&headers(48, -32768.0, &given), 8, |value| format!("{value:10}")),
        block(&headers(50, 1.7e38, &[(2, rate)]), 5, |value| format!("{value:15.7E}")),
        block(values, 8, field),
    )
}

pub(crate) fn esm(kind: &str) -> String {
    format!(
        "EVENT_NAME: \nEVENT_ID: TEST\nMAGNITUDE_W: \nSTATION_CODE: TST\n\
         DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS: 20200102_000005.000\nSAMPLING_INTERVAL_S: 0.020000\nNDATA: 10\n\
         STREAM: HNE\nUNITS: cm/s^2\nPGA_CM/S^2: -1.0\nDATA_TYPE: {kind}\nUSER5: \n{}",
        block(&VALUES, 1, |value| format!("{value:.6}"))
    )
}

fn uff_header(kind: u8, precision: u8, even: bool, unit: &str) -> String {
    let axis = |kind: u8, label: &str, unit: &str| {
        format!("{kind:10}    0    0    0 {label:20} {unit:20}\n")
    };
    format!(
        "roof\nNONE\nNONE\nNONE\nNONE\n{kind:5}         0    0         0 NONE               7   3 NONE               0   0\n\
         {precision:10}        10{:10}  0.00000e+00  2.00000e-02  0.00000e+00\n{}{}{}",
        u8::from(even),
        axis(17, "Time", "s"),
        axis(12, "NONE", unit),
        axis(0, "NONE", "NONE").repeat(2),
    )
}

pub(crate) fn uff(kind: u8, even: bool, unit: &str) -> String {
    let values = if even { VALUES.into() } else { pairs().1 };
    let values = block(&values, 6, |value| format!("{value:13.5E}"));
    format!("    -1\n    58\n{}{values}    -1\n", uff_header(kind, 2, even, unit))
}

pub(crate) fn uff_binary(double: bool, big_endian: bool) -> Vec<u8> {
    let number = |value: &f64| {
        let mut bytes: Vec<u8> =
            if double { value.to_le_bytes().into() } else { (*value as f32).to_le_bytes().into() };
        if big_endian {
            bytes.reverse();
        }
        bytes
    };
    let body: Vec<u8> = VALUES.iter().flat_map(number).collect();
    let header = uff_header(1, if double { 4 } else { 2 }, true, "cm/s2");
    let title = format!(
        "    -1\n    58b{:6}     2          11{:12}     0     0\n",
        1 + u8::from(big_endian),
        body.len()
    );
    [title.as_bytes(), header.as_bytes(), &body, b"    -1\n"].concat()
}

pub(crate) fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A worksheet from lines of cells parted by commas, starting at B2. A cell after `@` is a date.
pub(crate) fn sheet(table: &str) -> String {
    let mut xml = String::from("<worksheet><sheetData>");
    for (row, line) in (2..).zip(table.lines()) {
        xml += &format!("<row r=\"{row}\">");
        for (column, cell) in ('B'..='Z').zip(line.split(',')).filter(|pair| !pair.1.is_empty()) {
            xml += &match (cell.strip_prefix('@'), cell.parse::<f64>()) {
                (Some(days), _) => format!("<c r=\"{column}{row}\" s=\"1\"><v>{days}</v></c>"),
                (_, Ok(_)) => format!("<c r=\"{column}{row}\"><v>{cell}</v></c>"),
                _ => format!("<c r=\"{column}{row}\" t=\"inlineStr\"><is><t>{cell}</t></is></c>"),
            };
        }
        xml += "</row>";
    }
    xml + "</sheetData></worksheet>"
}

pub(crate) fn xlsx(sheets: &[(&str, &[u8])]) -> Vec<u8> {
    let list = |entry: &dyn Fn(usize, &str) -> String| {
        sheets.iter().enumerate().map(|(i, sheet)| entry(i, sheet.0)).collect::<String>()
    };
    let book = list(&|i, name| format!("<sheet name=\"{name}\" sheetId=\"{i}\" r:id=\"s{i}\"/>"));
    let book = format!("<workbook><sheets>{book}</sheets></workbook>");
    let links = list(&|i, _| format!("<Relationship Id=\"s{i}\" Target=\"worksheets/{i}.xml\"/>"));
    let links = format!("<Relationships>{links}</Relationships>");
    let styles =
        "<styleSheet><cellXfs><xf numFmtId=\"0\"/><xf numFmtId=\"22\"/></cellXfs></styleSheet>";
    let paths: Vec<String> = (0..sheets.len()).map(|i| format!("xl/worksheets/{i}.xml")).collect();
    let mut members = vec![
        ("xl/workbook.xml", book.as_bytes()),
        ("xl/_rels/workbook.xml.rels", links.as_bytes()),
        ("xl/styles.xml", styles.as_bytes()),
    ];
    members.extend(paths.iter().zip(sheets).map(|(path, sheet)| (path.as_str(), sheet.1)));
    zip(&members)
}

/// One file of each format whose header counts its samples.
pub(crate) fn counted() -> Vec<Vec<u8>> {
    let texts = [
        knet(),
        peer("NPTS=   12, DT=   .0200 SEC,"),
        csmip_v2(1, 1, 10),
        csmip_v1(),
        csmip_film(),
        cosmos(1, "cm/sec2(04)"),
        smc("2 CORRECTED ACCELEROGRAM", 50.0, 10, &VALUES),
        smc("1 UNCORRECTED ACCELEROGRAM", 1.7e38, 20, &pairs().1),
        esm("ACCELERATION"),
        uff(1, true, "g"),
        uff(1, false, "g"),
    ];
    let binaries = [uff_binary(true, false), zip(&[("CHAN1.V2", csmip_v2(1, 1, 10).as_bytes())])];
    texts.map(String::into_bytes).into_iter().chain(binaries).collect()
}
