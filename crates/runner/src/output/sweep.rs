//! A sweep as CSV: its statistics, and every value behind them.

use super::csv::csv_text;
use crate::files::File;
use crate::result::{Observation, Status, SweepSummary};

const SUMMARY: &str = "run,runs,not_converged,failed,quantity,unit,count,unidentified,truth,mean,\
    std_dev,median,low,high,bias,scatter,rms_error,median_error,low_error,high_error,worst_error,\
    std_error,bound,coverage";
const TRIALS: &str =
    "seed,run,status,warnings,quantity,unit,identified,value,std_error,truth,bound";

/// Rows that begin with the labels of their case, and are padded to the length of the header.
struct Sheet {
    text: String,
    columns: usize,
}

impl Sheet {
    fn new(summary: &SweepSummary, header: &str) -> Self {
        let header: Vec<String> = header.split(',').map(str::to_owned).collect();
        let names: Vec<String> = summary.settings.iter().map(|s| s.name.clone()).collect();
        let mut sheet = Self { text: String::new(), columns: header.len() };
        sheet.row(&names, header);
        sheet
    }

    fn row(&mut self, labels: &[String], mut cells: Vec<String>) {
        cells.resize(self.columns, String::new());
        let label = |label: &String| match label.parse::<f64>() {
            Ok(_) => label.clone(),
            Err(_) => csv_text(label),
        };
        self.text += &labels.iter().map(label).chain(cells).collect::<Vec<_>>().join(",");
        self.text.push('\n');
    }
}

fn number(value: Option<f64>) -> String {
    value.map(|value| serde_json::Value::from(value).to_string()).unwrap_or_default()
}

impl SweepSummary {
    /// The files to write beside result.json.
    pub(super) fn files(&self) -> Vec<File> {
        let mut files = vec![File::new("sweep.csv", self.statistics_sheet())];
        // A summary read back from JSON has no trials.
        if !self.trials.is_empty() {
            files.push(File::new("sweep-runs.csv", self.trials_sheet()));
        }
        files
    }

    fn statistics_sheet(&self) -> String {
        let mut sheet = Sheet::new(self, SUMMARY);
        for row in &self.rows {
            let mut lead = vec![csv_text(&row.run)];
            lead.extend([row.runs, row.not_converged, row.failed].map(|count| count.to_string()));
            for (name, s) in row.quantities.iter() {
                let mut cells = lead.clone();
                cells.extend([csv_text(name), csv_text(&s.unit)]);
                cells.extend([s.count, s.unidentified].map(|count| count.to_string()));
                cells.extend([s.truth, s.mean, s.std_dev, s.median, s.low, s.high].map(number));
                cells.extend([s.bias, s.scatter, s.rms_error, s.median_error].map(number));
                cells.extend([s.low_error, s.high_error, s.worst_error].map(number));
                cells.extend([s.std_error, s.bound, s.coverage].map(number));
                sheet.row(&row.case, cells);
            }
            if row.quantities.is_empty() {
                sheet.row(&row.case, lead);
            }
        }
        sheet.text
    }

    fn trials_sheet(&self) -> String {
        let mut sheet = Sheet::new(self, TRIALS);
        for (labels, trial) in &self.trials {
            let seed = trial.id.seed.map(|seed| seed.to_string()).unwrap_or_default();
            for run in &trial.runs {
                let (status, warnings) = (run.status.name(), run.warnings.join(" "));
                let lead = [&seed, &run.name, status, &warnings].map(csv_text).to_vec();
                for (name, Observation { estimate: found, bound, .. }) in run.values.iter() {
                    let mut cells = lead.clone();
                    cells.extend([name, &found.unit, &found.identified.to_string()].map(csv_text));
                    let numbers = [Some(found.value), found.std_error, found.truth, *bound];
                    cells.extend(numbers.map(number));
                    sheet.row(labels, cells);
                }
                if run.values.is_empty() {
                    sheet.row(labels, lead);
                }
            }
            if trial.runs.is_empty() {
                sheet.row(labels, vec![seed, String::new(), Status::Failed.name().to_owned()]);
            }
        }
        sheet.text
    }
}
