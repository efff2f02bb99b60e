//! Tests of the units and of every reader, on small files that the tests write themselves and on
//! those in `tests/files`, which other programs wrote.

mod archives;
mod arrays;
mod damage;
mod formats;
mod fuzz;
mod laboratory;
mod limits;
mod samples;
mod seismic;
mod styles;
mod support;
mod tables;
mod times;
mod traps;
mod units;
