//! Sizes are those of NIST Special Publication 811, appendix B.

use approx::assert_relative_eq;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use yure_records::{Dimension as D, Unit, decode_text, parse_value};

#[test]
fn units_have_their_published_sizes() {
    let cases = [
        ("gal", 0.01, D::ACCELERATION),
        ("g", 9.80665, D::ACCELERATION),
        ("mg", 9.80665e-3, D::ACCELERATION),
        ("in/s2", 2.54e-2, D::ACCELERATION),
        ("ft/s^2", 3.048e-1, D::ACCELERATION),
        ("lbf", 4.448222, D::FORCE),
        ("kip", 4.448222e3, D::FORCE),
        ("kgf", 9.80665, D::FORCE),
        ("lbf/in", 1.751268e2, D::STIFFNESS),
        ("tf*s/cm", 9.80665e5, D::DAMPING),
        ("tf*s2/cm", 9.80665e5, D::MASS),
        ("slug", 1.459390e1, D::MASS),
        ("Mg", 1e3, D::MASS),
        ("ksi", 6.894757e6, D::STRESS),
        ("kgf/cm2", 9.80665e4, D::STRESS),
        ("lb/ft3", 1.601846e1, D::DENSITY),
        ("kN*m2", 1e3, D::FLEXURAL_RIGIDITY),
        ("kNm2", 1e3, D::FLEXURAL_RIGIDITY),
        ("kN/(m/s)", 1e3, D::DAMPING),
        ("kNs/m", 1e3, D::DAMPING),
        ("kip-s/in", 1.751268e5, D::DAMPING),
        ("µε", 1e-6, D::NONE),
        ("mm/m", 1e-3, D::NONE),
        ("1/s", 1.0, D::FREQUENCY),
        ("mN", 1e-3, D::FORCE),
        ("MN", 1e6, D::FORCE),
    ];
    for (text, factor, dimension) in cases {
        let unit = Unit::parse(text).unwrap();
        assert_relative_eq!(unit.factor(), factor, max_relative = 1e-6);
        assert_eq!(unit.dimension(), dimension, "{text}");
    }
}

#[test]
fn one_unit_has_many_spellings() {
    let gal = Unit::parse("gal").unwrap();
    for text in [
        "Gal",
        "cm/s2",
        "cm/s^2",
        "cm/s²",
        "cm/s**2",
        "CM/SEC/SEC",
        "cm s-2",
        "cm·s⁻²",
        "ｃｍ／ｓ２",
        "cm / s ^ 2",
    ] {
        assert!(Unit::parse(text).unwrap().same_as(&gal), "{text}");
    }
}

#[test]
fn values_are_read_into_si() {
    assert_eq!(parse_value("25t", D::MASS), Ok(25e3));
    assert_eq!(parse_value(" 2.5e1 t ", D::MASS), Ok(25e3));
    assert_eq!(parse_value("25000", D::MASS), Ok(25e3));
    assert_eq!(parse_value("5 %", D::NONE), Ok(0.05));
    assert_eq!(parse_value("0.5 1/s", D::FREQUENCY), Ok(0.5));
    assert_eq!(parse_value("0.5 /s", D::FREQUENCY), Ok(0.5));
}

#[test]
fn refusals_say_what_is_wrong() {
    let cases = [
        ("25 m", D::MASS, "is a length, but a mass is needed"),
        ("25 g", D::MASS, "is an acceleration"),
        ("25 ton", D::MASS, "did you mean `t`?"),
        ("60 kN/mmm", D::STIFFNESS, "did you mean `kN/mm`?"),
        ("1 mn", D::FORCE, "not a known unit"),
        ("6 rad/s", D::FREQUENCY, "not a known unit"),
        ("2,5 t", D::MASS, "comma"),
        ("25 000 kg", D::MASS, "not a unit"),
        ("25 100", D::NONE, "not a unit"),
        ("t", D::MASS, "number"),
        ("inf t", D::MASS, "finite"),
        ("1e308 t", D::MASS, "finite"),
        ("1 kN/", D::FORCE, "not a unit"),
    ];
    for (text, dimension, words) in cases {
        let message = parse_value(text, dimension).unwrap_err().to_string();
        assert!(message.contains(words), "{text}: {message}");
    }
}

#[test]
fn text_is_decoded_as_it_was_saved() {
    use encoding_rs::{SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
    let cases = [
        ("time,屋上", SHIFT_JIS),
        ("1階,2階", SHIFT_JIS),
        ("時間,地動,加速度", SHIFT_JIS),
        ("title = \"三層フレーム\"", SHIFT_JIS),
        ("acc [m/s²], µm", WINDOWS_1252),
        ("Décalage, côté, Höhe", WINDOWS_1252),
        ("the “tower’s” roof – north", WINDOWS_1252),
        ("Время, ускорение крыши", WINDOWS_1251),
    ];
    for (text, encoding) in cases {
        assert_eq!(decode_text(&encoding.encode(text).0), text);
    }
    for big_endian in [false, true] {
        assert_eq!(decode_text(&crate::support::utf16("\u{FEFF}屋上", big_endian)), "屋上");
        assert_eq!(
            decode_text(&crate::support::utf16("title = \"屋上\"", big_endian)),
            "title = \"屋上\""
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_dimension_reads_back_from_its_si_unit(mass in -3..4_i8, length in -4..5_i8, time in -3..4_i8) {
        let dimension = D::new(mass, length, time);
        let unit = Unit::parse(&dimension.si_unit()).unwrap();
        prop_assert_eq!((unit.factor(), unit.dimension()), (1.0, dimension));
    }

    #[test]
    fn any_text_gives_a_usable_unit_or_an_error(text in "(m|kN|s|GPa|[-()*/^ 0-9²µ%]){0,40}") {
        prop_assert!(Unit::parse(&text).map_or(true, |unit| unit.factor().is_normal()));
    }
}
