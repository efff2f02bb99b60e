//! The inner loops: `cargo bench --bench kernels`.

#![expect(missing_docs, reason = "criterion's macros make a public function")]

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use ndarray::Array1;
use openblas_src as _;
use yure_dynamics::{
    Dual, Input, Piece, Problem, Record, Sensor, ShearBuilding, Simulation, Spring, System,
};
use yure_kalman::{Filter, Noise, Tuning};

const DT: f64 = 0.01;

fn building(spring: Spring, own: &[f64], storeys: usize) -> (System, Vec<f64>) {
    let sensors: Vec<Sensor> = (1..=storeys).map(Sensor::accelerometer).collect();
    let system =
        ShearBuilding::new(&vec![spring; storeys], Input::Base, &sensors).unwrap().system();
    (system, [&[1.0, 2000.0, 5.0], own].concat().repeat(storeys))
}

fn sweep(system: &System, values: &[f64]) -> Record {
    let input = Array1::from_shape_fn(2000, |k| 3.0 * (3e-4 * (k * k) as f64).sin());
    let outputs = system.simulate(values, input.view(), &Simulation::new(DT)).unwrap().outputs;
    Record::new(DT, input, outputs).unwrap()
}

fn steps(criterion: &mut Criterion) {
    let springs: [(Spring, &[f64]); 3] = [
        (Spring::Linear, &[]),
        (Spring::Bilinear, &[0.002, 0.2]),
        (Spring::BoucWen, &[0.2, 300.0, 100.0, 1.0]),
    ];
    for (spring, own) in springs {
        let (system, values) = building(spring, own, 3);
        let record = sweep(&system, &values);
        let excitation = record.excitation();
        let pieces: Vec<Piece> = (0..record.samples()).map(|k| excitation.piece(k)).collect();
        let mut stepper = system.dual_stepper(DT);
        stepper
            .set_parameters(&values.iter().map(|&value| Dual::from(value)).collect::<Vec<_>>())
            .unwrap();
        criterion.bench_function(
            &format!("2,000 steps with 8 sensitivities, 3 {spring:?} storeys"),
            |bencher| {
                bencher.iter(|| {
                    let mut state = vec![Dual::default(); system.layout().states];
                    pieces.iter().for_each(|piece| stepper.advance(&mut state, piece));
                    state
                });
            },
        );
    }
}

fn linear_models(criterion: &mut Criterion) {
    for storeys in [3, 20] {
        let (system, values) = building(Spring::Linear, &[], storeys);
        let (matrices, record) = (system.linearise(&values).unwrap(), sweep(&system, &values));
        criterion.bench_function(&format!("exact discretisation, {storeys} storeys"), |bencher| {
            bencher.iter(|| matrices.discretise(black_box(DT)))
        });
        criterion.bench_function(
            &format!("one pass of PEM's sensitivities, {storeys} storeys"),
            |bencher| {
                let (problem, settings, noise) = (
                    Problem::new(system.clone()),
                    yure_pem::Settings::default(),
                    vec![0.1; storeys],
                );
                bencher.iter(|| {
                    yure_pem::cramer_rao(&problem, &values, &record, 0.0, &noise, &settings)
                        .unwrap()
                });
            },
        );
    }
}

fn kalman_pass(criterion: &mut Criterion) {
    let (system, values) = building(Spring::Linear, &[], 3);
    let record = sweep(&system, &values);
    let problem = (1..=3).fold(Problem::new(system), |problem, storey| {
        problem.known(&format!("storey{storey}.mass"), 1.0).unwrap()
    });
    criterion.bench_function("2,000 steps of the extended Kalman filter, 3 storeys", |bencher| {
        bencher.iter(|| {
            let mut filter =
                Filter::new(&problem, &values, DT, &Tuning::new(Noise::new(1e-2, vec![1e-2; 3])))
                    .unwrap();
            for (&input, responses) in record.input().iter().zip(record.outputs().rows()) {
                filter.feed(input, responses.as_slice().unwrap()).unwrap();
            }
            filter
        });
    });
}

criterion_group!(kernels, steps, linear_models, kalman_pass);
criterion_main!(kernels);
