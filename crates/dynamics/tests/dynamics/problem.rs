use approx::assert_relative_eq;
use yure_dynamics::ndarray::{Array2, array};
use yure_dynamics::*;

use crate::{multisine, sampled};

fn problem(springs: &[Spring]) -> Problem {
    let system =
        ShearBuilding::new(springs, Input::Base, &[Sensor::accelerometer(1)]).unwrap().system();
    (1..=springs.len()).fold(Problem::new(system), |problem, i| {
        problem.known(&format!("storey{i}.mass"), 1e3).unwrap()
    })
}

fn record() -> Record {
    Record::new(0.01, sampled(200, multisine(1, 0.2)), Array2::zeros((200, 1))).unwrap()
}

#[test]
fn the_first_start_sits_on_the_first_peak() {
    let problem = problem(&[Spring::Linear; 8]);
    let start =
        &problem.starts(&record(), &[Peak::new(1.3, 0.02, 0.2), Peak::new(4.0, 0.02, 0.8)], None)
            [0];
    assert_relative_eq!(
        problem.system().modes(start).unwrap()[0].frequency,
        1.3,
        max_relative = 1e-3
    );
}

#[test]
fn starts_respect_what_the_user_gave() {
    let mut problem =
        problem(&[Spring::Trilinear, Spring::BoucWen]).start("storey1.damping", 77.0).unwrap();
    problem
        .set("storey2.stiffness", Knowledge::Unknown { start: None, min: Some(1e9), max: None })
        .unwrap();
    let [damping, stiffness] = ["storey1.damping", "storey2.stiffness"]
        .map(|name| problem.system().index_of(name).unwrap());
    for start in problem.starts(&record(), &[], None) {
        assert!(start.iter().all(|v| v.is_finite()));
        assert!(start[0] == 1e3 && start[damping] == 77.0 && start[stiffness] >= 1e9);
    }
}

#[test]
fn trilinear_simplifies_to_bilinear_and_then_to_linear() {
    let bilinear = problem(&[Spring::Trilinear]).simpler().unwrap();
    assert_eq!(bilinear.unknowns().len(), 4);
    let linear = bilinear.simpler().unwrap();
    assert!(linear.system().is_linear() && linear.simpler().is_none());
}

#[test]
fn nonsense_is_refused_by_name() {
    let message = |result: Result<Problem, Error>| result.unwrap_err().to_string();
    let one = || problem(&[Spring::Bilinear]);
    assert!(message(one().known("storey2.mass", 1.0)).contains("storey2.mass"));
    assert!(message(one().known("storey1.stiffness", -1.0)).contains("positive"));
    assert!(message(one().start("storey1.post_yield_ratio", 1.5)).contains("between 0 and 1"));
    assert!(
        one()
            .set(
                "storey1.damping",
                Knowledge::Unknown { start: None, min: Some(2.0), max: Some(1.0) }
            )
            .is_err()
    );
    assert!(
        ShearBuilding::new(&[Spring::Linear], Input::Base, &[Sensor::accelerometer(2)]).is_err()
    );
    assert!(Record::new(0.01, array![1.0, 2.0], Array2::zeros((3, 1))).is_err());
    assert_eq!(
        one().system().stepper(0.01).set_parameters(&[1.0, 1e15, 1.0, 1.0, 0.5]),
        Err(Error::TooStiff)
    );
}

#[test]
fn fit_skips_missing_samples() {
    let fit = fit_percent(array![1.0, f64::NAN, -1.0].view(), array![0.9, 5.0, -0.9].view());
    assert_relative_eq!(fit, 90.0, max_relative = 1e-12);
}
