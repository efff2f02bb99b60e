//! The filters against textbook forms, published figures and simulated records.

use openblas_src as _;

mod allocation;
mod by_hand;
mod drift;
mod hysteresis;
mod impact;
mod methods;
mod published;
mod soil;
mod support;
mod textbook;
mod work;
