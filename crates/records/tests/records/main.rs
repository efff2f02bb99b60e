//! Tests of the units and of every reader, on small files that the tests write themselves.

mod archives;
mod damage;
mod formats;
mod limits;
mod samples;
mod styles;
mod support;
mod tables;
mod times;
mod units;
