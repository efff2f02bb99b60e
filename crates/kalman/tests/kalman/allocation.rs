//! A step allocates nothing, and so memory does not grow with the record.

#![allow(unsafe_code, reason = "allocations can only be counted by an allocator")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use yure_kalman::{Filter, Noise, SigmaPoints, Tuning};

use crate::support::{DT, Truth};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_step_allocates_nothing() {
    let truth = Truth::three_storeys();
    let record = truth.shaken(300, [0.02, 0.05], 1);
    let responses = record.outputs();
    for sigma_points in [None, Some(SigmaPoints::default())] {
        let mut tuning = Tuning::new(Noise::new(1e-3, vec![0.01; 3]));
        (tuning.offset_variance, tuning.drift) = (vec![1e-4; 3], vec![0.01; 9]);
        tuning.sigma_points = sigma_points;
        let mut filter = Filter::new(&truth.problem(), &truth.values, DT, &tuning).unwrap();
        let mut feed = |k: usize| {
            filter.feed(record.input()[k], responses.row(k).to_slice().unwrap()).unwrap();
        };
        feed(0);
        let before = ALLOCATIONS.get();
        (1..300).for_each(feed);
        assert_eq!(ALLOCATIONS.get(), before);
    }
}
