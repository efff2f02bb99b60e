//! Tests of whole studies, through the command line and the library.

#[cfg(unix)]
mod browser;
mod building;
mod cable;
mod command_line;
mod damage;
mod examples;
mod impact;
mod init;
mod inputs;
mod kalman;
mod layers;
mod loading;
mod output;
mod published;
mod refusals;
#[cfg(unix)]
mod report;
mod simulation;
mod soil;
mod spectral;
mod stations;
mod stored;
mod studies;
mod support;
mod sweep;
mod twist;
