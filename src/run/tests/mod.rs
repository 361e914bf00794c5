//! Tests of the flattener and the interpreter together, and of the operations that they rest on.

mod build;
mod control;
mod exchange;
mod limits;
mod memory;
mod operations;
mod places;
mod quick;
