//! The names, units and ranges of the modal model's parameters.

use super::ModalModel;
use crate::{Domain, Input, Parameter, Role};

/// The unit of a participation.
fn unit_of(input: Input) -> &'static str {
    if input == Input::Base { "1" } else { "1/kg" }
}

impl ModalModel {
    pub(super) fn parameters(&self) -> Vec<Parameter> {
        let mut parameters: Vec<_> =
            (0..self.oscillators()).flat_map(|i| self.of_mode(i)).collect();
        for (m, sensor) in self.sensors.iter().enumerate() {
            for (j, &input) in self.inputs.iter().enumerate() {
                let Some(index) = self.residual(m, j) else { continue };
                let several = self.inputs.len() > 1;
                let unit = match input {
                    Input::Base if several && sensor.integrates() => "1",
                    Input::Base => sensor.quantity.of("s2", "s", "1"),
                    Input::Force { .. } => sensor.quantity.of("m/N", "s/kg", "1/kg"),
                };
                let (name, peers) = match several {
                    true => (
                        format!("residual{}_{}", m + 1, j + 1),
                        index - j..index - j + self.inputs.len(),
                    ),
                    false => (format!("residual{}", m + 1), 2..self.stride()),
                };
                let residual = Parameter::new(name, unit, Domain::Signed, 0.0);
                parameters.push(residual.with_peers(peers).with_role(Role::Residual));
            }
        }
        parameters
    }

    fn of_mode(&self, mode: usize) -> Vec<Parameter> {
        let mut frequency = Parameter::new("frequency", "Hz", Domain::Positive, (mode + 1) as f64);
        if let Some([low, high]) = self.band.filter(|_| mode < self.modes) {
            frequency = frequency.within(low, high);
        }
        let damping = Parameter::new("damping_ratio", "1", Domain::UsuallyPositive, 0.03);
        let poles = [frequency, damping.within(0.0, 0.99)];
        let mut parameters = Vec::from(poles.map(|pole| pole.with_role(Role::Modal)));
        let mut add = |names: [&str; 2], units: Vec<&str>| {
            let first = mode * self.stride() + parameters.len();
            let peers = first..first + self.factors() * units.len();
            for name in &names[..self.factors()] {
                for (number, &unit) in (1..).zip(&units) {
                    let factor =
                        Parameter::new(format!("{name}{number}"), unit, Domain::Signed, 0.0);
                    parameters.push(factor.with_peers(peers.clone()).with_role(Role::Shape));
                }
            }
        };
        let (participations, sensors) = (["participation", "quadrature"], self.sensors.len());
        if let [input] = self.inputs[..] {
            add(participations, vec![unit_of(input); sensors]);
        } else {
            add(["shape", "shape_quadrature"], vec!["1"; sensors]);
            add(participations, self.inputs.iter().copied().map(unit_of).collect());
        }
        let grouped = |parameter: Parameter| match mode.checked_sub(self.modes) {
            None => parameter.in_group("mode", mode + 1),
            Some(place) => parameter.with_role(Role::Residual).in_group("residual", place + 1),
        };
        parameters.into_iter().map(grouped).collect()
    }
}
