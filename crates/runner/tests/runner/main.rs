//! Tests of whole studies, through the command line and the library.

mod examples;
mod init;
mod loading;
mod output;
mod refusals;
mod simulation;
mod stored;
mod studies;
mod support;
mod sweep;
