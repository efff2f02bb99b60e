//! Figures are read back with an XML parser, as a viewer would read them.

mod figures;
mod pages;
mod tables;
